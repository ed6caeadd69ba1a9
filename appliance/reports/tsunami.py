"""Tsunami warnings and the information that follows them."""

from datetime import datetime
from typing import Literal

from appliance.reports.base import Fact, Hypocentre, Report
from appliance.reports.scales import Grade

ArrivalState = Literal["imminent", "arriving", "arrived"]


class Height(Fact, frozen=True):
    """A number of metres, perhaps as a bound, or one of JMA's words where it gives no number."""

    metres: float | None = None
    bound: Literal["over", "under"] | None = None
    # 巨大, 高い, 微弱, 観測中
    word: Literal["huge", "high", "slight", "observing"] | None = None


class TsunamiArea(Fact, frozen=True):
    code: int | None
    name: str | None
    # None where the code for the grade is unknown: the coast then keeps the grade that it had.
    grade: Grade | None
    height: Height | None = None
    arrival: datetime | None = None
    arrival_state: ArrivalState | None = None
    # The grade before this bulletin, where it says.
    previous: Grade | None = None


class WaveObservation(Fact, frozen=True):
    """What one tide gauge or offshore buoy has seen."""

    code: int | None
    name: str | None
    # The coast on which the gauge stands; None offshore.
    coast: int | None = None
    first_wave: datetime | None = None
    highest_at: datetime | None = None
    height: Height | None = None


class Tide(Fact, frozen=True):
    """What is expected at one tide gauge."""

    code: int | None
    name: str | None
    coast: int | None = None
    high_tide: datetime | None = None
    arrival: datetime | None = None
    arrival_state: ArrivalState | None = None


class Tsunami(Report, frozen=True, kw_only=True, tag="tsunami"):
    """When `cancelled`, `areas` is the state after the retraction, or empty and `partial` if not given."""

    areas: tuple[TsunamiArea, ...] = ()
    # A coast left out is unchanged, not clear (rule 13). True too when no grades are stated at all.
    partial: bool = False
    # Information that restates or adds to a warning (31-34, VTSE51, VTSE52), not the warning itself.
    follow_up: bool = False
    # The feed cannot speak of advisories (QZSS), so while `partial` its `none` means only "no warning".
    warnings_only: bool = False
    observations: tuple[WaveObservation, ...] = ()
    hypocentres: tuple[Hypocentre, ...] = ()
    # JMA's event IDs, with spaces between them.
    event: str | None = None
    # The rest is for the record, and decides nothing.
    origin: datetime | None = None
    tides: tuple[Tide, ...] = ()
    # For coasts, from what was seen offshore.
    estimates: tuple[TsunamiArea, ...] = ()
    # `T IN`: 0 the first, 1 a change, 2 a change and a lifting, 3 a part lifted, 4 all lifted.
    outline: int | None = None
    # By JMA's groups of coasts: those of the headline (`T HD`), and each zone's highest (`T HR`, `T HN`).
    headline_areas: tuple[TsunamiArea, ...] = ()
    zones: tuple[TsunamiArea, ...] = ()
    # JMA's fixed comments, by their four-digit codes in XML.
    comments: tuple[str, ...] = ()
    headline: str | None = None
