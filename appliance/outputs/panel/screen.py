"""What a panel says at one moment, whatever its size or kind."""

from typing import Literal

import msgspec

from appliance.language import Language, Text

WHITE = "#FFFFFF"


class Label(msgspec.Struct, frozen=True):
    """Words that stand still."""

    # Ways to say it, from the longest down. "\n" stacks two lines.
    ja: tuple[str, ...]
    en: tuple[str, ...]
    colour: str = WHITE
    style: Literal["plain", "filled", "boxed"] = "plain"
    # Says less, so it is used only when even the smallest type is too wide.
    stub: Text | None = None
    # The first to go when the stubs do not fit either.
    optional: bool = False

    def wordings(self, language: Language) -> tuple[str, ...]:
        return self.ja if language == "ja" else self.en


class Screen(msgspec.Struct, frozen=True):
    # The key word, then its intensity or level.
    head: tuple[Label, ...]
    # What else must be seen without waiting: a tsunami behind an earthquake, a countdown, a fault.
    tags: tuple[Label, ...] = ()
    # These scroll, with what to do first.
    details: tuple[Text, ...] = ()
    drill: Label | None = None
    # The key word flashes when it first appears.
    urgent: bool = False
    # The head is two key words of equal rank (rule 22).
    shared: bool = False

    def line(self, language: Language) -> str:
        """All of it as text. A drill says so first and last (rule 2)."""
        drill = [self.drill.wordings(language)[0]] if self.drill else []
        labels = [label.wordings(language)[0] for label in (*self.head, *self.tags)]
        return " ".join([*drill, *labels, *(detail[language] for detail in self.details), *drill])
