"""Settings written into the text of the configuration, leaving its comments and every other line alone."""

import json
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import msgspec
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable

from appliance.config import Config
from appliance.config.instructions import Instruction
from appliance.config.values import plain
from appliance.language import Problem
from appliance.web.config_file import ODD_LAYOUT
from appliance.web.settings import Settings, check_name, settings_of


def edited(text: str, config: Config, wanted: Settings) -> str:
    """`config` is what `text` says now."""
    old, new = (json.loads(msgspec.json.encode(side)) for side in (settings_of(config), wanted))
    if old["relays"].keys() != new["relays"].keys() or bool(old["voice"]) != bool(new["voice"]):
        raise Problem(
            "リレーと音声の追加や削除は、「機器」で行ってください",
            "relays and the voice are added and removed under Equipment",
        )
    new["display"] = old["display"] | new["display"]
    if wanted.site.name != config.site.name:
        check_name(wanted.site.name)
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        document = tomlkit.parse(text)
        for section in ("site", "display", "voice", "drill"):
            if old[section] != new[section]:
                key = spelling(document, section)
                if key not in document:
                    document[key] = tomlkit.table()
                _update(document[key], old[section], new[section])
        for hazard, words in new["instruction"].items():
            if words != old["instruction"][hazard]:
                _set_instruction(document, hazard, words, getattr(config.instructions, hazard))
        for number, relay in enumerate(config.relays):
            if relay.name in new["relays"]:
                tables: Any = document[spelling(document, "relay")]
                table = tables[number] if isinstance(tables, list) else tables
                _update(table, old["relays"][relay.name], new["relays"][relay.name])
        written = tomlkit.dumps(document)
        # In an odd layout, a new line can land under another table's heading and so change its meaning.
        if tomllib.loads(written) == document.unwrap():
            return written
    raise Problem(ODD_LAYOUT.ja, ODD_LAYOUT.en)


def _set_instruction(document: Any, hazard: str, words: str | None, present: Instruction | None) -> None:
    section = spelling(document, "instruction")
    if section not in document:
        document[section] = tomlkit.table(is_super_table=True)
    tables = document[section]
    key = spelling(tables, hazard)
    if present and present.sound:
        # The screens must not send people one way and the voice another.
        raise Problem(
            "録音のある案内文は、「機器」で録音と一緒に変更してください",
            "an instruction that has a recording is changed together with it, under Equipment",
        )
    if present is None:
        tables[key] = {"text": words}
    elif words is not None:
        tables[key][spelling(tables[key], "text")] = words
    else:
        del tables[key]
        if not tables:
            del document[section]


def _update(table: Any, old: dict[str, Any], new: dict[str, Any]) -> None:
    for name, value in new.items():
        if name == "when":
            # A condition that a request leaves unset stays as it is.
            value = old[name] | value
        if value == old[name]:
            continue
        key = spelling(table, name)
        written = table.get(key)
        if value is None:
            del table[key]
        elif isinstance(written, Array):
            _update_list(written, old[name], value)
        elif not isinstance(value, dict):
            table[key] = value
        elif written is not None and not isinstance(written, InlineTable) and any(value.values()):
            _update(written, old[name], value)
        else:
            # All of the conditions: a `when` that is written replaces the default one whole.
            conditions = tomlkit.inline_table()
            conditions.update(
                {k: level for k, level in value.items() if level is not None and level is not False}
            )
            table[key] = conditions


def _update_list(written: Array, old: list[str], new: list[str]) -> None:
    """What stays in the list keeps its spelling and its comment."""
    kept = 0
    for item in old:
        if new[kept : kept + 1] == [item]:
            kept += 1
        else:
            del written[kept]
    written.extend(new[kept:])


def spelling(table: Mapping[str, Any], name: str) -> str:
    """The file may say `Quiet-Hours`, and a second spelling beside it would be an error."""
    return next((key for key in table if plain(key).replace("-", "_") == name), name)
