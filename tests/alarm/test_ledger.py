"""What the tsunami bulletins together say of a coast, beyond its grade."""

import pytest

from appliance.alarm.decision import Why
from appliance.alarm.known.tsunami import KEPT_BULLETINS
from appliance.reports import Grade, Height, TsunamiArea, WaveObservation
from appliance.reports.bulletin import Snapshot
from tests.support.reports import IWATE_COAST, KAGA_COAST, NOTO_COAST, retraction, tsunami
from tests.support.story import VOICE, Story, relay

DAY = 86_400
TWO_COASTS = '[site]\nregions = ["石川県能登"]\ncoasts = ["石川県能登", "石川県加賀"]\n'
SATELLITE = {"warnings_only": True, "partial": True, "telegram": "qzss-5"}


def grade(story):
    return story.situation.tsunami and story.situation.tsunami.grade.value


def wave(metres, coast=NOTO_COAST):
    return WaveObservation(None, f"{metres} m", coast, height=Height(metres))


def hear_each(story, *bulletins, apart=100):
    """Each is a grade, or a retraction if None, with any fields."""
    for bulletin in bulletins:
        level, fields = bulletin if isinstance(bulletin, tuple) else (bulletin, {})
        story.wait(apart)
        _ = story.hear(tsunami, level, **fields) if level else story.hear(retraction, **fields)
    return story


@pytest.mark.parametrize(
    ("noto", "kaga", "worst"),
    [
        (("warning", 3), ("major", None), "石川県加賀"),
        (("major", 5), ("major", 10), "石川県加賀"),
        (("major", 10), ("major", 5), "石川県能登"),
    ],
)
def test_of_a_sites_coasts_the_one_with_the_highest_grade_and_then_height_is_shown(noto, kaga, worst):
    story = Story(site=TWO_COASTS)
    areas = {NOTO_COAST: noto, KAGA_COAST: kaga}
    listed = (TsunamiArea(c, None, Grade(g), metres and Height(metres)) for c, (g, metres) in areas.items())
    story.hear(tsunami, areas=tuple(listed))
    assert story.situation.tsunami.coast == worst


@pytest.mark.parametrize(
    ("first", "second", "rises"),
    [
        (Height(word="huge"), Height(5), False),
        (Height(word="huge"), Height(10), True),
        (Height(10), Height(10, "over"), True),
        (Height(10, "over"), Height(10), False),
    ],
)
def test_rule_17_a_higher_height_is_a_rise_and_a_word_counts_as_the_grades_least(first, second, rises):
    story = hear_each(Story(VOICE), ("major", {"area": {"height": first}}))
    story.wait(1)
    assert story.hear(tsunami, "major", area={"height": second}).rang is rises


def test_a_grade_is_dated_from_when_it_began():
    story = hear_each(Story(), "warning", "warning")
    assert story.situation.tsunami.issued == story.time(-100)
    hear_each(story, "major", "major")
    assert story.situation.tsunami.issued == story.time(-100)
    hear_each(story, "warning", "warning")
    assert story.situation.tsunami.issued == story.time(-100)
    hear_each(story, "none", "warning")
    assert story.situation.tsunami.issued == story.time()


def test_the_newest_height_and_arrival_stand_and_a_bulletin_that_gives_none_erases_neither():
    story = Story()
    first = {"height": Height(10), "arrival": story.time(900)}
    second = {"height": Height(5), "arrival_state": "arrived"}
    hear_each(story, ("major", {"area": first}), "major")
    shown = story.situation.tsunami
    assert (shown.height, shown.arrival, shown.arrival_state) == (Height(10), story.time(700), None)
    shown = hear_each(story, ("major", {"area": second})).situation.tsunami
    assert (shown.height, shown.arrival, shown.arrival_state) == (Height(5), None, "arrived")


def test_a_higher_grades_height_is_not_shown_with_a_lower_grade():
    story = hear_each(Story(), ("major", {"area": {"height": Height(10)}}), ("none", SATELLITE))
    assert (grade(story), story.situation.tsunami.height) == ("advisory", None)


