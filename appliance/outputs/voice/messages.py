"""What the speaker and its player process say to each other, one line of JSON each."""

import msgspec

from appliance.language import Text
from appliance.outputs.voice.mixing import Cue


class Setup(msgspec.Struct, frozen=True):
    """The first line to the player."""

    device: str | None
    volume: int
    # Each clip to load, and the site's file for it.
    clips: dict[str, str | None]
    microphone: str | None = None
    known_card: str | None = None


class Known(msgspec.Struct, frozen=True, tag=True):
    """This is now the card to come back to."""

    card: str


class Play(msgspec.Struct, frozen=True, tag=True):
    """Replaces whatever is playing. With no cues it is silence."""

    cues: list[Cue]
    # On the monotonic clock, which processes share: a card that comes back joins in at the right place.
    started: float


class Health(msgspec.Struct, frozen=True, tag=True):
    """From the player, every few seconds and at each change."""

    trouble: Text | None
    # The card that is playing, if any is.
    card: str | None = None
    usb: bool = False
    # What is wrong with its mixer.
    level: Text | None = None
    # Every card that is plugged in.
    present: tuple[str, ...] = ()


class Rejected(msgspec.Struct, frozen=True, tag=True):
    """From the player: the built-in clip stands in for this one of the site's."""

    clip: str
    cause: Text


def line(message: msgspec.Struct) -> bytes:
    return msgspec.json.encode(message) + b"\n"
