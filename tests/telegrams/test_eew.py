import itertools

import pytest

from appliance import DecodeError, decode
from appliance.reports import EewArea, Hypocentre, Intensity, Status
from appliance.reports.eew import Accuracy, Change
from appliance.telegrams import Decoder
from appliance.telegrams.encode import eew_code
from tests.support.reports import NOTO, eew
from tests.support.values import area, jst

FOUR, FIVE_LOWER, SIX_LOWER = Intensity.FOUR, Intensity.FIVE_LOWER, Intensity.SIX_LOWER
ISSUED = jst("2027-01-01T16:10:20")
FRESH = eew_code(eew(issued=ISSUED, area={"arrival": jst("2027-01-01T16:10:30")}))


def test_a_forecast_in_code(report):
    tohoku = report("110311144702*")
    assert (tohoku.event, tohoku.serial, tohoku.final, tohoku.warning) == ("20110311144640", 9, False, True)
    assert (tohoku.issued, tohoku.origin) == (jst("2011-03-11T14:47:02"), jst("2011-03-11T14:46:16"))
    assert tohoku.hypocentre == Hypocentre(288, "三陸沖", 38.1, 142.9, 10, 7.6)
    assert (tohoku.max_intensity, tohoku.accuracy, tohoku.change) == (
        FIVE_LOWER,
        Accuracy(6, 6, 4, 4, 4),
        Change(0),
    )
    assert area(tohoku, 210) == EewArea(
        210, "岩手県沿岸北部", FOUR, FIVE_LOWER, True, jst("2011-03-11T14:47:03")
    )
    assert (area(tohoku, 222).arrived, area(tohoku, 300).warned) == (True, False)


def test_a_warning_in_code_has_its_lists(report):
    warning = report("eew-47-warning-2.txt")
    assert (warning.series, warning.serial, warning.short_epicentre) == ("warning", 2, 9762)
    places = warning.warned_places
    assert (len(places.districts), len(places.prefectures), len(places.regions)) == (5, 16, 32)
    assert (places.added_prefectures, places.added_regions) == ((9380,), (431, 530, 620))
    assert (area(warning, 462).upper, area(warning, 401).plum, area(warning, 401).arrival) == (
        Intensity.SEVEN,
        True,
        None,
    )


def test_rule_6_a_region_that_is_only_in_the_warned_list_is_warned(telegram):
    [warning] = decode(telegram("eew-47-warning-2.txt").replace(b"620 S0404 150105 10", b""))
    assert area(warning, 620) == EewArea(620, "愛媛県東予", warned=True)


@pytest.mark.parametrize(
    ("pattern", "plum_only", "assumed"),
    [
        ("eew-35-level*", False, True),
        ("VXSE45_JPOS_20230513*", False, True),
        ("eew-36-single*", False, False),
        ("eew-36-plum*", True, True),
        ("VXSE43_RJTD_2023*", True, True),
        ("eew-text-35*", False, True),
    ],
)
def test_rule_7_what_rests_on_one_station_says_so_and_has_no_dummy_size(report, pattern, plum_only, assumed):
    first = report(pattern)
    assert (first.single_station, first.plum_only, first.hypocentre.assumed) == (True, plum_only, assumed)
    assert (first.hypocentre.magnitude is None) == assumed
    assert all(each.arrival is None for each in first.areas)


@pytest.mark.parametrize(
    ("pattern", "event"),
    [
        ("261016*", "20261016123810"),
        ("eew-48*", "20061004145955"),
        ("eew-text-48*", "20061004145955"),
        *((f"{sequence}*", "20240417231454") for sequence in ("77_01_33", "36_01_33", "37_01_03")),
    ],
)
def test_cancels(report, pattern, event):
    cancel = report(pattern)
    assert (cancel.cancelled, cancel.status, cancel.event, cancel.areas) == (True, Status.LIVE, event, ())


@pytest.mark.parametrize("pattern", ["eew-38-test-tokyo*", "eew-38-test-osaka*", "*VXSE42*"])
def test_rule_3_line_tests(report, pattern):
    assert report(pattern).status is Status.TEST


