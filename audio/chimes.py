"""Hansho's own chimes and siren tones.

Each differs from the others in rhythm as well as pitch, and lies where a small horn speaker is loudest.
They are short because the instruction waits for them. None uses the rising arpeggios of NHK's chime.
"""

import numpy as np

from appliance.outputs.voice import tune
from appliance.outputs.voice.wav import RATE
from audio.mastering import LEVEL_DB, Samples, match_level

# Each overtone's frequency, as a multiple of the note's, and its strength.
_Timbre = tuple[tuple[float, float], ...]
_FIRE_BELL: _Timbre = ((1, 1), (1.52, 0.55), (2.31, 0.6), (3.17, 0.35), (4.4, 0.2))
_SOFT_BAR: _Timbre = ((1, 1), (2, 0.25), (4, 0.08))
_HORN: _Timbre = ((1, 1), (2, 0.5), (3, 0.45), (4, 0.2), (5, 0.15))


def _times(seconds: float) -> Samples:
    return np.arange(round(seconds * RATE)) / RATE


def _sound(phase: Samples, timbre: _Timbre) -> Samples:
    samples = np.sum([strength * np.sin(ratio * phase) for ratio, strength in timbre], axis=0)
    # A 1 ms attack is heard at once and does not click; the release takes 20 ms.
    index = np.arange(len(samples))
    return np.asarray(samples * np.minimum(1, index / 16) * np.minimum(1, index[::-1] / 320))


def _strikes(notes: list[float], *, apart: float, ring: float, timbre: _Timbre) -> Samples:
    times, step = _times(ring), round(apart * RATE)
    samples = np.zeros(step * (len(notes) - 1) + len(times))
    for number, hertz in enumerate(notes):
        strike = _sound(2 * np.pi * hertz * times, timbre) * np.exp(-3.5 * times / ring)
        samples[number * step : number * step + len(times)] += strike
    return samples


def _siren(path: list[float], seconds: float, *, rest: float = 0) -> Samples:
    """Glides through the frequencies of `path`, evenly spaced in time."""
    hertz = np.interp(_times(seconds), np.linspace(0, seconds, len(path)), path)
    return np.pad(_sound(2 * np.pi * np.cumsum(hertz) / RATE, _HORN), (0, round(rest * RATE)))


def _flute(hertz: float) -> Samples:
    """A pure, level note, which is what a microphone finds best, with soft edges."""
    times = _times(tune.NOTE_SECONDS)
    return np.asarray(
        np.sin(2 * np.pi * hertz * times) * np.minimum(1, np.minimum(times, times[::-1]) / 0.03)
    )


def synthesise() -> dict[str, Samples]:
    """Each chime by the name of its clip."""
    alarms = {
        # A watchtower's bell, beaten fast.
        "eew": _strikes([1047] * 5, apart=0.11, ring=0.26, timbre=_FIRE_BELL),
        "rise": _strikes([1397] * 2, apart=0.08, ring=0.16, timbre=_FIRE_BELL),
        # A rattle of two notes, so that the site's own switch is not taken for an early warning.
        "shaking": _strikes([1175, 784] * 3, apart=0.08, ring=0.2, timbre=_FIRE_BELL),
        # Three whoops, two wails, one level tone: the more strokes, the higher the grade.
        "major": np.tile(_siren([560, 1000, 1280], 0.25, rest=0.04), 3),
        "warning": np.tile(_siren([480, 860, 900, 620], 0.4, rest=0.04), 2),
        "advisory": _siren([520, *[660] * 7], 1.0),
    }
    calm = {
        "drill": _strikes([659, 880, 659, 880], apart=0.2, ring=0.4, timbre=_SOFT_BAR),
        "clear": _strikes([988, 784, 587], apart=0.28, ring=0.7, timbre=_SOFT_BAR),
        "notice": _strikes([740, 740], apart=0.3, ring=0.5, timbre=_SOFT_BAR),
    }
    quiet = {"test": _strikes([880], apart=0, ring=0.8, timbre=_SOFT_BAR)}
    check = {"check": np.concatenate([_flute(hertz) for hertz in tune.NOTES])}
    return {
        f"chime-{name}": match_level(samples, LEVEL_DB + louder)
        for chimes, louder in ((alarms, 3), (calm, 0), (quiet, -14), (check, -6))
        for name, samples in chimes.items()
    }
