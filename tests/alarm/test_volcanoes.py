import pytest

from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.decision import Why
from appliance.alarm.situation import VolcanoAlert
from appliance.reports import Volcano, VolcanoState
from tests.support.reports import KIRISHIMA, SAKURAJIMA, SHINMOEDAKE, SITE, volcano
from tests.support.story import Story, relay

WHEN = "volcano_level = 4"
DAY = 86_400
FLASH = {"telegram": "VFVO56"}


def near(*sections, volcanoes=SAKURAJIMA):
    return Story(relay(when=WHEN), *sections, site=SITE + f"volcanoes = {volcanoes}\n")


def level(story):
    return story.situation.volcano and story.situation.volcano.level


def test_a_level_stands_until_it_is_lowered_while_its_siren_stops_after_the_hold():
    story = near(relay("siren", WHEN, 18, mode="siren"), volcanoes=KIRISHIMA)
    story.hear(volcano, 5)
    story.hear(volcano, 3, code=SHINMOEDAKE)
    story.wait(10)
    story.hear(volcano, 4, code=SHINMOEDAKE)
    story.wait(1000)
    assert story.timeline("siren") == [10, 70]
    story.restart(boot="second")
    story.hear(volcano, 2, code=SHINMOEDAKE, age=2000)
    assert story.on == {"press"}
    story.hear(volcano, None, code=SHINMOEDAKE, cancelled=True)
    assert story.on == set()


def test_each_rise_is_said_with_its_level_and_a_fall_is_not():
    story = near(f"[voice]\nwhen = {{ {WHEN} }}\n")
    for each in (4, 4, 5, 4, 3):
        story.hear(volcano, each)
        story.wait(20)
    assert story.announcements == [Announcement(Topic.VOLCANO, volcano_level=each) for each in (4, 5)]
    assert story.reasons() == [VolcanoAlert(name="桜島", level=4), Why.LOWERED]


def test_of_several_volcanoes_in_one_bulletin_the_sites_highest_is_the_cause():
    story = near(volcanoes=[SAKURAJIMA, KIRISHIMA])
    levels = {None: 5, 314: 5, SAKURAJIMA: 2, KIRISHIMA: 3, SHINMOEDAKE: 1}
    states = tuple(VolcanoState(code, None, each) for code, each in levels.items())
    decision = story.hear(Volcano, volcanoes=states)
    assert (decision.finding, decision.cause) == (Why.BELOW, VolcanoAlert(name="霧島山", level=3))


def test_level_1_is_no_cause_and_a_bulletin_with_no_level_changes_nothing():
    story = near()
    assert story.hear(volcano, 1).cause is None
    story.wait(1)
    story.hear(volcano, 4)
    story.wait(1)
    assert story.hear(volcano, None).finding is Why.INFORMATION
    assert story.hear(volcano, 5, code=KIRISHIMA).finding is Why.ELSEWHERE
    assert level(story) == 4


def test_a_volcano_that_the_site_no_longer_lists_lets_go():
    story = near()
    story.hear(volcano, 4)
    story.reconfigure(relay(when=WHEN), site=SITE + f"volcanoes = {KIRISHIMA}\n")
    assert story.reasons()[1:] == [Why.RECONFIGURED]


@pytest.mark.parametrize(
    ("heard", "previous", "after"),
    [([5], None, None), ([5], 4, 4), ([4, 5], None, 4), ([2, 4, 5], None, 4), ([2, 5], 4, 4)],
)
def test_a_retraction_brings_back_the_level_that_the_bulletin_gave_as_previous_or_else_the_last_heard(
    heard, previous, after
):
    story = near()
    for each in heard:
        story.wait(10)
        story.hear(volcano, each, previous=previous if each == 5 else None)
    story.hear(volcano, 5, cancelled=True)
    assert level(story) == after


def test_a_retraction_of_nothing_that_was_heard_changes_nothing():
    story = near()
    assert story.hear(volcano, 5, cancelled=True).cause is None


def test_copies_do_not_push_out_the_level_that_a_retraction_brings_back():
    story = near()
    story.hear(volcano, 4, age=10)
    for _ in range(5):
        story.hear(volcano, 5)
    story.hear(volcano, None, cancelled=True)
    assert level(story) == 4


def test_years_of_levels_are_kept_within_a_bound():
    story, sizes = near(), set()
    for each in [2, 3] * 20:
        story.wait(DAY)
        story.hear(volcano, each)
        sizes.add(len(story.alarm.memory.levels[f"volcano {SAKURAJIMA}"]))
    assert max(sizes) == 4


@pytest.mark.parametrize("order", [(4, 5), (5, 4)])
def test_of_two_levels_with_one_time_the_higher_stands(order):
    story = near()
    for each in order:
        story.hear(volcano, each)
    assert level(story) == 5


@pytest.mark.parametrize(("age", "finding"), [(DAY, Why.MET), (DAY + 1, Why.STALE)])
def test_a_bulletin_first_heard_when_a_day_old_raises_nothing(age, finding):
    story = near()
    assert story.hear(volcano, 4, age=age).finding is finding
    assert story.on == ({"press"} if finding is Why.MET else set())


def test_an_old_bulletin_may_lower_the_level_but_not_raise_even_level_1_to_2():
    story = near(relay("vent", "volcano_level = 2", 18))
    story.hear(volcano, 2, age=3 * DAY)
    assert story.on == set()
    story.hear(volcano, 5)
    story.wait(3 * DAY)
    story.hear(volcano, 5, age=2 * DAY + 10)
    story.hear(volcano, 1, age=2 * DAY + 20)
    assert level(story) == 5
    story.hear(volcano, 3, age=2 * DAY)
    assert story.on == {"vent"}


def test_a_level_dated_next_year_does_not_outrank_the_true_ones_that_follow():
    story = near()
    story.hear(volcano, 5, age=-365 * DAY)
    story.hear(volcano, 2)
    assert story.on == set()


def test_rule_17_an_eruption_flash_is_announced_once_and_moves_no_relay():
    story = near("[voice]\n")
    decision = story.hear(volcano, None, **FLASH)
    story.wait(20)
    story.hear_again(story.last)
    assert (decision.outputs, decision.cause) == (["voice"], VolcanoAlert(name="桜島", level=0))
    assert (story.announcements, story.on, level(story)) == ([Announcement(Topic.VOLCANO)], set(), None)


def test_rule_17_each_new_eruption_is_announced_and_leaves_the_level_as_it_was():
    story = near("[voice]\n")
    story.hear(volcano, 4)
    for _ in range(2):
        story.wait(60)
        story.hear(volcano, None, **FLASH)
    assert (story.said, level(story)) == ([(60, "volcano"), (120, "volcano")], 4)


@pytest.mark.parametrize(("age", "said"), [(1200, [(0, "volcano")]), (1201, [])])
def test_rule_17_an_eruption_is_news_for_twenty_minutes(age, said):
    story = near("[voice]\n")
    story.hear(volcano, None, age=age, **FLASH)
    assert story.said == said


def test_an_eruption_that_a_reboot_cut_short_is_not_said_on_the_new_monotonic_clock():
    story = near("[voice]\n")
    story.hear(volcano, None, **FLASH)
    story.restart(boot="second")
    assert story.said == []


def test_rule_20_silence_stops_its_siren():
    story = near(relay("siren", WHEN, 18, mode="siren"))
    story.hear(volcano, 4)
    story.wait(5)
    story.silence()
    assert story.timeline("siren") == [0, 5]


def test_a_level_that_is_just_a_day_old_is_not_called_old():
    assert near().hear(volcano, 3, age=DAY).finding is Why.BELOW
