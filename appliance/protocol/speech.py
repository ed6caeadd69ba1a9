"""What the voice is saying, for a page that plays it too."""

import msgspec

from appliance.config.voice import SpokenLanguage


class ClipSet(msgspec.Struct, frozen=True):
    """Which clips the box speaks with."""

    languages: tuple[SpokenLanguage, ...]
    # The site's own: each one's name, its file, and when that was written.
    own: tuple[tuple[str, str, int], ...]


class Speech(msgspec.Struct, frozen=True):
    clips: ClipSet
    # Each clip, with the frames of silence after it. Empty while nothing is said.
    cues: tuple[tuple[str, int], ...] = ()
    # On the box's monotonic clock, which also tells one announcement from the next; and the seconds since.
    began: float = 0.0
    elapsed: float = 0.0
