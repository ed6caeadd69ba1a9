from appliance.alarm.decision import Why
from appliance.reports import Advisory, Volcano, VolcanoState
from tests.support.reports import KAGA, SITE, eew, observed
from tests.support.story import Story, relay

WHEN = 'intensity = "5-", observed_intensity = "5-"'
BACKSTOP = (relay(when=WHEN), f"[voice]\nwhen = {{ {WHEN} }}\n")
KIRISHIMA, SHINMOEDAKE = 505, 551


def test_observed_intensity_rings_where_no_warning_came_and_again_only_for_a_rise():
    story = Story(*BACKSTOP)
    for intensity in ("4", "5-", "5-", "6-"):
        story.hear(observed, intensity)
        story.wait(20)
    story.wait(100)
    assert (story.timeline(), story.said) == ([20, 120], [(20, "observed"), (60, "observed")])


def test_observed_intensity_is_silent_for_the_outputs_that_the_warning_reached():
    story = Story(*BACKSTOP, relay("lift", 'intensity = "7", observed_intensity = "5-"', pin=18))
    origin = story.time()
    story.hear(eew)
    story.wait(100)
    story.hear(observed, event=None, origin=origin)
    assert story.on == {"lift"}


def test_an_old_earthquake_does_not_ring_however_new_its_report():
    story = Story(*BACKSTOP)
    story.attested = False
    assert story.hear(observed, origin=story.time(-3600)).finding is Why.STALE


def test_a_withdrawal_ends_it_and_a_late_copy_does_not_bring_it_back():
    story = Story(*BACKSTOP)
    story.hear(observed)
    story.wait(10)
    story.hear(observed, cancelled=True, of_intensity=False)
    assert story.on == {"press"}
    story.hear(observed, cancelled=True, event=None, origin=None)
    story.hear(observed, age=5)
    assert (story.timeline(), story.said[-1]) == ([0, 10], (10, "observed_withdrawn"))


def test_a_withdrawal_in_code_is_of_the_report_just_before_it():
    story = Story(*BACKSTOP)
    story.hear(observed)
    story.hear(observed, region=KAGA, event="2")
    story.hear(observed, cancelled=True, event=None, origin=None)
    assert story.on == {"press"}


def level(code, value, **fields):
    return Volcano(volcanoes=(VolcanoState(code, None, value),), **fields)


def test_a_volcanos_level_stands_until_it_is_lowered_while_its_siren_stops_after_the_hold():
    when = "volcano_level = 4"
    story = Story(
        relay(when=when), relay("siren", when, 18, mode="siren"), site=SITE + f"volcanoes = {KIRISHIMA}\n"
    )
    story.hear(level, 506, 5)
    story.hear(level, SHINMOEDAKE, 3)
    story.wait(10)
    story.hear(level, SHINMOEDAKE, 4)
    story.wait(1000)
    assert story.timeline("siren") == [10, 70]
    story.restart(boot="second")
    story.hear(level, SHINMOEDAKE, 2, age=2000)
    assert story.on == {"press"}
    story.hear(level, SHINMOEDAKE, None, cancelled=True)
    assert story.on == set()


def test_an_advisory_is_shown_for_a_week_spoken_once_if_asked_and_moves_no_relay():
    story = Story(relay(), "[voice]\nsay_advisories = true\n")
    for stage in ("caution", "commentary", "caution"):
        story.hear(Advisory, subject="nankai", stage=stage)
        story.wait(100)
    assert (story.said, story.on, story.situation.advisory.stage) == ([(0, "advisory")], set(), "caution")
    story.wait(7 * 86_400)
    assert story.situation.advisory is None
