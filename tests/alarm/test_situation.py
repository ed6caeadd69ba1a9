"""What screens are given to show."""

import pytest

from appliance.alarm.situation import EewAlert
from appliance.reports import EewArea, Intensity
from tests.support.reports import KAGA, NOTO, TOKYO, cancel, eew, tsunami
from tests.support.story import VOICE, Story, relay

TWO_REGIONS = '[site]\nregions = ["石川県能登", "石川県加賀"]\n'


def test_rule_9_a_quake_is_shown_at_the_highest_that_it_has_been():
    story = Story()
    arrival = story.time(20)
    area = {"upper": None, "long_period_upper": 3, "arrival": arrival}
    story.hear(eew, "6-", warned=True, area=area)
    story.wait(1)
    story.hear(eew, "4", serial=2, area={"long_period_upper": 1})
    assert story.situation.eew == EewAlert(
        event="20270101161000",
        warning=True,
        intensity=Intensity("6-"),
        or_more=True,
        long_period=3,
        arrival=arrival,
        epicentre="能登半島沖",
    )


def test_rule_9_a_later_report_gives_the_arrival_and_settles_or_more():
    story = Story()
    story.hear(eew, "6-", area={"upper": None, "arrival": story.time(20)})
    story.hear(eew, "6-", serial=2, warned=True, area={"arrival": story.time(15)})
    shown = story.situation.eew
    assert (shown.or_more, shown.arrival, shown.long_period) == (False, story.time(15), None)


def test_a_satellites_warning_keeps_the_id_of_the_forecast_that_it_follows():
    story = Story()
    story.hear(eew, "4")
    story.hear(eew, None, warned=True, event=None, serial=None)
    assert (story.situation.eew.event, story.situation.eew.warning) == ("20270101161000", True)


@pytest.mark.parametrize(("first", "second"), [(True, False), (False, True), (True, True)])
def test_rule_7_a_quake_is_unconfirmed_only_while_every_report_is(first, second):
    story = Story("[display]\nunconfirmed = true\n")
    story.hear(eew, "4", single_station=first)
    story.hear(eew, "5-", single_station=second, serial=2)
    assert story.situation.eew.unconfirmed is (first and second)


@pytest.mark.parametrize("order", [1, -1])
def test_of_a_sites_regions_the_strongest_shaking_and_the_earliest_arrival_count(order):
    story = Story(site=TWO_REGIONS)
    areas = [
        EewArea(TOKYO, None, Intensity("7"), Intensity("7"), arrival=story.time(1)),
        EewArea(NOTO, None, Intensity("6-"), None, arrival=story.time(9), long_period_upper=1),
        EewArea(KAGA, None, Intensity("4"), Intensity("5-"), True, story.time(5), long_period_upper=2),
    ]
    story.hear(eew, areas=tuple(areas[::order]))
    shown = story.situation.eew
    assert (shown.intensity, shown.or_more, shown.long_period) == (Intensity("6-"), True, 2)
    assert (shown.warning, shown.arrival) == (True, story.time(5))


@pytest.mark.parametrize("order", [("7", "5-"), ("5-", "7")])
def test_of_two_quakes_the_stronger_is_shown(order):
    story = Story()
    for intensity in order:
        story.hear(eew, intensity, event=intensity)
    assert story.situation.eew.event == "7"


def test_rule_11_a_cancel_is_shown_for_ten_seconds_and_is_no_alert():
    story = Story()
    story.hear(eew)
    story.wait(5)
    story.hear(cancel)
    assert (story.situation.eew.cancelled, story.situation.eew.intensity) == (True, Intensity("6-"))
    assert (story.situation.alert, story.alarm.deadline(story.now)) == (False, 15)
    story.wait(10)
    assert story.situation.eew is None


def test_rule_11_a_cancel_of_what_is_no_longer_shown_is_not_shown():
    story = Story("[display]\nhold = 5\n[voice]\nhold = 5\n")
    story.hear(eew)
    story.wait(5)
    assert story.situation.eew is None
    story.hear(cancel)
    assert story.situation.eew is None


def test_a_quake_that_a_reload_lets_go_is_not_shown_as_cancelled():
    story = Story()
    story.hear(eew, "4")
    story.reconfigure('[display]\nwhen = { intensity = "7" }\n')
    assert story.situation.eew is None


@pytest.mark.parametrize("outputs", [(), (VOICE,), (relay(mode="siren"),), (relay(),)])
def test_rule_20_silence_is_shown_until_a_rise_or_the_end(outputs):
    story = Story(*outputs)
    states = []
    for step in ("warning", Story.silence, "major", Story.silence, "none"):
        story.wait(1)
        _ = step(story) if callable(step) else story.hear(tsunami, step)
        states.append(story.situation.silenced)
    assert states == [False, True, False, True, False]


@pytest.mark.parametrize("sounder", [VOICE, relay(mode="siren")])
def test_rule_20_silence_is_shown_for_what_only_a_sounder_was_asked_for(sounder):
    story = Story(sounder, "[display]\nwhen = { long_period = 4 }\n")
    story.hear(eew)
    story.silence()
    assert story.situation.silenced


def test_rule_20_it_is_not_shown_as_silenced_while_something_is_still_to_be_said():
    story = Story(VOICE)
    story.hear(eew)
    story.hear(tsunami)
    story.silence()
    assert not story.situation.silenced


@pytest.mark.parametrize("order", [1, -1])
def test_or_more_in_one_region_outranks_the_same_intensity_in_another(order):
    story, five = Story(site=TWO_REGIONS), Intensity("5-")
    story.hear(eew, areas=(EewArea(NOTO, None, five, five), EewArea(KAGA, None, five, None))[::order])
    assert story.situation.eew.or_more


def test_rule_22_the_cancel_of_a_lesser_quake_is_not_shown_as_the_end_of_a_real_warning():
    story = Story(relay())
    story.hear(eew, "6-", warned=True)
    story.wait(50)
    story.hear(eew, "5-", event="20270101161050")
    story.wait(5)
    story.hear(cancel, event="20270101161050")
    assert story.situation.eew.warning
    story.wait(6)
    assert story.situation.eew is None
