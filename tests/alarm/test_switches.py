"""Why each relay went on and off, which is what the history tells."""

import pytest

from appliance.alarm.decision import Switch, Why
from appliance.reports import Status
from tests.support.reports import SAKURAJIMA, SITE, cancel, eew, retraction, tsunami, volcano
from tests.support.story import VOICE, Story, relay

PA = relay("pa", None, 19, mode="pa")
LOCAL = {"status": Status.DRILL, "local": True}


@pytest.mark.parametrize("mode", ["follow", "pulse", "latch", "siren"])
@pytest.mark.parametrize("make", [eew, tsunami])
def test_a_relay_goes_on_for_the_hazard_itself(mode, make):
    story = Story(relay(mode=mode))
    cause = story.hear(make).cause
    assert story.switches() == [Switch("press", True, cause)]


@pytest.mark.parametrize(
    ("mode", "make", "end", "why"),
    [
        ("follow", eew, lambda story: story.wait(60), Why.HELD),
        ("siren", eew, lambda story: story.wait(60), Why.HELD),
        ("follow", eew, lambda story: story.hear(cancel), Why.CANCELLED),
        ("siren", eew, Story.silence, Why.SILENCED),
        ("follow", tsunami, lambda story: story.hear(tsunami, "advisory"), Why.DOWNGRADED),
        ("follow", tsunami, lambda story: story.hear(tsunami, "none"), Why.LIFTED),
        ("follow", tsunami, lambda story: story.hear(retraction), Why.RETRACTED),
        ("follow", tsunami, lambda story: story.alarm.clear_tsunami(story.now), Why.CLEARED),
        (
            "follow",
            tsunami,
            lambda story: story.reconfigure(relay(when='tsunami = "major"')),
            Why.RECONFIGURED,
        ),
        ("pulse", eew, lambda story: story.wait(60), Why.PULSED),
        ("latch", eew, lambda story: story.reset(force=True), Why.FORCED),
    ],
)
def test_a_relay_goes_off_with_the_reason(mode, make, end, why):
    story = Story(relay(mode=mode))
    story.hear(make, age=1)
    end(story)
    story.act()
    assert story.switches()[1:] == [Switch("press", False, why)]


@pytest.mark.parametrize("mode", ["follow", "siren"])
def test_one_quakes_cancel_is_not_the_reason_when_anothers_hold_ends(mode):
    story = Story(relay(mode=mode))
    story.hear(eew, event="1")
    story.hear(eew, event="2")
    story.hear(cancel, event="1")
    story.wait(60)
    assert story.reasons()[1:] == [Why.HELD]


@pytest.mark.parametrize(("mode", "why"), [("pulse", Why.PULSED), ("latch", Why.RESET)])
def test_a_cancel_is_never_why_a_pulse_or_a_latch_went_off(mode, why):
    story = Story(relay(mode=mode))
    story.hear(eew)
    story.seconds += 1
    story.alarm.hear(cancel(issued=story.time()), story.now)
    story.reset()
    assert story.reasons()[1:] == [why]


def test_a_latch_that_outlasted_a_restart_says_so():
    story = Story(relay(mode="latch"))
    story.hear(eew)
    story.wait(100)
    story.restart()
    assert story.switches() == [Switch("press", True, Why.LATCHED)]


def test_only_a_sirens_first_blast_and_the_end_of_its_first_round_are_news():
    story = Story(relay(mode="siren"))
    wave = story.hear(tsunami).cause
    story.wait(200)
    assert story.reasons() == [wave, Why.RHYTHM] * 6
    assert [switch.repeat for switch in story.switches()] == [False, *[True] * 4, False, *[True] * 6]


def test_a_quakes_steady_tone_is_news_in_the_midst_of_a_tsunamis_rhythm():
    story = Story(relay(mode="siren"))
    story.hear(tsunami)
    story.wait(7)
    quake = story.hear(eew).cause
    story.wait(60)
    assert story.switches()[2:] == [Switch("press", True, quake), Switch("press", False, Why.HELD)]


def test_a_repeat_shorter_than_a_round_waits_for_the_round():
    story = Story(relay(mode="siren", repeat=10))
    story.hear(tsunami, "major")
    story.wait(29)
    assert story.timeline() == [0, 3, 5, 8, 10, 13, 15, 18, 20, 23, 25, 28]


def test_a_volcanos_siren_is_over_once_a_quakes_that_overlapped_it_is():
    when = 'intensity = "5-", volcano_level = 4'
    story = Story(relay(when=when, mode="siren"), site=SITE + f"volcanoes = {SAKURAJIMA}\n")
    story.hear(volcano, 4)
    story.wait(30)
    story.hear(eew)
    story.wait(1000)
    story.restart()
    assert story.on == set()


def test_the_fault_relay_gives_its_own_reasons():
    story = Story(relay(when=None, mode="fault"))
    for faulty in (True, False):
        story.alarm.set_faulty(faulty, story.now)
        story.act()
    assert story.switches() == [Switch("press", True, Why.FAULT), Switch("press", False, Why.RECOVERED)]


