"""Earthquake early warnings (緊急地震速報)."""

from datetime import datetime
from typing import Literal

from appliance.reports.base import Fact, Hypocentre, Report
from appliance.reports.scales import Intensity

# JMA numbers its forecast telegrams (35-39, VXSE44, VXSE45) apart from its warnings (47, 48, VXSE43).
Series = Literal["forecast", "warning"]


class EewArea(Fact, frozen=True):
    # None only where a feed gives a name that the tables lack.
    code: int | None
    name: str | None
    # "X or more" is lower X with no upper. A region that is only named as warned has neither.
    lower: Intensity | None = None
    upper: Intensity | None = None
    warned: bool = False
    arrival: datetime | None = None
    arrived: bool = False
    # PLUM gives no arrival time; its time is when that intensity was first predicted.
    plum: bool = False
    plum_time: datetime | None = None
    long_period_lower: int | None = None
    long_period_upper: int | None = None


class Accuracy(Fact, frozen=True):
    """JMA's ranks, as in `RK`. For a position, 1 is one station, 2 two, 3 up to four and 4 more."""

    epicentre: int | None = None
    depth: int | None = None
    magnitude: int | None = None
    magnitude_stations: int | None = None
    # 9 once the hypocentre and magnitude will change no more.
    hypocentre: int | None = None


class Change(Fact, frozen=True):
    """Since the last report, as in `RC`: 0 is much the same, 1 a rise and 2 a fall."""

    intensity: int | None = None
    # 1 magnitude, 2 position, 3 both, 4 depth, 9 PLUM.
    reason: int | None = None
    long_period: int | None = None


class WarnedPlaces(Fact, frozen=True):
    """A warning's own lists of codes. Its regions are in `areas` too."""

    districts: tuple[int, ...] = ()
    prefectures: tuple[int, ...] = ()
    regions: tuple[int, ...] = ()
    # What this report adds to the last one. Empty in a quake's first warning.
    added_districts: tuple[int, ...] = ()
    added_prefectures: tuple[int, ...] = ()
    added_regions: tuple[int, ...] = ()
    # Why they were added: 1 magnitude, 2 position, 9 PLUM.
    reason: int | None = None


class Eew(Report, frozen=True, kw_only=True, tag="eew"):
    # None from QZSS, which has no event IDs and gives times to the minute.
    event: str | None
    serial: int | None = None
    series: Series = "forecast"
    final: bool = False
    # JMA has warned somewhere for this quake.
    warning: bool = False
    origin: datetime | None = None
    hypocentre: Hypocentre | None = None
    # The whole quake's, never the site's.
    max_intensity: Intensity | None = None
    max_long_period: int | None = None
    # Rests on one station: IPF with one station, the level method, or an assumed hypocentre.
    single_station: bool = False
    plum_only: bool = False
    # Every region that is forecast or warned. A warning by prefecture lists each of its regions.
    areas: tuple[EewArea, ...] = ()
    # The rest is for the record, and decides nothing.
    office: str | None = None
    # When the first station felt it, where that is given apart from the origin time.
    detected: datetime | None = None
    at_sea: bool | None = None
    # The code of the epicentre's short name, which warnings use.
    short_epicentre: int | None = None
    accuracy: Accuracy | None = None
    change: Change | None = None
    warned_places: WarnedPlaces | None = None
    # The forecast on which a warning in code rests.
    forecast_serial: int | None = None
    # By municipality and by station (`ECI`, `EII`), which JMA has defined but does not send.
    cities: tuple[EewArea, ...] = ()
    stations: tuple[EewArea, ...] = ()


class StationReading(Fact, frozen=True):
    # Text, since some hold letters.
    code: str
    name: str | None
    # From -8.0 to 9.9, on bedrock: not a seismic intensity, and never to be shown as one (rule 1).
    value: float | None


class RealTime(Report, frozen=True, kw_only=True, tag="realtime"):
    """The readings behind PLUM (リアルタイム震度: 61, VXSE47). Decoded, and never acted on (rule 1)."""

    event: str | None = None
    serial: int | None = None
    origin: datetime | None = None
    hypocentre: Hypocentre | None = None
    readings: tuple[StationReading, ...] = ()
