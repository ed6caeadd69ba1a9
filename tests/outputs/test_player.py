"""From a plan to the sound card: the order of samples on made-up time, then through real PortAudio."""

import io
import random
import subprocess
import sys
import time
import wave
from contextlib import contextmanager

import msgspec
import pytest

from appliance.outputs.voice import hardware, mixing, wav
from appliance.outputs.voice.messages import Health, Play, Rejected, Setup, line
from appliance.outputs.voice.mixing import Cue
from appliance.outputs.voice.playback import LEEWAY_SECONDS, Playback
from appliance.outputs.voice.player import Player
from tests.support.box import eventually

SECOND = wav.RATE * wav.SAMPLE_BYTES
CLIPS = {"one": random.Random(1).randbytes(SECOND), "two": random.Random(2).randbytes(2 * SECOND), "no": b""}
# "one" is said from 100 to 101, and "two" from 101.25 to 103.25.
PLAN = Play([Cue("one", wav.RATE // 4), Cue("no", 0), Cue("two", wav.RATE // 4)], 100)
WHOLE = mixing.join(PLAN.cues, CLIPS)


def played(playback, begun, size=3000):
    samples = b""
    while block := playback.take(size, begun + len(samples) / SECOND):
        samples += block
    return samples


@pytest.mark.parametrize("size", [2, 3000, SECOND, 10 * SECOND])
def test_the_card_is_given_just_what_the_mixer_joins(size):
    assert played(Playback(PLAN, CLIPS), 100, size) == WHOLE


def test_a_long_plan_is_joined_no_further_than_it_is_played(monkeypatch):
    joined, join = [], mixing.join
    monkeypatch.setattr(mixing, "join", lambda cues, clips: joined.extend(cues) or join(cues, clips))
    playback = Playback(Play(20 * PLAN.cues, 100), CLIPS)
    assert playback.take(3000, 100) + playback.take(3000, 100.1) == WHOLE[:6000]
    assert joined == PLAN.cues[:1]


@pytest.mark.parametrize(("begun", "skipped"), [(100.9, 0), (102, 2), (200, 100)])
def test_a_late_card_says_every_word_and_a_very_late_one_joins_in(begun, skipped):
    playback = Playback(PLAN, CLIPS)
    playback.take(3000, 100)
    playback.rewind()
    assert played(playback, begun) == WHOLE[skipped * SECOND :]


def test_a_clip_that_is_converted_meanwhile_does_not_move_the_plan():
    clips = dict(CLIPS)
    playback = Playback(PLAN, clips)
    clips["one"] = b"\1\1"
    assert played(playback, 100) == WHOLE


@pytest.mark.parametrize(
    ("moment", "late", "takes_over"),
    [
        (100.5, 0.3, 100.5),
        (102, 0.9, 102),
        (101.2, 0, 101.2),
        (110, 0.3, 110),
        (101, 0, 101 + LEEWAY_SECONDS),
        (100.99, 0, 101 + LEEWAY_SECONDS),
        (101.2, 0.3, 101.3 + LEEWAY_SECONDS),
        (103.5, 0.5, 103.75 + LEEWAY_SECONDS),
    ],
)
def test_a_plan_cuts_in_at_once_but_follows_on_only_when_the_sentence_has_been_heard(
    moment, late, takes_over
):
    playback = Playback(PLAN, CLIPS)
    playback.take(3000, 100 + late)
    assert playback.gives_way(moment) == pytest.approx(takes_over)


@pytest.mark.parametrize(
    ("held", "hdmi"), [("pcmC0D0p", True), ("pcmC1D0p", False), ("pcmC1D3p", True), ("controlC0", False)]
)
def test_hdmi_is_known_by_the_output_that_is_held_open(tmp_path, monkeypatch, held, hdmi):
    for name, text in {
        "card0/id": "vc4hdmi0",
        "card0/pcm0p/info": "name: MAI PCM i2s-hifi-0",
        "card1/id": "PCH",
        "card1/pcm0p/info": "name: ALC892 Analog",
        "card1/pcm3p/info": "name: HDMI 0",
    }.items():
        path = tmp_path / "proc/asound" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    (tmp_path / "proc/self/fd").mkdir(parents=True)
    (tmp_path / "proc/self/fd/0").symlink_to("pipe:[1]")
    (tmp_path / "proc/self/fd/5").symlink_to(f"/dev/snd/{held}")
    monkeypatch.setattr(hardware, "ROOT", tmp_path)
    assert hardware.holds_hdmi() is hdmi


def write_wav(path, samples):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, wav.SAMPLE_BYTES, wav.RATE, 0, "NONE", ""))
        file.writeframes(samples)
    return str(path)


def test_a_sites_instruction_needs_no_built_in_clip_and_is_rejected_if_it_cannot_be_used(tmp_path):
    files = {
        "site-earthquake": write_wav(tmp_path / "good.wav", CLIPS["one"]),
        "site-tsunami": write_wav(tmp_path / "silent.wav", bytes(SECOND)),
    }
    reports = io.BytesIO()
    player = Player(Setup(None, 100, files), reports)
    player.load()
    assert (player._clips, player._damage) == (dict.fromkeys(files, b""), None)
    player.load_replacements()
    assert player._clips == {"site-earthquake": CLIPS["one"], "site-tsunami": b""}
    assert msgspec.json.decode(reports.getvalue(), type=Rejected).clip == "site-tsunami"


@contextmanager
def real_player(*changes):
    program = ("from appliance.outputs.voice import card, playback, player", *changes, "player.main()")
    with subprocess.Popen(
        [sys.executable, "-c", "\n".join(program)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as process:
        process.stdin.write(line(Setup(None, 100, dict.fromkeys(("chime-major", "chime-eew", "chime-test")))))
        yield process


def patient(buffer):
    """With a long buffer, and nothing late enough to skip, a busy machine hears what a quiet one does."""
    return f"card.BUFFER_SECONDS = {buffer}; card._STOPPED_SECONDS = playback.LATEST_SECONDS = 600"


def play(player, started, *clips):
    player.stdin.write(line(Play([Cue(clip, wav.RATE // 4) for clip in clips], started)))


def pactl(*arguments):
    return subprocess.run(["pactl", *arguments], capture_output=True, check=True).stdout


def whole(sound, clip):
    return mixing.read_built_in(clip) in sound.captured


async def first_sound(sound):
    await eventually(lambda: sound.captured.strip(b"\0"))


async def test_cutting_in_empties_the_buffer_and_loses_none_of_the_new_sound(sound):
    with real_player(patient(20)) as player:
        started = time.monotonic()
        play(player, started, *10 * ["chime-major"], "chime-test")
        await first_sound(sound)
        play(player, started + 0.5, "chime-eew")
        await eventually(lambda: whole(sound, "chime-eew"))
    assert not whole(sound, "chime-test")


async def test_following_on_keeps_the_end_of_a_sentence_that_is_heard_late(sound):
    with real_player(patient(20), "playback.LEEWAY_SECONDS = 0.5") as player:
        started = time.monotonic() - 2
        play(player, started, "chime-major")
        await first_sound(sound)
        play(player, started + len(mixing.read_built_in("chime-major")) / SECOND + 0.1, "chime-eew")
        await eventually(lambda: whole(sound, "chime-eew"))
    assert whole(sound, "chime-major")


async def test_the_stream_to_an_hdmi_output_is_never_broken(sound):
    with real_player(patient(1), "card.hardware.holds_hdmi = lambda: True") as player:
        play(player, time.monotonic(), "chime-major")
        await first_sound(sound)
        stream = pactl("list", "short", "sink-inputs")
        play(player, time.monotonic(), "chime-eew")
        await eventually(lambda: sound.heard("chime-eew"))
        assert pactl("list", "short", "sink-inputs") == stream


def test_a_card_that_opens_but_does_not_play_stays_a_fault(sound):
    pactl("suspend-sink", "speaker", "1")
    with real_player() as player:
        assert b"was lost" in player.stdout.readline()
        assert b"was lost" in player.stdout.readline()
        pactl("suspend-sink", "speaker", "0")
        while trouble := msgspec.json.decode(player.stdout.readline(), type=Health).trouble:
            assert "was lost" in trouble.en


@pytest.mark.parametrize("failing", ["abort", "start", "write"])
async def test_a_card_that_fails_at_every_restart_still_plays_the_announcement_from_its_start(sound, failing):
    sabotage = f"""
import sounddevice
def fail(*_, **__):
    raise sounddevice.PortAudioError("broken")
def flush(self, flush=card.Card.flush):
    self._stream.{failing} = fail
    flush(self)
card.Card.flush = flush
"""
    with real_player(patient(20), sabotage) as player:
        play(player, time.monotonic(), "chime-major")
        await first_sound(sound)
        play(player, time.monotonic(), "chime-eew")
        await eventually(lambda: whole(sound, "chime-eew"))
