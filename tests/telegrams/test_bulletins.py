import pytest

from appliance import decode
from appliance.reports import (
    Grade,
    Height,
    Hypocentre,
    Intensity,
    Notice,
    Status,
    TsunamiArea,
    WaveObservation,
)
from tests.support.values import area, jst

MAJOR, WARNING, ADVISORY, NONE = Grade.MAJOR, Grade.WARNING, Grade.ADVISORY, Grade.NONE


def code(kind, body, nn="00"):
    [report] = decode(f"{kind} 03 {nn} 270101161200 C11 {body} 9999=".encode())
    return report


def in_force(report):
    return {each.code: each.grade for each in report.areas if each.grade and each.grade >= ADVISORY}


def test_a_tsunami_warning_in_code_with_every_group(report):
    first = report("tsunami-30-1449-hypocentre*")
    arrival = jst("2011-03-11T14:50:00")
    assert area(first, 210) == TsunamiArea(
        210, "岩手県", MAJOR, Height(word="huge"), arrival, "arriving", NONE
    )
    assert (area(first, 300).height, area(first, 100).height) == (Height(word="high"), None)
    assert first.hypocentres == (Hypocentre(288, "三陸沖", 38.0, 142.9, 10),)
    assert (len(first.areas), first.partial, first.outline, first.comments) == (
        23,
        False,
        0,
        ("0141", "0149"),
    )
    assert (first.headline_areas[0].name, len(first.zones)) == ("東北地方太平洋沿岸", 9)
    assert report("tsunami-30-1449-first*").areas == first.areas


def test_later_warnings_raise_give_heights_and_lift(report):
    raised, widened, lifted = (report(f"tsunami-30-{time}*") for time in ("1453", "1512", "1758"))
    assert (area(raised, 201).previous, area(raised, 201).grade) == (WARNING, MAJOR)
    assert (area(widened, 210).height, area(widened, 250).height) == (Height(10, "over"), Height(10))
    assert area(widened, 210).arrival_state == "arrived"
    assert (in_force(lifted), lifted.partial, len(lifted.areas)) == ({}, False, 15)


@pytest.mark.parametrize(
    ("in_code", "in_xml"),
    [("1449-first", "11_02"), ("1453", "11_06"), ("1500", "11_09"), ("1512", "11_11"), ("1758", "11_13")],
)
def test_2011_is_the_same_in_code_and_in_xml(report, in_code, in_xml):
    from_code, from_xml = report(f"tsunami-30-{in_code}*"), report(f"32-39_{in_xml}_*VTSE41*")
    assert in_force(from_code) == in_force(from_xml)
    for coast in in_force(from_code):
        ours, theirs = area(from_code, coast), area(from_xml, coast)
        assert (ours.height, ours.arrival_state) == (theirs.height, theirs.arrival_state), coast
        # XML drops the time once the wave is arriving.
        assert ours.arrival == theirs.arrival or theirs.arrival_state


def test_the_format_of_before_2013(report, telegram):
    old = report("tsunami-03-*")
    assert (area(old, 220).height, area(old, 100).height, len(in_force(old))) == (Height(6), Height(0.5), 23)
    for new, olds in {"31-1450": ("04", "05", "06"), "32": ("10",), "33": ("11",)}.items():
        for kind in olds:
            [renumbered] = decode(
                telegram(f"tsunami-{new}*").replace(f"\n{new[:2]} 04".encode(), f"\n{kind} 04".encode())
            )
            assert (renumbered.telegram, renumbered.follow_up, len(in_force(renumbered))) == (kind, True, 23)


def test_follow_ups_restate_the_grades_and_add_tides_and_waves(report):
    heights, tides, waves, offshore = (report(f"tsunami-{kind}*") for kind in ("31-1512", "32", "33", "34"))
    assert all(each.follow_up for each in (heights, tides, waves, offshore))
    assert (area(heights, 220).height, heights.comments) == (Height(10, "over"), ("0131", "0132", "0124"))
    assert (tides.tides[0].name, tides.tides[0].high_tide) == ("宮古", jst("2011-03-11T19:43:00"))
    kamaishi = WaveObservation(
        21003, "釜石", 210, jst("2011-03-11T14:46:00"), jst("2011-03-11T14:56:00"), Height(3.2)
    )
    assert kamaishi in waves.observations and waves.observations == report("32-39_11_10*").observations
    assert (offshore.partial, offshore.observations[0].coast, offshore.observations[0].height) == (
        True,
        None,
        Height(4.1),
    )
    assert report("61_11_03*").estimates[1].height == Height(10, "over")


