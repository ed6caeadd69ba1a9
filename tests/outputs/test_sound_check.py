"""The box hears itself: the tune in computed rooms, then the whole box through a real sound server."""

import asyncio
import sys
from datetime import datetime, time
from pathlib import Path

import pytest
from msgspec.structs import replace

from appliance.alarm.announcement import Announcement, Topic
from appliance.config.voice import Voice
from appliance.language import Problem
from appliance.outputs.voice import hardware, listener, microphone, speaker, tune, wav
from appliance.outputs.voice.library import built_in_clips
from appliance.outputs.voice.messages import Listen, Play
from appliance.outputs.voice.mixing import Cue
from appliance.outputs.voice.playback import Playback
from appliance.outputs.voice.script import Phrasebook
from appliance.protocol.events import FaultChanged, Noted
from appliance.protocol.requests import SelfTest, StartDrill
from appliance.reports import JST
from appliance.service import sound_check
from appliance.service.clock import Clock
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    hansho,
    new_quake,
    running,
    socket_source,
    write_config,
)
from tests.support.cards import DONGLE, JACK, MICROPHONE, STUDIO_MICROPHONE, pactl, stage
from tests.support.room import NOISES, Room, capture, clip
from tests.support.sound import write_tone
from tests.support.story import VOICE, configured, relay

PA = relay("pa", None, pin=19, mode="pa")
LISTENING = VOICE + 'microphone = "room"\nlead_in = 0.5\n'


@pytest.mark.parametrize("kind", NOISES)
def test_the_tune_is_found_in_echo_and_noise_as_loud_as_itself_and_not_in_the_noise_alone(kind):
    assert tune.margin(capture(clip(tune.CLIP), kind, 0, seed=1)) >= 0
    assert tune.margin(capture(None, kind, 0, seed=1)) < 0


def test_no_other_sound_passes_for_the_tune():
    whole = clip(tune.CLIP)
    others = [clip(name) for name in built_in_clips() if name.startswith("chime-") and name != tune.CLIP]
    for played in (*others, whole[::-1], whole[: len(whole) // 2]):
        assert tune.margin(capture(played, "pink", -20, seed=2)) < 0
    assert tune.margin(b"") < 0 and tune.margin(bytes(6 * 2 * wav.RATE)) < 0


def test_the_tune_cannot_be_replaced_and_no_page_plays_it(tmp_path):
    write_tone(tmp_path / "chime-check.wav", 16_000, 2, 1)
    phrasebook, check = Phrasebook(Voice(clips=tmp_path)), Announcement(Topic.SOUND_CHECK)
    assert phrasebook.library.clips == built_in_clips()
    assert "the microphone listens for this one" in phrasebook.library.complaints[0].en
    assert [cue.clip for cue in phrasebook.plan(check).cues] == [tune.CLIP]
    assert phrasebook.speech(check, 0, 0).cues == ()


def test_a_warning_does_not_wait_for_the_end_of_a_tune_that_is_heard_late():
    playback = Playback(Play([Cue(tune.CLIP, wav.RATE)], 100), {tune.CLIP: bytes(2 * wav.RATE)})
    playback.take(3000, 100.5)
    assert playback.gives_way(101.1) == 101.1


@pytest.mark.parametrize(
    ("present", "wanted", "outcome"),
    [
        ((JACK, DONGLE, MICROPHONE), "ＵＳＢ", "USB PnP Sound Device (USB 1-1.1)"),
        ((JACK, DONGLE, STUDIO_MICROPHONE), "USB 1-1.1", "Yeti Stereo Microphone (USB 1-1.1)"),
        ((JACK, DONGLE), "usb", "but the input of the card that speaks"),
        ((JACK, DONGLE, MICROPHONE), "yeti", "there are: USB PnP Sound Device"),
    ],
)
def test_the_microphone_is_never_the_speaking_cards_own_input(
    tmp_path, monkeypatch, present, wanted, outcome
):
    monkeypatch.setattr(hardware, "ROOT", tmp_path / "root")
    stage(hardware.ROOT, *present)
    inputs = [f"{card[1]}: - (plughw:{number},0)" for number, card in enumerate(present) if "c" in card[2]]
    try:
        _, said = listener.choose(inputs, hardware.cards(), Listen(wanted, "USB Audio Device (USB 1-1.2)"))
    except Problem as problem:
        said = problem.text.en
    assert outcome in said


@pytest.mark.parametrize("written", ['"12:30"', '"１２：３０"', "12:30:00"])
def test_the_time_is_read_as_people_write_it(written):
    assert configured(LISTENING + f"check_at = {written}\n").voice.check_at == time(12, 30)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('check_at = "12:00"', "check_at needs a microphone"),
        ('microphone = " "', "microphone: must not be empty"),
        ('microphone = "USB"\ncheck_at = "noon"', "is not a time of day"),
    ],
)
def test_a_check_that_could_never_run_is_refused(keys, cause):
    with pytest.raises(Problem, match=cause):
        configured(VOICE + keys + "\n")


@pytest.fixture
def room(sound, tmp_path, monkeypatch):
    with (Path.home() / ".asoundrc").open("a") as file:
        file.write("pcm.room { type pulse device room }\n")
    # With long buffers a busy machine hears what a quiet one does.
    patient = "card.BUFFER_SECONDS = 1; card._STOPPED_SECONDS = 600; player.main()"
    program = f"from appliance.outputs.voice import card, player; {patient}"
    monkeypatch.setattr(speaker, "PLAYER", (sys.executable, "-c", program))
    monkeypatch.setattr(sound_check, "LOOK_SECONDS", 0.05)
    with Room(sound, tmp_path) as it:
        yield it


def microphone_is_open():
    """The one other listener is the recording of the speaker."""
    return pactl("list", "short", "source-outputs").count("\n") > 1


