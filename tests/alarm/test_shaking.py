"""Rule 23: the site's own seismic switch."""

import json
from datetime import timedelta

import msgspec
import pytest

from appliance import check
from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.precedence import precedence
from appliance.alarm.situation import EewAlert, ShakingAlert, Situation, TsunamiAlert
from appliance.config.voice import Voice
from appliance.outputs.panel.hazards import screen_of
from appliance.outputs.seismic_switch import Debouncer
from appliance.outputs.voice.script import Phrasebook
from appliance.outputs.webhook.news import news_of
from appliance.protocol.events import Heard, Noted, SituationChanged
from appliance.protocol.status import BoxStatus
from appliance.reports import Grade
from appliance.store import history
from appliance.web.wall import screen_for
from tests.support.box import eventually, running
from tests.support.reports import eew, tsunami
from tests.support.story import START, Story, configured, relay

SWITCH = "[seismic_switch]\npin = 26\n"
VOICE = '[voice]\nwhen = { eew_warning = true, tsunami = "warning", shaking = true }\n'
FELT = ShakingAlert(since=START)


def box(*sections, mode="follow"):
    story = Story(SWITCH, relay(when="shaking = true", mode=mode), relay("gate", pin=18), *sections)
    story.shake(False)
    return story


def trip(story, seconds=1):
    story.shake(True)
    story.wait(seconds)
    story.shake(False)


def is_stuck(story):
    return story.alarm.memory.shaking.is_stuck(story.seconds)


def test_rule_23_it_holds_its_own_outputs_until_hold_after_it_comes_to_rest():
    story = box()
    trip(story, 20)
    assert story.situation.alert
    story.wait(600)
    assert (story.timeline(), story.timeline("gate"), story.situation) == ([0, 80], [], Situation())


def test_rule_23_chatter_is_one_quake_and_a_trip_after_a_rest_is_another():
    story = box(mode="pulse")
    for rest in (3, 9, 10, 0):
        trip(story)
        story.wait(rest)
    assert story.timeline() == [0, 1, 25, 26]


@pytest.mark.parametrize("chatters", [False, True])
def test_rule_23_a_stuck_switch_stops_ringing_and_rings_again_once_it_has_rested(chatters):
    story = box()
    for _ in range(200):
        story.shake(True)
        story.wait(1.5)
        story.shake(not chatters)
        story.wait(0.5)
        assert is_stuck(story) == (story.seconds >= 300) or story.seconds == 300
    story.shake(False)
    story.wait(10)
    assert not is_stuck(story)
    story.shake(True)
    assert story.timeline() == [0, 360, 410]


def test_rule_23_one_that_was_never_at_rest_is_a_fault_and_no_quake():
    story = Story(SWITCH, relay(when="shaking = true"))
    story.shake(True)
    assert (story.on, is_stuck(story)) == (set(), True)
    story.shake(False)
    story.reconfigure(SWITCH + 'contact = "normally-closed"\n', relay(when="shaking = true"))
    story.shake(True)
    assert (story.on, is_stuck(story)) == (set(), True)
    story.shake(False)
    story.shake(True)
    assert (story.on, is_stuck(story)) == ({"press"}, False)


def test_rule_23_a_trip_during_a_power_cut_rings_once():
    story = box()
    for boot, on, stuck in (("second", {"press"}, False), ("third", set(), True)):
        story.restart(boot)
        story.shake(True)
        assert (story.on, is_stuck(story)) == (on, stuck)


def test_rule_23_a_release_that_forgot_the_switch_leaves_it_able_to_ring():
    story = box(VOICE)
    trip(story)
    story.wait(600)
    saved = json.loads(story.alarm.memory.encode())
    del saved["shaking"]
    story.restart(saved=json.dumps(saved).encode())
    story.shake(False)
    story.shake(True)
    assert story.said == [(601, "shaking")]


def test_rule_18_its_latch_is_not_reset_while_it_holds():
    story = box(mode="latch")
    trip(story)
    assert story.reset() == {"press": FELT}
    story.wait(60)
    assert (story.on, story.reset(), story.on) == ({"press"}, {"press": None}, set())


def test_rule_2_it_ends_a_drill():
    story = box(VOICE)
    story.start_drill()
    story.shake(True)
    assert (story.alarm.drilling, story.situation.drill, story.on) == (False, False, {"press"})
    assert story.announcements[-1] == Announcement(Topic.SHAKING)


def test_rule_20_silence_covers_one_quake_and_a_restart_repeats_what_it_cut():
    story = box(VOICE, mode="siren")
    trip(story)
    story.restart()
    assert story.said == [(1, "shaking")]
    story.silence()
    trip(story)
    story.wait(10)
    assert (story.on, story.said[-1]) == (set(), (1, "hush"))
    story.shake(True)
    assert (story.on, story.said[-1]) == ({"press"}, (12, "shaking"))


def test_rule_9_it_waits_for_an_early_warnings_sentence_and_is_said_for_a_minute_at_most():
    story = box(VOICE)
    story.hear(eew, warned=True)
    story.wait(2.5)
    story.shake(True)
    story.wait(600)
    times = [at for at, topic in story.said if topic == "shaking"]
    assert times[0] == 4 and 54 < times[-1] < 62.5


def test_rule_22_it_breaks_in_on_a_tsunami_warning_which_has_the_last_word():
    story = box(VOICE)
    story.hear(tsunami, "warning")
    story.wait(3)
    trip(story)
    story.wait(100)
    assert (story.said[1], story.said[-1][1]) == ((3, "shaking"), "tsunami")


