import asyncio
import itertools
import math
import re
import subprocess
from array import array
from datetime import timedelta
from functools import cache

import msgspec
import pytest

from appliance.alarm.announcement import EARLY_WARNINGS, Announcement, Topic
from appliance.config.instructions import Instructions
from appliance.config.voice import Voice
from appliance.outputs.voice import mixing, script, speaker, wav
from appliance.outputs.voice.library import BUILT_IN, built_in_clips
from appliance.outputs.voice.script import Phrasebook
from appliance.protocol.events import Spoke
from appliance.protocol.requests import Silence
from appliance.reports import Grade, Height, Intensity
from appliance.telegrams.encode import tsunami_code
from audio import scripts
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    hansho,
    json_lines,
    new_quake,
    running,
    socket_source,
)
from tests.support.reports import tsunami
from tests.support.sound import write_tone
from tests.support.story import START, VOICE, relay

HEIGHTS = [None, *(Height(word=word) for word in ("huge", "high", "slight", "observing"))]
HEIGHTS += [
    Height(tenths / 10, bound)
    for tenths in (0, 2, 5, 10, 30, 32, 50, 99, 100, 160)
    for bound in (None, "over", "under")
]


@cache
def phrasebook_in(*languages):
    return Phrasebook(Voice(languages=languages, say_intensity=True))


def every_announcement():
    for topic, grade in itertools.product(Topic, Grade):
        yield Announcement(topic, grade=grade)
    for topic, intensity, or_more in itertools.product(
        (*EARLY_WARNINGS, Topic.OBSERVED), Intensity, (False, True)
    ):
        yield Announcement(topic, intensity=intensity, or_more=or_more, long_period=3)
    for rise, heard in itertools.product(("warning", "intensity", "long_period"), range(4)):
        yield Announcement(Topic.EEW_WARNING, rose=(rise,), heard=heard, due_in=60)
    yield Announcement(Topic.CODE, code="0123456789")
    yield Announcement(Topic.TSUNAMI, grade=Grade.MAJOR, rose=("height",))
    for topic in (Topic.DRILL_START, Topic.DRILL_END):
        yield Announcement(topic, drill=True)
    for height, state in itertools.product(HEIGHTS, (None, "imminent", "arriving", "arrived", "overdue")):
        yield Announcement(
            Topic.TSUNAMI, grade=Grade.WARNING, height=height, arrival_state=state, observed_height=height
        )
    for minutes in range(0, 24 * 61, 23):
        yield Announcement(Topic.TSUNAMI, grade=Grade.MAJOR, arrival=START + timedelta(minutes=minutes))
    for level in range(1, 6):
        yield Announcement(Topic.VOLCANO, volcano_level=level)
    for subject, stage in itertools.product(
        ("nankai", "subsequent", "tokai"), ("investigating", "caution", "alert", "ended")
    ):
        yield Announcement(Topic.ADVISORY, subject=subject, stage=stage)
        yield Announcement(Topic.ADVISORY_RETRACTED, subject=subject, stage=stage)


@pytest.mark.parametrize("languages", [("ja",), ("easy-ja",), ("en",), ("en", "easy-ja", "ja")], ids=str)
def test_everything_that_the_alarm_can_ask_for_has_its_clips(languages):
    phrasebook = phrasebook_in(*languages)
    loaded = phrasebook.needed()
    for announcement in every_announcement():
        assert all(cue.clip in loaded for cue in phrasebook.plan(announcement).cues)
        assert 0 < phrasebook.pace(announcement).seconds < 90


@pytest.mark.parametrize("languages", [("ja",), ("easy-ja",), ("en", "ja")], ids=str)
def test_rule_2_a_drill_says_kunren_first_and_last(languages):
    phrasebook = Phrasebook(Voice(languages=languages))
    for topic in (Topic.DRILL_START, Topic.EEW_WARNING, Topic.TSUNAMI, Topic.TSUNAMI_LIFTED, Topic.DRILL_END):
        words = phrasebook.plan(Announcement(topic, drill=True, grade=Grade.MAJOR)).sentences
        assert "訓練" in words[0].text and "訓練" in words[-1].text


