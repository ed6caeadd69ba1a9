"""Reads scripts.toml and numbers.toml."""

import tomllib
from pathlib import Path

import msgspec

from appliance.config.voice import SpokenLanguage


class Script(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    text: str
    kana: str | None = None
    say: str | None = None

    @property
    def spoken(self) -> str:
        """What the engine is given."""
        return self.say or self.text.strip()


def load(*files: str) -> dict[str, Script]:
    """Each script by the name of its clip."""
    text = "\n".join(
        Path(__file__).with_name(file).read_text(encoding="utf-8")
        for file in files or ("scripts.toml", "numbers.toml")
    )
    tables = msgspec.convert(tomllib.loads(text), dict[str, dict[SpokenLanguage, Script]])
    return {
        f"{language}-{name}": script for name, table in tables.items() for language, script in table.items()
    }
