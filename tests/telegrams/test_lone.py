"""Skipping the search for a telegram, or the regions of others, must never change what is read."""

from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from appliance.alarm.known.quakes import local_forecast
from appliance.bench import loads
from appliance.reports import Eew
from appliance.telegrams import DecodeError, Decoder, decode, decoder, envelope
from appliance.telegrams.eew import other_regions
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame
from appliance.telegrams.jma_frames import HEADER_BYTES
from appliance.telegrams.lone import lone_code, lone_document
from appliance.telegrams.steps import finish
from tests.support.reports import NOTO, cancel, eew
from tests.support.story import START

CODE, XML = eew_code(eew(warned=True)), eew_xml(eew(warned=True))
MESSAGE = socket_frame(CODE)[HEADER_BYTES:]
STARTS = (
    b"37" + b" " * 9 + b"03" + b" " * 9 + b"00" + b" " * 9 + b"270101000000" + b" " * 9 + b"C11\n",
    *(b"<jmx:Report ", b"<!DOCTYPE", b"\x1f\x8b\x08", b"PK\x03\x04", b"00000033ENACK" + b"x" * 30),
    *(b"00000100AN\x35\x01" + b"x" * 17 + b"\0", b"\n" + b" " * 40 + b'{"', b"\n[]"),
)
SCRAPS = (*STARTS, b" 9999 ", b"=", b"", *(bytes([byte]) for byte in b"0123456789/ +-SAC\x10\0\xff"))
WIDE = [
    encode(replace(loads.forecast(17, strong=strong), issued=START, single_station=single_station))
    for encode in (eew_code, eew_xml)
    for strong in (False, True)
    for single_station in (False, True)
]


def outcome(data):
    try:
        return decode(data)
    except DecodeError as error:
        return error.text


def the_long_way(data):
    with patch.multiple(decoder, lone_code=lambda _: None, lone_document=lambda _: b""):
        return outcome(data)


def test_one_live_telegram_is_lone_and_a_flagged_split_or_doubled_one_is_not():
    assert lone_code(CODE) and lone_code(MESSAGE) and lone_code(eew_code(cancel()))
    assert lone_document(XML) and lone_document(socket_frame(XML)[HEADER_BYTES:])
    assert not lone_code(socket_frame(CODE, test=True)[HEADER_BYTES:])
    assert not lone_document(socket_frame(XML, test=True)[HEADER_BYTES:])
    assert not lone_code(CODE.replace(b"C11", b"C20"))
    assert not lone_code(CODE + b"\n" + CODE) and not lone_code(CODE.removesuffix(b"9999=") + CODE)


@settings(max_examples=2000)
@given(
    st.lists(st.tuples(st.integers(0, len(MESSAGE)), st.integers(0, 1), st.sampled_from(SCRAPS)), max_size=3)
)
def test_whatever_is_changed_in_a_message_both_ways_read_the_same(changes):
    data = bytearray(MESSAGE)
    for at, lost, scrap in changes:
        data[at : at + lost] = scrap
    assert outcome(bytes(data)) == the_long_way(bytes(data))


def test_both_ways_read_real_telegrams_the_same(shared):
    paths = [*shared.glob("telegrams/code-real/*"), *shared.glob("telegrams/xml-real/*/VXSE4*")]
    messages = [path.read_bytes() for path in paths]
    assert sum(bool(lone_code(data) or lone_document(data)) for data in messages) > 30
    assert list(map(outcome, messages)) == list(map(the_long_way, messages))


def sites_view(data, region, lazily):
    others = other_regions([region]) if lazily else ()
    try:
        reports, whole = finish(Decoder().steps(data, 0, None, others))
    except DecodeError as error:
        return error.text
    return [
        (local_forecast(report, {region}), replace(report, areas=(), warning=False, oddities=()))
        for report in reports
        if isinstance(report, Eew)
    ], [whole()] if whole else reports


@settings(max_examples=1000)
@given(st.data(), st.sampled_from(WIDE), st.sampled_from(loads.NEAR))
def test_whatever_is_changed_passing_over_other_regions_changes_nothing_for_the_site(draw, message, region):
    data, change = bytearray(message), st.tuples(st.integers(0, len(message)), st.sampled_from(SCRAPS[8:]))
    for at, scrap in draw.draw(st.lists(change, max_size=3)):
        data[at : at + 1] = scrap
    assert sites_view(bytes(data), region, lazily=True) == sites_view(bytes(data), region, lazily=False)


def test_passing_over_other_regions_changes_nothing_in_real_telegrams(shared):
    paths = [*shared.glob("telegrams/code-real/*"), *shared.glob("telegrams/xml-samples/*VXSE4[345]*")]
    passed_over = 0
    for data in (path.read_bytes() for path in paths):
        areas = [area for report in outcome(data) for area in getattr(report, "areas", ())]
        for region in (NOTO, *(area.code for area in areas[::7])):
            assert sites_view(data, region, lazily=True) == sites_view(data, region, lazily=False)
        passed_over += len(finish(Decoder().steps(data, 0, None, other_regions([])))[0][0].areas) < len(areas)
    assert passed_over > 30


@given(st.integers(0, 200) | st.integers(16_200, 16_600), st.sampled_from(STARTS))
def test_searching_by_signs_finds_every_kind_of_start(gap, start):
    data = b"x" * gap + start + b"x" * 300
    assert finish(envelope._next_start(data, 0)).span() == envelope._START.search(data).span()
