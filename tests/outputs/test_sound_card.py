"""Which card speaks, and at what level."""

import asyncio
import subprocess
import sys
from pathlib import Path

import pytest

from appliance.language import Problem
from appliance.outputs.voice import hardware, known_card, mixer, speaker
from appliance.protocol.events import Operated
from appliance.protocol.requests import AcceptSoundCard, Reset
from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Distributor,
    Running,
    eventually,
    free_port,
    hansho,
    running,
    socket_source,
    write_config,
)
from tests.support.cards import (
    DAC,
    DONGLE,
    HDMI,
    JACK,
    MICROPHONE,
    STUDIO_MICROPHONE,
    TWIN,
    add_cards,
    pactl,
    stage,
)
from tests.support.reports import tsunami
from tests.support.story import VOICE

JACK_NAME, DONGLE_NAME, TWIN_NAME = "bcm2835 Headphones", *(f"USB Audio Device (USB 1-1.{n})" for n in (2, 3))


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(hardware, "ROOT", tmp_path / "root")
    return hardware.ROOT


@pytest.fixture
def cards(root, sound, monkeypatch):
    add_cards()
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    monkeypatch.setattr(speaker, "PLAYER", (sys.executable, "-m", "tests.support.cards", str(root)))
    monkeypatch.setattr(speaker, "GRACE_SECONDS", 0)
    return lambda *present: stage(root, *present)


@pytest.mark.parametrize(
    ("present", "settings", "chosen"),
    [
        ((JACK, HDMI, DONGLE), {}, DONGLE),
        ((), {}, None),
        ((JACK, HDMI), {}, None),
        ((JACK, MICROPHONE), {}, None),
        ((JACK, STUDIO_MICROPHONE), {}, None),
        ((STUDIO_MICROPHONE, HDMI), {}, HDMI),
        ((MICROPHONE, JACK, DONGLE), {}, DONGLE),
        ((JACK, DONGLE, DAC), {}, DAC),
        ((JACK, DAC, DONGLE), {"had": DONGLE_NAME}, DONGLE),
        ((JACK, DONGLE, TWIN), {"had": TWIN_NAME}, TWIN),
        ((JACK, DONGLE), {"had": JACK_NAME}, DONGLE),
        ((JACK, DONGLE), {"microphone": "usb audio"}, DONGLE),
        ((JACK, DONGLE), {"microphone": "usb audio", "had": JACK_NAME}, None),
        ((JACK, DONGLE, TWIN), {"microphone": "1-1.2"}, TWIN),
        ((JACK, DONGLE), {"device": "Headphones"}, None),
        ((JACK, DONGLE, TWIN), {"device": "USB", "had": TWIN_NAME}, TWIN),
    ],
)
def test_the_usb_card_is_preferred_and_a_microphone_is_no_speaker(root, present, settings, chosen):
    stage(root, *present)
    card = hardware.preferred(hardware.cards(), **dict.fromkeys(("device", "microphone", "had")) | settings)
    assert (card and present[card.number]) == chosen


@pytest.mark.parametrize(
    ("control", "usb", "raised"),
    [
        *((name, True, True) for name in ("Speaker", "PCM", "Audio Output", "Line Out", "FiiO K3")),
        *((name, True, False) for name in ("Mic", "Line", "Sidetone", "IEC958 In", "PCM Loopback")),
        *((name, False, True) for name in ("PCM", "Headphone", "Master", "Digital")),
        *((name, False, False) for name in ("Front Mic", "Deemphasis", "Left Output Mixer Boost Bypass")),
    ],
)
def test_only_outputs_are_raised_so_that_no_input_reaches_the_amplifier(control, usb, raised):
    assert mixer.is_output(control, usb=usb) is raised


def level(sink="card1"):
    return pactl("get-sink-mute", sink).split()[-1], pactl("get-sink-volume", sink).split()[4]


def in_a_new_process(program):
    """ALSA reads its configuration once."""
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout


def test_the_mixer_is_put_right_and_says_what_was_wrong(cards):
    put_right = "from appliance.outputs.voice.mixer import *; print(put_right('hw:1', usb=True))"
    pactl("set-sink-volume", "card0", "30%")
    for change, found in ((("volume", "46%"), "Master is turned down"), (("mute", "1"), "Master is muted")):
        pactl(f"set-sink-{change[0]}", "card1", change[1])
        assert found in in_a_new_process(put_right)
        assert level() == ("no", "100%")
    assert in_a_new_process(put_right) == "None\n"
    assert level("card0") == ("no", "30%")


def test_a_mixer_that_cannot_be_read_is_a_problem():
    with pytest.raises(Problem, match="its mixer cannot be read"):
        mixer.put_right("no-such-mixer", usb=True)


async def test_a_sound_server_keeps_the_choice_of_card_and_its_volume(tmp_path, root, sound, monkeypatch):
    stage(root, JACK, DONGLE)
    (root / "proc/self/fd").mkdir(parents=True)
    pactl("set-sink-volume", "speaker", "30%")
    program = f"import pathlib; player.hardware.ROOT = pathlib.Path({str(root)!r}); player.main()"
    player = sys.executable, "-c", f"from appliance.outputs.voice import player; {program}"
    monkeypatch.setattr(speaker, "PLAYER", player)
    async with running(tmp_path, VOICE, mute=False) as box:
        assert await eventually(lambda: speaking(box)) == "default"
        assert level("speaker") == ("no", "30%")


