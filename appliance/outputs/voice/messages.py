"""What the service and its player and listener processes say to each other, one line of JSON each."""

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
    keeps_level: bool = True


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


class Listen(msgspec.Struct, frozen=True):
    """The only line to the listener."""

    microphone: str
    # The card that speaks.
    card: str | None


class Listening(msgspec.Struct, frozen=True, tag=True):
    name: str


class Deaf(msgspec.Struct, frozen=True, tag=True):
    cause: Text


class Margin(msgspec.Struct, frozen=True, tag=True):
    """All that leaves the listener of what it heard."""

    # By which the tune was clearer than it need be. None if it was not heard.
    decibels: int | None
    # Every sample was zero.
    silent: bool


def line(message: msgspec.Struct) -> bytes:
    return msgspec.json.encode(message) + b"\n"
