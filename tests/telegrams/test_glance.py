"""The short way to the pin must never decide otherwise than the full reader."""

from hypothesis import given, settings
from hypothesis import strategies as st

from appliance import decode
from appliance.alarm.eew import local_forecast
from appliance.reports.places import REGIONS
from appliance.telegrams.eew.glance import Glance
from appliance.telegrams.encode import eew_code, socket_frame
from tests.support.reports import KAGA, NOTO, eew
from tests.support.values import jst

ISSUED = jst("2027-01-01T23:59:50")
AREAS = tuple(
    eew(region=code, warned=code == NOTO, area={"arrival": jst(time)}).areas[0]
    for code, time in ((NOTO, "2027-01-01T23:59:55"), (KAGA, "2027-01-02T00:00:05"))
)
TELEGRAM = eew_code(eew(issued=ISSUED, areas=AREAS, warning=True))


def agrees(data, site):
    """False if it left the telegram to the full reader."""
    gist = Glance(site).read(data)
    if gist is None:
        return False
    [report] = decode(data)
    assert local_forecast(gist, site) == local_forecast(report, site)
    for field in ("status", "cancelled", "issued", "event", "series", "serial", "origin"):
        assert getattr(gist, field) == getattr(report, field)
    assert gist.hypocentre.code == report.hypocentre.code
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
