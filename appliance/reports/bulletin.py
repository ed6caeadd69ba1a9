"""A tsunami bulletin as evidence. Boxes store these and hubs send them: add fields, and rename none."""

from datetime import datetime, timedelta
from typing import Annotated, Literal, cast

import msgspec

from appliance.reports.places import coasts_in
from appliance.reports.scales import Grade
from appliance.reports.tsunami import Tsunami, TsunamiArea, WaveObservation

# At least and at most, as ranks of `Grade`. A mere forecast counts as none.
Rank = Literal[0, 2, 3, 4]
Bounds = tuple[Rank, Rank]
CLEAR: Bounds = (0, 0)
NO_WARNING: Bounds = (0, 2)
UNKNOWN: Bounds = (0, 4)
Instant = Annotated[datetime, msgspec.Meta(tz=True)]
REST_OF_THE_MINUTE = timedelta(seconds=59)

# A retraction takes the last bulletin back, and in code also says what stands again.
Kind = Literal["bulletin", "follow_up", "retraction", "waves_retraction", "snapshot"]


class Bulletin(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    kind: Kind
    # It was issued at some time from the one to the other.
    issued: Instant
    issued_by: Instant
    # The telegram's type. Two of one type and different times are never copies of each other.
    form: str = ""
    events: frozenset[str] = frozenset()
    # Every coast that it names, so that a change of site finds its grade.
    grades: dict[int, Bounds] = {}
    # It leaves no coast out by accident.
    whole: bool = False
    # Of the site's coasts only.
    details: dict[int, TsunamiArea] = {}
    waves: tuple[WaveObservation, ...] = ()

    def bounds(self, coast: int) -> Bounds:
        return self.grades.get(coast, CLEAR if self.whole else UNKNOWN)

    def lowering_only(self) -> "Bulletin":
        return msgspec.structs.replace(self, grades={c: (0, most) for c, (_, most) in self.grades.items()})


class Snapshot(Tsunami, frozen=True, kw_only=True, tag="tsunami"):
    """Where a hub stands, with the bulletins that put it there. The first release's hubs send none."""

    bulletins: tuple[Bulletin, ...] = ()


def bounds_of(grade: Grade) -> Bounds:
    return CLEAR if grade < Grade.ADVISORY else cast(Bounds, (grade.rank, grade.rank))


def bulletin_of(report: Tsunami, site: frozenset[int]) -> Bulletin:
    kind: Kind = (
        "snapshot" if isinstance(report, Snapshot) else "follow_up" if report.follow_up else "bulletin"
    )
    if report.cancelled:
        kind = "waves_retraction" if report.follow_up else "retraction"
    grades: dict[int, Bounds] = {}
    details = {}
    for area in report.areas:
        bounds = UNKNOWN if area.grade is None else bounds_of(area.grade)
        if bounds == CLEAR and report.warnings_only and report.partial:
            bounds = NO_WARNING
        for coast in () if area.code is None else coasts_in(area.code):
            if bounds > grades.get(coast, (-1, -1)):
                grades[coast] = bounds
                if coast in site:
                    details[coast] = area
    return Bulletin(
        kind=kind,
        issued=report.issued,
        # The feed that knows no advisories gives no seconds either.
        issued_by=report.issued + REST_OF_THE_MINUTE * report.warnings_only,
        form=report.telegram,
        events=frozenset((report.event or "").split()),
        grades=grades,
        # A coast that could not be identified may be ours, so what is left out is not known to be clear.
        whole=not report.partial and all(area.code is not None for area in report.areas),
        details=details,
        waves=tuple(wave for wave in report.observations if wave.coast in site and wave.height),
    )
