from datetime import timedelta

import pytest

from appliance.alarm.decision import Why
from appliance.alarm.known import KEPT_QUAKES
from appliance.language import Problem
from appliance.reports import Hypocentre, Intensity, Status
from appliance.reports.eew import RealTime, StationReading
from tests.support.reports import KAGA, NOTO, cancel, eew
from tests.support.story import START, VOICE, Story, configured, relay

OTHER = "20270101161005"


def test_rule_1_a_neighbours_intensity_and_the_quakes_maximum_are_not_the_sites():
    story = Story(relay(), VOICE)
    assert story.hear(eew, "7", region=KAGA, warned=True).finding is Why.ELSEWHERE
    assert story.hear(eew, "4", max_intensity=Intensity.SEVEN, serial=2).rang
    assert story.on == set()
    assert story.situation.eew.intensity is Intensity.FOUR


def test_rule_1_real_time_readings_move_nothing():
    story = Story(relay(), VOICE)
    story.hear(RealTime, readings=(StationReading("3900000", "輪島", 6.8),))
    assert story.commands == []


def test_rule_3_a_test_telegram_moves_nothing_even_where_drills_are_welcome():
    story = Story(relay(drills=True), VOICE, "[drill]\njma = true\n")
    assert story.hear(eew, "7", warned=True, status=Status.TEST).finding is Why.TEST
    assert story.commands == []


@pytest.mark.parametrize(
    ("lower", "upper", "rings"),
    [("4", "5-", True), ("4", "4", False), ("5-", None, True), ("4", None, False)],
)
def test_rule_5_the_upper_bound_decides_and_or_more_counts_as_its_floor(lower, upper, rings):
    story = Story(relay())
    story.hear(eew, area={"lower": Intensity(lower), "upper": upper and Intensity(upper)})
    assert (story.on == {"press"}) is rings


def test_rule_5_a_threshold_below_4_is_refused_with_the_reason():
    with pytest.raises(Problem, match="only from intensity 4 up"):
        configured(relay(when='intensity = "3"'))


@pytest.mark.parametrize("intensity", ["4", None])
def test_rule_6_a_warned_region_rings_whatever_its_intensity(intensity):
    story = Story(relay(when="eew_warning = true"), relay("lift", 'intensity = "5-"', pin=18))
    story.hear(eew, intensity, warned=True)
    assert story.on == {"press"}


def test_rule_6_a_warning_for_somewhere_else_is_only_a_forecast_here():
    story = Story(relay(when="eew_warning = true"))
    story.hear(eew, "4", warning=True)
    assert story.on == set()


def test_a_long_period_class_rings_the_outputs_that_ask_for_it():
    story = Story(relay(when="long_period = 3"))
    story.hear(eew, "4", area={"long_period_lower": 1, "long_period_upper": 2})
    assert story.on == set()
    story.hear(eew, "4", area={"long_period_lower": 2, "long_period_upper": 3}, serial=2)
    assert story.on == {"press"}


def test_rule_7_one_station_moves_only_outputs_that_accept_it():
    story = Story(relay(), relay("eager", pin=18, unconfirmed=True), VOICE)
    story.hear(eew, "4", single_station=True)
    assert story.on == set()
    story.hear(eew, "6-", single_station=True, serial=2)
    assert (story.on, story.said) == ({"eager"}, [])
    story.hear(eew, "6-", serial=3)
    assert story.on == {"eager", "press"}


@pytest.mark.parametrize(("epicentre", "rings"), [(NOTO, True), (13, True), (KAGA, False), (12, False)])
def test_rule_7_with_no_regions_the_epicentre_must_be_the_sites_region_or_district(epicentre, rings):
    story = Story(relay(), relay("eager", pin=18, unconfirmed=True))
    story.hear(eew, areas=(), single_station=True, hypocentre=Hypocentre(epicentre, "どこか", assumed=True))
    assert story.on == ({"eager"} if rings else set())


@pytest.mark.parametrize("kind", [{"warned": True}, {"plum_only": True}])
def test_rule_7_a_warning_and_a_plum_forecast_always_count_and_hide_their_dummy_hypocentre(kind):
    story = Story(relay())
    story.hear(eew, single_station=True, hypocentre=Hypocentre(NOTO, "石川県能登地方", assumed=True), **kind)
    assert story.on == {"press"}
    assert story.situation.eew.epicentre is None


def test_rule_8_an_output_is_on_while_any_quake_holds_it():
    story = Story(relay())
    story.hear(eew)
    story.wait(10)
    story.hear(eew, event=OTHER)
    story.wait(10)
    story.hear(cancel, event=OTHER)
    story.wait(100)
    assert story.timeline() == [0, 60]


def test_rule_8_a_report_from_three_sources_acts_once():
    story = Story(relay(), VOICE)
    story.hear(eew)
    for _ in range(2):
        story.wait(5)
        assert story.hear_again(story.last).finding is Why.DUPLICATE
    story.wait(100)
    assert (story.timeline(), story.said) == ([0, 60], [(0, "eew_forecast")])


def test_rule_8_forecasts_and_warnings_count_their_serials_apart():
    story = Story(relay())
    story.hear(eew, serial=1, warned=True)
    story.wait(5)
    story.hear(eew, serial=1, warned=True, series="warning")
    story.wait(100)
    assert story.timeline() == [0, 65]


def test_rule_8_a_fuller_copy_of_a_report_still_rings_what_the_first_could_not():
    story = Story(relay(when="long_period = 2"))
    story.hear(eew)
    story.hear(eew, area={"long_period_upper": 2})
    assert story.on == {"press"}