def test_every_clip_that_a_site_may_have_replaced_is_still_played():
    played = set()
    for language, announcement in itertools.product(("ja", "easy-ja", "en"), every_announcement()):
        played |= {cue.clip for cue in phrasebook_in(language).plan(announcement).cues}
    figures = re.compile(r"(hour|minute|whole|tenths)-\d+$")
    assert {name for name in built_in_clips() if not figures.search(name)} - played == set()


def test_the_languages_come_in_the_sites_order_and_the_intensity_only_if_asked():
    warning = Announcement(Topic.EEW_WARNING, intensity=Intensity.FIVE_UPPER)
    opening = phrasebook_in("en", "ja").plan(warning).sentences[:2]
    assert [each.text for each in opening] == ["Earthquake! Protect your head.", "地震です。頭を守って。"]
    for say in (False, True):
        sentences = Phrasebook(Voice(say_intensity=say)).plan(warning).sentences
        assert any("震度5強" in each.text for each in sentences) == say


def test_the_engine_reads_every_script_as_its_kana_says():
    pyopenjtalk = pytest.importorskip("pyopenjtalk")
    japanese = {name: each for name, each in scripts.load().items() if not name.startswith("en-")}
    assert {name: pyopenjtalk.g2p(each.spoken, kana=True) for name, each in japanese.items()} == {
        name: each.kana for name, each in japanese.items()
    }
    assert "オーツナミ" in japanese["ja-tsunami-major"].kana


