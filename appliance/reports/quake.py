"""What was observed once the shaking was over (地震情報)."""

from datetime import datetime

from appliance.reports.base import Fact, Hypocentre, Report
from appliance.reports.scales import Intensity


class QuakeArea(Fact, frozen=True):
    code: int | None
    name: str | None
    # The region's highest. "5 lower or more, not yet reported" counts as 5 lower.
    intensity: Intensity | None
    long_period: int | None = None
    # The intensity is that presumption, and not a reading.
    unreported: bool = False


class QuakeCount(Fact, frozen=True):
    """Of a swarm's earthquakes. None where JMA has not counted."""

    start: datetime | None
    end: datetime | None
    all: int | None
    felt: int | None


class Quake(Report, frozen=True, kw_only=True, tag="quake"):
    event: str | None = None
    # The origin time or, where only that is given, the time of detection.
    origin: datetime | None = None
    hypocentre: Hypocentre | None = None
    max_intensity: Intensity | None = None
    # By region, with the same codes as EEW.
    areas: tuple[QuakeArea, ...] = ()
    # False for the types that never carry intensities, so that retracting one withdraws none.
    of_intensity: bool = True
    # The rest is for the record, and decides nothing.
    max_long_period: int | None = None
    cities: tuple[QuakeArea, ...] = ()
    stations: tuple[QuakeArea, ...] = ()
    counts: tuple[QuakeCount, ...] = ()
    # JMA's fixed comments, by their four-digit codes in XML.
    comments: tuple[str, ...] = ()
    headline: str | None = None
