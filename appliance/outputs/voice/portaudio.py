"""PortAudio, and its names for the ways in and out."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from appliance.config.values import plain
from appliance.language import Problem, missing_extra
from appliance.outputs.voice.hardware import Hardware


def load() -> Any:
    # Few cards take 16 kHz mono as it is. This has PortAudio open them through ALSA's converter.
    os.environ.setdefault("PA_ALSA_PLUGHW", "1")
    try:
        import sounddevice
    except ImportError as error:
        raise missing_extra("voice") from error
    except OSError as error:
        raise Problem(
            "PortAudio がありません。sudo apt install libportaudio2 を実行してください",
            "PortAudio is missing: run sudo apt install libportaudio2",
        ) from error
    return sounddevice


def devices(sounddevice: Any, way: Literal["input", "output"]) -> dict[str, int]:
    """Those that can be opened, by name."""
    return {
        each["name"]: each["index"] for each in sounddevice.query_devices() if each[f"max_{way}_channels"]
    }


def matching(names: Iterable[str], wanted: str, present: Sequence[Hardware]) -> list[str]:
    """By part of PortAudio's name, or of the one that `hansho status` shows."""
    wanted = plain(wanted)
    found = [
        name
        for name in names
        if wanted in plain(name) or ((card := card_of(name, present)) and wanted in plain(card.name))
    ]
    return [name for name in found if plain(name) == wanted] or found


def card_of(name: str, present: Sequence[Hardware]) -> Hardware | None:
    found = re.search(r"\((?:plug)?hw:(\d+),[\d,]+\)", name)
    return next((card for card in present if found and card.number == int(found[1])), None)
