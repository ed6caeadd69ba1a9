"""One table of the configuration added, changed or removed, leaving every other line and comment alone."""

import copy
import re
import tomllib
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from appliance.config.values import plain
from appliance.language import Problem
from appliance.web.config_file import ODD_LAYOUT
from appliance.web.toml_edit import spelling

# A heading, with the comments directly above it.
_HEADING = re.compile(
    r"(?:^[ \t]*#.*\n)*^[ \t]*\[\[?[ \t]*([\w .-]+?)[ \t]*\]\]?[ \t]*(?:#.*)?$", re.MULTILINE
)


def edited(text: str, table: str, index: int | None, keys: dict[str, Any] | None, *, listed: bool) -> str:
    """No index adds one. No keys removes it, and a key that is None removes that key."""
    text = text.rstrip("\n") + "\n"
    spans = _spans(text, table)
    with suppress(TOMLKitError, tomllib.TOMLDecodeError, LookupError, TypeError):
        if index is None or not (spans or listed):
            at = spans[-1][1] if spans else len(text)
            heading = _heading(text, spans, table, listed)
            block = _changed(f"{heading}\n", keys or {}).rstrip("\n")
            written = text[:at].rstrip("\n") + f"\n\n{block}\n\n" + text[at:]
        else:
            start, end = spans[index]
            written = text[:start] + ("" if keys is None else _changed(text[start:end], keys)) + text[end:]
        # A file can hold a table without a heading, or what looks like a heading inside a string.
        if _folded(tomllib.loads(written)) == _expected(
            _folded(tomllib.loads(text)), table, index, keys, listed
        ):
            return written.rstrip("\n") + "\n"
    raise Problem(ODD_LAYOUT.ja, ODD_LAYOUT.en)


def _spans(text: str, table: str) -> list[tuple[int, int]]:
    """Each runs to the next heading that is not one of its own parts, such as [relay.when]."""
    headings = [(found.start(), plain(found[1]).replace(" ", "")) for found in _HEADING.finditer(text)]
    return [
        (
            start,
            next(
                (at for at, other in headings[number + 1 :] if not other.startswith(f"{table}.")), len(text)
            ),
        )
        for number, (start, name) in enumerate(headings)
        if name == table
    ]


def _heading(text: str, spans: list[tuple[int, int]], table: str, listed: bool) -> str:
    """In the spelling that the file has for it, since a second would be an error."""
    found = _HEADING.match(text, spans[0][0]) if spans else None
    name = found[1] if found else table
    return f"[[{name}]]" if listed else f"[{name}]"


def _changed(block: str, keys: dict[str, Any]) -> str:
    body = block.rstrip("\n")
    document = tomlkit.parse(body + "\n")
    table: Any = document
    heading = _HEADING.search(body)
    assert heading
    for name in heading[1].split("."):
        table = table[name.strip()]
    table = table[0] if isinstance(table, list) else table
    for name, value in keys.items():
        key = spelling(table, name)
        if isinstance(value, dict):
            table.pop(key, None)
            table[key] = tomlkit.inline_table()
            table[key].update(value)
        elif value is None:
            table.pop(key, None)
        else:
            table[key] = value
    return tomlkit.dumps(document).rstrip("\n") + block[len(body) :]


def _folded(value: Any) -> Any:
    if isinstance(value, dict):
        return {plain(key).replace("-", "_"): _folded(inner) for key, inner in value.items()}
    return [_folded(item) for item in value] if isinstance(value, list) else value


def _expected(whole: Any, table: str, index: int | None, keys: dict[str, Any] | None, listed: bool) -> Any:
    whole = copy.deepcopy(whole)
    outer, _, name = table.rpartition(".")
    parent = whole.setdefault(outer, {}) if outer else whole
    present = parent.pop(name, [])
    items = present if isinstance(present, list) else [present]
    if index is None or not items:
        index, items = len(items), [*items, {}]
    if keys is None:
        del items[index]
    else:
        items[index] = {key: value for key, value in (items[index] | keys).items() if value is not None}
    if items:
        parent[name] = items if listed and isinstance(present, list) else items[0]
    if outer and not parent:
        del whole[outer]
    return whole
