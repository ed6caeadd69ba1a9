"""What is said, and in what order."""

import pytest

from appliance.alarm.announcement import Announcement, Pace, Topic
from appliance.alarm.decision import Say
from appliance.reports import Grade, Height, Intensity, Status, WaveObservation
from tests.support.reports import NOTO_COAST, SAKURAJIMA, SITE, cancel, eew, observed, tsunami, volcano
from tests.support.story import VOICE, Story, pace, relay

PA = relay("pa", None, 19, mode="pa")
ALL = (
    '[voice]\nwhen = { intensity = "4", observed_intensity = "4", tsunami = "advisory", volcano_level = 2 }\n'
)


def topics(story):
    return [topic for _, topic in story.said]


def test_an_early_warning_and_its_rise_carry_the_sites_values():
    story = Story(VOICE)
    story.hear(eew, "5-", warned=True, area={"long_period_upper": 2})
    story.wait(1)
    story.hear(eew, "6+", warned=True, serial=2)
    story.wait(1)
    assert story.announcements == [
        Announcement(Topic.EEW_WARNING, intensity=Intensity("5-"), long_period=2),
        Announcement(
            Topic.EEW_WARNING, rose=("intensity",), intensity=Intensity("6+"), long_period=2, heard=1
        ),
    ]


def test_a_forecast_that_becomes_a_warning_says_so():
    story = Story(VOICE)
    story.hear(eew, "5-")
    story.hear(eew, "5-", warned=True, serial=2)
    story.wait(2)
    assert topics(story) == ["eew_forecast", "eew_warning"]
    assert story.announcements[-1].rose == ("warning",)


def test_a_tsunami_carries_its_grade_height_arrival_and_the_wave_that_was_seen():
    story = Story(VOICE)
    area = {"height": Height(3), "arrival": story.time(600), "arrival_state": "imminent"}
    story.hear(
        tsunami, area=area, observations=(WaveObservation(1, "輪島港", NOTO_COAST, height=Height(1.2)),)
    )
    expected = Announcement(Topic.TSUNAMI, grade=Grade.WARNING, observed_height=Height(1.2), **area)
    assert story.announcements == [expected]


def test_a_repeat_is_marked_as_one():
    story = Story(VOICE)
    story.hear(tsunami)
    story.wait(130)
    assert [command.repeat for _, command in story.commands] == [False, True]


@pytest.mark.parametrize(("make", "fields"), [(observed, {}), (volcano, {"level": 4}), (tsunami, {})])
def test_rule_2_whatever_a_drill_says_is_marked_as_a_drill(make, fields):
    story = Story(ALL, "[drill]\njma = true\n", site=SITE + f"volcanoes = {SAKURAJIMA}\n")
    story.hear(make, status=Status.DRILL, **fields)
    assert [each.drill for each in story.announcements] == [True]


def test_rule_20_what_waits_is_said_from_the_gravest_down():
    story = Story(ALL + "say_faults = true\n", site=SITE + f"volcanoes = {SAKURAJIMA}\n")
    story.alarm.set_faulty(True, story.now)
    for report in (volcano(3, issued=story.time()), observed(issued=story.time(), event="2")):
        story.alarm.hear(report, story.now)
    for report in (tsunami("advisory", issued=story.time()), eew(issued=story.time())):
        story.alarm.hear(report, story.now)
    story.act()
    story.wait(100)
    assert topics(story) == ["eew_forecast", "tsunami", "observed", "volcano", "fault"]


def test_rule_20_the_newer_of_two_early_warnings_breaks_in_and_the_older_is_not_resumed():
    story = Story(VOICE)
    story.hear(eew, "6-", event="1", warned=True)
    story.wait(1)
    story.hear(eew, "5-", event="2", warned=True)
    story.wait(100)
    assert [each.intensity.value for each in story.announcements] == ["6-", "5-"]
    assert story.said[-1][0] == 2


def test_rule_20_of_two_observations_the_first_is_finished_first():
    story = Story(ALL)
    story.hear(observed, event="1")
    story.wait(1)
    story.hear(observed, "7", event="2")
    story.wait(100)
    assert story.said == [(0, "observed"), (8, "observed")]


def test_rule_20_a_cancel_waits_behind_news_that_came_before_it():
    story = Story(ALL)
    story.hear(eew, event="1")
    story.wait(20)
    story.hear(observed, event="2")
    story.wait(1)
    story.hear(cancel, event="1")
    story.wait(100)
    assert story.said[1:] == [(20, "observed"), (28, "eew_cancel")]


def test_rule_20_any_news_breaks_in_on_a_repeat():
    story = Story(ALL, site=SITE + f"volcanoes = {SAKURAJIMA}\n")
    story.hear(tsunami)
    story.wait(121)
    story.hear(volcano, 3)
    story.wait(20)
    assert story.said[1:] == [(120, "tsunami"), (122, "volcano"), (130, "tsunami")]


