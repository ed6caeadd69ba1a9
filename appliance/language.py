"""Whatever a person reads exists in Japanese and English, side by side in the source."""

import os
from collections.abc import Iterable
from typing import Literal

import msgspec

Language = Literal["ja", "en"]


class Text(msgspec.Struct, frozen=True):
    ja: str
    en: str

    def __getitem__(self, language: Language) -> str:
        return self.ja if language == "ja" else self.en

    def __add__(self, other: "Text") -> "Text":
        return Text(self.ja + other.ja, self.en + other.en)

    @classmethod
    def same(cls, text: str) -> "Text":
        """For what needs no translation: a name, a path, a message from the system."""
        return cls(text, text)

    def join(self, parts: Iterable["Text"]) -> "Text":
        parts = list(parts)
        return Text(self.ja.join(part.ja for part in parts), self.en.join(part.en for part in parts))


COMMA = Text("、", ", ")


class Problem(Exception):
    """Something that the user can mend. Shown as one line, never as a traceback."""

    def __init__(self, ja: str, en: str) -> None:
        super().__init__(en)
        self.text = Text(ja, en)


def missing_extra(extra: str) -> Problem:
    return Problem(
        f"追加部品 {extra} が入っていません。"
        f"ソースのフォルダーで pip install '.[{extra}]' を実行してください",
        f"the '{extra}' extra of hansho[{extra}] is not installed: "
        f"run pip install '.[{extra}]' in the source folder",
    )


def locale_language() -> Language:
    for variable in ("LC_ALL", "LC_MESSAGES", "LANG"):
        if value := os.environ.get(variable):
            return "ja" if value.startswith("ja") else "en"
    return "en"
