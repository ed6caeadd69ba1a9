from contextlib import suppress
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance import DecodeError, decode
from appliance.reports import Eew, EewArea, Grade, Height, Intensity, Status, Tsunami, TsunamiArea
from appliance.reports.places import COASTS, REGIONS
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame, tsunami_code, tsunami_xml
from appliance.telegrams.jma_frames import FrameReader
from tests.support.reports import OFF_NOTO, eew, tsunami
from tests.support.values import jst

TIMES = st.integers(0, 800 * 86_400).map(
    lambda seconds: jst("2026-12-31T23:59:00") + timedelta(seconds=seconds)
)
STATUSES = st.sampled_from(Status)
HEIGHTS = [
    None,
    Height(word="huge"),
    Height(word="high"),
    Height(0.2, "under"),
    Height(0.5),
    Height(3),
    Height(10),
    Height(10, "over"),
]


@st.composite
def forecasts(draw):
    issued, areas = draw(TIMES), []
    for code in draw(st.lists(st.sampled_from(list(REGIONS)), unique=True, max_size=12)):
        lower, upper = sorted(draw(st.tuples(*[st.sampled_from(list(Intensity)[3:])] * 2)))
        arrival = draw(
            st.none() | st.integers(-30, 200).map(lambda seconds: issued + timedelta(seconds=seconds))
        )
        areas.append(
            EewArea(
                code,
                REGIONS[code].name,
                lower,
                draw(st.sampled_from((upper, None))),
                draw(st.booleans()),
                arrival,
            )
        )
    return Eew(
        status=draw(STATUSES),
        issued=issued,
        event=f"{issued:%Y%m%d%H%M%S}",
        serial=draw(st.integers(1, 359)),
        final=draw(st.booleans()),
        warning=any(area.warned for area in areas),
        origin=issued - timedelta(seconds=draw(st.integers(0, 90))),
        hypocentre=OFF_NOTO,
        areas=tuple(areas),
    )


@st.composite
def bulletins(draw):
    issued = draw(TIMES)
    areas = [
        TsunamiArea(
            code,
            COASTS[code].name,
            draw(st.sampled_from(list(Grade)[2:])),
            draw(st.sampled_from(HEIGHTS)),
            draw(st.sampled_from((None, issued.replace(second=0) + timedelta(minutes=20)))),
            draw(st.sampled_from((None, "imminent", "arriving", "arrived"))),
        )
        for code in draw(st.lists(st.sampled_from(list(COASTS)), unique=True, min_size=1, max_size=12))
    ]
    return Tsunami(status=draw(STATUSES), issued=issued, areas=tuple(areas))


@pytest.mark.parametrize("encode", [eew_code, eew_xml])
@given(forecasts())
def test_a_forecast_comes_back_as_it_was_encoded(encode, report):
    [read] = decode(encode(report))
    for field in (
        "status",
        "issued",
        "event",
        "serial",
        "final",
        "warning",
        "origin",
        "hypocentre",
        "areas",
        "oddities",
    ):
        assert getattr(read, field) == getattr(report, field), field


@pytest.mark.parametrize("encode", [tsunami_code, tsunami_xml])
@given(bulletins())
def test_a_bulletin_comes_back_as_it_was_encoded(encode, report):
    def said(bulletin):
        return (
            bulletin.status,
            bulletin.issued,
            bulletin.partial,
            [
                (area.code, area.grade, area.height, area.arrival, area.arrival_state)
                for area in bulletin.areas
            ],
        )

    assert said(decode(encode(report))[0]) == said(report)


def reads_or_refuses(data):
    try:
        return decode(data)
    except DecodeError as error:
        # A cause is a reader's own slip, which the decoder has only caught.
        assert error.__cause__ is None, data
        return []


def damaged(data, at, byte):
    at %= len(data)
    return data[:at], data[:at] + bytes([byte]) + data[at + 1 :], data[:at] + data[at + 1 :]


ISSUED = jst("2027-01-01T16:10:20")
MADE = [
    encode(eew(warned=True, series=series, issued=ISSUED))
    for encode in (eew_code, eew_xml)
    for series in ("forecast", "warning")
]
MADE += [encode(tsunami(issued=ISSUED)) for encode in (tsunami_code, tsunami_xml)]
BYTES = st.sampled_from(b"0129/ \n=<>SRPTL\x00\x02\x8f\xff") | st.integers(0, 255)


@settings(max_examples=600)
@given(st.sampled_from([*MADE, *map(socket_frame, MADE)]), st.integers(0, 10_000), BYTES)
def test_any_cut_or_changed_byte_gives_a_report_or_the_decoders_own_error(data, at, byte):
    for each in damaged(data, at, byte):
        reads_or_refuses(each)


def test_so_it_is_with_each_of_jmas_examples(shared):
    for path in sorted((shared / "telegrams/documented").iterdir()):
        data = path.read_bytes()
        for at in range(0, len(data), 1 + len(data) // 60):
            for each in damaged(data, at, b"0/ T9\xff"[at % 6]):
                reads_or_refuses(each)


@pytest.mark.parametrize("encode", [tsunami_code, tsunami_xml])
def test_a_warning_cut_short_anywhere_never_reads_as_an_all_clear(encode):
    data = encode(tsunami(issued=ISSUED))
    for length in range(len(data)):
        assert all(report.areas[0].grade is Grade.WARNING for report in reads_or_refuses(data[:length]))


@given(st.lists(st.integers(1, 400), max_size=30), st.binary(max_size=12))
def test_frames_are_the_same_however_the_stream_is_cut_and_whatever_follows(sizes, junk):
    stream, reader, payloads = b"".join(map(socket_frame, MADE)) + junk, FrameReader(), []
    with suppress(DecodeError):
        for size in [*sizes, len(stream)]:
            for frame in reader.feed(stream[:size]):
                payloads.append(frame.payload)
            stream = stream[size:]
    assert payloads[: len(MADE)] == [socket_frame(data)[10:] for data in MADE]