def test_rule_20_a_fault_waits_for_a_drills_words():
    story = Story("[voice]\nsay_faults = true\n")
    story.alarm.set_faulty(True, story.now)
    story.start_drill()
    assert story.said == [(0, "drill_start"), (8, "fault")]


@pytest.mark.parametrize(("busy", "said"), [(30, True), (31, False)])
def test_a_forecast_that_ran_out_while_it_waited_is_said_unless_it_waited_too_long(busy, said):
    story = Story("[voice]\nhold = 5\n")
    story.alarm.configure(story.config, lambda _: Pace(busy, (), (busy,)), story.now)
    story.wait(100)
    story.hear(eew, warned=True, event="1")
    story.hear(eew, "4", event="2")
    story.wait(100)
    assert story.said == [(100, "eew_warning")] + [(100 + busy, "eew_forecast")] * said


def test_rule_11_a_cancel_is_said_when_the_other_quake_has_run_out_its_hold():
    story = Story("[voice]\nhold = 5\n")
    story.hear(eew, event="1")
    story.wait(10)
    story.hear(eew, event="2")
    story.wait(5)
    story.hear(cancel, event="1")
    story.wait(100)
    assert story.said[-1] == (18, "eew_cancel")


def test_a_fault_that_clears_before_its_turn_is_not_said_and_one_that_stays_is_said_once():
    story = Story("[voice]\nsay_faults = true\nhold = 5\n")
    story.hear(eew)
    for faulty in (True, False, False):
        story.alarm.set_faulty(faulty, story.now)
    story.wait(20)
    for _ in range(2):
        story.alarm.set_faulty(True, story.now)
        story.act()
        story.wait(20)
    assert story.said == [(0, "eew_forecast"), (20, "fault")]


def test_a_fault_is_not_said_unless_asked():
    story = Story(VOICE)
    story.alarm.set_faulty(True, story.now)
    story.act()
    assert story.said == []


def test_a_fault_and_a_self_test_are_said_in_the_order_in_which_they_came():
    story = Story("[voice]\nsay_faults = true\n")
    story.wait(5)
    story.alarm.self_test(story.now)
    story.wait(1)
    story.alarm.set_faulty(True, story.now)
    story.act()
    story.wait(20)
    assert topics(story) == ["self_test", "fault"]


def test_rule_17_a_warning_that_returns_is_not_followed_by_its_old_lifting():
    story = Story(VOICE)
    for grade in ("warning", "none", "warning"):
        story.hear(tsunami, grade)
        story.wait(1)
    story.wait(100)
    assert topics(story) == ["tsunami", "tsunami_lifted", "tsunami"]


def test_rule_17_a_fall_before_the_rise_has_been_said_leaves_only_the_lower_grade_to_say():
    story = Story(VOICE)
    story.hear(tsunami, "advisory")
    story.wait(10)
    story.hear(eew)
    for grade in ("major", "warning"):
        story.wait(0.5)
        story.hear(tsunami, grade)
    story.wait(50)
    assert topics(story) == ["tsunami", "eew_forecast", "tsunami", "eew_again", "tsunami"]
    assert Grade.MAJOR not in [each.grade for each in story.announcements]


def test_rule_17_a_grade_that_falls_and_rises_again_is_announced_again():
    story = Story(VOICE)
    for grade in ("major", "warning", "major"):
        story.hear(tsunami, grade)
        story.wait(20)
    assert topics(story) == ["tsunami", "tsunami_downgrade", "tsunami"]


@pytest.mark.parametrize(("at", "said"), [(1, [(2, "tsunami")]), (20, [])])
def test_a_reload_that_lowers_the_grade_in_mid_sentence_starts_again_at_the_new_grade(at, said):
    story = Story(VOICE, site=SITE.replace('coasts = ["石川県能登"]', 'coasts = ["石川県能登", "岩手県"]'))
    story.hear(tsunami, "major", coast=210, partial=True)
    story.hear(tsunami, "warning", partial=True)
    story.wait(at)
    story.reconfigure(VOICE)
    story.wait(20)
    assert story.said[1:] == said


@pytest.mark.parametrize(("boot", "said"), [("first", [(11, "tsunami_lifted")]), ("second", [])])
def test_rule_20_a_lifting_that_was_cut_short_is_said_again_after_a_restart_but_not_a_reboot(boot, said):
    story = Story(VOICE)
    story.hear(tsunami)
    story.wait(10)
    story.hear(tsunami, "none")
    story.wait(1)
    story.restart(boot)
    assert story.said == said


