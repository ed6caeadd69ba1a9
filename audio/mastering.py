"""Trims a sound, matches its level to the others and saves it as the box's kind of WAV."""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from appliance.outputs.voice.wav import MU_LAW, MU_LAW_LEVELS, RATE

# At the box's rate, with full scale at 1.
Samples = NDArray[np.float64]

LEVEL_DB = -16.0
_CEILING = 0.89
_WINDOW = RATE // 200


def _power(samples: Samples) -> Samples:
    """Of each 5 ms."""
    padded = np.pad(samples, (0, -len(samples) % _WINDOW))
    return np.asarray((padded.reshape(-1, _WINDOW) ** 2).mean(axis=1))


def level_db(samples: Samples) -> float:
    """The RMS level with pauses left out, so that a sentence with commas is no louder than one without."""
    power = _power(samples)
    return float(10 * np.log10(power[power > power.max() / 1000].mean()))


def trim(samples: Samples) -> Samples:
    """Engines start with a quarter of a second of silence, which is longer than every other delay."""
    power = _power(samples)
    # Low enough to keep a whispered す or an f.
    heard = np.flatnonzero(power > power.max() / 10**4.5)
    kept = samples[max(0, heard[0] - 1) * _WINDOW : (heard[-1] + 3) * _WINDOW].copy()
    fade = np.linspace(0, 1, _WINDOW)
    kept[:_WINDOW] *= fade
    kept[-_WINDOW:] *= fade[::-1]
    return kept


def match_level(samples: Samples, target_db: float = LEVEL_DB) -> Samples:
    # Limiting lowers the level a little, so the two take turns.
    for _ in range(4):
        samples = _limit(samples * 10 ** ((target_db - level_db(samples)) / 20))
    return samples


def _limit(samples: Samples) -> Samples:
    """Turns the gain down smoothly around each peak, where clipping would rasp."""
    reach = 2 * _WINDOW
    allowed = _CEILING / np.maximum(np.abs(samples), _CEILING)
    spans = np.lib.stride_tricks.sliding_window_view(np.pad(allowed, 2 * reach, "edge"), 2 * reach + 1)
    window = np.hanning(2 * reach + 1)
    return np.asarray(samples * np.convolve(spans.min(axis=1), window / window.sum(), "valid"))


def save(samples: Samples, path: Path) -> None:
    """As mu-law: half the size of 16 bits, and the box expands it with a table and no codec."""
    codes = np.argsort(MU_LAW_LEVELS, kind="stable")
    levels = np.array(MU_LAW_LEVELS)[codes]
    data = codes[np.searchsorted((levels[:-1] + levels[1:]) / 2, samples * 32768)].astype(np.uint8).tobytes()
    body = b"".join(
        (
            b"WAVE",
            struct.pack("<4sIHHIIHHH", b"fmt ", 18, MU_LAW, 1, RATE, RATE, 1, 8, 0),
            struct.pack("<4sII", b"fact", 4, len(data)),
            struct.pack("<4sI", b"data", len(data)),
            data,
            bytes(len(data) % 2),
        )
    )
    path.write_bytes(struct.pack("<4sI", b"RIFF", len(body)) + body)
