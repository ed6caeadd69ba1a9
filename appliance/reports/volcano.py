"""Volcanic warnings and eruption reports."""

from appliance.reports.base import Fact, Report


class VolcanoState(Fact, frozen=True):
    code: int | None
    name: str | None
    # The alert level, 1 to 5. None where the telegram does not say.
    level: int | None = None


class Volcano(Report, frozen=True, kw_only=True, tag="volcano"):
    volcanoes: tuple[VolcanoState, ...] = ()
