import pytest

from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.decision import Why
from appliance.alarm.situation import AdvisoryAlert
from appliance.reports import Advisory, Status
from tests.support.reports import tsunami
from tests.support.story import VOICE, Story, relay

SPOKEN = "[voice]\nsay_advisories = true\n"
DAY = 86_400


def advisory(stage, subject="nankai", **fields):
    return Advisory(subject=subject, stage=stage, **fields)


def test_it_is_shown_for_a_week_spoken_once_if_asked_and_moves_no_relay():
    story = Story(relay(), SPOKEN)
    findings = []
    for stage in ("caution", "commentary", "caution"):
        story.wait(100)
        findings.append(story.hear(advisory, stage).finding)
    assert findings == [Why.SHOWN, Why.INFORMATION, Why.UNCHANGED]
    assert story.announcements == [Announcement(Topic.ADVISORY, subject="nankai", stage="caution")]
    shown = AdvisoryAlert(subject="nankai", stage="caution", issued=story.time())
    story.wait(7 * DAY - 1)
    assert (story.on, story.situation.advisory) == (set(), shown)
    story.wait(1)
    assert story.situation.advisory is None


def test_it_is_not_spoken_unless_asked():
    story = Story(VOICE)
    decision = story.hear(advisory, "alert")
    assert (story.said, decision.cause.stage, story.situation.advisory.stage) == ([], "alert", "alert")


def test_each_change_of_stage_is_said_and_the_end_clears_the_screen():
    story = Story(SPOKEN)
    for stage in ("ended", "investigating", "alert", "ended"):
        story.wait(100)
        story.hear(advisory, stage)
    assert [each.stage for each in story.announcements] == ["investigating", "alert", "ended"]
    assert story.situation.advisory is None


@pytest.mark.parametrize(("later", "finding"), [(7 * DAY - 1, Why.UNCHANGED), (7 * DAY, Why.SHOWN)])
def test_the_same_stage_is_news_again_once_its_week_is_over(later, finding):
    story = Story(SPOKEN)
    story.hear(advisory, "caution")
    story.wait(later)
    assert story.hear(advisory, "caution").finding is finding


def test_a_copy_and_an_overtaken_one_change_nothing():
    story = Story(SPOKEN)
    story.hear(advisory, "investigating", age=100)
    story.hear(advisory, "caution")
    story.wait(100)
    assert story.hear_again(story.last).finding is Why.DUPLICATE
    assert story.hear(advisory, "alert", age=150).finding is Why.SUPERSEDED
    assert (story.situation.advisory.stage, story.said[-1][0]) == ("caution", 0)


@pytest.mark.parametrize(("age", "finding"), [(DAY, Why.SHOWN), (DAY + 1, Why.STALE)])
def test_one_first_heard_when_a_day_old_is_shown_and_not_spoken(age, finding):
    story = Story(SPOKEN)
    assert story.hear(advisory, "caution", age=age).finding is finding
    assert (story.situation.advisory.stage, bool(story.said)) == ("caution", finding is Why.SHOWN)


def test_a_retraction_brings_back_the_stage_before():
    story = Story(SPOKEN)
    for stage in ("investigating", "alert"):
        story.hear(advisory, stage)
        story.wait(100)
    story.hear(advisory, "alert", cancelled=True)
    assert story.situation.advisory.stage == "investigating"


@pytest.mark.parametrize(("nankai", "shown"), [("investigating", "subsequent"), ("alert", "nankai")])
def test_of_two_advisories_the_graver_is_shown(nankai, shown):
    story = Story()
    story.hear(advisory, nankai)
    story.hear(advisory, "caution", "subsequent")
    assert story.situation.advisory.subject == shown


def test_the_retraction_of_the_only_one_heard_leaves_nothing():
    story = Story(SPOKEN)
    story.hear(advisory, "alert")
    assert story.hear_again(story.last).finding is Why.DUPLICATE
    story.wait(100)
    story.hear(advisory, "alert", cancelled=True)
    assert story.situation.advisory is None


def test_rule_2_a_real_one_breaks_in_on_a_drill_and_a_drills_own_is_marked():
    story = Story(SPOKEN)
    story.start_drill()
    story.hear(tsunami, status=Status.DRILL, local=True)
    story.hear(advisory, "caution", status=Status.DRILL, local=True)
    story.hear(advisory, "alert")
    story.wait(60)
    said = [(each.topic.value, each.drill) for each in story.announcements[1:]]
    assert said[:4] == [("tsunami", True), ("advisory", False), ("tsunami", True), ("advisory", True)]


def test_a_new_investigation_does_not_take_an_alert_off_the_screens():
    story, shown = Story(VOICE), []
    for stage in ("alert", "investigating"):
        story.hear(advisory, stage)
        story.wait(5 * DAY)
        shown.append(story.situation.advisory.stage)
        story.wait(DAY)
    assert shown == ["alert", "investigating"]
    story.hear(advisory, "caution")
    story.wait(DAY)
    story.hear(advisory, "investigating")
    assert story.situation.advisory.stage == "caution"