@pytest.mark.parametrize("kind", ["14", "16"])
def test_the_table_of_observations_states_no_grade(kind):
    hypocentre = "2701011610 495 /// // /// 0376 01372 010 76"
    table = code(
        kind,
        f"E0 ////////// {hypocentre} T FO R360 2701011612 05LL 0 "
        "P36001 2701011620 2701011618 0//// 2701011621 012/ 0 A1000000000",
    )
    assert (table.partial, area(table, 360).grade, area(table, 360).arrival_state) == (True, None, "arrived")
    assert (table.observations[0].coast, table.observations[0].height) == (360, Height(1.2, "over"))


@pytest.mark.parametrize("kind", ["13", "12"])
def test_other_tsunami_information_is_text_and_clears_nothing(kind):
    [other] = decode(f"{kind} 04 00 110311145000 C11 9999\n若干の海面変動\n=".encode("cp932"))
    assert (other.partial, other.areas, other.headline) == (True, (), "若干の海面変動")


WITHDRAWN = "E1 2701011610 ////////// T IN 1 T HD 0 4 T FR 360 6252 0 T FN 360 52 T OP 100000100"


def test_rule_16_a_retraction_in_code_gives_the_state_after_ch():
    assert in_force(code("30", f"{WITHDRAWN} CH T FN 360 62 T OP 000000100", "10")) == {360: ADVISORY}
    nothing_left = code("30", f"{WITHDRAWN} CH T OP 000003200", "10")
    assert (nothing_left.cancelled, nothing_left.partial, nothing_left.areas) == (True, False, ())


def test_rule_16_other_retractions_state_nothing(report):
    for retraction, follow_up in (
        (report("38-39_03_01*"), False),
        (report("38-39_03_03*"), True),
        (code("33", "E1 2701011610", "10"), True),
    ):
        assert (retraction.cancelled, retraction.partial, retraction.follow_up) == (True, True, follow_up)


@pytest.mark.parametrize(
    "groups",
    [
        "T FN 210 52 T OP 000000020",
        "T FN 210 52 3?0 51 T OP 000000000",
        "T FN 210 52 360 T OP 000000000",
        "T FR 210 0052 0 T OP 000000000",
    ],
    ids=["an office is missing", "a damaged coast", "a lost grade", "no T FN"],
)
def test_rule_13_a_list_that_is_not_whole_clears_no_coast(groups):
    bulletin = code("30", f"E0 ////////// 2701011612 T IN 0 {groups}")
    assert (bulletin.partial, in_force(bulletin)) == (True, {210: MAJOR})


def test_rule_4_an_unknown_coast_or_grade_loses_no_other():
    bulletin = code("30", "E0 ////////// 2701011612 T IN 0 T AR 360 T FN 998 52 210 59 360 51 T OP 000000000")
    assert [(each.code, each.grade) for each in bulletin.areas] == [(998, MAJOR), (210, None), (360, WARNING)]
    assert area(bulletin, 360).arrival_state == "imminent"


def test_real_liftings_in_xml(report):
    assert area(report("VTSE41_2026*"), 712).grade is NONE
    assert max(each.grade for each in report("VTSE41_20220116*").areas) is Grade.FORECAST
    assert area(report("20220918154907*"), 802).grade is ADVISORY
    assert report("32-39_12_02*").status is Status.DRILL


def test_earthquake_information_in_code(report):
    prompt, full, stations, distant = (report(f"quake-{kind}*") for kind in ("53-1448", "93", "95", "94"))
    assert (prompt.origin, area(prompt, 220).intensity.value) == (jst("2011-03-11T14:46:00"), "6+")
    assert full.hypocentre == Hypocentre(379, "新潟県上中越沖", 37.5, 138.6, 10, 6.6)
    assert (len(full.areas), sum(city.unreported for city in full.cities), full.comments) == (
        46,
        6,
        ("0211",),
    )
    assert [(each.code, each.intensity.value) for each in stations.stations] == [
        (3500630, "2"),
        (3500752, "1"),
    ]
    assert (distant.hypocentre.latitude, distant.areas, distant.comments) == (-2.9, (), ("0229",))
    assert (report("quake-92*").hypocentre.magnitude, report("quake-92*").of_intensity) == (5.3, False)
    assert report("quake-87*").hypocentre.name == "伊豆半島東方沖" and report("quake-53-cancel*").cancelled


@pytest.mark.parametrize(("new", "old"), [("93", "84"), ("92", "89"), ("95", "91"), ("87", "97")])
def test_the_other_numbers_of_earthquake_information(telegram, report, new, old):
    [renumbered] = decode(telegram(f"quake-{new}*").replace(f"\n{new} 0".encode(), f"\n{old} 0".encode()))
    assert (renumbered.telegram, renumbered.hypocentre) == (old, report(f"quake-{new}*").hypocentre)


