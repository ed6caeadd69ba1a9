"""The short way to the pin must never decide otherwise than the full reader."""

import re

from hypothesis import given, settings
from hypothesis import strategies as st

from appliance import decode
from appliance.alarm.eew import local_forecast
from appliance.reports.places import REGIONS
from appliance.telegrams.decoder import open_eew_xml
from appliance.telegrams.eew.glance import Glance
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame
from appliance.telegrams.steps import finish
from tests.support.reports import KAGA, NOTO, eew
from tests.support.values import jst

ISSUED = jst("2027-01-01T23:59:50")
AREAS = tuple(
    eew(region=code, warned=code == NOTO, area={"arrival": jst(time)}).areas[0]
    for code, time in ((NOTO, "2027-01-01T23:59:55"), (KAGA, "2027-01-02T00:00:05"))
)
TELEGRAM = eew_code(eew(issued=ISSUED, areas=AREAS, warning=True))
XML = eew_xml(eew(issued=ISSUED, areas=AREAS, warning=True))
VALUES = [match.span(1) for match in re.finditer(rb">([^<>\s]+)</", XML)]


def glance(data, site):
    telegram = finish(open_eew_xml(data))
    return site.read_xml(telegram) if telegram else site.read_code(data)


def agrees(data, site):
    """False if it left the telegram to the full reader."""
    gist = glance(data, Glance(site))
    if gist is None:
        return False
    [report] = decode(data)
    assert local_forecast(gist, site) == local_forecast(report, site)
    for field in ("status", "cancelled", "issued", "event", "series", "serial", "origin"):
        assert getattr(gist, field) == getattr(report, field)
    assert getattr(gist.hypocentre, "code", None) == getattr(report.hypocentre, "code", None)
    return True


def test_it_takes_an_ordinary_forecast_and_nothing_else():
    site = frozenset((NOTO, KAGA))
    assert agrees(TELEGRAM, site) and agrees(socket_frame(TELEGRAM)[10:], frozenset([KAGA]))
    assert not agrees(socket_frame(TELEGRAM, test=True)[10:], site)
    assert not agrees(TELEGRAM, frozenset([350])) and not agrees(TELEGRAM, frozenset())
    for unusual in ({"single_station": True}, {"plum_only": True}, {"cancelled": True}):
        assert not agrees(eew_code(eew(**unusual)), site)


@settings(max_examples=3000)
@given(
    st.lists(
        st.tuples(st.integers(0, len(socket_frame(TELEGRAM)) - 11), st.sampled_from(b"0123456789/ +-SA\x10")),
        max_size=3,
    )
)
def test_whatever_bytes_are_changed(changes):
    data = bytearray(socket_frame(TELEGRAM)[10:])
    for at, byte in changes:
        data[at] = byte
    agrees(bytes(data), frozenset((NOTO, KAGA)))


def test_every_real_telegram_for_every_region(shared):
    paths = [*shared.glob("telegrams/code-real/*"), *shared.glob("telegrams/documented/eew-[34]*")]
    taken = sum(agrees(path.read_bytes(), frozenset([code])) for path in paths for code in REGIONS)
    assert taken > 250


def test_in_xml_it_reads_the_site_alone_and_leaves_what_other_regions_could_change():
    assert [area.code for area in glance(XML, Glance([NOTO])).areas] == [NOTO]
    assert agrees(XML, frozenset([KAGA])) and agrees(socket_frame(XML)[10:], frozenset([NOTO]))
    assert not agrees(socket_frame(XML, test=True)[10:], frozenset([NOTO]))
    assert not agrees(XML, frozenset([350])) and not agrees(XML[:-20], frozenset([NOTO]))
    assert not agrees(eew_xml(eew(areas=AREAS, single_station=True)), frozenset([KAGA]))


@settings(max_examples=1000)
@given(
    st.lists(st.sampled_from(VALUES), max_size=3), st.sampled_from([b"", b"390", b"391", b"00", b"11", b"1"])
)
def test_whatever_values_in_xml_are_changed(spans, value):
    data = XML
    for start, end in sorted(set(spans), reverse=True):
        data = data[:start] + value + data[end:]
    for code in (NOTO, KAGA):
        agrees(data, frozenset([code]))


def test_every_real_xml_eew_for_its_nearest_and_farthest_regions(shared):
    taken = 0
    for path in shared.glob("telegrams/xml-*/**/*VXSE4[345]*.xml"):
        areas = decode(data := path.read_bytes())[0].areas
        taken += sum(agrees(data, frozenset([area.code])) for area in (*areas[:2], *areas[-2:]))
    assert taken > 100
