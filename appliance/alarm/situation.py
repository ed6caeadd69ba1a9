"""What is in force at this site: what panels, the page and `hansho status` show."""

from datetime import datetime
from operator import gt

import msgspec

from appliance.reports import Grade, Height, Intensity, WaveObservation
from appliance.reports.notice import Stage, Subject
from appliance.reports.tsunami import ArrivalState

# How strong a hazard is, in parts that each rise and fall alone.
Strength = tuple[float, ...]
# The least that each grade means, in metres. JMA's words for heights, and its silence, count as this.
_LEAST_HEIGHTS = {Grade.ADVISORY: 1, Grade.WARNING: 3, Grade.MAJOR: 5}


def rises(strength: Strength, above: Strength) -> bool:
    return any(map(gt, strength, above))


def metres(grade: Grade, height: Height | None) -> float:
    stated = height.metres + (height.bound == "over") if height and height.metres else 0
    return max(stated, _LEAST_HEIGHTS[grade])


class EewAlert(msgspec.Struct, frozen=True, kw_only=True):
    """The strongest quake that holds the display, at the highest that it has been (rule 9)."""

    event: str | None = None
    warning: bool = False
    # JMA's value for the site's region. None where the feed gives none.
    intensity: Intensity | None = None
    or_more: bool = False
    long_period: int | None = None
    # JMA's arrival time for the region. A countdown to it is opt-in (rule 1).
    arrival: datetime | None = None
    # None for an assumed hypocentre (rule 7).
    epicentre: str | None = None
    unconfirmed: bool = False
    # Stays for a few seconds after a cancel, so that people who saw the alert learn why it went.
    cancelled: bool = False

    @property
    def strength(self) -> Strength:
        return int(self.warning), self.intensity.rank if self.intensity else 0, self.long_period or 0


class TsunamiAlert(msgspec.Struct, frozen=True, kw_only=True):
    """The site's coast with the highest grade, which is advisory or above."""

    grade: Grade
    coast: str
    issued: datetime
    height: Height | None = None
    arrival: datetime | None = None
    arrival_state: ArrivalState | None = None
    observed: WaveObservation | None = None

    def is_overdue(self, now: datetime) -> bool:
        """Rule 17: whether all that is known of its arrival is a time that has passed."""
        return not self.arrival_state and self.arrival is not None and self.arrival <= max(now, self.issued)


class ObservedAlert(msgspec.Struct, frozen=True, kw_only=True):
    intensity: Intensity
    # JMA presumes it of a place that it has not heard from.
    or_more: bool = False
    origin: datetime | None = None
    epicentre: str | None = None


class ShakingAlert(msgspec.Struct, frozen=True, kw_only=True):
    """The site's own seismic switch has tripped. It is not JMA's word, and has no intensity (rule 23)."""

    since: datetime


class VolcanoAlert(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    level: int


class AdvisoryAlert(msgspec.Struct, frozen=True, kw_only=True):
    subject: Subject
    stage: Stage
    issued: datetime


class Situation(msgspec.Struct, frozen=True, kw_only=True):
    """Listed from the most urgent down."""

    eew: EewAlert | None = None
    shaking: ShakingAlert | None = None
    tsunami: TsunamiAlert | None = None
    observed: ObservedAlert | None = None
    volcano: VolcanoAlert | None = None
    advisory: AdvisoryAlert | None = None
    # A drill is running, and any `eew`, `tsunami` and `observed` above are its own.
    drill: bool = False
    silenced: bool = False

    @property
    def alert(self) -> bool:
        """Whether people should act now, in earnest or in a drill."""
        return bool((self.eew and not self.eew.cancelled) or self.shaking or self.tsunami or self.observed)