def test_the_clips_are_those_of_the_scripts_trimmed_level_and_within_12_mb():
    clips = built_in_clips()
    assert {name: clip.text for name, clip in clips.items() if clip.text} == {
        n: s.text for n, s in scripts.load().items()
    }
    assert sum(path.stat().st_size for path in BUILT_IN.iterdir()) <= 12_000_000
    levels = []
    for name, clip in clips.items():
        samples = array("h", mixing.read_built_in(name))
        assert len(samples) == clip.frames
        assert max(map(abs, samples[: wav.RATE // 10])) > 100, f"{name} starts with silence"
        if clip.text:
            levels.append(10 * math.log10(sum(s * s for s in samples[::7]) / len(samples[::7])))
    assert max(levels) - min(levels) < 10
    chimes = [mixing.read_built_in(name) for name in clips if name.startswith("chime-")]
    assert len(set(chimes)) == len(chimes) == 11


@pytest.mark.parametrize(
    ("rate", "width", "channels"),
    [(8000, 1, 1), (22_050, 2, 1), (44_100, 2, 2), (48_000, 3, 2), (96_000, 4, 1)],
)
def test_a_sites_wav_keeps_its_pitch_length_and_level_at_any_common_rate_or_width(
    tmp_path, rate, width, channels
):
    write_tone(tmp_path / "Chime_EEW.WAV", rate, width, channels)
    phrasebook = Phrasebook(Voice(clips=tmp_path))
    samples = array("h", mixing.read_replacement(phrasebook.library.clips["chime-eew"].replacement))
    assert len(samples) == phrasebook.library.clips["chime-eew"].frames == pytest.approx(8000, abs=2)
    assert sum(a < 0 <= b for a, b in itertools.pairwise(samples)) == pytest.approx(220, abs=2)
    assert max(samples) == pytest.approx(16_384, rel=0.1)


@pytest.mark.failure("A clip of your own cannot be used")
def test_a_sites_file_that_cannot_be_used_is_named_and_the_built_in_clip_stays(tmp_path):
    (tmp_path / "chime-eew.wav").write_bytes(b"ID3 an mp3 in disguise")
    write_tone(tmp_path / "chime-majro.wav", 8000, 2, 1)
    broken, misspelt = (caution.en for caution in script.cautions(Voice(clips=tmp_path), Instructions()))
    assert "chime-eew.wav" in broken and "did you mean chime-major.wav" in misspelt
    assert Phrasebook(Voice(clips=tmp_path)).library.clips == built_in_clips()


async def card_is_open(sound):
    await eventually(
        lambda: subprocess.run(["pactl", "list", "short", "sink-inputs"], capture_output=True).stdout
    )


async def test_rule_20_through_portaudio_an_eew_cuts_into_a_tsunami_and_silence_stops_it(tmp_path, sound):
    port = free_port()
    async with running(
        tmp_path, socket_source(port), VOICE + 'languages = ["ja", "en"]\n', mute=False
    ) as box:
        await card_is_open(sound)
        line = await Distributor().connect(port)
        await line.send(tsunami_code(tsunami("major")))
        await eventually(lambda: sound.share("chime-major") > 0.2)
        await line.send(new_quake(warned=True))
        await eventually(lambda: sound.heard("chime-eew") and sound.heard("ja-earthquake"))
        assert not sound.heard("en-evacuate")
        await box.box.perform(Silence())
        await eventually(lambda: not sound.captured[-48_000:].strip(b"\0"))
        assert not sound.heard("en-get-down")


@pytest.mark.failure("The sound card is lost")
async def test_rule_21_a_lost_sound_server_is_a_fault_that_delays_no_relay_and_mends_itself(
    tmp_path, sound, monkeypatch
):
    monkeypatch.setattr(speaker, "GRACE_SECONDS", 0)
    port = free_port()
    async with running(tmp_path, socket_source(port), relay(), VOICE, mute=False) as box:
        await card_is_open(sound)
        sound.stop()
        assert "sound card" in await eventually(lambda: box.faults.get("voice"))
        line = await Distributor().connect(port)
        await line.send(new_quake())
        assert box.pin(17).state
        await box.box.perform(Silence())
        sound.start()
        await eventually(lambda: "voice" not in box.faults)
        await line.send(tsunami_code(tsunami("advisory")))
        await eventually(lambda: sound.heard("chime-advisory"))


@pytest.mark.failure("The sound player hangs")
async def test_a_player_that_misses_its_report_is_a_fault_and_its_successor_speaks(
    tmp_path, sound, monkeypatch
):
    # Its successor is there long before this has run out.
    monkeypatch.setattr(speaker, "GRACE_SECONDS", 3600)
    port = free_port()
    async with running(tmp_path, socket_source(port), VOICE, mute=False) as box:
        with monkeypatch.context() as impatient:
            impatient.setattr(speaker, "STUCK_SECONDS", 0.5)
            await eventually(lambda: box.faults.get("voice") == "the sound player does not answer")
        await eventually(lambda: "voice" not in box.faults)
        await (await Distributor().connect(port)).send(tsunami_code(tsunami("advisory")))
        await eventually(lambda: sound.heard("chime-advisory"))


async def test_the_speaker_plays_what_a_replay_records_with_the_sites_own_instruction(tmp_path, sound):
    write_tone(tmp_path / "stop.wav", 16_000, 2, 1)
    port, quake = free_port(), new_quake(warned=True)
    settings = VOICE + '[instruction.earthquake]\ntext = "機械を止めて"\nsound = "stop.wav"\n'
    async with running(tmp_path, socket_source(port), settings, mute=False) as box:
        await card_is_open(sound)
        await (await Distributor().connect(port)).send(quake)
        (live,) = await eventually(lambda: box.of(Spoke))
        (tmp_path / "quake.txt").write_bytes(quake)
        arguments = "--json", "--config", tmp_path / "hansho.toml", "--sound", tmp_path / "out.wav"
        (line,) = json_lines(
            (await asyncio.to_thread(hansho, "replay", *arguments, tmp_path / "quake.txt")).stdout
        )
        assert line["sentences"] == [msgspec.structs.asdict(each) for each in live.sentences]
        recorded = wav.read(tmp_path / "out.wav")
        for sentence in live.sentences[:3]:
            samples = recorded[round(sentence.start * wav.RATE) : round(sentence.end * wav.RATE)].tobytes()
            await eventually(lambda samples=samples: sound.heard(None, samples))


async def test_a_reload_replaces_the_speaker_only_if_a_sound_has_changed(tmp_path, sound):
    write_tone(tmp_path / "roof.wav", 16_000, 2, 1)
    port, settings = free_port(), VOICE + '[instruction.tsunami]\ntext = "屋上へ"\nsound = "roof.wav"\n'
    async with running(tmp_path, socket_source(port), settings, mute=False) as box:
        before = box.box.wiring.parts.part("voice")
        await box.box.reload()
        assert box.box.wiring.parts.part("voice") is before
        write_tone(tmp_path / "roof.wav", 16_000, 2, 1, seconds=1)
        await box.box.reload()
        assert box.box.wiring.parts.part("voice") is not before
        await (await Distributor().connect(port)).send(tsunami_code(tsunami()))
        roof = (await eventually(lambda: box.of(Spoke)))[0].sentences[1]
        assert (roof.text, round(roof.end - roof.start, 2)) == ("屋上へ", 1)