def test_a_code_part_split_across_telegrams_in_either_order(telegram, report):
    head, tail = telegram("quake-93*").replace(b"C11", b"C20").split(b" CI ")
    parts = [head + b" 9999=\n", b"93 03 00 070716101937 C11 CI " + tail]
    assert decode(b"".join(parts)) == decode(b"".join(parts[::-1])) == [report("quake-93*")]


def test_a_place_that_is_presumed_to_have_had_5_lower_raises_its_region():
    quake = code(
        "93", "2701011610 390 /// // /// 0375 01372 000 76 EI // BI S4 390 391 LCI S5- 39001 A000000"
    )
    assert [(each.code, each.intensity.value, each.unreported) for each in quake.areas] == [
        (390, "5-", True),
        (391, "4", False),
    ]


def test_earthquake_information_in_xml(report):
    noto, prompt, long_period = report("VXSE53_20240101*"), report("VXSE51_20251208*"), report("VXSE62_2026*")
    assert (noto.hypocentre.depth_km, area(noto, 390).intensity, len(noto.stations)) == (
        0,
        Intensity.SEVEN,
        2829,
    )
    assert (prompt.origin, area(prompt, 202).intensity.value) == (jst("2025-12-08T23:15:00"), "6+")
    assert (long_period.max_long_period, area(long_period, 743).long_period) == (4, 3)
    assert "嘉島町" in [city.name for city in report("VXSE53_20160414*").cities if city.unreported]
    assert (report("VXSE61_2025*").hypocentre.magnitude, report("32-35_03_01*").counts[0].all) == (7.5, 1587)
    assert [
        (each.cancelled, each.of_intensity) for each in (report("32-35_06_06*"), report("32-35_06_02*"))
    ] == [(True, True), (True, False)]


def test_volcanoes(report):
    def levels(bulletin):
        return {state.name: (state.previous, state.level) for state in bulletin.volcanoes}

    assert levels(report("volcano-40*")) == {"新潟焼山": (3, 4)}
    assert levels(code("43", "2701011612 N0004 F/ S8071 M507 L//87")) == {"開聞岳": (3, 5)}
    assert levels(report("VFVO50_2026*")) == {"口永良部島": (1, 2)}
    assert levels(report("44_01_01*"))["桜島"] == (3, 3)
    for pattern, erupted in (("67_01_01*", "2014-09-27T11:53:00"), ("43_01_01*", "2020-05-22T14:45:00")):
        [state] = report(pattern).volcanoes
        assert (state.level, state.erupted) == (None, jst(erupted))
    assert report("67_01_04*").volcanoes == ()


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-16"])
def test_the_eruption_observation_which_has_no_header(encoding):
    text = "ｶｻﾞﾝｹﾞﾝｼﾖｳ1 ﾌｸｵｶ\r\n火　　山：桜島\r\n"
    text += "日　　時：2027年02月03日04時05分（021905UTC）\r\n現　　象：爆発\r\n=\r\n"
    [[state]] = (report.volcanoes for report in decode(text.encode(encoding)))
    assert (state.code, state.condition, state.erupted) == (506, "爆発", jst("2027-02-03T04:05:00"))


@pytest.mark.parametrize(
    ("number", "stage"), [(1, "investigating"), (4, "alert"), (5, "caution"), (7, "ended")]
)
def test_nankai_trough_information_by_either_carrier(report, number, stage):
    for advisory in (report(f"74_01_0{number}*"), report(f"74_02_0{number}*")):
        assert (advisory.subject, advisory.stage) == ("nankai", stage)


def test_other_advisories(report):
    assert [
        (report(p).telegram, report(p).stage) for p in ("75_01_01*", "75_01_04*", "75_02_01*", "80_01*")
    ] == [
        ("VYSE51", "commentary"),
        ("VYSE52", "commentary"),
        ("VXSE56", "commentary"),
        ("VYSE60", "caution"),
    ]
    tokai = [
        code(kind, f"2701011612 001 {content}")
        for kind, content in (("19", "001"), ("18", "000"), ("17", "001"), ("17", "900"))
    ]
    assert [advisory.stage for advisory in tokai] == ["investigating", "caution", "alert", "ended"]


def test_anything_else_is_a_notice(report, telegram):
    assert report("42_01*").headline == "沖縄県の震度データ入電停止のお知らせ"
    assert (type(code("26", "")), type(code("77", "12 34"))) == (Notice, Notice)
    [weather] = decode(
        telegram("32-39_11_02*").replace("津波警報・注意報・予報a".encode(), "気象特別警報報知".encode())
    )
    assert type(weather) is Notice and weather.issued == jst("2011-03-11T14:49:59")
