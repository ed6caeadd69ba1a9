"""A made-up day like that of the 2024 Noto earthquake, to fill the box before it is raced again."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from msgspec.structs import replace

from appliance.bench import loads
from appliance.reports import JST, Grade, Height, Intensity, Quake, Tsunami, TsunamiArea
from appliance.reports.places import COASTS, REGIONS
from appliance.telegrams.encode import eew_code, tsunami_xml
from appliance.telegrams.encode.wire import leaf, named, tag, xml_telegram

QUAKES, FORECASTS_A_QUAKE, QUAKES_A_WARNING, QUAKES_A_TSUNAMI_REPORT = 400, 6, 20, 10
# The site's grade in each of a day's bulletins. Follow-ups come between them.
_GRADES = (Grade.WARNING, Grade.MAJOR, Grade.WARNING, Grade.ADVISORY, Grade.NONE)
_TSUNAMI_REPORTS = QUAKES // QUAKES_A_TSUNAMI_REPORT
REPORTS_A_DAY = QUAKES * (FORECASTS_A_QUAKE + 1) + _TSUNAMI_REPORTS
_FIRST_EVENT = 1_000_000
_HEIGHTS = {Grade.ADVISORY: Height(1.0), Grade.WARNING: Height(3.0), Grade.MAJOR: Height(5.0)}
_COASTS = (loads.COAST, *[code for code in COASTS if code != loads.COAST][:19])


def telegrams(quake: int, days: int) -> Iterator[bytes]:
    """All that JMA says of that quake, counted from the first day's first. Each is new as it is sent."""
    strong = quake % QUAKES_A_WARNING == 0
    report = loads.forecast(17, _FIRST_EVENT + quake, strong=strong)
    # Already shaken, so that the relay is held no longer than its `hold`.
    areas = tuple(replace(area, arrived=True, arrival=None) for area in report.areas)
    for serial in range(1, FORECASTS_A_QUAKE + 1):
        yield eew_code(replace(report, serial=serial, final=serial == FORECASTS_A_QUAKE, areas=areas))
    yield _observed(report.event, report.origin, Intensity.SIX_LOWER if strong else Intensity.THREE)
    if quake % QUAKES_A_TSUNAMI_REPORT == 0:
        yield tsunami_xml(_tsunami(quake // QUAKES_A_TSUNAMI_REPORT, days))


def _observed(event: str | None, origin: datetime | None, intensity: Intensity) -> bytes:
    felt = leaf("MaxInt", intensity.value)
    regions = (named("Area", REGIONS[code].name, code, felt) for code in loads.NEAR)
    body = tag("Earthquake", leaf("OriginTime", origin))
    body += tag("Intensity", tag("Observation", felt, tag("Pref", *regions)))
    return xml_telegram("震源・震度に関する情報", Quake(issued=datetime.now(JST)), body, event=event)


def _tsunami(number: int, days: int) -> Tsunami:
    day, today = divmod(number, _TSUNAMI_REPORTS)
    bulletin, since = divmod(today, _TSUNAMI_REPORTS // len(_GRADES))
    grade = _GRADES[bulletin]
    return Tsunami(
        # A second apart at least and never ahead of the clock, so that none is taken for a copy.
        issued=datetime.now(JST) - timedelta(seconds=days * _TSUNAMI_REPORTS - number),
        event=str(20300101000000 + _FIRST_EVENT + day * QUAKES),
        follow_up=since > 0,
        areas=tuple(TsunamiArea(code, None, grade, _HEIGHTS.get(grade)) for code in _COASTS),
    )