def test_rule_9_a_rise_announces_again_but_a_fall_a_repeat_or_the_final_report_does_not():
    story = Story(relay(), VOICE)
    for serial, (intensity, more) in enumerate(
        [
            ("5-", {}),
            ("5-", {}),
            ("6-", {}),
            ("4", {}),
            ("6-", {}),
            ("6-", {"warned": True}),
            ("4", {"final": True}),
        ],
        1,
    ):
        story.hear(eew, intensity, serial=serial, **more)
        story.wait(2)
    assert story.said == [(0, "eew_forecast"), (4, "eew_rise"), (10, "eew_warning")]
    assert story.on == {"press"}
    assert (story.situation.eew.intensity, story.situation.eew.warning) == (Intensity.SIX_LOWER, True)


def test_rule_10_the_hold_runs_from_the_last_report_that_met_the_condition():
    story = Story(relay(hold=30))
    story.hear(eew)
    story.wait(10)
    story.hear(eew, serial=2)
    story.wait(10)
    story.hear(eew, "4", serial=3)
    story.wait(100)
    assert story.timeline() == [0, 40]


@pytest.mark.parametrize(("travel", "ends"), [(25, 85), (-5, 60), (40_000, 660)])
def test_rule_10_or_from_the_arrival_if_that_is_later(travel, ends):
    story = Story(relay())
    story.hear(eew, area={"arrival": story.time(travel)})
    story.wait(1000)
    assert story.timeline() == [0, ends]


def test_rule_11_a_cancel_with_a_lower_serial_ends_the_quake_and_breaks_off_its_speech():
    story = Story(relay(), VOICE)
    story.hear(eew, serial=42, final=True)
    story.wait(3)
    story.hear(cancel, serial=37)
    story.hear_again(story.last)
    story.wait(1)
    assert (story.timeline(), story.said) == ([0, 3], [(0, "eew_forecast"), (4, "eew_cancel")])
    assert story.situation.eew.cancelled and not story.situation.alert
    story.wait(11)
    assert story.situation.eew is None


def test_rule_11_a_quake_that_was_not_announced_is_cancelled_in_silence():
    story = Story(VOICE)
    story.hear(eew, region=KAGA)
    story.hear(cancel)
    assert story.commands == []


def test_rule_11_a_report_overtaken_by_its_cancel_revives_nothing_but_a_later_one_rings():
    story = Story(relay())
    story.hear(cancel)
    assert story.hear(eew, age=2).finding is Why.AFTER_CANCEL
    story.wait(5)
    story.hear(eew, serial=2)
    assert story.timeline() == [5]


def test_rule_11_nobody_is_told_cancelled_while_another_quake_is_on_its_way():
    story = Story(VOICE)
    story.hear(eew, warned=True)
    story.wait(10)
    story.hear(eew, event=OTHER)
    story.wait(2)
    story.hear(cancel, event=OTHER)
    assert story.said == [(0, "eew_warning"), (10, "eew_forecast"), (12, "hush")]


@pytest.mark.parametrize(("age", "rings"), [(180, True), (181, False)])
def test_rule_12_an_old_report_is_not_acted_on(age, rings):
    story = Story(relay())
    assert story.hear(eew, age=age).rang is rings


@pytest.mark.parametrize("attested", [True, False])
@pytest.mark.parametrize("hours", [-5, 5])
def test_rule_12_a_wrong_clock_does_not_silence_a_pushed_report_or_stretch_its_hold(hours, attested):
    story = Story(relay())
    story.clock_error, story.attested = timedelta(hours=hours), attested
    story.hear(eew, area={"arrival": story.time(10)})
    story.wait(100)
    assert story.timeline() == [0, 70]


def test_rule_12_what_was_fetched_or_is_from_years_ago_stays_old_on_any_clock():
    story = Story(relay())
    story.attested = False
    story.hear(eew, age=600, pushed=False)
    story.hear_again(eew(issued=START.replace(year=2011)))
    assert story.commands == []


def satellite(**fields):
    return eew(None, warned=True, event=None, serial=None, series="warning", origin=START, **fields)


def test_a_satellites_copy_is_matched_to_its_quake_in_either_order():
    for order in (1, -1):
        story = Story(relay(mode="pulse"), VOICE)
        for report in [satellite(issued=START), eew(warned=True, issued=story.time(5), origin=story.time(3))][
            ::order
        ]:
            story.wait(5)
            story.hear_again(report)
        assert story.timeline() == [5, 6]
        assert [topic for _, topic in story.said].count("eew_warning") == 1


def test_a_satellites_warning_from_another_epicentre_is_another_quake():
    story = Story(relay(mode="pulse"))
    story.hear(eew, warned=True)
    story.wait(5)
    story.hear(satellite, hypocentre=Hypocentre(288, "三陸沖"))
    assert story.timeline() == [0, 1, 5]


def test_a_satellites_cancel_that_fits_two_quakes_ends_neither():
    story = Story(relay())
    story.hear(eew, warned=True)
    story.hear(eew, warned=True, event=OTHER)
    story.hear(satellite, cancelled=True, areas=())
    story.hear(cancel, event=OTHER)
    assert story.on == {"press"}


def test_a_swarm_is_tracked_within_a_bound_and_never_at_the_cost_of_a_quake_that_holds():
    story = Story(relay(hold=3600))
    story.hear(eew)
    for number in range(2 * KEPT_QUAKES):
        story.hear(cancel, event=str(number))
    assert story.on == {"press"}
    assert len(story.alarm.memory.quakes) == KEPT_QUAKES + 1
