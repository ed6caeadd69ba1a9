"""A configuration as text that can be edited, and which of its keys name files or hold secrets."""

import tomllib
from collections.abc import Iterator, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from appliance.config.values import plain
from appliance.language import missing_extra

# Each key that names something to carry, and the folder beside the configuration that it is restored to.
FILES = {
    "voice.clips": "sounds",
    "instruction.earthquake.sound": "sounds",
    "instruction.tsunami.sound": "sounds",
    "drill.file": "drills",
    "internet.ca_file": "secrets",
    "mqtt.ca_file": "secrets",
    "source.key_file": "secrets",
    "web.cert_file": "secrets",
    "web.key_file": "secrets",
}


class Table(NamedTuple):
    """Its keys are found however they are spelt, as the configuration's reader finds them."""

    items: MutableMapping[str, Any]

    def get(self, key: str) -> Any:
        return self.items.get(self._spelling(key))

    def text(self, key: str) -> str:
        return str(self.get(key) or "").strip()

    def set(self, key: str, value: object) -> None:
        """None removes it."""
        if value is None:
            self.items.pop(self._spelling(key), None)
        elif value != self.get(key):
            self.items[self._spelling(key)] = value

    def tables(self, path: str) -> list["Table"]:
        key, _, rest = path.partition(".")
        value = self.get(key)
        found = [Table(item) for item in (value if isinstance(value, list) else [value]) if item is not None]
        return [inner for table in found for inner in table.tables(rest)] if rest else found

    def files(self) -> Iterator[tuple[str, "Table", str]]:
        """Each of `FILES` that is given: its full name, its table and its key there."""
        for name in FILES:
            section, _, key = name.rpartition(".")
            yield from ((name, table, key) for table in self.tables(section) if table.get(key) is not None)

    def _spelling(self, key: str) -> str:
        return next((written for written in self.items if plain(written).replace("-", "_") == key), key)


def parse(text: str) -> Table:
    """`text` must be a sound configuration. The result is plain data, with no comments."""
    return Table(tomllib.loads(text))


def written(document: Table, like: str = "") -> str:
    """With the comments and layout of the text `like`, as far as they can be kept."""
    try:
        import tomlkit
    except ImportError:
        raise missing_extra("web") from None

    with suppress(tomlkit.exceptions.TOMLKitError, ValueError, LookupError):
        edited = tomlkit.parse(like)
        _follow(edited, tomllib.loads(like), document.items)
        # In an odd layout, a new line can land under another table's heading.
        if tomllib.loads(text := tomlkit.dumps(edited)) == document.items:
            return text
    return tomlkit.dumps(document.items)


def _follow(edited: Any, old: MutableMapping[str, Any], new: MutableMapping[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del edited[key]
    for key, value in new.items():
        before = old.get(key)
        if isinstance(before, dict) and isinstance(value, dict):
            _follow(edited[key], before, value)
        elif _are_tables(before) and _are_tables(value) and len(before or ()) == len(value):
            for tables in zip(edited[key], old[key], value, strict=True):
                _follow(*tables)
        elif before != value:
            edited[key] = value


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def numbered(name: str) -> Iterator[str]:
    """`name`, and then others to try if it is taken."""
    yield name
    path = Path(name)
    yield from (str(path.with_stem(f"{path.stem}-{number}")) for number in range(2, 1 << 30))
