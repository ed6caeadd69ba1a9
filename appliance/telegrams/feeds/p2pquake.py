"""P2PQuake's items: 551 observed intensity, 552 tsunami and 556 EEW warning."""

import re
import unicodedata
from datetime import datetime

from appliance.reports import (
    Eew,
    EewArea,
    Grade,
    Height,
    Hypocentre,
    Intensity,
    Quake,
    QuakeArea,
    Report,
    Status,
    Tsunami,
    TsunamiArea,
    places,
)
from appliance.reports.places.stations import station_named
from appliance.reports.tsunami import ArrivalState
from appliance.telegrams.feeds.fields import Fields, epicentre_code, no_issue_time, region_code
from appliance.telegrams.steps import Steps

QUAKE, TSUNAMI, EEW = 551, 552, 556

# "5 lower or more, not yet reported".
_UNREPORTED = 46
_STATIONS_A_STEP = 25
# 99, "or more", is no intensity.
_SCALE: dict[int | None, Intensity] = {
    **dict(zip((0, 10, 20, 30, 40, 45, 50, 55, 60, 70), Intensity, strict=True)),
    _UNREPORTED: Intensity.FIVE_LOWER,
}
_GRADES: dict[str | None, Grade] = {
    "MajorWarning": Grade.MAJOR,
    "Warning": Grade.WARNING,
    "Watch": Grade.ADVISORY,
}
_QUAKE_TYPES = ("ScalePrompt", "Destination", "ScaleAndDestination", "DetailScale", "Foreign", "Other")


def code_of(item: Fields) -> int | None:
    """The converter's own output has no `code`, so there the shape tells."""
    issue = item["issue"]
    if (code := item.whole("code", 99_999)) is not None:
        return code
    if "eventId" in issue:
        return EEW
    if issue.text("type") == "Focus":
        return TSUNAMI
    return QUAKE if issue.text("type") in _QUAKE_TYPES else None


def read(code: int, item: Fields) -> Steps[list[Report]]:
    if code not in (QUAKE, TSUNAMI, EEW):
        return []
    issued = item["issue"].time("time") or item.time("time")
    if issued is None:
        raise no_issue_time(f"P2PQuake {code}", "issue.time")
    status = Status.TEST if item.flag("test") else Status.LIVE
    if code == QUAKE:
        return [(yield from _quake(item, issued, status))]
    return [(_eew if code == EEW else _tsunami)(item, issued, status)]


def _eew(item: Fields, issued: datetime, status: Status) -> Report:
    oddities: list[str] = []
    cancelled = item.flag("cancelled")
    areas = () if cancelled else tuple(_eew_area(area, oddities) for area in item.each("areas"))
    hypocentre = _hypocentre(item["earthquake"])
    return Eew(
        status=status,
        cancelled=cancelled,
        issued=issued,
        telegram="p2pquake-556",
        oddities=tuple(oddities),
        event=item["issue"].text("eventId"),
        serial=item["issue"].whole("serial"),
        series="warning",
        warning=not cancelled,
        origin=item["earthquake"].time("originTime"),
        hypocentre=hypocentre,
        max_intensity=max(filter(None, (area.upper or area.lower for area in areas)), default=None),
        single_station=bool(hypocentre and hypocentre.assumed),
        plum_only=bool(hypocentre and hypocentre.assumed),
        areas=areas,
    )


def _eew_area(area: Fields, oddities: list[str]) -> EewArea:
    # JMA's two digits: warned or not, then not arrived (0), arrived (1) or PLUM (9).
    kind = area.whole("kindCode")
    plum, arrived = kind in (9, 19), kind in (1, 11)
    time = area.time("arrivalTime")
    return EewArea(
        region_code(area.text("name"), oddities),
        area.text("name"),
        lower=_SCALE.get(area.whole("scaleFrom")),
        upper=_SCALE.get(area.whole("scaleTo")),
        warned=kind not in (0, 1, 9),
        arrival=None if plum else time,
        arrived=arrived,
        plum=plum,
        plum_time=time if plum else None,
    )


