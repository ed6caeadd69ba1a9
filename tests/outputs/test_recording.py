"""`hansho replay --sound`, and the site's own instruction in it."""

import wave
from datetime import timedelta

import pytest

from appliance.outputs.voice import mixing, wav
from appliance.outputs.voice.library import built_in_clips
from appliance.outputs.voice.recording import LONGEST_SILENCE
from appliance.telegrams.encode import eew_code, tsunami_code
from audio.timeline import finished_sentences
from tests.support.box import hansho, json_lines, write_config
from tests.support.reports import cancel, eew, tsunami
from tests.support.sound import write_tone
from tests.support.story import START, VOICE

OWN = """
[instruction.earthquake]
text = "機械を止めて"
sound = "stop.wav"
[instruction.tsunami]
text = "北校舎の屋上へ"
sound = "roof.wav"
"""


def at(seconds):
    return START + timedelta(seconds=seconds)


def telegrams(folder, *messages):
    for number, data in enumerate(messages or [eew_code(eew(issued=at(0)))]):
        (folder / f"{number}.txt").write_bytes(data)
    return sorted(folder.glob("[0-9].txt"))


def replay(folder, settings, *messages, sound="out.wav"):
    config = write_config(folder, settings)
    files = telegrams(folder, *messages)
    return hansho("replay", "--json", "--lang", "en", "--config", config, "--sound", folder / sound, *files)


def recorded(folder):
    with wave.open(str(folder / "out.wav")) as file:
        assert file.getparams()[:3] == (1, 2, 16_000)
        return file.readframes(file.getnframes())


def byte_at(seconds):
    return round(seconds * wav.RATE) * wav.SAMPLE_BYTES


def test_the_file_holds_each_sentence_where_the_lines_put_it_and_silence_between(tmp_path):
    day = [eew_code(eew(level, serial=serial, issued=at(serial))) for serial, level in ((1, "4"), (2, "6-"))]
    day += [tsunami_code(tsunami("major", issued=at(60))), tsunami_code(tsunami("none", issued=at(3600)))]
    done = replay(tmp_path, VOICE + 'languages = ["ja", "en"]\nvolume = 50\n', *day)
    sound, clips = recorded(tmp_path), built_in_clips()
    sentences, slack = list(finished_sentences(json_lines(done.stdout))), byte_at(0.04)
    assert sound.startswith(mixing.read_built_in("chime-eew", 50)) and len(sentences) > 100
    for text, start, end in dict(reversed([(each[0], each) for each in sentences])).values():
        spoken = [
            mixing.read_built_in(name, 50) for name, clip in clips.items() if clip.text and clip.text in text
        ]
        places = [
            (sound.find(each, byte_at(start) - slack, byte_at(end) + slack), len(each)) for each in spoken
        ]
        places = [(first, first + size) for first, size in places if first >= 0]
        assert abs(min(places)[0] - byte_at(start)) <= slack, text
        assert abs(max(last for _, last in places) - byte_at(end)) <= slack, text
        assert not sound[byte_at(end) + slack : byte_at(end + 0.05)].strip(b"\0")
    assert bytes(byte_at(LONGEST_SILENCE + 0.2)) not in sound


def test_a_cancel_that_is_not_said_stops_the_recorded_sound_too(tmp_path):
    other = eew("4", event="20270101160900", issued=at(0))
    day = eew_code(other), eew_code(eew(issued=at(20))), eew_code(cancel(serial=2, issued=at(21)))
    replay(tmp_path, VOICE, *day)
    sound = recorded(tmp_path)
    assert sound.count(mixing.read_built_in("ja-get-down")) == 1
    assert sound.count(mixing.read_built_in("chime-eew")) == 2


