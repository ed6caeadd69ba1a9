"""What every report has. A field's name is its key in `hansho decode --json`; unknown is None."""

from datetime import datetime, timedelta, timezone
from enum import Enum

import msgspec

JST = timezone(timedelta(hours=9), "JST")


class Status(Enum):
    LIVE = "live"
    DRILL = "drill"
    TEST = "test"


class Fact(msgspec.Struct, frozen=True, gc=False):
    """A part of a report."""


class Report(msgspec.Struct, frozen=True, kw_only=True, tag_field="kind"):
    status: Status = Status.LIVE
    cancelled: bool = False
    # When JMA sent it, in JST: the code header's time, or Control/DateTime in XML.
    issued: datetime
    # The type code: "37", "VXSE45", "p2pquake-556", "qzss-1".
    telegram: str = ""
    # Fields that could not be read and were left unknown (rule 4).
    oddities: tuple[str, ...] = ()


class Hypocentre(Fact, frozen=True):
    code: int | None = None
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: int | None = None
    magnitude: float | None = None
    # A stand-in at a station's position, which must never be shown as a real one (rule 7).
    assumed: bool = False