def results(box):
    return [note.text.en for note in box.of(Noted) if note.text.en.startswith("sound check")]


class Calendar(Clock):
    """A clock that the test sets, and that takes no offence."""

    def __init__(self, trusted=True):
        super().__init__(synchronised=lambda: trusted)
        self.set(12, 29)

    def set(self, hour, minute, day=1):
        self._shown = datetime(2027, 1, day, hour, minute, tzinfo=JST)

    def now(self):
        return replace(super().now(), wall=self._shown)

    def review(self):
        return None


@pytest.mark.failure("The amplifier or speaker is dead")
async def test_a_cut_speaker_is_a_fault_that_outlasts_a_restart_and_ends_when_the_tune_is_heard(
    tmp_path, sound, room
):
    calendar, settings = Calendar(), (PA, relay(), LISTENING + 'check_at = "12:30"\n')
    room.powered = lambda: False
    async with running(tmp_path, *settings, clock=calendar, mute=False) as box:
        await eventually(lambda: box.box.status().sound.microphone == "room")
        await eventually(lambda: not microphone_is_open())
        assert box.switches("pa") == []
        calendar.set(12, 30)
        await eventually(lambda: box.switches("pa").count(True) == 2)
        (result,) = await eventually(lambda: results(box))
        assert "did not hear" in result and "did not hear" in box.faults["voice-unheard"]
        assert sound.heard(tune.CLIP)
        assert (box.switches("pa"), box.switches()) == ([True, False, True, False], [])
    async with running(tmp_path, *settings, mute=False) as box:
        await eventually(lambda: "voice-unheard" in box.faults)
        write_config(tmp_path, *settings[:2], LISTENING)
        await box.box.reload()
        assert all(change.active for change in box.of(FaultChanged) if change.key == "voice-unheard")
        # This amplifier works only once its relay has closed.
        room.powered = lambda: True in box.switches("pa")
        done = await asyncio.to_thread(hansho, "selftest", "--config", box.path)
        assert "sound check: heard, with" in done.stdout
        assert "voice-unheard" not in box.faults
        assert not microphone_is_open()
        kept = {path.name for path in box.box.config.system.state_dir.iterdir()}
        assert {
            name for name in kept if not name.startswith(("state.db", "history.db", "control", "lock"))
        } <= {"sound-card.json", "last-good.toml"}


async def test_a_warning_breaks_off_the_check_which_then_proves_nothing(tmp_path, sound, room):
    port = free_port()
    room.powered = lambda: False
    async with running(tmp_path, socket_source(port), PA, LISTENING, mute=False) as box:
        line = await Distributor().connect(port)
        await box.box.perform(SelfTest())
        await eventually(lambda: box.switches("pa"))
        await line.send(new_quake(warned=True))
        await eventually(lambda: sound.heard("ja-take-cover"))
        (result,) = await eventually(lambda: results(box))
        assert "not made" in result and "voice-unheard" not in box.faults


@pytest.mark.failure("The microphone is lost")
async def test_a_lost_microphone_is_a_fault_until_it_is_back(tmp_path, sound, room, monkeypatch):
    async with running(tmp_path, LISTENING, mute=False) as box:
        await eventually(lambda: box.box.status().sound.microphone)
        settings = Path.home() / ".asoundrc"
        plugged = settings.read_text()
        settings.write_text(plugged.replace("device room", "device gone"))
        await box.box.perform(SelfTest())
        assert "microphone" in await eventually(lambda: box.faults.get("microphone"))
        assert "voice-unheard" not in box.faults and not sound.heard(tune.CLIP)
        settings.write_text(plugged)
        monkeypatch.setattr(sound_check, "RETRY_SECONDS", 0)
        await eventually(lambda: "microphone" not in box.faults)


async def test_a_microphone_that_gives_nothing_is_given_up(monkeypatch):
    monkeypatch.setattr(microphone, "LISTENER", ("sleep", "600"))
    monkeypatch.setattr(microphone, "STUCK_SECONDS", 0.01)
    with pytest.raises(Problem, match="does not answer"):
        async with microphone.Microphone(Listen("room", None)):
            pass


async def test_the_days_check_is_left_out_during_a_drill(tmp_path, sound, room):
    calendar, settings = Calendar(), LISTENING + 'check_at = "12:30"\n'
    async with running(tmp_path, settings, clock=calendar, mute=False) as box:
        await box.box.perform(StartDrill())
        calendar.set(12, 30)
        assert await eventually(lambda: results(box)) == [
            "sound check: not made, since an alert or a drill is under way"
        ]


@pytest.mark.parametrize(
    ("trusted", "times", "due"),
    [
        (True, [(12, 29), (12, 30), (12, 31), (12, 29, 2), (12, 30, 2)], [False, True, False, False, True]),
        (True, [(23, 0), (3, 0, 2)], [False, False]),
        (False, [(12, 30)], [False]),
    ],
)
async def test_it_is_due_once_a_day_and_never_by_a_clock_that_jumped_or_is_doubted(
    tmp_path, trusted, times, due
):
    calendar = Calendar(trusted)
    async with running(tmp_path, LISTENING + 'check_at = "12:30"\n', clock=calendar) as box:
        check = sound_check.SoundCheck(box.box.config.voice, box.box._core, box.box)
        assert [calendar.set(*each) or check._is_due() for each in times] == due


async def test_with_no_microphone_nothing_of_it_runs(tmp_path, sound):
    async with running(tmp_path, PA, VOICE, mute=False) as box:
        await eventually(lambda: box.box.status().sound.card)
        await box.box.perform(SelfTest())
        await eventually(lambda: sound.captured.strip(b"\0"))
        assert box.box.wiring.parts.part("sound check") is None and box.switches("pa") == []