def test_the_amplifier_is_on_for_speech_and_marks_a_repeat_as_one():
    story = Story(PA, VOICE)
    story.hear(tsunami)
    story.wait(200)
    assert story.timeline("pa") == [0, 8.5, 120, 128.5]
    assert story.switches("pa") == [
        Switch("pa", on, Why.SPEAKING if on else Why.SPOKEN, repeat=repeat)
        for repeat in (False, True)
        for on in (True, False)
    ]


@pytest.mark.parametrize("drills", [True, False])
def test_rule_2_the_amplifier_joins_a_drill_only_if_asked(drills):
    story = Story(relay("pa", None, mode="pa", drills=drills), VOICE)
    story.start_drill()
    story.wait(10)
    expected = [Switch("pa", True, Why.SPEAKING, drill=True), Switch("pa", False, Why.SPOKEN, drill=True)]
    assert story.switches("pa") == (expected if drills else [])


@pytest.mark.parametrize(
    ("end", "why"), [(Story.end_drill, Why.DRILL_OVER), (lambda s: s.wait(60), Why.HELD)]
)
def test_rule_2_a_drills_switches_are_marked_as_such(end, why):
    story = Story(relay(drills=True))
    story.start_drill()
    cause = story.hear(eew, **LOCAL).cause
    end(story)
    assert story.switches() == [Switch("press", True, cause, True), Switch("press", False, why, True)]


def test_rule_2_a_real_latch_is_not_marked_as_a_drills_nor_released_by_its_end():
    story = Story(relay(mode="latch", drills=True))
    story.hear(eew)
    story.wait(100)
    story.start_drill()
    story.hear(eew, **LOCAL)
    assert story.reset() == {"press": None}
    assert story.alarm.on["press"].drill
    story.end_drill()
    assert story.timeline() == [0, 100]


def test_a_relay_under_test_is_on_for_its_seconds_and_once_only():
    story = Story(relay())
    story.wait(5)
    story.alarm.exercise("press", 2, story.now)
    story.act()
    story.wait(5)
    story.hear(eew)
    story.wait(100)
    assert story.timeline() == [5, 7, 10, 70]
    assert story.switches()[:2] == [
        Switch("press", True, Why.EXERCISE),
        Switch("press", False, Why.EXERCISED),
    ]
    assert story.reasons()[-1] is Why.HELD


def test_the_end_of_a_relays_test_does_not_drop_it_during_an_alert():
    story = Story(relay())
    story.alarm.exercise("press", 2, story.now)
    story.hear(eew)
    story.wait(100)
    assert story.timeline() == [0, 60]


def test_a_relay_that_is_taken_out_of_the_settings_is_no_longer_listed_as_on():
    story = Story(relay(), relay("door", pin=18))
    story.hear(eew)
    story.reconfigure(relay("door", pin=18))
    assert (story.on, story.timeline("door")) == ({"door"}, [0])
    assert story.switches()[1:] == [Switch("press", False, Why.RECONFIGURED)]


def test_a_set_latch_that_is_given_another_mode_goes_off_for_that_reason():
    story = Story(relay(mode="latch"))
    story.hear(eew)
    story.wait(100)
    story.reconfigure(relay())
    assert story.reasons()[1:] == [Why.RECONFIGURED]


def test_after_a_restart_a_latch_is_on_for_the_warning_that_still_stands():
    story = Story(relay(mode="latch"))
    cause = story.hear(tsunami).cause
    story.restart()
    assert story.reasons() == [cause]


def test_a_reload_does_not_cut_a_pulse_short():
    story = Story(relay(mode="pulse", pulse=5))
    story.hear(eew)
    story.wait(1)
    story.reconfigure(relay(mode="pulse", pulse=5), VOICE)
    story.wait(10)
    assert story.timeline() == [0, 5]


def test_whoever_waits_for_news_is_not_kept_waiting_by_repeats():
    story = Story(relay(mode="siren"), PA, VOICE)
    story.hear(tsunami)
    assert story.alarm.deadline(story.now, repeats=False) == 5
    story.wait(7)
    assert story.alarm.deadline(story.now, repeats=False) == 8
    story.wait(93)
    assert (story.alarm.deadline(story.now), story.alarm.deadline(story.now, repeats=False)) == (120, None)
    story.wait(21)
    assert (story.alarm.deadline(story.now), story.alarm.deadline(story.now, repeats=False)) == (125, None)


def test_a_relay_that_one_quakes_cancel_leaves_on_is_on_for_the_other():
    story = Story(relay())
    story.hear(eew, event="1")
    other = story.hear(eew, event="2").cause
    story.hear(cancel, event="1")
    assert story.alarm.on["press"].why == other


def test_rule_2_a_relay_that_is_removed_in_a_drill_goes_off_as_a_drills_and_the_drills_end_is_still_told():
    story = Story(relay(drills=True))
    story.start_drill()
    story.hear(eew, **LOCAL)
    story.alarm.end_drill(story.now)
    story.reconfigure()
    assert story.switches()[1:] == [Switch("press", False, Why.RECONFIGURED, drill=True)]
    assert story.drill_changes[1:] == [(0, False, "completed")]
