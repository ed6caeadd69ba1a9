"""Parsed TOML to sections. Every complaint names the key that it is about."""

import difflib
import math
from collections.abc import Iterable
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import msgspec

from appliance.config.values import Parse, Pin, Section, plain
from appliance.language import Problem, Text

S = TypeVar("S", bound=Section)

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class _Misread(Problem):
    """A problem that already names its key."""

    def __init__(self, where: str, cause: Text) -> None:
        prefix = f"{where}: " if where else ""
        super().__init__(prefix + cause.ja, prefix + cause.en)


def read_section(kind: type[S], table: object, folder: Path, where: str = "") -> S:
    """`folder` is what relative paths start from."""
    if not isinstance(table, dict):
        raise _Misread(
            where, Text(f"{table!r} ではなく表（キー = 値）が必要です", f"expected a table, not {table!r}")
        )
    fields = {field.encode_name: field for field in msgspec.structs.fields(kind)}
    given = _fold_keys(table, where)
    given.pop(kind.__struct_config__.tag_field or "", None)
    for key in given.keys() - fields.keys():
        raise _Misread(
            where, Text(f"{key!r} というキーはありません", f"unknown key {key!r}") + _hint(key, fields)
        )

    values = {}
    for key, field in fields.items():
        inner = f"{where}.{key}" if where else key
        if key in given:
            values[field.name] = _read_at(field.type, given[key], folder, inner)
        elif field.required:
            raise _Misread(inner, Text("この項目は必須です", "this is required"))
        elif isinstance(field.default, Path):
            values[field.name] = folder / field.default
        elif isinstance(field.default_factory, type) and issubclass(field.default_factory, Section):
            values[field.name] = read_section(field.default_factory, {}, folder, inner)
    try:
        return kind(**values)
    except Problem as problem:
        raise _Misread(where, problem.text) from None


def _fold_keys(table: dict[str, object], where: str) -> dict[str, object]:
    folded: dict[str, object] = {}
    for written, value in table.items():
        key = plain(written).replace("-", "_")
        earlier = folded.get(key)
        if earlier is not None:
            # [[Relay]] beside [[relay]] is refused too: their order, which Modbus relies on, is lost.
            raise _Misread(
                where, Text(f"{key} が別の綴りで二度書かれています", f"{key} is given twice, spelt two ways")
            )
        folded[key] = value
    return folded


def _hint(word: str, known: Iterable[str]) -> Text:
    known = list(known)
    if nearest := difflib.get_close_matches(word, known, n=1, cutoff=0.55):
        return Text(f"。{nearest[0]!r} の誤りではありませんか", f"; did you mean {nearest[0]!r}?")
    return Text(f"。使えるのは {', '.join(known)} です", f"; choose from {', '.join(known)}")


def _read_at(annotation: Any, value: object, folder: Path, where: str) -> object:
    try:
        return _read(annotation, value, folder, where)
    except _Misread:
        raise
    except Problem as problem:
        raise _Misread(where, problem.text) from None


def _read(annotation: Any, value: object, folder: Path, where: str) -> object:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        base, rule = arguments[:2]
        if annotation == Pin and isinstance(value, str):
            # As the box itself writes a pin.
            value = plain(value).removeprefix("gpio")
        if isinstance(rule, Parse):
            return rule.function(value)
        return _within(rule, _read(base, value, folder, where))
    if origin in (Union, UnionType):
        choices = [choice for choice in arguments if choice is not NoneType]
        return _read(choices[0] if len(choices) == 1 else _by_type(choices, value), value, folder, where)
    if origin is tuple:
        items = value if isinstance(value, list) else [value]
        return tuple(
            _read_at(arguments[0], item, folder, _item_name(where, number, item))
            for number, item in enumerate(items, 1)
        )
    if origin is Literal:
        return _choose({str(choice): choice for choice in arguments}, value)
    if issubclass(annotation, Section):
        return read_section(annotation, value, folder, where)
    if annotation is Path:
        return folder / _text(value)
    if annotation is str:
        return _text(value)
    return _truth(value) if annotation is bool else _number(annotation, value)


def _item_name(where: str, number: int, item: object) -> str:
    if not isinstance(item, dict):
        return where
    return f"{where} {item['name']!r}" if "name" in item else f"{where} #{number}"


def _by_type(kinds: list[type[Section]], table: object) -> object:
    by_tag = {str(kind.__struct_config__.tag): kind for kind in kinds}
    written = (
        [value for key, value in table.items() if plain(key) == "type"] if isinstance(table, dict) else []
    )
    if not written:
        raise Problem(f"type が必要です: {', '.join(by_tag)}", f"`type` is required: {', '.join(by_tag)}")
    return _choose(by_tag, written[0])


def _choose(choices: dict[str, Any], value: object) -> object:
    word = plain(value).replace("_", "-")
    for name, choice in choices.items():
        if word == name.replace("_", "-"):
            return choice
    cause = Text(f"{value!r} は使えません", f"{value!r} is not known") + _hint(word, choices)
    raise Problem(cause.ja, cause.en)


def _text(value: object) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise Problem(
            f"{value!r} ではなく引用符で囲んだ文字列が必要です", f"expected text in quotes, not {value!r}"
        )
    return value.strip()


def _truth(value: object) -> bool:
    try:
        return _TRUTHS[plain(value)]
    except KeyError:
        raise Problem(
            f"{value!r} ではなく true か false が必要です", f"expected true or false, not {value!r}"
        ) from None


def _number(kind: type[int] | type[float], value: object) -> float:
    try:
        number = float(plain(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise Problem(f"{value!r} ではなく数値が必要です", f"expected a number, not {value!r}")
    if kind is int and not number.is_integer():
        raise Problem(f"{value!r} ではなく整数が必要です", f"expected a whole number, not {value!r}")
    return kind(number)


def _within(limits: msgspec.Meta, value: Any) -> object:
    if isinstance(value, str | tuple):
        if len(value) < (limits.min_length or 0):
            raise Problem("空にはできません", "must not be empty")
        if limits.max_length is not None and len(value) > limits.max_length:
            raise Problem(
                f"長すぎます（最大 {limits.max_length}）", f"is too long: at most {limits.max_length}"
            )
    elif limits.gt is not None and value <= limits.gt:
        raise Problem(
            f"{value:g} は小さすぎます（{limits.gt} より大きい値）",
            f"{value:g} must be more than {limits.gt}",
        )
    elif limits.ge is not None and value < limits.ge:
        raise Problem(
            f"{value:g} は小さすぎます（{limits.ge} 以上）", f"{value:g} must be at least {limits.ge}"
        )
    elif limits.le is not None and value > limits.le:
        raise Problem(
            f"{value:g} は大きすぎます（{limits.le} 以下）", f"{value:g} must be at most {limits.le}"
        )
    return value
