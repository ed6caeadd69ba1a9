"""One change from the page, checked, and turned into the keys and files that carry it out."""

import base64
import json
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from appliance.config import Config
from appliance.config.values import Section
from appliance.language import Problem
from appliance.web.answers import Body
from appliance.web.equipment.controls import WRITE_ONLY, Control, controls_of, values_of
from appliance.web.equipment.kinds import KINDS, PERMANENT, PREVIEWS, Kind, items_in

_PORT = re.compile(r"/dev/(tty[A-Za-z]+\d+|serial\d|serial/by-(id|path)/[^/.][^/]*)")
# Where what is uploaded or typed for each of these keys is kept, beside the configuration.
STORED = {"key_file": "secrets/key-{}.txt", "ca_file": "secrets/ca-{}.pem", "sound": "sounds/own-{}.wav"}


class Change(Body, frozen=True):
    kind: str
    # Among the tables of its heading. None adds one.
    index: int | None = None
    # Only what is to change. None removes the item.
    values: dict[str, Any] | None = None


@dataclass
class Edit:
    kind: Kind
    index: int | None
    before: Section | None
    keys: dict[str, Any] | None = None
    # Under new names, so that the old settings stay whole until the new are in force.
    files: dict[Path, bytes] = field(default_factory=dict)

    def applied_to(self, text: str) -> str:
        from appliance.web.equipment import tables

        return tables.edited(text, self.kind.table, self.index, self.keys, listed=self.kind.is_listed)


def edit_for(change: Change, config: Config) -> Edit:
    kind = KINDS.get(change.kind)
    if kind is None:
        raise Problem(f"{change.kind!r} という機器はありません", f"there is no such thing as {change.kind!r}")
    edit = Edit(kind, change.index, _present(kind, change, config))
    if change.values is None:
        return edit
    controls = {control.key: control for control in controls_of(kind)}
    if unknown := change.values.keys() - controls.keys():
        key = min(unknown)
        raise Problem(f"{key!r} は、この画面からは変更できません", f"{key!r} cannot be changed on this page")
    before = (
        values_of(kind, edit.before) if edit.before else {key: each.default for key, each in controls.items()}
    )
    tag = kind.section.__struct_config__.tag
    edit.keys = {"type": tag} if tag and not edit.before else {}
    for key, control in controls.items():
        if key in change.values and (key in WRITE_ONLY or change.values[key] != before[key]):
            edit.keys[key] = _written(control, change.values[key], edit)
    if "broker" in edit.keys and before.get("password") and "password" not in edit.keys:
        # Or the kept password could be read by pointing the box at one's own broker.
        raise Problem(
            "ブローカーを変えるときは、パスワードも入力し直してください",
            "for another broker, enter the password again",
        )
    if "url" in edit.keys and before.get("token") and "token" not in edit.keys:
        raise Problem(
            "URL を変えるときは、トークンも入力し直してください", "for another URL, enter the token again"
        )
    return edit


def _present(kind: Kind, change: Change, config: Config) -> Section | None:
    items = items_in(config, kind.table)
    adds, removes = change.index is None, change.values is None
    if adds and not removes and kind.name not in PREVIEWS and (kind.is_listed or not items):
        return None
    found = dict(enumerate(items)).get(-1 if change.index is None else change.index)
    if found and kind.holds(found) and not (removes and kind.name in PERMANENT):
        return found
    raise Problem(f"{kind.title.ja}には、この操作はできません", f"that cannot be done to “{kind.title.en}”")


def _written(control: Control, value: Any, edit: Edit) -> Any:
    """The value for the file, whose reader checks all that is not checked here."""
    if value is None or (value == "" and control.input != "escaped"):
        return None
    if not _fits(control, value):
        raise Problem(f"{control.label.ja}: 入力が正しくありません", f"{control.label.en}: this is not valid")
    if control.input == "conditions":
        return {
            key: level for key, level in value.items() if level is not None and level is not False
        } or None
    if control.key == "port" and not _PORT.fullmatch(value):
        raise Problem(
            "シリアルポートは /dev/ttyUSB0 のような名前にしてください",
            "a serial port has a name like /dev/ttyUSB0",
        )
    try:
        if control.input == "escaped":
            return json.loads('"' + re.sub(r'(\\.)|"', lambda found: found[1] or '\\"', value) + '"')
        if control.key in STORED:
            name = STORED[control.key].format(secrets.token_hex(4))
            uploaded = control.input != "secret"
            edit.files[Path(name)] = base64.b64decode(value, validate=True) if uploaded else value.encode()
            return name
    except ValueError:
        raise Problem(
            f"{control.label.ja}: 読み取れません", f"{control.label.en}: this cannot be read"
        ) from None
    return value


def _fits(control: Control, value: Any) -> bool:
    if control.input == "conditions":
        return isinstance(value, dict) and all(each is None or _is_plain(each) for each in value.values())
    if control.input in ("list", "choices"):
        return isinstance(value, list) and all(map(_is_plain, value))
    return _is_plain(value) and (isinstance(value, str) or control.input in ("number", "flag", "choice"))


def _is_plain(value: object) -> bool:
    return isinstance(value, str | int | float)
