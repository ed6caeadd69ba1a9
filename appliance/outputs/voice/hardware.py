"""The sound cards that the kernel knows, and which of them should speak."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from appliance.config.values import plain

ROOT = Path("/")

_LISTED = re.compile(r"^ *(\d+) \[.*?\]: (.*?) - (.*)$", re.MULTILINE)
# Many have a socket for headphones.
_MICROPHONE = re.compile(r"\bmic\b|microphone|webcam|camera", re.IGNORECASE)


class Hardware(NamedTuple):
    number: int
    # With its USB socket, which tells two of a kind apart. Unlike the number, it is the same at each boot.
    name: str
    usb: bool
    plays: bool
    records: bool


def cards() -> list[Hardware]:
    try:
        listing = (ROOT / "proc/asound/cards").read_text(errors="replace")
    except OSError:
        return []
    found = []
    for number, driver, name in _LISTED.findall(listing):
        name, usb = name.strip(), driver == "USB-Audio"
        if usb:
            socket = (ROOT / f"sys/class/sound/card{number}/device").resolve().name.partition(":")[0]
            name += f" (USB {socket})"
        streams = {path.name[-1] for path in (ROOT / "sys/class/sound").glob(f"pcmC{number}D*")}
        found.append(Hardware(int(number), name, usb, "p" in streams, "c" in streams))
    return found


def preferred(
    present: Sequence[Hardware], device: str | None, microphone: str | None, had: str | None
) -> Hardware | None:
    """None leaves the choice to `device`, or else to the system."""
    outputs = [card for card in present if card.plays]
    kept = next((card for card in outputs if card.name == had), None)
    if device or (kept and kept.usb):
        return kept

    def listens(card: Hardware) -> bool:
        return bool(microphone and card.records and plain(microphone) in plain(card.name))

    usb = [card for card in outputs if card.usb and not _MICROPHONE.search(card.name)]
    if usb := [card for card in usb if not (kept and listens(card))]:
        return min(usb, key=lambda card: (listens(card), card.records))
    if any(card.usb and card.number == 0 for card in present):
        # The system's choice would be the microphone.
        return kept or next((card for card in outputs if not card.usb), None)
    return None


def held() -> tuple[int, int] | None:
    """The card and output that this process has open. PortAudio may call it no more than "default"."""
    for descriptor in (ROOT / "proc/self/fd").iterdir():
        with suppress(OSError):
            if output := re.fullmatch(r"/dev/snd/pcmC(\d+)D(\d+)p", str(descriptor.readlink())):
                return int(output[1]), int(output[2])
    return None


def holds_hdmi() -> bool:
    if output := held():
        card = ROOT / f"proc/asound/card{output[0]}"
        with suppress(OSError):
            # A Pi's own driver says so in the card's name, and others in the output's.
            return any(
                "hdmi" in (card / name).read_text().lower() for name in ("id", f"pcm{output[1]}p/info")
            )
    return False
