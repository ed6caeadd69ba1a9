"""`drills.json`: the planned drills. It is a file of its own, which older releases never open."""

from pathlib import Path

import msgspec

from appliance.language import Problem
from appliance.protocol.status import PlannedDrill
from appliance.store import database

PLANS_FILE = "drills.json"
FORMAT = 1


class _Versioned(msgspec.Struct, frozen=True, kw_only=True):
    format: int


class Plans(_Versioned, frozen=True, kw_only=True):
    format: int = FORMAT
    # Never given twice, so that a page which is out of date cannot call off the wrong drill.
    last_id: int = 0
    drills: tuple[PlannedDrill, ...] = ()


def read(state_dir: Path) -> Plans:
    """Raises `Problem`, which is a `NewerFormat` if the file is sound but not for this version."""
    path = state_dir / PLANS_FILE
    try:
        data = path.read_bytes()
        if (found := msgspec.json.decode(data, type=_Versioned).format) > FORMAT:
            raise database.NewerFormat(path, found, FORMAT)
        return msgspec.json.decode(data, type=Plans)
    except (FileNotFoundError, NotADirectoryError):
        return Plans()
    except (OSError, ValueError) as error:
        why = database.cause(error if isinstance(error, OSError) else database.Damaged())
        raise Problem(f"{path} を読めません: {why.ja}", f"cannot read {path}: {why.en}") from None


def write(state_dir: Path, plans: Plans) -> None:
    """On the card when this returns. A file that cannot be read is set aside, not overwritten."""
    from appliance.store.files import replace_file

    path = state_dir / PLANS_FILE
    try:
        try:
            read(state_dir)
        except database.NewerFormat:
            raise
        except Problem:
            database.set_aside(path)
        replace_file(path, msgspec.json.encode(plans) + b"\n", mode=0o640, owner=state_dir.stat())
    except OSError as error:
        why = database.cause(error)
        raise Problem(f"{path} に書き込めません: {why.ja}", f"cannot write {path}: {why.en}") from None
