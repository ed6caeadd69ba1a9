import pytest

from tests.support.reports import cancel, eew, tsunami
from tests.support.story import VOICE, Story, configured, relay

SIREN = relay("siren", 'intensity = "5-", tsunami = "advisory"', pin=18, mode="siren")
PA = relay("pa", None, pin=19, mode="pa")


def test_rule_18_a_pulse_comes_once_a_quake_and_once_for_each_rise_of_a_grade():
    story = Story(relay(mode="pulse", pulse=2))
    for serial, intensity in enumerate(("5-", "5-", "7"), 1):
        story.hear(eew, intensity, serial=serial)
        story.wait(5)
    for grade in ("warning", "warning", "major", "warning"):
        story.hear(tsunami, grade)
        story.wait(5)
    assert story.timeline() == [0, 2, 15, 17, 25, 27]


@pytest.mark.parametrize("make", [eew, tsunami])
@pytest.mark.parametrize(("killed", "again"), [(1, [1, 3]), (2, [])])
def test_rule_20_a_pulse_that_a_restart_cut_short_is_given_again(make, killed, again):
    story = Story(relay(mode="pulse", pulse=2))
    story.hear(make)
    story.wait(killed)
    story.restart()
    story.wait(10)
    assert story.timeline() == again


def test_rule_18_a_latch_outlasts_a_cancel_a_time_out_a_restart_and_a_reload():
    story = Story(relay(mode="latch"))
    story.hear(eew)
    story.hear(cancel)
    story.wait(1000)
    story.silence()
    story.restart(boot="second")
    story.reconfigure(relay(mode="latch", pin=4, hold=5))
    assert story.on == {"press"}
    story.reset()
    assert story.on == set()


def test_rule_18_a_reset_is_refused_while_the_condition_holds_and_names_it():
    story = Story(relay(mode="latch"), relay("lift", 'intensity = "5-"', 18, mode="latch", hold=10))
    story.hear(tsunami)
    story.hear(eew)
    story.wait(10)
    holders = story.reset()
    assert (holders["press"].grade.value, holders["lift"], story.on) == ("warning", None, {"press"})
    story.wait(60)
    story.hear(tsunami, "advisory")
    assert story.on == {"press"}
    assert (story.reset(), story.on, story.reset()) == ({"press": None}, set(), {})


def test_rule_18_a_reset_by_name_releases_that_latch_alone():
    story = Story(relay(mode="latch"), relay("lift", pin=18, mode="latch"))
    story.hear(eew)
    story.wait(60)
    assert (story.reset("lift"), story.on) == ({"lift": None}, {"press"})


@pytest.mark.parametrize(("make", "first", "higher"), [(eew, "5-", "6-"), (tsunami, "warning", "major")])
def test_rule_18_a_forced_reset_lasts_through_restatements_and_a_restart_until_a_rise(make, first, higher):
    story = Story(relay(mode="latch"))
    story.hear(make, first)
    assert story.reset(force=True)["press"]
    story.wait(5)
    story.hear(make, first, **{"serial": 2} if make is eew else {})
    story.restart()
    assert (story.on, story.reset()) == (set(), {})
    story.wait(5)
    story.hear(make, higher)
    assert story.on == {"press"}


def test_rule_18_a_relay_that_becomes_a_latch_during_a_warning_stays_on():
    story = Story(relay())
    story.hear(tsunami)
    story.reconfigure(relay(mode="latch"))
    story.wait(60)
    story.hear(tsunami, "none")
    assert story.timeline() == [0]


@pytest.mark.parametrize(
    ("grade", "edges"),
    [
        ("major", [0, 3, 5, 8, 10, 13, 120, 123]),
        ("warning", [0, 5, 11, 16, 22, 27, 120]),
        ("advisory", [0, 10, 12, 22, 24, 34]),
    ],
)
def test_rule_18_a_siren_keeps_jmas_rhythm_for_the_grade(grade, edges):
    story = Story(SIREN)
    story.hear(tsunami, grade)
    story.wait(124)
    assert story.timeline("siren") == edges


def test_rule_18_a_siren_is_steady_for_a_quake_and_then_gives_the_round_that_it_covered():
    story = Story(SIREN)
    story.hear(eew)
    story.wait(10)
    story.hear(tsunami, "major")
    story.wait(100)
    assert story.timeline("siren") == [0, 60, 62, 65, 67, 70, 72, 75]