def speaking(box):
    return box.box.status().sound.card


async def test_a_warning_is_heard_from_a_usb_card_that_came_late_and_muted(tmp_path, cards, sound):
    cards(JACK)
    pactl("set-sink-mute", "card1", "1")
    pactl("set-sink-volume", "card1", "46%")
    port = free_port()
    async with running(tmp_path, socket_source(port), VOICE, mute=False) as box:
        await eventually(lambda: speaking(box) == JACK_NAME)
        cards(JACK, DONGLE)
        await eventually(lambda: speaking(box) == DONGLE_NAME and level() == ("no", "100%"))
        pactl("set-sink-mute", "card1", "1")
        await eventually(lambda: level() == ("no", "100%"))
        await (await Distributor().connect(port)).send(tsunami_code(tsunami("major")))
        await eventually(lambda: sound.heard("chime-major") or sound.heard("ja-evacuate"))
        assert "voice-card" not in box.faults and "voice-level" not in box.faults
        status = await asyncio.to_thread(hansho, "status", "--config", box.path)
        assert f"Sound card: {DONGLE_NAME}" in status.stdout


async def test_a_box_like_the_demos_leaves_the_level_alone(tmp_path, cards):
    cards(JACK, DONGLE)
    pactl("set-sink-volume", "card1", "46%")
    it = Running(write_config(tmp_path, VOICE), None, None)
    it.box.wiring.keeps_level = False
    await it.box.start()
    try:
        await eventually(lambda: speaking(it) == DONGLE_NAME)
        assert level() == ("no", "46%")
    finally:
        await it.box.stop()


@pytest.mark.failure("The card stays muted or turned down")
async def test_a_card_that_stays_muted_is_a_fault_until_it_can_be_unmuted(tmp_path, cards, monkeypatch):
    cards(JACK, DONGLE)
    pactl("set-sink-mute", "card1", "1")
    deaf = "mixer._alsa().snd_mixer_selem_set_playback_switch_all = lambda *_: -1"
    program = f"from appliance.outputs.voice import mixer; import runpy; {deaf}; "
    program += "runpy.run_module('tests.support.cards', run_name='__main__')"
    monkeypatch.setattr(speaker, "PLAYER", (sys.executable, "-c", program, speaker.PLAYER[-1]))
    async with running(tmp_path, VOICE, mute=False) as box:
        fault = await eventually(lambda: box.faults.get("voice-level"))
        assert DONGLE_NAME in fault and "Master is muted" in fault
        pactl("set-sink-mute", "card1", "0")
        await eventually(lambda: "voice-level" not in box.faults)


@pytest.mark.failure("Another card takes its place")
async def test_another_card_is_a_fault_across_a_restart_until_a_person_accepts_it(tmp_path, cards):
    cards(JACK, DONGLE)
    async with running(tmp_path, VOICE, mute=False) as box:
        await eventually(lambda: known_card.read(box.box.config.system.state_dir, None) == DONGLE_NAME)
    cards(JACK)
    async with running(tmp_path, VOICE, mute=False) as box:
        fault = await eventually(lambda: box.faults.get("voice-card"))
        assert f"is now '{JACK_NAME}', not '{DONGLE_NAME}'" in fault
        cards(JACK, DONGLE)
        await eventually(lambda: "voice-card" not in box.faults and speaking(box) == DONGLE_NAME)
    cards(JACK, TWIN)
    async with running(tmp_path, VOICE, mute=False) as box:
        await eventually(lambda: "voice-card" in box.faults)
        # Reset is pressed after the very quake that may have shaken a plug out.
        await box.box.perform(Reset())
        assert "voice-card" in box.faults
        done = await asyncio.to_thread(hansho, "reset", "--sound-card", "--config", box.path)
        assert TWIN_NAME in done.stdout and TWIN_NAME in box.of(Operated)[-1].reason.en
        assert "voice-card" not in box.faults
        assert known_card.read(box.box.config.system.state_dir, None) == TWIN_NAME


async def test_a_box_with_only_its_jack_comes_to_know_that(tmp_path, cards, monkeypatch):
    monkeypatch.setattr(speaker, "SETTLING_SECONDS", 0)
    cards(JACK)
    async with running(tmp_path, VOICE, mute=False) as box:
        await eventually(lambda: known_card.read(box.box.config.system.state_dir, None) == JACK_NAME)
        cards(JACK, DAC)
        assert "UACDemo" in await eventually(lambda: box.faults.get("voice-card"))


def test_a_change_of_device_is_deliberate_and_a_damaged_record_is_not(tmp_path):
    known_card.write(tmp_path, "USB", DONGLE_NAME)
    assert [known_card.read(tmp_path, each) for each in ("USB", "Headphones", None)] == [
        DONGLE_NAME,
        None,
        None,
    ]
    (tmp_path / known_card.FILE).write_bytes(b"\0\xff")
    assert known_card.read(tmp_path, "USB") not in (None, DONGLE_NAME)


async def test_with_no_voice_there_is_no_card_to_accept(tmp_path):
    async with running(tmp_path) as box:
        reply = await box.box.perform(AcceptSoundCard())
        assert (reply.ok, reply.status.sound) == (False, None)