def test_a_self_test_does_not_outlive_its_process():
    story = Story(VOICE)
    story.alarm.self_test(story.now)
    story.act()
    story.restart()
    assert story.said == []


@pytest.mark.parametrize(("boot", "repeat"), [("first", 120), ("second", 220)])
def test_rule_17_the_repeat_keeps_its_time_over_a_restart_and_counts_afresh_after_a_reboot(boot, repeat):
    story = Story(VOICE)
    story.hear(tsunami)
    story.wait(100)
    story.restart(boot)
    story.wait(125)
    assert story.said == [(repeat, "tsunami")]


def test_rule_20_silence_cuts_off_a_lifting_too():
    story = Story(VOICE)
    story.hear(tsunami)
    story.wait(10)
    story.hear(tsunami, "none")
    story.silence()
    assert story.commands[-1] == (10, Say(None))


def test_only_the_first_of_two_announcements_waits_for_the_amplifier():
    story = Story(PA, "[voice]\nlead_in = 2\n")
    story.hear(eew)
    story.hear(tsunami, "advisory")
    story.wait(100)
    assert (story.said, story.timeline("pa")) == ([(2, "eew_forecast"), (10, "tsunami")], [0, 18.5])


def test_with_no_amplifier_there_is_nothing_to_wait_for_until_a_reload_adds_one():
    story = Story(relay(), "[voice]\nlead_in = 2\n")
    story.hear(eew, event="1")
    story.wait(100)
    story.reconfigure(PA, "[voice]\nlead_in = 2\n")
    story.hear(eew, event="2")
    story.wait(100)
    assert story.said == [(0, "eew_forecast"), (102, "eew_forecast")]


def test_rule_2_quiet_hours_do_not_mute_a_drill():
    story = Story('[voice]\nquiet_hours = "16:00-17:00"\n')
    story.start_drill()
    story.hear(eew, status=Status.DRILL, local=True)
    assert topics(story) == ["drill_start", "eew_forecast"]


def test_rule_22_a_cancel_tells_that_a_tsunami_advisory_stands():
    story = Story(VOICE)
    story.hear(tsunami, "advisory")
    for make in (eew, cancel):
        story.wait(20)
        story.hear(make)
    assert story.announcements[-1] == Announcement(Topic.EEW_CANCEL, grade=Grade.ADVISORY)


def test_each_announcement_has_the_time_that_its_own_words_take():
    story = Story(VOICE)
    story.alarm.configure(story.config, lambda words: pace(words, len(words.topic.value)), story.now)
    story.hear(eew)
    story.hear(tsunami, "advisory")
    story.wait(30)
    assert story.said[1] == (len("eew_forecast"), "tsunami")


def test_quiet_hours_do_not_mute_the_downgrade_of_a_warning_that_was_said():
    story = Story('[voice]\nquiet_hours = "16:00-17:00"\n')
    for grade in ("warning", "advisory"):
        story.wait(20)
        story.hear(tsunami, grade)
    assert topics(story) == ["tsunami", "tsunami_downgrade"]


def test_the_end_of_a_drill_does_not_outlive_its_process():
    story = Story(VOICE)
    story.start_drill()
    story.end_drill()
    story.restart()
    assert story.said == []


@pytest.mark.parametrize(
    ("grade", "said"), [("none", (80, "tsunami_lifted")), ("advisory", (28, "tsunami_downgrade"))]
)
@pytest.mark.parametrize("lifted_first", [True, False])
def test_rule_11_an_all_clear_waits_until_no_early_warning_holds(grade, said, lifted_first):
    story = Story(VOICE)
    story.hear(tsunami)
    story.wait(20)
    for step in [lambda: story.hear(eew), lambda: story.hear(tsunami, grade)][:: -1 if lifted_first else 1]:
        step()
    story.wait(100)
    assert story.said[-2:] == [(20, "eew_forecast"), said]


@pytest.mark.parametrize(("cut_at", "said"), [(1, [Grade.ADVISORY]), (20, [])])
def test_rule_20_where_a_power_cut_breaks_off_a_downgrade_what_still_stands_is_said(cut_at, said):
    story = Story(VOICE)
    story.hear(tsunami)
    story.wait(2)
    story.hear(tsunami, "advisory")
    story.wait(cut_at)
    story.restart(boot="second")
    assert [each.grade for each in story.announcements] == said


def test_two_endings_are_said_one_straight_after_the_other():
    story = Story(ALL)
    story.hear(observed)
    story.hear(tsunami, "advisory")
    story.wait(50)
    story.hear(observed, cancelled=True)
    story.hear(tsunami, "none")
    story.wait(50)
    assert story.said[-2:] == [(50, "observed_withdrawn"), (58, "tsunami_lifted")]
