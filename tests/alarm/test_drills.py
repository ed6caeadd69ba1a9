import pytest

from appliance.alarm.decision import Why
from appliance.reports import Status
from tests.support.reports import KAGA, cancel, eew, tsunami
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