def test_rule_17_a_lifting_stops_the_siren_in_mid_blast_and_a_downgrade_starts_no_round():
    story = Story(SIREN)
    story.hear(tsunami, "major")
    story.wait(1)
    story.hear(tsunami, "warning")
    story.wait(121)
    story.hear(tsunami, "none")
    story.wait(1000)
    assert story.timeline("siren") == [0, 1, 120, 122]


def test_rule_21_the_fault_relay_follows_the_boxs_health_and_the_voice_may_say_so():
    story = Story(relay("trouble", None, mode="fault"), VOICE + "say_faults = true\n")
    for faulty in (True, True, False):
        story.alarm.set_faulty(faulty, story.now)
        story.act()
        story.wait(20)
    assert (story.timeline("trouble"), story.said) == ([0, 40], [(0, "fault")])


def test_rule_20_an_eew_interrupts_tsunami_speech_which_then_resumes():
    story = Story(VOICE)
    story.hear(tsunami, "major")
    story.wait(3)
    story.hear(eew, "4")
    story.wait(30)
    assert story.said == [
        (0, "tsunami"),
        (3, "eew_forecast"),
        (7, "tsunami"),
        (9, "eew_again"),
        (13, "tsunami"),
    ]


def test_rule_20_a_tsunami_and_another_quakes_forecast_wait_for_a_warnings_instruction_and_no_longer():
    story = Story(VOICE)
    story.hear(eew, warned=True)
    story.wait(1)
    story.hear(tsunami, "major")
    story.hear(eew, "4", event="20270101161001")
    story.wait(30)
    assert story.said == [
        (0, "eew_warning"),
        (2, "tsunami"),
        (4, "eew_forecast"),
        (6, "eew_again"),
        (8, "tsunami"),
        (10, "eew_again"),
        (14, "tsunami"),
    ]


def test_rule_20_silence_stops_sound_and_sirens_but_no_other_relay_and_the_next_rise_sounds():
    story = Story(relay(), SIREN, VOICE)
    story.hear(eew, "5-")
    story.wait(1)
    story.silence()
    story.hear(eew, "5-", serial=2)
    assert (story.on, story.situation.silenced) == ({"press"}, True)
    story.wait(1)
    story.hear(eew, "6+", serial=3)
    assert story.timeline("siren") == [0, 1, 2]
    assert story.said == [(0, "eew_forecast"), (1, "hush"), (2, "eew_rise")]
    assert not story.situation.silenced


def test_rule_20_silence_before_an_alert_mutes_nothing():
    story = Story(SIREN, VOICE)
    story.silence()
    story.hear(eew)
    assert (story.on, story.said) == ({"siren"}, [(0, "eew_forecast")])


def test_the_amplifier_is_on_before_the_first_word_and_stays_on_to_the_last():
    story = Story(PA, VOICE + "lead_in = 2\n")
    story.hear(eew, "4")
    story.wait(1)
    story.hear(eew, warned=True, serial=2)
    story.hear(tsunami, "advisory")
    story.wait(60)
    assert story.said == [(2, "eew_warning"), (10, "tsunami")]
    assert story.timeline("pa") == [0, 18.5]


def test_a_self_test_never_closes_the_amplifiers_relay():
    story = Story(PA, VOICE + "lead_in = 2\n")
    story.alarm.self_test(story.now)
    story.act()
    story.wait(60)
    assert (story.said, story.timeline("pa")) == ([(0, "self_test")], [])


QUIET = VOICE + 'quiet_hours = "16:00-06:00"\n'


def test_quiet_hours_mute_forecasts_and_advisories_with_their_ends_and_never_a_warning():
    story = Story(QUIET)
    story.hear(eew, "4", event="1")
    story.hear(cancel, event="1")
    story.hear(tsunami, "advisory")
    story.wait(10)
    story.hear(tsunami, "none")
    story.hear(eew, "4")
    assert story.said == []
    story.hear(eew, "4", warned=True, serial=2)
    story.wait(10)
    story.hear(tsunami, "warning")
    assert story.said == [(10, "eew_warning"), (20, "tsunami")]


