from datetime import timedelta

import pytest

from appliance.alarm.decision import Why
from appliance.alarm.known.tsunami import KEPT_BULLETINS
from appliance.reports import Grade, Height, WaveObservation
from tests.support.reports import IWATE_COAST, NOTO_COAST, retraction, tsunami
from tests.support.story import VOICE, Story, relay

DAY = 86_400


def grade(story):
    return story.situation.tsunami.grade.value if story.situation.tsunami else "none"


def told(*grades, gap=300):
    story = Story(relay())
    for each in grades:
        story.hear(tsunami, each)
        story.wait(gap)
    return story


def test_rule_13_a_coast_that_a_bulletin_leaves_out_is_clear():
    story = told("warning")
    story.hear(tsunami, "major", coast=IWATE_COAST)
    assert story.timeline() == [0, 300]


def test_rule_13_a_partial_bulletin_changes_only_what_it_names():
    story = told("warning")
    story.hear(tsunami, "major", coast=IWATE_COAST, partial=True)
    assert grade(story) == "warning"
    story.wait(60)
    story.hear(tsunami, "none", partial=True)
    assert grade(story) == "none"


def test_rule_13_a_follow_up_repairs_a_missed_warning():
    story = Story(relay(), VOICE)
    story.hear(tsunami, "major", follow_up=True)
    assert (story.on, story.said) == ({"press"}, [(0, "tsunami")])


def test_rule_13_a_feed_that_knows_no_advisories_cannot_lift_one():
    story = told("advisory")
    story.hear(tsunami, "none", partial=True, warnings_only=True)
    assert grade(story) == "advisory"


def test_rule_4_an_unknown_grade_leaves_the_coast_as_it_was():
    story = told("warning", None)
    assert grade(story) == "warning"


def test_rule_14_a_late_older_bulletin_changes_nothing():
    story = told("none")
    assert story.hear(tsunami, "major", age=600).finding is Why.SUPERSEDED
    assert story.commands == []


@pytest.mark.parametrize("order", [("advisory", "major"), ("major", "advisory"), ("major", "none")])
def test_rule_14_on_a_tie_the_higher_grade_wins(order):
    assert grade(told(*order, gap=0)) == "major"


@pytest.mark.parametrize("heard", [["advisory"], ["major", "none"]])
def test_rule_14_a_satellites_bulletin_may_be_the_newest_of_its_minute(heard):
    story = Story(relay())
    for each in heard:
        story.wait(15)
        story.hear(tsunami, each)
    story.hear(tsunami, "major", age=story.seconds, partial=True, warnings_only=True)
    assert grade(story) == "major"


def test_rule_14_a_bulletin_dated_next_year_does_not_outrank_the_true_ones_that_follow():
    story = Story(relay())
    story.hear(tsunami, "none", age=-365 * DAY)
    story.wait(60)
    story.hear(tsunami, "major")
    assert story.on == {"press"}


def test_rule_15_a_grade_never_times_out_and_survives_a_power_cut_without_being_announced_anew():
    story = Story(relay(), VOICE + "repeat = 3600\n")
    story.hear(tsunami, "warning")
    story.wait(3 * DAY + 100)
    story.restart(boot="second")
    story.hear_again(story.last, pushed=False)
    assert (story.on, story.said) == ({"press"}, [])
    story.wait(3600)
    assert [topic for _, topic in story.said] == ["tsunami"]


def test_rule_15_an_operators_clearing_stands_until_jma_says_something_newer():
    story = told("warning")
    story.alarm.clear_tsunami(story.now)
    story.hear(tsunami, "warning", age=300, follow_up=True)
    assert story.on == set()
    story.hear(tsunami, "warning", follow_up=True)
    assert story.on == {"press"}


def test_rule_15_a_bulletin_over_a_day_old_raises_nothing_but_may_lift():
    story = Story(relay())
    assert story.hear(tsunami, "major", age=DAY + 1).finding is Why.STALE
    story.hear(tsunami, "warning")
    story.wait(3 * DAY)
    story.hear(tsunami, "none", age=2 * DAY, pushed=False)
    assert story.timeline() == [0, 3 * DAY]


def test_rule_15_a_clock_that_is_hours_behind_still_takes_each_newer_bulletin():
    story = told("advisory")
    story.clock_error = timedelta(hours=-9)
    story.hear(tsunami, "major")
    assert grade(story) == "major"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (["warning"], "none"),
        (["advisory", "major"], "advisory"),
        (["warning", "none"], "warning"),
        ([], "none"),
    ],
)
def test_rule_16_a_retraction_brings_back_the_state_before_the_last_bulletin(before, after):
    story = told(*before)
    story.hear(retraction)
    story.wait(20)
    # A second feed's copy, dated a little differently, takes back nothing more.
    story.hear(retraction, age=5)
    assert grade(story) == after