def test_the_sites_instruction_follows_the_standard_one_and_does_not_delay_it(tmp_path):
    write_tone(tmp_path / "stop.wav", 44_100, 2, 2)
    write_tone(tmp_path / "roof.wav", 8000, 2, 1)
    day = eew_code(eew(issued=at(0))), tsunami_code(tsunami(issued=at(60)))
    voice = VOICE + 'languages = ["ja", "en"]\n'
    plain = json_lines(replay(tmp_path, voice, *day).stdout)
    done = replay(tmp_path, voice + OWN, *day)
    for before, after, words in zip(
        plain, json_lines(done.stdout), ("機械を止めて", "北校舎の屋上へ"), strict=True
    ):
        assert after["sentences"][:2] == before["sentences"][:2]
        assert after["sentences"][2]["text"] == after["sentences"][-1]["text"] == words
    assert recorded(tmp_path).count(mixing.read_replacement(tmp_path / "roof.wav")) == 2


def test_a_tsunami_advisory_does_not_send_people_to_the_roof(tmp_path):
    write_tone(tmp_path / "roof.wav", 8000, 2, 1)
    done = replay(tmp_path, VOICE + OWN, tsunami_code(tsunami("advisory", issued=at(0))))
    assert "海岸から離れ" in done.stdout and "屋上" not in done.stdout


def _silent(path):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(8000))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.write_bytes(b"ID3 an mp3"), "not a WAV file"),
        (_silent, "silent"),
        (lambda path: write_tone(path, 4000, 1, 1, seconds=21), "longer than 20 seconds"),
    ],
)
def test_an_instruction_that_cannot_be_played_is_named_and_the_standard_words_play(tmp_path, spoil, cause):
    spoil(tmp_path / "stop.wav")
    write_tone(tmp_path / "roof.wav", 8000, 2, 1)
    plain, sound = replay(tmp_path, VOICE).stdout, recorded(tmp_path)
    done = replay(tmp_path, VOICE + OWN)
    assert (done.stdout, recorded(tmp_path)) == (plain, sound)
    unrecorded = hansho(
        "replay", "--json", "--lang", "en", "--config", tmp_path / "hansho.toml", tmp_path / "0.txt"
    )
    assert (unrecorded.stdout, unrecorded.stderr) == (done.stdout, done.stderr)
    checked = hansho("check", "--lang", "en", "--config", tmp_path / "hansho.toml")
    for output in (done.stderr, checked.stdout + checked.stderr):
        (complaint,) = [line for line in output.splitlines() if "/stop.wav" in line]
        assert "[instruction.earthquake] sound" in complaint and cause in complaint


@pytest.mark.parametrize(
    ("settings", "sound", "cause"),
    [
        ("", "out.wav", "no [voice]"),
        (VOICE, "nowhere/out.wav", "cannot be written"),
        (VOICE, "0.txt", "not a WAV file"),
        (VOICE, ".", "not a WAV file"),
        (VOICE + OWN, "roof.wav", "the settings use this sound"),
    ],
)
def test_what_cannot_be_recorded_is_refused_and_no_file_is_harmed(tmp_path, settings, sound, cause):
    write_tone(tmp_path / "roof.wav", 8000, 2, 1)
    write_config(tmp_path, settings)
    telegrams(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = replay(tmp_path, settings, sound=sound)
    assert done.returncode and cause in done.stderr and not done.stdout
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_with_nothing_said_the_file_is_empty_and_that_is_told(tmp_path):
    done = replay(tmp_path, VOICE, eew_code(eew(region=100, issued=at(0))))
    assert (done.returncode, recorded(tmp_path)) == (0, b"") and "nothing was said" in done.stderr


@pytest.mark.parametrize(("sound", "telegram"), [("out.wav", "mistyped.txt"), ("-", "0.txt")])
def test_a_slip_on_the_command_line_costs_no_earlier_recording_and_leaves_no_file(tmp_path, sound, telegram):
    replay(tmp_path, VOICE)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert (
        hansho("replay", "--config", "hansho.toml", "--sound", sound, telegram, cwd=tmp_path).returncode == 1
    )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