def test_quiet_hours_do_not_count_on_a_clock_that_may_be_wrong():
    story = Story(QUIET)
    story.trusted = False
    story.hear(eew, "4")
    assert story.said == [(0, "eew_forecast")]


def test_a_restart_within_a_hold_keeps_it_and_announces_nothing_twice():
    story = Story(relay(), VOICE)
    story.hear(eew)
    story.wait(20)
    story.restart()
    story.hear_again(story.last)
    story.wait(100)
    assert (story.timeline(), story.said) == ([20, 60], [])


def test_a_hold_is_not_carried_into_another_boot_whose_monotonic_clock_starts_again():
    story = Story(relay())
    story.hear(eew)
    story.restart(boot="second")
    assert story.on == set()


def test_rule_20_silence_in_the_breath_before_a_round_does_not_lose_the_round():
    story = Story(relay(mode="siren"))
    story.hear(eew)
    story.hear(tsunami)
    story.wait(61)
    story.silence()
    story.wait(2)
    assert story.timeline() == [0, 60, 62]


def test_rule_18_a_refused_reset_changes_nothing_however_often_it_is_tried():
    story = Story(relay(mode="latch"))
    story.hear(tsunami)
    before = story.alarm.memory.encode()
    assert story.alarm.reset(story.now)["press"]
    assert story.alarm.memory.encode() == before


def test_rule_18_a_restart_does_not_earn_a_quake_a_second_pulse():
    story = Story(relay(mode="pulse"))
    story.hear(eew, "5-")
    story.wait(5)
    story.restart()
    story.hear(eew, "7", serial=2)
    assert story.timeline() == []


def test_a_box_that_is_killed_again_before_it_has_done_anything_loses_nothing():
    story = Story(relay(mode="pulse"), relay("door", pin=18), relay("siren", pin=19, mode="siren"))
    story.hear(eew)
    story.hear(tsunami)
    story.alarm.memory.restart("first")
    story.restart()
    assert (story.on, story.situation.eew is None) == ({"press", "door", "siren"}, False)


@pytest.mark.parametrize(("at", "said"), [(59, [(59, "eew_forecast")]), (60, [])])
def test_a_voice_that_is_added_within_the_hold_speaks_and_one_added_after_it_does_not(at, said):
    story = Story()
    story.hear(eew)
    story.wait(at)
    story.reconfigure(VOICE)
    assert story.said == said


def test_rule_9_settings_that_are_narrowed_and_widened_again_announce_nothing_twice():
    story = Story(VOICE)
    story.hear(eew, "6-")
    story.hear(eew, "4", serial=2, area={"long_period_upper": 3})
    story.wait(20)
    story.reconfigure('[voice]\nwhen = { intensity = "5-" }\n')
    story.reconfigure(VOICE)
    assert story.said == [(0, "eew_forecast"), (2, "eew_rise")]


@pytest.mark.parametrize("restart", [False, True])
def test_rule_18_a_latch_that_is_renamed_stays_set(restart):
    story = Story(relay(mode="latch"), relay("door", pin=18))
    story.hear(eew)
    story.wait(100)
    renamed = relay("door", pin=18), relay("press 1", mode="latch"), relay("new", pin=19, mode="latch")
    if restart:
        story.config = configured(*renamed)
        story.restart()
    else:
        story.reconfigure(*renamed)
    assert (story.on, story.timeline("press 1")) == ({"press 1"}, [100] * restart)
    assert story.timeline() == [0] * (not restart)


def test_rule_18_a_latch_that_is_forced_off_is_overridden_until_its_danger_ends():
    story = Story(relay(mode="latch"))
    cause = story.hear(eew).cause
    assert story.alarm.overridden(story.now) == {}
    story.reset(force=True)
    assert story.alarm.overridden(story.now) == {"press": cause}
    story.wait(60)
    assert story.alarm.overridden(story.now) == {}


def test_rule_18_a_latch_that_is_moved_to_a_removed_relays_pin_is_still_itself():
    story = Story(relay(mode="latch"), relay("door", pin=18))
    story.hear(eew)
    story.wait(100)
    story.reconfigure(relay(mode="latch", pin=18))
    assert story.timeline() == [0]