def _hypocentre(earthquake: Fields) -> Hypocentre | None:
    place = earthquake["hypocenter"]
    assumed = earthquake.text("condition") == "仮定震源要素"
    hypocentre = Hypocentre(
        epicentre_code(place.text("name")),
        place.text("name"),
        place.number("latitude", -90, 90),
        place.number("longitude", -180, 180),
        None if assumed else place.whole("depth"),
        None if assumed else place.number("magnitude", 0, 12),
        assumed,
    )
    return None if hypocentre == Hypocentre() else hypocentre


def _tsunami(item: Fields, issued: datetime, status: Status) -> Report:
    oddities: list[str] = []
    # Here `cancelled` means that everything is lifted. JMA's retractions are never relayed.
    lifted = item.flag("cancelled")
    areas = () if lifted else tuple(_coast(area, oddities) for area in item.each("areas"))
    # A list that is damaged must not clear the coasts that it has lost.
    damaged = not lifted and not (areas and all(area.name for area in areas))
    return Tsunami(
        status=status,
        issued=issued,
        telegram="p2pquake-552",
        oddities=(*oddities, "areas") if damaged else tuple(oddities),
        areas=areas,
        partial=damaged,
    )


def _coast(area: Fields, oddities: list[str]) -> TsunamiArea:
    name, grade = area.text("name"), area.text("grade")
    # JMA's older bulletins call the Amami Islands by their former name.
    if (coast := places.coast_named((name or "").replace("奄美諸島", "奄美群島"))) is None:
        oddities.append(f"coast {name}")
    if grade not in _GRADES:
        oddities.append(f"grade {grade}")
    return TsunamiArea(
        coast.code if coast else None,
        name,
        _GRADES.get(grade),
        _height(area["maxHeight"]),
        area["firstHeight"].time("arrivalTime"),
        _arrival_state(area),
    )


def _height(height: Fields) -> Height | None:
    words = unicodedata.normalize("NFKC", height.text("description") or "")
    if words in ("巨大", "高い"):
        return Height(word="huge" if words == "巨大" else "high")
    written = re.match(r"[0-9]{1,3}(\.[0-9]+)?", words)
    metres = float(written[0]) if written else height.number("value", 0, 999)
    if metres is None:
        return None
    return Height(metres, "over" if "超" in words else "under" if "未満" in words else None)


def _arrival_state(area: Fields) -> ArrivalState | None:
    # JMA's wording is passed on as it is, and has changed over the years.
    condition = area["firstHeight"].text("condition") or ""
    if "確認" in condition:
        return "arrived"
    if "推測" in condition:
        return "arriving"
    return "imminent" if "ただちに" in condition or area.flag("immediate") else None


def _quake(item: Fields, issued: datetime, status: Status) -> Steps[Report]:
    """The first bulletin lists regions. Later ones list stations, and a region has its highest station's."""
    oddities: list[str] = []
    earthquake, areas, stations = item["earthquake"], [], []
    highest: dict[int, QuakeArea] = {}
    for number, point in enumerate(item.each("points")):
        name, scale = point.text("addr"), point.whole("scale")
        intensity, unreported = _SCALE.get(scale), scale == _UNREPORTED
        if point.flag("isArea"):
            areas.append(QuakeArea(region_code(name, oddities), name, intensity, None, unreported))
            continue
        station = station_named(name or "", point.text("pref"))
        stations.append(QuakeArea(station.code, name, intensity, None, unreported))
        if not station.regions:
            oddities.append(f"station {name}")
        for code in station.regions:
            region = QuakeArea(code, places.REGIONS[code].name, intensity, None, unreported)
            highest[code] = max(highest.get(code, region), region, key=_strength)
        if number % _STATIONS_A_STEP == 0:
            yield
    return Quake(
        status=status,
        issued=issued,
        telegram="p2pquake-551",
        oddities=tuple(oddities),
        origin=earthquake.time("time"),
        hypocentre=_hypocentre(earthquake),
        max_intensity=_SCALE.get(earthquake.whole("maxScale")),
        areas=(*areas, *highest.values()),
        stations=tuple(stations),
    )


def _strength(area: QuakeArea) -> tuple[int, bool]:
    return area.intensity.rank if area.intensity else -1, not area.unreported
