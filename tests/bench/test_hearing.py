"""That what the benchmark makes of a recording is right, and that a bad recording fails."""

import pytest

from appliance.bench import hearing
from appliance.bench.hearing import BYTES_A_SECOND as SECOND
from appliance.outputs.voice import mixing
from appliance.outputs.voice.library import built_in_clips

CLIPS = [mixing.read_built_in(name) for name in built_in_clips()]
CHIME, COVER, LEAVE = map(mixing.read_built_in, ("chime-eew", "ja-take-cover", "en-evacuate"))
PAUSE = bytes(SECOND // 4)
# One millisecond with nothing to play.
GAPPED = COVER[:8000] + bytes(32) + COVER[8000:]


@pytest.mark.parametrize("before", [b"", COVER[:-2000], GAPPED], ids=["nothing", "cut off", "gapped"])
def test_an_instruction_is_timed_from_the_first_sound_to_its_first_whole_hearing(before):
    heard = CHIME + PAUSE + before + PAUSE + COVER
    took = hearing.seconds_to_the_end_of(COVER, bytes(5 * SECOND) + heard + PAUSE + COVER)
    assert took == pytest.approx(len(heard) / SECOND, abs=0.001)


def test_an_instruction_that_is_never_heard_whole_has_no_time():
    for recording in (b"", bytes(SECOND), CHIME + LEAVE, CHIME + COVER[:-2000] + PAUSE):
        assert hearing.seconds_to_the_end_of(COVER, recording) is None


@pytest.mark.parametrize(
    ("sentences", "broken"),
    [
        ([CHIME + COVER, LEAVE], 0),
        ([CHIME, GAPPED, LEAVE], 1),
        ([CHIME, GAPPED, LEAVE, GAPPED], 2),
        ([COVER[:8000] + COVER[8032:], LEAVE], 1),
        ([COVER[:8000] + COVER[7968:], LEAVE], 1),
        ([COVER[800:], LEAVE], 1),
        ([COVER[:-2000], LEAVE], 1),
    ],
    ids=["clean", "a gap", "two gaps", "a skip", "a stutter", "no head", "no tail"],
)
def test_any_sentence_that_is_not_whole_is_a_dropout(sentences, broken):
    assert hearing.broken_sentences(CLIPS, PAUSE.join([b"", *sentences, b""])) == broken


def test_every_clip_passes_as_whole_and_so_does_the_one_that_the_recording_ends_in():
    assert hearing.broken_sentences(CLIPS, PAUSE.join([*CLIPS, COVER[:9000]])) == 0
    assert hearing.broken_sentences(CLIPS, CHIME + GAPPED[:9000]) == 1


def test_a_speaker_that_is_mute_or_falls_mute_shows_as_a_long_silence():
    assert hearing.longest_silence(CHIME + PAUSE + COVER) == pytest.approx(0.25, abs=0.05)
    assert hearing.longest_silence(bytes(3 * SECOND)) == 3
    assert hearing.longest_silence(CHIME + bytes(2 * SECOND)) >= 2
