"""Short ways to make reports about Noto, the site of most tests."""

from datetime import datetime

from appliance.reports import (
    JST,
    Eew,
    EewArea,
    Grade,
    Hypocentre,
    Intensity,
    Quake,
    QuakeArea,
    Tsunami,
    TsunamiArea,
    Volcano,
    VolcanoState,
)
from appliance.reports.places import COASTS, REGIONS

NOTO, KAGA, TOKYO = 390, 391, 350
NOTO_COAST, KAGA_COAST, IWATE_COAST = 360, 361, 210
KIRISHIMA, SAKURAJIMA, SHINMOEDAKE = 505, 506, 551
SITE = '[site]\nregions = ["石川県能登"]\ncoasts = ["石川県能登"]\n'
OFF_NOTO = Hypocentre(495, "能登半島沖", 37.6, 137.2, 10, 7.0)


def now():
    return datetime.now(JST).replace(microsecond=0)


def eew(intensity="6-", *, region=NOTO, warned=False, area=None, issued=None, **fields):
    issued = issued or now()
    level = Intensity(intensity) if intensity else None
    listed = EewArea(
        **{"code": region, "name": REGIONS[region].name, "lower": level, "upper": level, "warned": warned}
        | (area or {})
    )
    defaults = {"event": "20270101161000", "serial": 1, "origin": issued, "hypocentre": OFF_NOTO}
    return Eew(
        issued=issued, **defaults | {"warning": warned, "max_intensity": level, "areas": (listed,)} | fields
    )


def cancel(**fields):
    return eew(cancelled=True, areas=(), max_intensity=None, **fields)


def tsunami(grade="warning", *, coast=NOTO_COAST, area=None, issued=None, **fields):
    listed = TsunamiArea(coast, COASTS[coast].name, Grade(grade) if grade else None, **area or {})
    return Tsunami(issued=issued or now(), **{"areas": (listed,)} | fields)


def retraction(**fields):
    """As XML has it: with no word of what stands afterwards."""
    return tsunami(cancelled=True, partial=True, areas=(), **fields)


def observed(intensity="5+", *, region=NOTO, issued=None, **fields):
    issued = issued or now()
    areas = (QuakeArea(region, REGIONS[region].name, Intensity(intensity)),)
    return Quake(issued=issued, **{"event": "20270101161000", "origin": issued, "areas": areas} | fields)


def volcano(level, *, code=SAKURAJIMA, previous=None, **fields):
    return Volcano(volcanoes=(VolcanoState(code, None, level, previous),), **fields)