def test_rule_22_on_screens_it_ranks_just_after_an_eew_warning():
    wave = TsunamiAlert(grade=Grade.WARNING, coast="石川県能登", issued=START)
    warning, forecast = EewAlert(warning=True), EewAlert()
    for others, foremost, behind in (
        ({"tsunami": wave, "eew": forecast}, (FELT, wave), (forecast,)),
        ({"eew": warning}, (warning,), (FELT,)),
        ({"eew": EewAlert(cancelled=True)}, (FELT,), ()),
    ):
        ranked = precedence(Situation(shaking=FELT, **others), START)
        assert (ranked.foremost, ranked.behind) == (foremost, behind)
    later = precedence(Situation(shaking=FELT, tsunami=wave), START + timedelta(seconds=60))
    assert (later.foremost, later.behind) == ((wave,), (FELT,))


def test_rule_22_one_that_holds_itself_tripped_leaves_the_siren_to_a_tsunami_after_a_minute():
    story = Story(SWITCH, relay(when='shaking = true, tsunami = "warning"', mode="siren"))
    story.shake(False)
    story.shake(True)
    story.wait(20)
    story.hear(tsunami, "major")
    story.wait(100)
    story.hear(tsunami, "none")
    story.wait(10)
    assert story.timeline() == [0, 60, 62, 65, 67, 70, 72, 75]


def test_rule_23_one_that_is_taken_out_of_the_settings_has_come_to_rest():
    story = box()
    story.shake(True)
    story.wait(5)
    story.reconfigure(relay(when="shaking = true"))
    story.wait(600)
    assert story.timeline() == [0, 65]


@pytest.mark.parametrize("language", ["ja", "easy-ja", "en"])
def test_rule_23_the_instruction_comes_first_and_nothing_calls_it_an_early_warning(language):
    plan = Phrasebook(Voice(languages=(language,))).plan(Announcement(Topic.SHAKING))
    told = [each for each in plan.sentences if "頭を守" in each.text or "your head" in each.text]
    assert told[0] is plan.sentences[0] and told[0].end < 3.2 and len(told) >= 3
    assert {"chime-shaking", f"{language}-shaking"} <= {cue.clip for cue in plan.cues}
    shown = Situation(shaking=FELT)
    status = BoxStatus(time=START, started=START, situation=shown, languages=("zh-hans", "ko"))
    news = news_of(SituationChanged(time=START, before=Situation(), after=shown))
    for words in (plan, screen_for(status, START).foremost, screen_of(FELT, START), news.text):
        text = repr(words).lower()
        assert "揺れ" in text or "shaking" in text
        assert not any(term in text for term in ("速報", "eew", "early warning", "속보", "紧急"))


def test_check_warns_of_a_switch_that_moves_nothing_or_is_not_there():
    def warned(*sections):
        return " ".join(each.en for each in check.cautions(configured(*sections)))

    press = relay(when="shaking = true")
    assert "no [seismic_switch]" in warned(press)
    assert "moves nothing" in warned(SWITCH, relay())
    assert "says nothing" in warned(SWITCH, press, "[voice]\n")
    assert "seismic" not in warned(SWITCH, press, VOICE)


def test_a_blip_is_not_a_trip():
    debouncer = Debouncer(0.05)
    levels = [debouncer.sample(level == "#", 0.02 * at) for at, level in enumerate("....##.#..#####.##....")]
    assert [(at, level) for at, level in enumerate(levels) if level is not None] == [
        (3, False),
        (13, True),
        (21, False),
    ]


@pytest.mark.parametrize("contact", ["normally-open", "normally-closed"])
@pytest.mark.failure("The seismic switch sticks")
async def test_the_pin_moves_a_relay_and_a_stuck_switch_is_a_fault(tmp_path, contact):
    settings = SWITCH + f'contact = "{contact}"\n'
    async with running(tmp_path, settings, relay(when="shaking = true")) as it:
        pin, known = it.pin(26), it.box.engine.alarm.memory.shaking
        rest, shake = (pin.drive_high, pin.drive_low)[:: 1 if contact == "normally-open" else -1]
        if contact == "normally-closed":
            await eventually(lambda: "GPIO26 is stuck" in it.faults.get("seismic-switch", ""))
        rest()
        await eventually(lambda: known.proven and "seismic-switch" not in it.faults)
        assert not it.switches()
        shake()
        await eventually(lambda: it.pin(17).state)
        assert "since" in msgspec.to_builtins(it.box.status().situation)["shaking"]
        assert it.of(Noted)[-1].text.en == "the seismic switch has tripped"
        [entry] = await eventually(lambda: list(history.entries(it.box.config.system.state_dir, rang=True)))
        assert entry.summary.en == "the seismic switch has tripped"
        # Only what is heard can be passed on by a hub.
        assert not it.of(Heard)
        known.limit = 0
        await eventually(lambda: "seismic-switch" in it.faults)
        rest()
        await eventually(lambda: not known.tripped)
        known.paused -= 10
        await eventually(lambda: any("at rest again" in note.text.en for note in it.of(Noted)))


def test_a_pin_may_be_written_as_the_box_writes_it():
    assert configured('[seismic_switch]\npin = "ＧＰＩＯ26"\n').seismic_switch.pin == 26
