"""Rule 8: which reports are one quake."""

import pytest
from msgspec.structs import replace

from appliance.alarm.decision import Why
from appliance.alarm.known import KEPT_QUAKES
from tests.support.reports import KAGA, OFF_NOTO, cancel, eew
from tests.support.story import VOICE, Story, relay

NAMELESS = {"event": None, "serial": None, "warned": True, "intensity": None}


def quakes_told(story):
    story.wait(30)
    return sum(topic != "eew_again" for _, topic in story.said)


@pytest.mark.parametrize(("first", "second", "quakes"), [(1, 16, 1), (1, 17, 2), (0, 74, 1), (0, 75, 2)])
def test_rule_8_origins_match_within_15_s_or_within_the_minute_where_no_seconds_are_given(
    first, second, quakes
):
    story = Story(VOICE)
    story.hear(eew, warned=True, origin=story.time(second))
    story.hear(eew, origin=story.time(first), **NAMELESS)
    assert quakes_told(story) == quakes


def test_rule_8_a_report_with_no_origin_is_matched_to_nothing():
    story = Story(VOICE)
    story.hear(eew, warned=True)
    story.hear(eew, origin=None, **NAMELESS)
    story.hear(eew, **NAMELESS | {"origin": story.time(500)})
    assert quakes_told(story) == 3


def test_rule_8_the_origin_follows_jmas_latest_estimate_and_not_a_satellites_minute():
    story = Story(VOICE)
    story.hear(eew, warned=True, origin=story.time(1))
    story.hear(eew, warned=True, origin=story.time(50), serial=2)
    story.hear(eew, origin=story.time(0), **NAMELESS)
    story.hear(eew, origin=story.time(-10), **NAMELESS)
    assert quakes_told(story) == 2


@pytest.mark.parametrize(
    ("after", "age", "finding", "said"),
    [(59, 0, Why.MET, 1), (60, 0, Why.MET, 2), (60, 60, Why.DUPLICATE, 1)],
)
def test_rule_8_a_nameless_report_is_a_new_quake_once_the_hold_has_run_out_and_it_is_newer(
    after, age, finding, said
):
    story = Story(VOICE, relay(hold=300))
    origin = story.time()
    story.hear(eew, warned=True)
    story.wait(after)
    assert story.hear(eew, origin=origin, age=age, **NAMELESS).finding is finding
    assert len(story.said) == said


def test_rule_8_a_nameless_report_that_is_no_newer_counts_only_if_it_says_more():
    story = Story(VOICE)
    story.hear(eew, "4")
    story.wait(10)
    story.hear(eew, "4", serial=2, origin=story.time(-10))
    nameless = NAMELESS | {"origin": story.time(-10)}
    assert story.hear(eew, age=10, **nameless).rang
    assert story.hear(eew, age=5, **nameless).finding is Why.DUPLICATE


def test_rule_8_two_nameless_quakes_of_one_minute_keep_their_own_names():
    story = Story(VOICE)
    for code in (495, 390, 391):
        story.hear(eew, hypocentre=replace(OFF_NOTO, code=code), **NAMELESS)
    assert quakes_told(story) == 3


def test_rule_8_a_quake_first_heard_without_its_id_takes_only_one():
    story = Story(VOICE)
    story.hear(eew, **NAMELESS)
    story.restart()
    story.wait(10)
    origin = story.time(-10)
    for event, serial in (("1", 1), ("1", 2), ("2", 1)):
        story.hear(eew, None, warned=True, event=event, serial=serial, origin=origin)
    assert quakes_told(story) == 2


def test_rule_8_copies_that_each_say_more_of_one_thing_add_up():
    story = Story(VOICE)
    story.hear(eew, "6-")
    story.hear(eew, "4", area={"long_period_upper": 3})
    assert story.hear(eew, "6-", area={"long_period_upper": 3}).finding is Why.DUPLICATE


def test_rule_10_a_later_report_with_no_arrival_does_not_shorten_the_hold():
    story = Story(relay())
    story.hear(eew, area={"arrival": story.time(40)})
    story.wait(1)
    assert story.hear(eew, serial=2).outputs == []
    story.wait(200)
    assert story.timeline() == [0, 100]


def test_rule_10_the_time_that_a_report_took_to_come_is_not_added_to_the_hold():
    story = Story(relay())
    story.hear(eew, age=10, area={"arrival": story.time(30)})
    story.wait(200)
    assert story.timeline() == [0, 90]


@pytest.mark.parametrize(("age", "rings"), [(239, True), (240, False)])
def test_rule_12_a_report_dated_to_the_minute_may_be_from_that_minutes_end(age, rings):
    assert Story(VOICE).hear(eew, age=age, **NAMELESS).rang is rings


@pytest.mark.parametrize(("later", "rings"), [(59, False), (60, True)])
def test_rule_11_a_cancel_dated_to_the_minute_ends_all_that_was_issued_in_it(later, rings):
    story = Story(VOICE)
    origin = story.time()
    story.hear(cancel, event=None)
    story.wait(later)
    assert story.hear(eew, origin=origin).rang is rings


def test_rule_11_a_cancel_dated_before_the_last_report_still_ends_it_for_good():
    story = Story(relay())
    story.hear(eew, serial=2)
    report = story.last
    story.hear(cancel, age=5)
    assert story.hear_again(report).finding is Why.AFTER_CANCEL


def test_rule_11_a_report_after_a_cancel_rings_even_if_its_serial_was_heard_before():
    story = Story(relay())
    for make in (eew, cancel, eew):
        story.wait(1)
        story.hear(make)
    assert story.timeline() == [1, 2, 3]


def test_what_is_forgotten_of_a_swarm_is_the_oldest_and_leaves_nothing_behind():
    story = Story(relay(), VOICE)
    story.hear(eew, **NAMELESS)
    story.hear(eew, event="held", origin=story.time(-100))
    for number in range(KEPT_QUAKES + 5):
        story.hear(eew, event=str(number), region=KAGA)
    story.wait(100)
    assert list(story.alarm.memory.quakes) == [str(number) for number in range(5, KEPT_QUAKES + 5)]
    assert [done.records for done in story.alarm.memory.done.values()] == [{}, {}, {}]


def test_rule_10_each_newer_report_from_the_satellite_renews_the_hold():
    story = Story(relay(hold=90), "[display]\nhold = 90\n")
    origin = story.time()
    for _ in range(2):
        story.hear(eew, origin=origin, **NAMELESS)
        story.wait(60)
    story.wait(100)
    assert story.timeline() == [0, 150]


@pytest.mark.parametrize(("events", "finding"), [("1", Why.CANCELLED), ("12", Why.UNCHANGED)])
def test_rule_11_a_nameless_cancel_ends_the_one_quake_that_it_fits(events, finding):
    story = Story(relay())
    for event in events:
        story.hear(eew, event=event)
    assert story.hear(cancel, event=None).finding is finding


def test_rule_7_one_station_counts_once_jma_has_warned_anywhere():
    assert Story(relay()).hear(eew, single_station=True, warning=True).rang
