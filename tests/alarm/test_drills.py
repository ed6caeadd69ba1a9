import pytest

from appliance.alarm.announcement import Announcement, Pace, Topic
from appliance.alarm.decision import Why
from appliance.language import Text
from appliance.reports import Advisory, Status
from tests.support.reports import IWATE_COAST, KAGA, SAKURAJIMA, SITE, cancel, eew, tsunami, volcano
from tests.support.story import VOICE, Story, relay

DRILL = {"status": Status.DRILL}
LOCAL = {"status": Status.DRILL, "local": True}
BELL = relay("bell", pin=18, drills=True)
JMA = "[drill]\njma = true\n"


def test_rule_2_a_drill_reaches_only_outputs_that_take_part_and_says_so_first_and_last():
    story = Story(relay(mode="latch"), BELL, VOICE)
    story.start_drill()
    story.hear(eew, warned=True, **LOCAL)
    assert (story.on, story.situation.drill) == ({"bell"}, True)
    story.wait(20)
    story.end_drill()
    assert [topic for _, topic in story.said] == ["drill_start", "eew_warning", "drill_end"]
    assert all(announcement.drill for announcement in story.announcements)
    assert (story.on, story.situation.drill, story.timeline()) == (set(), False, [])


def test_rule_2_a_drill_never_touches_live_state():
    story = Story(relay(mode="latch", drills=True))
    before = story.alarm.memory.encode()
    story.start_drill()
    story.hear(tsunami, "major", **LOCAL)
    story.hear(cancel, **LOCAL)
    assert story.alarm.memory.encode() == before
    story.end_drill()
    assert story.on == set()
    # The drill's cancel had this quake's ID.
    story.hear(eew)
    assert story.on == {"press"}


def test_rule_2_a_live_alert_ends_a_drill_at_once_and_the_rest_of_the_drill_is_ignored():
    story = Story(relay(), BELL, VOICE)
    story.start_drill()
    story.hear(tsunami, "major", **LOCAL)
    story.wait(1)
    story.hear(eew, "4")
    story.hear(eew, "7", event="1", **LOCAL)
    story.wait(300)
    assert story.said[1:] == [(8, "tsunami"), (9, "eew_forecast")]
    assert not story.announcements[-1].drill
    assert story.timeline("bell") == [8, 9]


def test_rule_2_a_quake_elsewhere_does_not_end_a_drill():
    story = Story(VOICE)
    story.start_drill()
    story.hear(eew, region=KAGA)
    assert story.situation.drill


def test_rule_2_jmas_drills_are_opt_in_for_the_whole_box():
    story = Story(BELL, VOICE)
    assert story.hear(eew, **DRILL).finding is Why.DRILLS_OFF
    assert story.commands == []


@pytest.mark.parametrize(("report", "ends"), [(eew, 60), (tsunami, 600)])
def test_rule_2_jmas_drill_ends_by_itself_even_if_it_is_never_lifted(report, ends):
    story = Story(relay(), BELL, VOICE, JMA)
    story.hear(report, **DRILL)
    story.wait(1000)
    assert (story.timeline("bell"), story.timeline()) == ([0, ends], [])
    assert story.said[-1] == (ends, "drill_end")


def test_rule_2_a_late_copy_of_jmas_drill_does_not_start_it_again():
    story = Story(BELL, JMA)
    story.hear(eew, **DRILL)
    first = story.last
    story.wait(2)
    story.hear(cancel, **DRILL)
    story.wait(30)
    story.hear_again(first)
    assert story.timeline("bell") == [0, 2]


def test_rule_20_a_drills_lifting_cannot_be_heard_during_a_real_warning():
    story = Story(BELL, VOICE, JMA)
    story.hear(tsunami, "major")
    story.wait(10)
    assert story.hear(tsunami, "none", **DRILL).finding is Why.DRILL_DURING_ALERT
    assert (story.on, story.situation.drill) == ({"bell"}, False)


def test_rule_2_the_opening_lasts_as_long_as_its_words_and_the_amplifiers_lead_in():
    amplified = relay("pa", None, mode="pa", drills=True), "[voice]\nlead_in = 2\n"
    for sections, seconds in [((), 0), (("[voice]\ndrills = false\n",), 0), (amplified, 5)]:
        story = Story(*sections)
        lengths = {Announcement(Topic.DRILL_START, drill=True): Pace(3)}
        story.alarm.configure(story.config, lengths.get, story.now)
        assert story.alarm.start_drill(Text.same("test"), story.now) == seconds


@pytest.mark.parametrize(
    ("end", "reason"),
    [
        (Story.end_drill, "completed"),
        (lambda story: story.alarm.end_drill(story.now, Text.same("stopped")), "stopped"),
        (lambda story: story.hear(eew), "ended by a real alert"),
    ],
)
def test_rule_2_a_drills_start_and_end_are_each_told_once_with_the_reason(end, reason):
    story = Story(BELL)
    story.start_drill()
    assert story.alarm.drilling
    end(story)
    story.end_drill()
    assert (story.drill_changes, story.alarm.drilling) == ([(0, True, "test"), (0, False, reason)], False)


