"""`drills.json`: the planned drills."""

from pathlib import Path

import msgspec

from appliance.protocol.status import PlannedDrill
from appliance.store.json_file import JsonFile


class Plans(msgspec.Struct, frozen=True, kw_only=True):
    format: int = 1
    # Never given twice, so that a page which is out of date cannot call off the wrong drill.
    last_id: int = 0
    drills: tuple[PlannedDrill, ...] = ()


def read(state_dir: Path) -> Plans:
    return _file(state_dir).read()


def write(state_dir: Path, plans: Plans) -> None:
    _file(state_dir).write(plans)


def _file(state_dir: Path) -> JsonFile[Plans]:
    return JsonFile(state_dir / "drills.json", Plans)
