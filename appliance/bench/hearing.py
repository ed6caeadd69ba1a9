"""What a recording of the speaker holds. Clips reach it bit for bit, so they are looked for as bytes."""

import re
from collections.abc import Collection

from appliance.outputs.voice import wav

BYTES_A_SECOND = wav.RATE * wav.SAMPLE_BYTES
_SOUND = re.compile(rb"[^\0]")
# Shorter than the pause after a sentence, so that a broken one counts once.
_PAUSE = bytes(BYTES_A_SECOND // 5)


def seconds_to_the_end_of(clip: bytes, recording: bytes) -> float | None:
    """From the first sound until the clip has been heard whole. One that is cut off does not count."""
    first, start = _SOUND.search(recording), recording.find(clip)
    return (start + len(clip) - first.start()) / BYTES_A_SECOND if first and start >= 0 else None


def broken_sentences(clips: Collection[bytes], recording: bytes) -> int:
    """How many stretches of sound are not a whole clip. The recording's own end may cut the last."""
    sounds = sorted((clip.strip(b"\0") for clip in clips), key=len, reverse=True)
    broken, position = 0, 0
    while found := _SOUND.search(recording, position):
        at = found.start()
        if whole := next((each for each in sounds if each.startswith(recording[at : at + len(each)])), None):
            position = at + len(whole)
        else:
            broken += 1
            if (position := recording.find(_PAUSE, at)) < 0:
                break
    return broken


def longest_silence(recording: bytes) -> float:
    return max(map(len, re.findall(rb"\0+", recording)), default=0) / BYTES_A_SECOND
