"""`sound-card.json`: the card that the amplifier is taken to be wired to."""

import os
from pathlib import Path

import msgspec

FILE = "sound-card.json"
# Matches no card, so that a person must look.
_DAMAGED = "?"


class _Known(msgspec.Struct):
    name: str
    # Whoever changes this setting means to change the card.
    device: str | None


def read(state_dir: Path, device: str | None) -> str | None:
    try:
        known = msgspec.json.decode((state_dir / FILE).read_bytes(), type=_Known)
    except FileNotFoundError:
        return None
    except (OSError, ValueError):
        return _DAMAGED
    return known.name if known.device == device else None


def write(state_dir: Path, device: str | None, name: str) -> None:
    draft = state_dir / f"{FILE}.new"
    with draft.open("wb") as file:
        file.write(msgspec.json.encode(_Known(name, device)))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(state_dir / FILE)
