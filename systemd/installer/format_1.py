"""What a version on trial has heard, written into the memory of format 1 to which the box goes back.

Nothing is marked as acted on, so a warning that came during the trial is sounded again.
"""

from datetime import datetime
from typing import Any

Json = dict[str, Any]

# By the least and the most that a bulletin allows. Where those differ, the coast keeps its grade.
_GRADES = {(0, 0): "none", (2, 2): "advisory", (3, 3): "warning", (4, 4): "major"}


def with_news(old: Json, new: Json) -> Json:
    latched = {name for name, done in new["done"].items() if done.get("latched")}
    heard = [
        _entry(bulletin)
        for bulletin in new["tsunami"].get("bulletins", ())
        if not bulletin.get("form", "").startswith("format-1")
    ]
    volcanoes = dict(old.get("volcanoes", {}))
    for episode, steps in new["levels"].items():
        hazard, _, code = episode.partition(" ")
        if hazard == "volcano" and steps and (last := steps[-1])["level"]:
            volcanoes[code] = {
                "level": last["level"],
                "issued": last["issued"],
                "before": last.get("before", 1),
            }
    return old | {
        "latched": sorted(latched.union(old.get("latched", ()))),
        "tsunami": sorted([*old.get("tsunami", ()), *heard], key=_order),
        "volcanoes": volcanoes,
    }


def _entry(bulletin: Json) -> Json:
    kind, whole = bulletin["kind"], bulletin.get("whole", False)
    return {
        "kind": "bulletin"
        if kind == "snapshot"
        else "restoration"
        if kind == "retraction" and whole
        else kind,
        "issued": bulletin["issued"],
        "order": bulletin["issued"],
        "grades": {coast: _GRADES.get(tuple(bounds)) for coast, bounds in bulletin.get("grades", {}).items()},
        "partial": not whole,
        "details": bulletin.get("details", {}),
    }


def _order(entry: Json) -> tuple[datetime, bool, bool]:
    return datetime.fromisoformat(entry["order"]), entry["kind"] == "cleared", entry["kind"] == "retraction"