def test_a_forecast_in_xml_has_long_period_classes_and_its_twin_without_them_agrees(report):
    new, old = report("77_01_20*"), report("36_01_20*")
    assert (new.hypocentre, new.max_long_period) == (Hypocentre(681, "豊後水道", 33.2, 132.4, 50, 6.6), 2)
    nanyo = area(new, 622)
    assert (nanyo.upper, nanyo.long_period_upper, nanyo.warned, nanyo.plum) == (SIX_LOWER, 1, True, True)
    assert (old.serial, old.event, area(old, 622).upper) == (new.serial, new.event, SIX_LOWER)


def test_a_forecast_in_text(report):
    text = report("eew-text-36-regions*")
    assert (text.event, text.serial, text.hypocentre.name) == ("20020117093012", 2, "駿河湾南方沖")
    assert area(text, 442) == EewArea(442, "静岡県中部", SIX_LOWER, None, True, jst("2002-01-17T09:30:22"))


def test_a_warning_in_text_warns_the_regions_of_its_twin_in_code(report):
    text, code = report("eew-text-47-1*"), report("eew-47-warning-1*")
    assert {each.code for each in text.areas if each.warned} == {each.code for each in code.areas}


@pytest.mark.parametrize("order", list(itertools.permutations((1, 2, 3))), ids=str)
def test_a_split_text_gives_one_whole_in_any_order(telegram, order):
    decoder = Decoder()
    first, second, [whole] = (decoder.feed(telegram(f"*split-{number}of3*"), 0) for number in order)
    assert first == second == decoder.waiting() == []
    assert [whole] == decode(b"".join(telegram(f"*split-{number}of3*") for number in (1, 2, 3)))
    assert len(whole.areas) > 20


def test_a_part_alone_says_what_is_missing(telegram):
    with pytest.raises(DecodeError, match="only 1 of its 3 parts"):
        decode(telegram("*split-1of3*"))


def test_rule_1_real_time_readings_are_numbers_and_never_intensities(report, telegram):
    assert [(each.code, each.value) for each in report("eew-61-realtime.txt").readings][:2] == [
        ("4310300", 5.6),
        ("4321300", 4.8),
    ]
    assert [(each.name, each.value) for each in report("VXSE47*").readings] == [("珠洲", 4.4)]
    [negative] = decode(telegram("VXSE47*").replace(b">4.4<", b">-1.5<"))
    assert negative.readings[0].value == -1.5 and not hasattr(negative, "areas")


@pytest.mark.parametrize(("written", "serial"), [("99", 99), ("A0", 100), ("B3", 113), ("Z9", 359)])
def test_serials_past_99(written, serial):
    assert decode(FRESH.replace(b"NCN001", b"NCN0" + written.encode()))[0].serial == serial


@pytest.mark.parametrize(
    ("nn", "status", "cancelled"),
    [
        ("01", Status.DRILL, False),
        ("10", Status.LIVE, True),
        ("11", Status.DRILL, True),
        ("20", Status.TEST, False),
        ("30", Status.TEST, False),
    ],
)
def test_rules_2_and_3_the_kind_in_the_header(nn, status, cancelled):
    [report] = decode(FRESH.replace(b" 00 ", f" {nn} ".encode(), 1))
    assert (report.status, report.cancelled) == (status, cancelled)


def test_lists_by_city_and_station():
    [report] = decode(FRESH.replace(b"9999=", b"ECI 39001 S6-5+ 161031 10 EII 3900120 S5+04 ////// 11 9999="))
    assert [(each.code, each.upper.value) for each in report.cities + report.stations] == [
        (39001, "6-"),
        (3900120, "5+"),
    ]


def test_rule_12_an_arrival_after_midnight_is_on_the_next_day():
    [report] = decode(FRESH.replace(b"270101161020", b"271231235958").replace(b"161030", b"000007"))
    assert report.areas[0].arrival == jst("2028-01-01T00:00:07")


@pytest.mark.parametrize(
    ("good", "odd"),
    [
        (b"N376", b"N?76"),
        (b"RK44454", b"RKX"),
        (b" 010 ", b" "),
        (b"161030", b"256161"),
        (b"EBI", b"EBI 999 S0404 ////// 00"),
    ],
)
def test_rule_4_one_odd_field_loses_nothing_else(good, odd):
    assert good in FRESH
    [report] = decode(FRESH.replace(good, odd))
    assert (area(report, NOTO).upper, report.event) == (SIX_LOWER, "20270101161000")
    assert report.oddities