def test_rule_16_two_retractions_by_one_feed_within_a_minute_each_take_back_a_bulletin():
    story = Story(relay())
    for make in (tsunami, retraction) * 2:
        story.hear(make)
        story.wait(20)
    assert story.timeline() == [0, 20, 40, 60]


def test_rule_16_copies_and_follow_ups_of_the_withdrawn_bulletin_go_with_it():
    story = told("advisory")
    story.hear(tsunami, "major")
    story.hear(tsunami, "major", age=40, partial=True, warnings_only=True, telegram="QZSS")
    story.wait(200)
    story.hear(tsunami, "major", follow_up=True)
    story.wait(10)
    story.hear(retraction)
    assert grade(story) == "advisory"


def test_rule_16_a_code_retraction_says_itself_what_stands():
    story = told("major")
    story.hear(tsunami, "advisory", cancelled=True)
    story.hear(retraction)
    assert grade(story) == "advisory"


def test_rule_16_a_lagging_feed_cannot_revive_what_was_retracted():
    story = told("warning")
    story.hear(retraction)
    story.hear(tsunami, "warning", age=299, telegram="552")
    assert grade(story) == "none"


def test_rule_16_retracting_an_observation_withdraws_no_warning():
    story = told("warning")
    wave = WaveObservation(36001, "輪島港", NOTO_COAST, height=Height(1.2))
    story.hear(tsunami, "warning", follow_up=True, observations=(wave,))
    assert story.situation.tsunami.observed == wave
    story.wait(10)
    story.hear(retraction, follow_up=True)
    assert (grade(story), story.situation.tsunami.observed) == ("warning", None)


def test_rule_17_only_a_rise_starts_speech_and_each_fall_is_said_once():
    story = Story(VOICE + "repeat = 3600\n")
    for each in ("none", "advisory", "advisory", "major", "major", "warning", "warning", "forecast", "none"):
        story.hear(tsunami, each)
        story.wait(100)
    assert story.said == [
        (100, "tsunami"),
        (300, "tsunami"),
        (500, "tsunami_downgrade"),
        (700, "tsunami_lifted"),
    ]


def test_rule_17_a_warning_is_repeated_with_the_latest_height_until_silenced_and_an_advisory_is_not():
    story = Story(VOICE)
    story.hear(tsunami, "advisory")
    story.wait(500)
    story.hear(tsunami, "warning", area={"height": Height(word="high")})
    story.wait(60)
    story.hear(tsunami, "warning", area={"height": Height(3)})
    story.wait(200)
    story.silence()
    story.restart()
    story.wait(1000)
    assert story.said == []
    story.hear(tsunami, "major")
    assert story.announcements[-1].grade is Grade.MAJOR


def test_rule_17_the_repeats_come_at_the_set_interval():
    story = Story(VOICE)
    story.hear(tsunami, "warning")
    story.wait(60)
    story.hear(tsunami, "warning", area={"height": Height(3)})
    story.wait(200)
    assert story.said == [(0, "tsunami"), (120, "tsunami"), (240, "tsunami")]
    assert [announcement.height for announcement in story.announcements] == [None, Height(3), Height(3)]


def test_rule_17_a_shorter_interval_counts_from_the_reload():
    story = Story(VOICE + "repeat = 3600\n")
    story.hear(tsunami, "warning")
    story.wait(500)
    story.reconfigure(VOICE)
    story.wait(130)
    assert story.said == [(0, "tsunami"), (620, "tsunami")]


def test_days_of_follow_ups_are_kept_within_a_bound_and_lose_no_grade():
    story = told("major")
    for _ in range(5 * KEPT_BULLETINS):
        story.hear(tsunami, "advisory", coast=IWATE_COAST, partial=True)
        story.wait(60)
    assert grade(story) == "major"
    assert len(story.alarm.memory.tsunami.bulletins) <= KEPT_BULLETINS


def test_a_coast_that_is_configured_during_a_warning_rings_at_once():
    story = Story(relay())
    story.hear(tsunami, "major", coast=IWATE_COAST)
    story.reconfigure(relay(), site='[site]\ncoasts = ["岩手県"]\n')
    assert story.on == {"press"}
