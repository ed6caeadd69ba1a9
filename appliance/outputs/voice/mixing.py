"""Clips in memory, and an announcement's samples made from them."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from appliance.language import Problem
from appliance.outputs.voice import wav
from appliance.outputs.voice.library import BUILT_IN

# 1% of full scale: a file that never reaches it would pass for silence.
_AUDIBLE = 328


class Cue(NamedTuple):
    clip: str
    # Frames of silence after it.
    pause: int


def read_built_in(name: str, volume: int = 100) -> bytes:
    return wav.read(BUILT_IN / f"{name}.wav", volume / 100).tobytes()


def read_replacement(path: Path, volume: int = 100) -> bytes:
    samples = wav.read(path, volume / 100)
    if max(samples) - min(samples) < 2 * _AUDIBLE * volume / 100:
        raise Problem("無音か、音が小さすぎます", "it is silent, or too quiet to hear")
    return samples.tobytes()


def join(cues: Iterable[Cue], clips: Mapping[str, bytes]) -> bytes:
    return b"".join(clips[clip] + bytes(pause * wav.SAMPLE_BYTES) for clip, pause in cues)
