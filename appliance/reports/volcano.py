"""Volcanic warnings and eruption reports."""

from datetime import datetime

from appliance.reports.base import Fact, Report


class VolcanoState(Fact, frozen=True):
    code: int | None
    name: str | None
    # The alert level, 1 to 5, or the like of it where JMA sets no levels. None where it does not say.
    level: int | None = None
    previous: int | None = None
    # In JMA's words: the level's keyword, or what was seen.
    condition: str | None = None
    erupted: datetime | None = None


class Volcano(Report, frozen=True, kw_only=True, tag="volcano"):
    volcanoes: tuple[VolcanoState, ...] = ()
    headline: str | None = None
