"""A kind's form, derived from the configuration's own types, and the values that go through it."""

import json
from datetime import time
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import msgspec

from appliance.config.triggers import When
from appliance.config.values import Section
from appliance.language import Text
from appliance.web.equipment.kinds import FILE_ONLY, Kind
from appliance.web.equipment.labels import CHOICES, KEYS

Input = Literal[
    "text", "escaped", "number", "flag", "choice", "choices", "list", "conditions", "secret", "sound", "file"
]
# The page is told only whether one of these is set.
WRITE_ONLY: dict[str, Input] = {
    **dict.fromkeys(("url", "secret", "token", "password", "proxy", "key_file"), "secret"),
    "sound": "sound",
    "ca_file": "file",
}


class Control(msgspec.Struct, frozen=True):
    key: str
    label: Text
    input: Input
    # In a new item.
    default: Any
    usual: bool
    required: bool
    options: tuple[tuple[Any, Text], ...] = ()

    def shown(self, value: Any) -> Any:
        """As JSON, and as the file would take it back."""
        if self.key in WRITE_ONLY:
            return value is not None
        if isinstance(value, When):
            return msgspec.to_builtins(value)
        if isinstance(value, tuple):
            return [self.shown(item) for item in value]
        if self.input == "escaped":
            return json.dumps(value)[1:-1]
        if isinstance(value, time):
            return value.isoformat().removesuffix(":00")
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return value if value is None or isinstance(value, int | float) else str(value)


def controls_of(kind: Kind) -> list[Control]:
    controls = []
    for field in msgspec.structs.fields(kind.section):
        if field.name in kind.without or (field.name in FILE_ONLY and field.name not in kind.usual):
            continue
        key, (control, options) = field.name, _control(field.name, field.type, kind)
        label = KEYS.get(f"{kind.table}.{key}") or KEYS[key]
        labelled = tuple((each, _choice(key, each)) for each in options)
        draft = Control(
            key, label, control, None, key in kind.usual, field.required or key == kind.place, labelled
        )
        controls.append(
            msgspec.structs.replace(draft, default=draft.shown(None if field.required else field.default))
        )
    return sorted(controls, key=lambda each: kind.usual.index(each.key) if each.usual else len(kind.usual))


def serial_ports() -> list[str]:
    return sorted(map(str, Path("/dev/serial/by-id").glob("*")))


def values_of(kind: Kind, item: Section) -> dict[str, Any]:
    return {control.key: control.shown(getattr(item, control.key)) for control in controls_of(kind)}


def _control(key: str, annotation: Any, kind: Kind) -> tuple[Input, tuple[Any, ...]]:
    if key in WRITE_ONLY:
        return WRITE_ONLY[key], ()
    if kind.table == "panel" and key in ("prefix", "suffix"):
        return "escaped", ()
    base, optional = _bare(annotation)
    if get_origin(base) is tuple:
        item = _bare(get_args(base)[0])[0]
        return ("choices", get_args(item)) if get_origin(item) is Literal else ("list", ())
    if get_origin(base) is Literal or (base is bool and optional):
        return "choice", (None,) * optional + (get_args(base) or (True, False))
    plain: dict[Any, Input] = {bool: "flag", int: "number", float: "number", When: "conditions"}
    return plain.get(base, "text"), ()


def _bare(annotation: Any) -> tuple[Any, bool]:
    """Without its rules and its `| None`, and whether it had that."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType) and NoneType in get_args(annotation):
        return _bare(get_args(annotation)[0])[0], True
    return annotation, False


def _choice(key: str, value: object) -> Text:
    if value is None:
        return Text("自動", "Automatic")
    if isinstance(value, bool):
        return Text("はい", "Yes") if value else Text("いいえ", "No")
    return CHOICES.get(f"{key}.{value}") or CHOICES.get(str(value)) or Text.same(str(value))
