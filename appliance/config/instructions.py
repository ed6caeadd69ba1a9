"""`[instruction.earthquake]` and `[instruction.tsunami]`: what the site adds to the standard words."""

import unicodedata
from pathlib import Path
from typing import Annotated

import msgspec

from appliance.config.values import Section
from appliance.language import Problem


class Instruction(Section, frozen=True):
    # More could not be read across a room.
    text: Annotated[str, msgspec.Meta(min_length=1, max_length=80)]
    # A WAV file of the same words.
    sound: Path | None = None

    def __post_init__(self) -> None:
        text = " ".join(self.text.split())
        if any(unicodedata.category(character) == "Cc" for character in text):
            raise Problem("text に制御文字は使えません", "text must not hold control characters")
        msgspec.structs.force_setattr(self, "text", text)


class Instructions(Section, frozen=True):
    # With any early warning or forecast.
    earthquake: Instruction | None = None
    # With a warning or a major warning. An advisory asks people only to leave the shore.
    tsunami: Instruction | None = None
