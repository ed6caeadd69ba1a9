"""JMA's colours on a terminal. The words carry the meaning, and the colour only helps."""

import os
import re

from appliance.reports import Grade, Intensity
from appliance.terminal.printable import printable

_COLOURS = {
    **{
        word: grade.colour
        for grade in Grade
        if grade >= Grade.ADVISORY
        for word in (grade.label.ja, grade.label.en)
    },
    **{f"震度{intensity.label.ja}": intensity.colour for intensity in Intensity},
    **{f"intensity {intensity.label.en}": intensity.colour for intensity in Intensity},
}
_WORDS = re.compile("(?:{})(?!・)".format("|".join(sorted(_COLOURS, key=len, reverse=True))))
STYLES = {"bold": "1", "dim": "2", "alarm": "1;31", "caution": "33", "voice": "36", "good": "32"}


def wants_colour(descriptor: int) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    return bool(os.environ.get("FORCE_COLOR")) or os.isatty(descriptor)


def paint(text: str, colour: bool, style: str = "") -> str:
    """One line, safe to print whatever a telegram put in it."""
    text = printable(text)
    if not colour:
        return text
    base = f"\x1b[{STYLES[style]}m" if style else ""
    return base + _WORDS.sub(lambda found: _badge(found[0]) + base, text) + "\x1b[0m"


def _badge(word: str) -> str:
    red, green, blue = bytes.fromhex(_COLOURS[word][1:])
    ink = "0;0;0" if 0.299 * red + 0.587 * green + 0.114 * blue > 120 else "255;255;255"
    return f"\x1b[0;1;38;2;{ink};48;2;{red};{green};{blue}m{word}\x1b[0m"