@pytest.mark.parametrize("order", [(5, 10), (10, 5)])
def test_rule_14_of_two_heights_that_may_be_simultaneous_the_higher_stands(order):
    story = hear_each(Story(), *(("major", {"area": {"height": Height(each)}}) for each in order), apart=0)
    assert story.situation.tsunami.height == Height(10)


def test_the_highest_wave_on_this_coast_in_the_newest_report_of_any_is_shown_until_it_is_retracted():
    seen = (wave(0.5), wave(9, KAGA_COAST), wave(0.8), WaveObservation(1, "", NOTO_COAST, height=Height()))
    story = Story(site=TWO_COASTS)
    hear_each(
        story, ("warning", {"observations": (wave(3),)}), ("warning", {"observations": seen}), "warning"
    )
    assert story.situation.tsunami.observed == wave(0.8)
    assert hear_each(story, (None, {"follow_up": True})).situation.tsunami.observed is None


def test_a_report_of_waves_alone_is_taken_and_an_earlier_tsunamis_waves_are_not_shown():
    story = hear_each(
        Story(), "warning", ("none", {"areas": (), "partial": True, "observations": (wave(3),)})
    )
    assert story.situation.tsunami.observed == wave(3)
    assert hear_each(story, "none", "warning").situation.tsunami.observed is None


@pytest.mark.parametrize(
    ("first", "second", "later", "rises"),
    [
        ("1", "2", 100, True),
        ("1", "1 2", 100, False),
        ("1", None, 100, False),
        (None, "2", 100, False),
        ("1", "2", 0, False),
        (None, None, DAY, False),
        (None, None, DAY + 1, True),
    ],
)
def test_rule_15_a_new_events_warning_is_a_rise_though_the_old_grade_stands(first, second, later, rises):
    story = Story(relay(mode="pulse"))
    story.hear(tsunami, event=first)
    story.wait(later)
    assert story.hear(tsunami, event=second).rang is rises


def test_rule_15_each_further_event_is_a_rise_but_not_one_on_another_coast():
    story = Story(relay(mode="pulse"))
    hear_each(story, *(("warning", {"event": event}) for event in "123"))
    hear_each(story, ("warning", {"event": "4", "coast": IWATE_COAST, "partial": True}))
    assert story.timeline()[::2] == [100, 200, 300]


@pytest.mark.parametrize(("later", "after"), [(DAY, "warning"), (DAY + 1, None)])
def test_rule_13_another_event_that_leaves_the_coast_out_lowers_nothing_under_a_day_old(later, after):
    story = Story()
    story.hear(tsunami, event="1")
    story.wait(later)
    story.hear(tsunami, event="2", coast=IWATE_COAST)
    assert grade(story) == after


def test_rule_13_another_event_that_names_the_coast_does_lower_it():
    assert grade(hear_each(Story(), ("major", {"event": "1"}), ("advisory", {"event": "2"}))) == "advisory"


def test_rule_16_a_retraction_takes_back_its_own_events_bulletin():
    first, second = ("major", {"event": "1"}), ("warning", {"event": "2", "coast": IWATE_COAST})
    assert grade(hear_each(Story(), first, second, (None, {"event": "2"}))) == "major"
    assert grade(hear_each(Story(), first, second, (None, {"event": "1"}))) is None


def test_rule_16_a_retraction_takes_back_a_bulletin_of_its_own_second():
    assert grade(hear_each(Story(), "warning", None, apart=0)) is None


def test_rule_16_where_only_its_follow_ups_were_heard_those_alone_are_taken_back():
    follow_ups = [(each, {"follow_up": True}) for each in ("advisory", "warning", "major", "major")]
    assert grade(hear_each(Story(), "advisory", *follow_ups, None)) == "warning"
    assert grade(hear_each(Story(), "advisory", *follow_ups[:-1], None)) == "warning"


def test_rule_16_an_earlier_bulletins_follow_up_is_not_taken_back():
    story = hear_each(Story(), ("warning", {"follow_up": True}), "major", None)
    assert grade(story) == "warning"


