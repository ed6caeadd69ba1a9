"""Wolfx's EEW: JMA's code telegram in `OriginalText`, and the same again as JSON."""

import re
import unicodedata
from datetime import datetime, timedelta

from msgspec.structs import replace

from appliance import telegrams
from appliance.reports import Eew, EewArea, Hypocentre, Intensity, Status
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.feeds.fields import Fields, epicentre_code, no_issue_time, region_code

_INTENSITIES = {
    spelling: intensity for intensity in Intensity for spelling in (intensity.value, intensity.label.ja)
}


def read(message: Fields) -> Eew:
    report = _from_telegram(message) or _from_fields(message)
    # How Wolfx marks a drill or a cancel is not documented, so a mark in either place counts.
    stated = message["Issue"].text("Status")
    if report.status is Status.LIVE:
        if stated == "試験":
            report = replace(report, status=Status.TEST)
        elif stated == "訓練" or message.flag("isTraining"):
            report = replace(report, status=Status.DRILL)
    if message.flag("isCancel") and not report.cancelled:
        issued = max(report.issued, message.time("AnnouncedTime") or report.issued)
        report = replace(report, cancelled=True, issued=issued, warning=False, areas=())
    return report


def _from_telegram(message: Fields) -> Eew | None:
    text = message.text("OriginalText") or ""
    if not re.match("[0-9]{2} ", text):
        return None
    try:
        reports = telegrams.decode(text.encode())
    except DecodeError:
        return None
    if len(reports) != 1 or not isinstance(report := reports[0], Eew):
        return None
    damaged = report.oddities or not text.endswith("9999=")
    return None if damaged and len(report.areas) < len(message.each("WarnArea")) else report


def _from_fields(message: Fields) -> Eew:
    issued = message.time("AnnouncedTime")
    if issued is None:
        raise no_issue_time("Wolfx", "AnnouncedTime")
    oddities: list[str] = []
    areas = tuple(_area(area, issued, oddities) for area in message.each("WarnArea"))
    assumed = message.flag("isAssumption")
    accuracy = unicodedata.normalize("NFKC", message["Accuracy"].text("Epicenter") or "").replace(" ", "")
    name = message.text("Hypocenter")
    hypocentre = Hypocentre(
        epicentre_code(name),
        name,
        message.number("Latitude", -90, 90),
        message.number("Longitude", -180, 180),
        None if assumed else message.whole("Depth"),
        None if assumed else message.number("Magunitude", 0.1, 12),
        assumed,
    )
    return Eew(
        issued=issued,
        telegram="wolfx",
        oddities=tuple(oddities),
        event=message.text("EventID"),
        serial=message.whole("Serial"),
        final=message.flag("isFinal"),
        warning=message.flag("isWarn") or any(area.warned for area in areas),
        origin=message.time("OriginTime"),
        hypocentre=hypocentre if name else None,
        max_intensity=_intensity(message.text("MaxIntensity")),
        single_station=assumed or "(1点)" in accuracy or "レベル超え" in accuracy,
        # The level method assumes a hypocentre too, but lists no region.
        plum_only=assumed and bool(areas) and all(area.plum for area in areas),
        areas=areas,
    )


def _area(area: Fields, issued: datetime, oddities: list[str]) -> EewArea:
    # Shindo1 is the upper bound. With no Shindo2 it means "that or more".
    upper, lower = _intensity(area.text("Shindo1")), _intensity(area.text("Shindo2"))
    if lower is None:
        lower, upper = upper, None
    elif upper is not None and upper < lower:
        lower, upper = upper, lower
    arrive = area.text("Arrive") or ""
    plum = "PLUM" in unicodedata.normalize("NFKC", arrive)
    time = _near(issued, area.text("Time") or "")
    return EewArea(
        region_code(area.text("Chiiki"), oddities),
        area.text("Chiiki"),
        lower=lower,
        upper=upper,
        warned=area.text("Type") in ("警報", "Warning"),
        arrival=None if plum else time,
        arrived="既に" in arrive or area.flag("Arrive"),
        plum=plum,
        plum_time=time if plum else None,
    )


def _intensity(text: str | None) -> Intensity | None:
    return _INTENSITIES.get(unicodedata.normalize("NFKC", text or "").removesuffix("程度以上"))


def _near(issued: datetime, hhmmss: str) -> datetime | None:
    """On whichever side of midnight is nearer."""
    found = re.fullmatch("([01][0-9]|2[0-3]):?([0-5][0-9]):?([0-5][0-9])", hhmmss)
    if not found:
        return None
    moment = issued.replace(hour=int(found[1]), minute=int(found[2]), second=int(found[3]))
    return moment + timedelta(days=round((issued - moment) / timedelta(days=1)))
