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