@pytest.mark.parametrize(
    ("apart", "form", "after"), [(90, "code", None), (91, "code", "warning"), (1, "xml", "warning")]
)
def test_rule_16_the_same_grades_in_another_format_within_90_s_are_a_copy(apart, form, after):
    story = hear_each(Story(), ("warning", {"telegram": "xml"}))
    assert grade(hear_each(story, ("warning", {"telegram": form}), None, apart=apart)) == after


def test_rule_16_different_grades_in_another_format_are_no_copy():
    story = hear_each(
        Story(), ("warning", {"telegram": "xml"}), ("major", {"telegram": "code"}), None, apart=5
    )
    assert grade(story) == "warning"


@pytest.mark.parametrize(("apart", "after"), [(90, "warning"), (91, None)])
def test_rule_16_retractions_within_90_s_are_copies(apart, after):
    story = hear_each(Story(), "warning", "major", None)
    assert grade(hear_each(story, None, apart=apart)) == after


def test_rule_16_a_lagging_copy_of_a_retraction_does_not_take_back_the_bulletin_that_followed_it():
    story = hear_each(Story(), "major", (None, {"telegram": "xml"}))
    assert grade(hear_each(story, "warning", (None, {"telegram": "code"}), apart=5)) == "warning"


def test_rule_16_an_old_retraction_may_lower_a_grade_but_brings_none_back():
    story = hear_each(Story(), "warning", "none")
    story.wait(2 * DAY)
    story.hear(retraction, age=2 * DAY - 10)
    assert grade(story) is None
    hear_each(story, "warning").wait(2 * DAY)
    story.hear(retraction, age=2 * DAY - 10)
    assert grade(story) is None


@pytest.mark.parametrize(("snapshot", "after"), [("none", "warning"), ("major", "major")])
def test_rule_16_a_retraction_leaves_an_old_hubs_snapshot_standing_but_lowering_nothing(snapshot, after):
    story = hear_each(Story(), "warning", "warning")
    story.wait(100)
    story.hear(Snapshot, areas=(TsunamiArea(NOTO_COAST, None, Grade(snapshot)),))
    assert grade(hear_each(story, None)) == after


def test_rule_14_a_snapshot_states_every_coast_and_brings_a_late_box_to_the_same_place():
    hub = Story()
    assert hub.alarm.memory.tsunami.snapshot() is None
    area = {"height": Height(3), "arrival": hub.time(900), "arrival_state": "imminent"}
    hear_each(hub, ("major", {"coast": IWATE_COAST}), ("warning", {"area": area}))
    snapshot = hub.alarm.memory.tsunami.snapshot()
    areas = TsunamiArea(IWATE_COAST, None, Grade.NONE), TsunamiArea(NOTO_COAST, None, Grade.WARNING, **area)
    assert (snapshot.issued, snapshot.areas, snapshot.partial) == (hub.time(), areas, False)
    box = Story()
    box.wait(300)
    box.hear_again(snapshot)
    assert box.alarm.memory.tsunami == hub.alarm.memory.tsunami


def test_rule_13_a_hub_that_has_heard_only_the_satellite_does_not_speak_for_other_coasts():
    assert hear_each(Story(), ("warning", SATELLITE)).alarm.memory.tsunami.snapshot().partial


def test_rule_15_clearing_covers_every_bulletin_heard_and_says_whether_anything_stood():
    story = hear_each(Story(), "advisory", "warning", "major")
    assert [story.alarm.clear_tsunami(story.now) for _ in range(2)] == [True, False]
    assert grade(story) is None


def test_rule_15_clearing_a_bulletin_dated_next_year_does_not_clear_the_true_ones_that_follow():
    story = Story()
    story.hear(tsunami, "major", age=-365 * DAY)
    story.alarm.clear_tsunami(story.now)
    assert grade(hear_each(story, "warning")) == "warning"
    story.hear(tsunami, "major", age=-365 * DAY + 100)
    assert story.hear(tsunami, "none", age=-1).finding is Why.LIFTED


