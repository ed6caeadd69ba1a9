"""When one announcement gives way to another, and what has the last word."""

from datetime import timedelta

import pytest

from appliance.alarm.announcement import Topic
from appliance.reports import Advisory, Grade, Status
from tests.support.reports import cancel, eew, observed, tsunami
from tests.support.story import VOICE, Story

FELT = '[voice]\nwhen = { intensity = "4", observed_intensity = "4", tsunami = "advisory" }\n'
EVERYTHING = FELT + "say_advisories = true\nsay_faults = true\n"


def advisory(stage="alert", **fields):
    return Advisory(subject="nankai", stage=stage, **fields)


def after_a_warning(settings=EVERYTHING):
    story = Story(settings)
    story.hear(tsunami)
    story.wait(20)
    story.commands.clear()
    return story


def test_rule_9_rises_that_come_within_one_sentence_are_said_as_one():
    story = Story(VOICE)
    for serial, level in enumerate(("4", "5-", "6-")):
        story.hear(eew, level, serial=serial)
        story.wait(0.5)
    story.wait(30)
    assert story.said == [(0, "eew_forecast"), (2, "eew_rise")]
    assert story.announcements[-1].intensity.value == "6-"


def test_rule_9_a_late_timer_does_not_make_a_rise_wait_for_another_sentence():
    story = Story(VOICE)
    story.hear(eew, "4")
    story.wait(3)
    story.hear(eew, "5-", serial=2)
    story.seconds = 4.3
    story.act()
    assert story.said[-1] == (4.3, "eew_rise")


def test_rule_9_a_rise_after_the_speech_has_ended_opens_with_the_instruction_again():
    story = Story(VOICE)
    story.hear(eew, "4")
    story.wait(20)
    story.hear(eew, "5-", serial=2)
    assert (story.announcements[-1].heard, story.announcements[-1].rose) == (0, ("intensity",))


def test_rule_20_silence_lets_a_rise_that_waited_for_its_break_be_said_at_once():
    story = Story(VOICE)
    story.hear(eew, "4")
    story.wait(2.5)
    story.hear(eew, "5-", serial=2)
    story.silence()
    assert story.said[-1] == (2.5, "eew_rise") and story.alarm.sounds_on(story.now)
    story.silence()
    assert story.said[-1] == (2.5, "hush") and not story.alarm.sounds_on(story.now)


def test_rule_20_a_tsunami_warning_does_not_wait_for_distant_shaking_to_arrive():
    story = Story(VOICE)
    story.hear(eew, warned=True, area={"arrival": story.time(50)})
    story.wait(9)
    story.hear(tsunami)
    story.wait(100)
    assert story.said[:4] == [(0, "eew_warning"), (10, "tsunami"), (12, "eew_again"), (16, "tsunami")]
    assert story.said[-1][1] == "tsunami" and story.said[-1][0] >= 50


@pytest.mark.parametrize(("warned", "at"), [(True, 1), (False, 2)])
def test_rule_20_only_a_warning_breaks_into_the_word_to_leave(warned, at):
    story = Story(VOICE)
    story.hear(tsunami)
    story.wait(1)
    story.hear(eew, warned=warned)
    story.wait(2)
    assert story.said[1][0] == at


def test_rule_2_a_real_alert_does_not_wait_for_a_drills_sentence():
    story = Story(VOICE)
    story.start_drill()
    story.hear(eew, status=Status.DRILL, local=True)
    story.wait(1)
    story.hear(tsunami, "advisory")
    assert story.said[-1] == (9, "tsunami") and not story.announcements[-1].drill


@pytest.mark.parametrize(
    "replaced", [lambda story: story.restart(), lambda story: story.alarm.speaker_replaced()]
)
def test_rule_20_a_new_speaker_gives_the_instruction_from_the_start(replaced):
    story = Story(VOICE)
    story.hear(eew)
    story.wait(5)
    replaced(story)
    story.act()
    assert story.said[-1] == (5, "eew_forecast")


