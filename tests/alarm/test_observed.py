import pytest

from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.decision import Why
from appliance.alarm.situation import ObservedAlert
from appliance.reports import Intensity
from tests.support.reports import KAGA, OFF_NOTO, cancel, eew, observed
from tests.support.story import Story, relay

WHEN = 'intensity = "5-", observed_intensity = "5-"'
BACKSTOP = (relay(when=WHEN), f"[voice]\nwhen = {{ {WHEN} }}\n")


def test_observed_intensity_rings_where_no_warning_came_and_again_only_for_a_rise():
    story = Story(*BACKSTOP)
    for intensity in ("4", "5-", "5-", "6-"):
        story.hear(observed, intensity)
        story.wait(20)
    story.wait(100)
    assert (story.timeline(), story.said) == ([20, 120], [(20, "observed"), (60, "observed")])


def test_observed_intensity_is_silent_for_the_outputs_that_the_warning_reached():
    story = Story(*BACKSTOP, relay("lift", 'intensity = "7", observed_intensity = "5-"', pin=18))
    origin = story.time()
    story.hear(eew)
    story.wait(100)
    story.hear(observed, event=None, origin=origin)
    assert story.on == {"lift"}


def test_an_old_earthquake_does_not_ring_however_new_its_report():
    story = Story(*BACKSTOP)
    story.attested = False
    assert story.hear(observed, origin=story.time(-3600)).finding is Why.STALE


def test_a_withdrawal_ends_it_and_a_late_copy_does_not_bring_it_back():
    story = Story(*BACKSTOP)
    story.hear(observed)
    story.wait(10)
    story.hear(observed, cancelled=True, of_intensity=False)
    assert story.on == {"press"}
    story.hear(observed, cancelled=True, event=None, origin=None)
    story.hear(observed, age=5)
    assert (story.timeline(), story.said[-1]) == ([0, 10], (10, "observed_withdrawn"))


def test_a_withdrawal_in_code_is_of_the_report_just_before_it():
    story = Story(*BACKSTOP)
    story.hear(observed)
    story.hear(observed, region=KAGA, event="2")
    story.hear(observed, cancelled=True, event=None, origin=None)
    assert story.on == {"press"}


def test_it_is_shown_and_said_with_its_own_intensity_origin_and_epicentre():
    story = Story(*BACKSTOP)
    story.hear(observed, "6-", hypocentre=OFF_NOTO, origin=story.time(-90))
    shown = ObservedAlert(intensity=Intensity("6-"), origin=story.time(-90), epicentre="能登半島沖")
    assert story.situation.observed == shown
    assert story.announcements == [Announcement(Topic.OBSERVED, intensity=Intensity("6-"))]


@pytest.mark.parametrize(("age", "rings"), [(1200, True), (1201, False)])
@pytest.mark.parametrize("origin_known", [True, False])
def test_it_rings_for_twenty_minutes_from_the_quake_or_else_from_the_report(age, rings, origin_known):
    story = Story(*BACKSTOP)
    decision = story.hear(observed, age=age, origin=story.time(-age) if origin_known else None)
    assert (decision.rang, decision.cause.intensity) == (rings, Intensity("5+"))


@pytest.mark.parametrize(
    ("forecast", "felt", "event", "rings"),
    [
        ("5-", "5+", None, False),
        ("5-", "6-", None, True),
        ("5-", "7", "20270101161000", False),
        (None, "7", None, False),
    ],
)
def test_with_no_id_shaking_two_steps_above_the_forecast_may_be_another_quakes(forecast, felt, event, rings):
    story = Story(relay(when=WHEN + ", eew_warning = true"))
    origin = story.time()
    story.hear(eew, forecast, warned=True)
    story.wait(100)
    assert story.hear(observed, felt, event=event, origin=origin).rang is rings


def test_once_a_report_has_named_the_quake_a_nameless_copy_does_not_make_it_another():
    story = Story(*BACKSTOP)
    origin = story.time()
    story.hear(eew, "5-")
    story.wait(100)
    story.hear(observed, "7", origin=origin)
    story.hear(observed, "7", event=None, origin=origin)
    assert story.timeline() == [0, 60]


def test_a_cancelled_forecast_no_longer_stands_in_for_what_was_observed():
    story = Story(*BACKSTOP)
    story.hear(eew)
    story.hear(observed)
    story.wait(10)
    story.hear(cancel)
    assert (story.on, story.situation.observed.intensity) == ({"press"}, Intensity("5+"))


def test_a_forecast_that_comes_after_the_observation_takes_its_place():
    story = Story(*BACKSTOP)
    story.hear(observed)
    story.hear(eew)
    assert (story.situation.observed, story.on) == (None, {"press"})


def test_two_nameless_observations_with_different_origins_are_two_quakes():
    story = Story(*BACKSTOP)
    assert story.hear(observed, event=None, origin=story.time(-70)).rang
    assert story.hear(observed, event=None, origin=story.time(-65)).rang
    assert story.hear(observed, event=None, origin=story.time(-65)).finding is Why.DUPLICATE


@pytest.mark.parametrize("named_by", ["event", "origin"])
def test_a_withdrawal_that_names_its_quake_ends_that_one_and_not_the_latest(named_by):
    story = Story(*BACKSTOP)
    first = {"event": "1", "origin": story.time(-300)}
    story.hear(observed, "7", **first)
    story.hear(observed, "5-", event="2")
    withdrawal = {"event": None, "origin": None, named_by: first[named_by]}
    assert story.hear(observed, cancelled=True, **withdrawal).finding is Why.WITHDRAWN
    assert story.situation.observed.intensity is Intensity("5-")
    assert story.hear_again(story.last).finding is Why.DUPLICATE


def test_a_withdrawal_that_fits_two_quakes_or_none_ends_nothing():
    story = Story(*BACKSTOP)
    assert story.hear(observed, cancelled=True, event=None, origin=None).finding is Why.UNCHANGED
    story.hear(observed, event="1")
    story.hear(observed, event="2")
    assert story.hear(observed, cancelled=True, event=None).finding is Why.UNCHANGED
    story.hear(observed, cancelled=True, event="1")
    assert story.on == {"press"}
    story.hear(observed, cancelled=True, event="2")
    assert story.on == set()


def test_a_report_issued_with_its_withdrawal_stays_withdrawn_and_a_later_one_rings():
    story = Story(*BACKSTOP)
    assert story.hear(observed, cancelled=True).finding is Why.UNCHANGED
    late = story.hear(observed)
    assert (late.finding, late.cause.intensity) == (Why.AFTER_CANCEL, Intensity("5+"))
    story.wait(1)
    assert story.hear(observed).rang


def test_a_copy_that_names_the_quake_shows_that_the_shaking_was_foretold():
    story = Story(*BACKSTOP)
    origin = story.time()
    story.hear(eew, "5-")
    story.wait(100)
    story.hear(observed, "7", event=None, origin=origin)
    copy = story.hear(observed, "7", origin=origin)
    assert (copy.finding, copy.cause.intensity, story.on) == (Why.DUPLICATE, Intensity("7"), set())