@pytest.mark.parametrize("place", range(0, 33, 4))
def test_the_ledger_is_halved_when_full_keeping_the_newest_and_any_that_a_grade_rests_on(place):
    bulletins = [("warning", {"partial": True})] * KEPT_BULLETINS
    bulletins[place] = "major", {"coast": IWATE_COAST, "partial": True}
    story = hear_each(Story(), *bulletins)
    ledger = story.alarm.memory.tsunami
    before = list(ledger.bulletins)
    assert len(before) == KEPT_BULLETINS
    hear_each(story, ("warning", {"partial": True}))
    assert ledger.bulletins[:-1] == [before[place], *before[-(KEPT_BULLETINS // 2 - 1) :]]


def test_rule_15_what_was_cleared_with_a_misdated_bulletin_stays_cleared_when_its_date_is_exposed():
    story = Story()
    story.hear(tsunami, "major", age=-365 * DAY)
    story.alarm.clear_tsunami(story.now)
    assert grade(hear_each(story, ("warning", {"coast": IWATE_COAST, "partial": True}))) is None


@pytest.mark.parametrize(("first", "second"), [("1", "1"), (None, "1"), ("1", None), ("1", "1 2")])
def test_rule_13_a_bulletin_that_may_be_of_the_same_event_clears_a_coast_by_leaving_it_out(first, second):
    elsewhere = "warning", {"event": second, "coast": IWATE_COAST}
    assert grade(hear_each(Story(), ("warning", {"event": first}), elsewhere)) is None


def test_rule_16_a_follow_up_of_the_bulletins_own_second_may_be_of_the_one_before_and_stays():
    story = hear_each(Story(), "warning", ("warning", {"follow_up": True}), apart=0)
    assert grade(hear_each(story, None)) == "warning"


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("lower", ["advisory", "none"])
def test_rule_16_the_satellites_lifting_is_a_copy_of_a_step_down_or_a_lifting(order, lower):
    story = hear_each(Story(), "major")
    story.wait(300)
    assert grade(hear_each(story, *[lower, ("none", SATELLITE)][::order], None, apart=5)) == "major"


def test_rule_16_a_bulletin_for_other_coasts_is_no_copy():
    other = "warning", {"coast": IWATE_COAST, "telegram": "code"}
    assert grade(hear_each(Story(), "warning", other, None, apart=5)) == "warning"


@pytest.mark.parametrize(("between", "after"), [(0, "advisory"), (5, "major"), (10, "warning")])
def test_rule_16_only_a_bulletin_certainly_between_two_retractions_makes_them_two(between, after):
    story = hear_each(Story(), "major", "warning")
    story.wait(300)
    story.hear(retraction, age=10)
    story.hear(retraction)
    story.hear(tsunami, "advisory", age=between)
    assert grade(story) == after


def test_rule_16_a_retraction_voids_an_old_hubs_all_clear_but_not_one_of_its_own_second():
    for later, after in ((100, "warning"), (0, None)):
        story = hear_each(Story(), "warning", "warning")
        story.wait(100)
        story.hear(Snapshot)
        assert grade(hear_each(story, None, apart=later)) == after


def test_rule_16_an_old_hubs_warning_outlasts_a_retraction():
    story = Story()
    story.hear(Snapshot, areas=(TsunamiArea(NOTO_COAST, None, Grade.WARNING),))
    assert grade(hear_each(story, None)) == "warning"


def test_rule_16_another_events_bulletin_in_a_retractions_own_second_does_not_make_its_copy_a_second():
    story = hear_each(Story(), ("major", {"event": "1"}), ("warning", {"event": "1"}), (None, {"event": "1"}))
    story.hear(tsunami, coast=IWATE_COAST, event="2")
    assert grade(hear_each(story, (None, {"event": "1"}), apart=10)) == "major"


def test_a_grade_keeps_its_date_through_an_old_hubs_snapshot_and_a_retraction():
    story = hear_each(Story(), "warning", "warning")
    story.wait(100)
    story.hear(Snapshot, areas=(TsunamiArea(NOTO_COAST, None, Grade.WARNING),))
    assert hear_each(story, None, "warning").situation.tsunami.issued == story.time(-400)