@pytest.mark.parametrize("silenced", [False, True])
@pytest.mark.parametrize("make", [eew, observed, advisory])
def test_rule_22_a_warning_is_said_again_after_anything_else_even_if_it_was_silenced(make, silenced):
    story = after_a_warning()
    if silenced:
        story.silence()
    story.hear(make)
    story.wait(120)
    assert story.said[-1] == (30 if make is eew else 28, "tsunami") and not story.commands[-1][1].repeat


def test_rule_22_silence_during_the_other_announcement_stops_both():
    story = after_a_warning()
    story.hear(eew)
    story.silence()
    story.wait(60)
    assert story.said == [(20, "eew_forecast"), (20, "hush")]


@pytest.mark.parametrize("boot", ["first", "second"])
def test_rule_22_the_last_word_outlasts_a_power_cut(boot):
    story = after_a_warning()
    story.hear(observed)
    story.wait(1)
    story.restart(boot)
    story.wait(20)
    assert story.said[-1][1] == "tsunami"


def test_rule_22_a_warning_that_is_lifted_meanwhile_has_no_last_word():
    story = after_a_warning()
    story.hear(observed)
    story.hear(tsunami, "none")
    story.wait(60)
    assert [topic for _, topic in story.said] == ["observed", "tsunami_lifted"]


@pytest.mark.parametrize(
    ("make", "end"), [(eew, cancel), (observed, lambda **f: observed(cancelled=True, **f))]
)
def test_rule_22_nothing_is_withdrawn_aloud_during_a_warning(make, end):
    story = after_a_warning()
    story.hear(make)
    story.wait(30)
    story.hear(end)
    story.wait(30)
    assert story.said[-1][1] == "tsunami" and story.said[-1][0] < 50


def test_rule_22_a_fault_and_the_end_of_an_advisory_wait_until_the_warning_is_lifted():
    story = Story(EVERYTHING)
    story.hear(advisory, "investigating")
    story.hear(tsunami)
    story.wait(50)
    story.commands.clear()
    story.hear(advisory, "ended")
    story.alarm.set_faulty(True, story.now)
    story.wait(20)
    assert story.said == []
    story.hear(tsunami, "none")
    story.wait(60)
    assert [topic for _, topic in story.said] == ["tsunami_lifted", "advisory", "fault"]


@pytest.mark.parametrize(
    ("ahead", "clock_error", "overdue"), [(60, 0, False), (7, 0, True), (60, 3600, False), (-60, -3600, True)]
)
def test_rule_17_an_arrival_must_still_lie_ahead_whatever_the_clock_says(ahead, clock_error, overdue):
    story = Story(VOICE)
    story.clock_error, story.trusted = timedelta(seconds=clock_error), not clock_error
    story.hear(tsunami, age=120, area={"arrival": story.time(ahead)})
    (words,) = story.announcements
    assert (words.grade, words.arrival is None, words.arrival_state == "overdue") == (
        Grade.WARNING,
        overdue,
        overdue,
    )


@pytest.mark.parametrize("later", [0, 600])
@pytest.mark.parametrize(("earlier", "stands"), [(None, "ended"), (86_400, "alert"), (8 * 86_400, "ended")])
def test_a_retracted_advisory_is_said_once_with_what_stands_again(earlier, stands, later):
    story = Story(EVERYTHING)
    if earlier:
        story.hear(advisory, "alert")
        story.wait(earlier)
    story.hear(advisory, "investigating")
    story.commands.clear()
    story.wait(later)
    for _ in range(2):
        story.hear(advisory, "investigating", cancelled=True)
        story.wait(30)
    assert [(each.topic, each.stage) for each in story.announcements] == [(Topic.ADVISORY_RETRACTED, stands)]


def test_the_retraction_of_an_advisory_that_was_never_heard_is_not_said():
    story = Story(EVERYTHING)
    story.hear(advisory, cancelled=True)
    assert story.said == []
