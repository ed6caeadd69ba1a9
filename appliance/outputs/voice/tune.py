"""The sound check's tune, and how it is found in what a microphone heard.

Each note is looked for by its own energy, so echoes and a small speaker's colouring matter little. The
notes neither climb nor fall nor glide, as the alarms' chimes do.
"""

import cmath
import math
from array import array
from collections.abc import Sequence
from operator import mul

from appliance.outputs.voice.wav import RATE

CLIP = "chime-check"
# Hertz, a quarter tone off concert pitch so that music has none of them. None is another's overtone.
NOTES = (1209, 807, 1357, 1017, 1812, 1523)
NOTE_SECONDS = 0.3
# The capture must begin this long before the tune, to show that its notes were not there already.
QUIET_SECONDS = 0.5

# In frames. Slices are short enough to keep what lies beside a note, and spare a Pi most of the sums.
_SLICE, _BLOCK = RATE // 400, RATE // 20
# In blocks: from one note to the next, and how much of each is weighed.
_STEP, _SPAN = round(NOTE_SECONDS * RATE / _BLOCK), 5
# The noise is measured this many hertz to the side of each note.
_BESIDE = (-60, -44, -28, 28, 44, 60)
_ABOVE_NOISE_DB = 10.0
# A note must also be 6 dB louder than in any earlier note's place, or a whine or a song could pass for it.
_BEFORE_WEIGHT = 0.4
# A room can cancel one note just where the microphone is.
_MAY_MISS = 1
# The energy of a tone of one step in amplitude. Nothing fainter counts.
_FLOOR = (_SPAN * _BLOCK / 2) ** 2


def margin(capture: bytes) -> float:
    """Decibels by which the tune is clearer than it need be. Below 0 it was not heard."""
    samples = array("h", capture)
    notes = [_note(samples, hertz) for hertz in NOTES]
    best = 0.0
    for start in range(_STEP, len(notes[0][0]) - _STEP * (len(NOTES) - 1)):
        clearness = []
        for number, (own, noise) in enumerate(notes):
            at = start + _STEP * number
            before = max(own[start - _STEP : at : _STEP])
            clearness.append(own[at] / max(noise[at], _BEFORE_WEIGHT * before, _FLOOR))
        best = max(best, sorted(clearness)[_MAY_MISS])
    return 10 * math.log10(best) - _ABOVE_NOISE_DB if best else -math.inf


def _note(samples: Sequence[int], hertz: int) -> tuple[list[float], list[float]]:
    """Its own energy and that of the noise beside it, in the span that begins with each block."""
    slices = _tune_in(samples, hertz / RATE, _SLICE)

    def energies(beside: int) -> list[float]:
        blocks = _tune_in(slices, beside * _SLICE / RATE, _BLOCK // _SLICE)
        return [abs(sum(blocks[at : at + _SPAN])) ** 2 for at in range(len(blocks) - _SPAN + 1)]

    return energies(0), [sum(each) / len(each) for each in zip(*map(energies, _BESIDE), strict=True)]


def _tune_in(signal: Sequence[complex], cycles: float, size: int) -> list[complex]:
    """Shifts a pitch of that many cycles a sample down to none, and sums each `size` samples."""
    turn = -2j * math.pi * cycles
    wave = [cmath.exp(turn * at) for at in range(size)]
    return [
        sum(map(mul, wave, signal[at : at + size])) * cmath.exp(turn * at)
        for at in range(0, len(signal) - size + 1, size)
    ]