def test_rule_2_a_reload_that_makes_a_standing_warning_the_sites_ends_the_drill():
    story = Story(BELL, VOICE, site='[site]\nregions = ["石川県能登"]\ncoasts = ["岩手県"]\n')
    story.hear(tsunami)
    story.start_drill()
    story.reconfigure(BELL, VOICE)
    story.wait(100)
    assert (story.drill_changes[-1], story.said[1:]) == (
        (8, False, "ended by a real alert"),
        [(8, "tsunami")],
    )


def test_rule_2_a_reload_reaches_a_running_drill():
    story = Story(BELL)
    story.start_drill()
    story.hear(eew, **LOCAL)
    story.reconfigure(relay("bell", pin=18))
    assert (story.alarm.drilling, story.reasons("bell")[1:]) == (True, [Why.DRILL_OVER])


@pytest.mark.parametrize(
    "interruption", [Story.start_drill, lambda story: story.hear(eew), lambda story: story.hear(eew, **DRILL)]
)
def test_rule_2_the_drill_is_over_never_follows_the_start_of_anything_else(interruption):
    story = Story(VOICE, JMA)
    story.start_drill()
    story.end_drill()
    story.wait(1)
    interruption(story)
    story.wait(30)
    assert [at for at, topic in story.said if topic == "drill_end"] == [8]
    assert story.said[2][0] == 9


def test_rule_2_a_voice_that_takes_no_part_says_nothing_of_the_drill():
    story = Story(BELL, "[voice]\ndrills = false\n")
    story.start_drill()
    story.hear(eew, **LOCAL)
    story.end_drill()
    assert story.said == []


def test_rule_2_a_drill_is_speaking_until_its_last_word_but_not_for_repeats_or_real_news():
    story = Story("[voice]\nsay_faults = true\n")
    assert story.alarm.drill_is_speaking is False
    story.start_drill()
    story.hear(tsunami, **LOCAL)
    assert story.alarm.drill_is_speaking
    story.wait(121)
    story.alarm.set_faulty(True, story.now)
    story.act()
    assert not story.alarm.drill_is_speaking


@pytest.mark.parametrize("shown", [True, False])
def test_rule_2_a_drill_hides_no_real_advisory_or_volcano_and_is_shown_only_if_asked(shown):
    display = f"[display]\ndrills = {str(shown).lower()}\nwhen = {{ intensity = '4', volcano_level = 2 }}\n"
    story = Story(BELL, display, site=SITE + f"volcanoes = {SAKURAJIMA}\n")
    story.hear(Advisory, subject="nankai", stage="caution")
    story.hear(volcano, 3)
    story.start_drill()
    story.hear(eew, **LOCAL)
    situation = story.situation
    assert (situation.advisory.stage, situation.volcano.level) == ("caution", 3)
    assert (situation.drill, situation.eew is not None) == (shown, shown)


def test_rule_2_jmas_drill_lasts_while_its_cancel_is_shown_or_its_words_are_said():
    shown = Story(BELL, JMA)
    shown.hear(eew, **DRILL)
    shown.hear(eew, serial=2, intensity="7", **DRILL)
    shown.hear(cancel, **DRILL)
    shown.wait(100)
    assert shown.drill_changes == [(0, True, "JMA's drill telegram"), (10, False, "completed")]
    said = Story(VOICE, JMA)
    said.hear(tsunami, age=1, **DRILL)
    said.hear(tsunami, "none", **DRILL)
    said.wait(100)
    assert said.drill_changes[1:] == [(10, False, "completed")]


def test_rule_2_jmas_drill_of_a_volcano_ends_after_ten_minutes_and_leaves_no_level_for_the_next():
    bell = relay("bell", 'volcano_level = 4, tsunami = "warning", intensity = "5-"', drills=True)
    story = Story(bell, JMA, site=SITE + f"volcanoes = {SAKURAJIMA}\n")
    story.hear(tsunami, coast=IWATE_COAST, **DRILL)
    story.hear(volcano, 4, **DRILL)
    story.wait(1000)
    story.hear(eew, **DRILL)
    story.wait(1000)
    assert story.timeline("bell") == [0, 600, 1000, 1060]


def test_rule_2_jmas_drill_for_somewhere_else_starts_nothing_then_or_after_a_reload():
    story = Story(BELL, JMA)
    story.hear(tsunami, coast=IWATE_COAST, **DRILL)
    assert story.commands == []
    story.reconfigure(BELL, JMA, site=SITE.replace('coasts = ["石川県能登"]', 'coasts = ["岩手県"]'))
    story.hear(eew, **DRILL)
    assert story.situation.tsunami is None


def test_rule_2_jmas_drill_joins_the_boxs_own_without_taking_over_its_end():
    story = Story(BELL, JMA)
    story.start_drill()
    story.hear(eew, **DRILL)
    story.wait(1000)
    assert (story.timeline("bell"), story.drill_changes) == ([0, 60], [(0, True, "test")])


def test_rule_20_silence_reaches_a_drill():
    story = Story(relay(mode="siren", drills=True))
    story.start_drill()
    story.hear(eew, **LOCAL)
    story.silence()
    assert story.on == set()
