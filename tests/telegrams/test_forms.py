"""However a telegram was sent or saved, it says the same."""

import gzip

import pytest

from appliance import DecodeError, decode
from appliance.reports import Status
from appliance.telegrams import Decoder, limits
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame, tsunami_code, tsunami_xml
from appliance.telegrams.steps import finish
from tests.support.reports import eew, tsunami

MADE = {
    "EEW code": eew_code(eew()),
    "warning code": eew_code(eew(warned=True, series="warning")),
    "EEW XML": eew_xml(eew()),
    "tsunami code": tsunami_code(tsunami()),
    "tsunami XML": tsunami_xml(tsunami()),
}
REAL = [
    "eew-text-36-regions*",
    "eew-text-47-1*",
    "eew-61-realtime.txt",
    "tsunami-33*",
    "77_01_20*",
    "32-39_11_02*",
]


def bare(text):
    return text[text.index("<Report") :] if "<Report" in text else text


FORMS = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("cp932", "euc_jp", "utf-16", "utf-16-le", "utf-16-be")
    },
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "no declaration": lambda text: bare(text).encode(),
    "title line": lambda text: f"受信記録 2027/01/01\n\n{text}\n\n".encode(),
    "heading, STX and ETX": lambda text: f"ﾅｳｷﾔｽﾄ13 ｷｼﾖｳ\n\x02\n{text}\n\x03".encode("cp932"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "socket frame": lambda text: socket_frame(text.encode()),
    "BCH": lambda text: socket_frame(text.encode())[10:],
    "gzip behind a BCH": lambda text: socket_frame(b"00")[10:30] + gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_made_telegrams(form):
    for name, data in MADE.items():
        assert decode(FORMS[form](data.decode())) == decode(data), name


@pytest.mark.parametrize("form", FORMS)
def test_jmas_telegrams(telegram, form):
    for pattern in REAL:
        assert decode(FORMS[form](telegram(pattern).decode())) == decode(telegram(pattern)), pattern


def test_a_text_telegram_with_its_lines_padded_by_nuls_loses_no_region(telegram):
    clean = telegram("eew-text-36-regions*")
    assert decode(clean.replace("部\n".encode(), "部\0\n".encode())) == decode(clean)
    assert "部\n".encode() in clean


def test_on_one_line():
    for data in MADE.values():
        assert decode(b" ".join(data.split())) == decode(data)


@pytest.mark.parametrize(
    "wrap", [lambda data: data + b"\n", socket_frame, gzip.compress], ids=["plain", "framed", "gzip"]
)
def test_several_in_a_file(wrap):
    assert decode(b"".join(map(wrap, MADE.values()))) == [decode(data)[0] for data in MADE.values()]


def test_rule_2_the_test_flag_marks_only_its_own_telegram_as_a_drill():
    for data in MADE.values():
        reports = decode(socket_frame(data, test=True) + socket_frame(data))
        assert [report.status for report in reports] == [Status.DRILL, Status.LIVE]


def test_reading_in_steps_gives_the_same_and_knows_a_warning_by_its_opening(telegram):
    large = telegram("VXSE53_20240101*")
    assert finish(Decoder().steps(large, 0))[0] == decode(large)
    assert sum(1 for _ in Decoder().steps(large, 0)) > 100
    frames = [socket_frame(data)[10:] for data in (telegram("77_01_20*"), telegram("32-39_11_02*"), large)]
    assert [Decoder.is_urgent(frame) for frame in frames] == [True, True, False]


def nested(depth):
    return MADE["EEW XML"].replace(b"</Body>", b"<a>" * depth + b"</a>" * depth + b"</Body>")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"hello", "no start of a telegram"),
        (lambda: b"<html><body>404</body></html>", "without the Report element"),
        (lambda: MADE["EEW code"][:-12], "cut short"),
        (lambda: MADE["EEW XML"][:-40], "cut short"),
        (lambda: MADE["EEW XML"].replace(b"</Status>", b"</Statu>"), "line 2"),
        (lambda: gzip.compress(MADE["EEW XML"])[:-30], "gzip"),
        (lambda: MADE["EEW XML"].replace(b"<Report", b'<!DOCTYPE r [<!ENTITY a "b">]><Report', 1), "DOCTYPE"),
        (lambda: bytes(limits.MESSAGE_BYTES + 1), "over the limit"),
        (lambda: gzip.compress(bytes(limits.INFLATED_BYTES + 1)), "over the limit"),
        (lambda: nested(limits.XML_DEPTH + 1), "depth of the XML"),
        (
            lambda: MADE["EEW XML"].replace(b"</Body>", b"<a/>" * limits.XML_TAGS + b"</Body>"),
            "number of XML tags",
        ),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(make, cause):
    with pytest.raises(DecodeError, match=cause):
        decode(make())


def part(number):
    return f"37 03 00 2701011610{number % 60:02} C20 270101161000 ND20270101161000 NCN001 9999=".replace(
        " 03 ", f" {number // 60:02} "
    ).encode()


def test_waiting_parts_are_bounded_in_number_and_age():
    decoder = Decoder()
    for number in range(3 * limits.WAITING_PARTS):
        assert decoder.feed(part(number), 0) == []
    assert len(decoder.waiting()) == limits.WAITING_PARTS
    decoder.feed(part(0), limits.WAITING_SECONDS + 1)
    assert len(decoder.waiting()) == 1


def test_the_code_is_acted_on_without_waiting_for_the_text_that_follows_it():
    first = (
        MADE["tsunami code"].replace(b"C11", b"C21").replace(b"9999=", "9999\n津波警報\n=".encode("cp932"))
    )
    [report] = Decoder().feed(first, 0)
    assert report.areas == decode(MADE["tsunami code"])[0].areas


def test_a_root_tag_that_names_report_twice_is_refused_and_not_searched_for_ever():
    steps = Decoder().steps(b"<jmx:Report jmx:Report ", 0)
    with pytest.raises(DecodeError, match="cut short"):
        for _ in zip(range(100), steps, strict=False):
            pass
