"""Rule 12, for every hazard."""

from datetime import timedelta

import pytest

from appliance.alarm.decision import Why
from appliance.alarm.moment import WRITTEN, Moment
from appliance.reports import Advisory, Status
from tests.support.reports import SAKURAJIMA, SITE, eew, observed, tsunami, volcano
from tests.support.story import START, Story, relay

WHEN = 'intensity = "5-", observed_intensity = "5-", tsunami = "warning", volcano_level = 4'
HAZARDS = [
    (eew, {}),
    (eew, {"status": Status.DRILL}),
    (observed, {}),
    (tsunami, {}),
    (volcano, {"level": 4}),
    (Advisory, {"subject": "nankai", "stage": "alert"}),
]
MINUTE, SECOND = timedelta(minutes=1), timedelta(seconds=1)


@pytest.mark.parametrize(("make", "fields"), HAZARDS)
@pytest.mark.parametrize("pushed", [True, False])
def test_rule_12_with_only_the_clock_to_go_by_what_is_pushed_is_new_and_what_is_fetched_is_not(
    make, fields, pushed
):
    site = SITE + f"volcanoes = {SAKURAJIMA}\n"
    story = Story(relay(when=WHEN, drills=True), "[drill]\njma = true\n", site=site)
    story.attested, story.clock_error = False, timedelta(days=2)
    assert (story.hear(make, pushed=pushed, **fields).finding is Why.STALE) is not pushed


def test_rule_12_a_report_is_taken_as_pushed_unless_it_is_said_to_be_fetched():
    story = Story(relay())
    story.attested, story.clock_error = False, timedelta(days=2)
    assert story.alarm.hear(eew(issued=story.time()), story.now).rang


@pytest.mark.parametrize(("ahead", "age"), [(0, 60), (0.5, 59.5), (45, 15), (-45, 60), (None, 0)])
def test_rule_12_age_allows_for_a_clock_that_is_ahead_and_never_grows_for_one_that_is_behind(ahead, age):
    assert Moment(0, START, ahead=ahead).age(START - MINUTE, pushed=True).total_seconds() == age


def test_rule_12_only_what_was_issued_before_this_firmware_is_old_whatever_the_sources_say():
    now = Moment(0, WRITTEN + MINUTE, ahead=None)
    assert (now.age(WRITTEN, True), now.age(WRITTEN - SECOND, True)) == (timedelta(), MINUTE + SECOND)


@pytest.mark.parametrize(
    ("misdated", "by", "trusted", "exposed"),
    [
        (3601, 0, True, True),
        (3600, 0, True, False),
        (3601, 0, False, False),
        (3601, -1799, True, True),
        (3601, -1800, True, False),
        (7200, 1800, True, False),
    ],
)
def test_rule_14_a_date_over_an_hour_ahead_is_a_slip_if_a_sound_clock_and_a_report_agree(
    misdated, by, trusted, exposed
):
    assert Moment(0, START, trusted).exposes(START + misdated * SECOND, START + by * SECOND) is exposed


@pytest.mark.parametrize(("pushed", "age"), [(True, 60), (False, 3660)])
def test_rule_12_a_clock_that_is_behind_a_sources_own_does_not_make_what_is_fetched_look_new(pushed, age):
    assert Moment(0, START, ahead=-3600, behind=3600).age(START - MINUTE, pushed).total_seconds() == age


@pytest.mark.parametrize(
    ("first", "second", "timeline"),
    [
        ({}, {}, [0, 60]),
        ({}, {"intensity": "5-"}, [0, 60]),
        ({}, {"age": 30}, [0, 60, 150, 180]),
        ({}, {"intensity": "7"}, [0, 60, 150, 210]),
        ({}, {"pushed": True}, [0, 60, 150, 210]),
        ({"single_station": True}, {}, [150, 210]),
    ],
)
def test_rule_10_more_of_the_same_that_is_fetched_holds_only_as_if_it_had_come_on_time(
    first, second, timeline
):
    story = Story(relay())
    story.hear(eew, **first)
    story.wait(150)
    story.hear(eew, serial=9, **{"age": 100, "pushed": False} | second)
    story.wait(200)
    assert story.timeline() == timeline


def test_rule_10_a_quake_first_learned_of_after_a_gap_has_its_whole_hold():
    story = Story(relay())
    story.hear(eew, age=170, pushed=False, area={"arrival": story.time(-160)})
    story.wait(200)
    assert story.timeline() == [0, 60]
