"""Earthquake information in XML: VXSE51 to VXSE53, and VXSE60 to VXSE62."""

from xml.etree.ElementTree import Element

from appliance.reports import Intensity, Quake, QuakeArea
from appliance.reports.quake import QuakeCount
from appliance.telegrams.code import read_number
from appliance.telegrams.steps import Steps
from appliance.telegrams.xml import (
    HEAD,
    SEIS,
    XmlTelegram,
    child,
    comment_codes,
    read_datetime,
    read_hypocentre,
    text_of,
)

TITLES = {
    "震度速報": "VXSE51",
    "震源に関する情報": "VXSE52",
    "震源・震度に関する情報": "VXSE53",
    "地震回数に関する情報": "VXSE60",
    "顕著な地震の震源要素更新のお知らせ": "VXSE61",
    "長周期地震動に関する観測情報": "VXSE62",
}
_INTENSITIES = {intensity.value: intensity for intensity in Intensity}
_UNREPORTED = "未入電"
_CODE, _NAME, _CONDITION = SEIS + "Code", SEIS + "Name", SEIS + "Condition"
_MAX, _MAX_LONG, _INT, _LONG = SEIS + "MaxInt", SEIS + "MaxLgInt", SEIS + "Int", SEIS + "LgInt"
_CITY, _STATION = SEIS + "City", SEIS + "IntensityStation"


def read(telegram: XmlTelegram, kind: str) -> Steps[Quake]:
    body = telegram.body
    earthquake, observation = (
        child(body, SEIS + "Earthquake"),
        child(body, SEIS + "Intensity", SEIS + "Observation"),
    )
    areas, cities, stations = [], list[QuakeArea](), list[QuakeArea]()
    for prefecture in observation.findall(SEIS + "Pref"):
        for region in prefecture.findall(SEIS + "Area"):
            unreported = False
            for parent in (region, *region.findall(_CITY)):
                here = [_area(station, _INT, _LONG) for station in parent.findall(_STATION)]
                stations += here
                unreported = unreported or any(station.unreported for station in here)
                if parent is not region:
                    cities.append(_area(parent, _MAX, _MAX_LONG))
                    unreported = unreported or cities[-1].unreported
                if len(cities) % 8 == 0:
                    yield
            areas.append(_area(region, _MAX, _MAX_LONG, unreported))
    origin = read_datetime(earthquake.findtext(SEIS + "OriginTime"))
    if origin is None and kind == "VXSE51" and not telegram.cancelled:
        origin = read_datetime(telegram.head.findtext(HEAD + "TargetDateTime"))
    return Quake(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=kind,
        event=telegram.event,
        origin=origin,
        hypocentre=read_hypocentre(earthquake),
        max_intensity=_INTENSITIES.get(text_of(observation, _MAX) or ""),
        areas=tuple(areas),
        of_intensity=kind in ("VXSE51", "VXSE53"),
        max_long_period=read_number(text_of(observation, _MAX_LONG) or ""),
        cities=tuple(cities),
        stations=tuple(stations),
        counts=tuple(map(_count, child(body, SEIS + "EarthquakeCount"))),
        comments=comment_codes(body),
        headline=telegram.headline,
    )


def _area(element: Element, intensity_tag: str, long_period_tag: str, unreported: bool = False) -> QuakeArea:
    words = element.findtext(intensity_tag, "").strip()
    intensity = _INTENSITIES.get(words)
    unreported = unreported or _UNREPORTED in words or _UNREPORTED in element.findtext(_CONDITION, "")
    unreported = unreported and (intensity is None or intensity < Intensity.FIVE_LOWER)
    return QuakeArea(
        read_number(element.findtext(_CODE, "").strip()),
        text_of(element, _NAME),
        Intensity.FIVE_LOWER if unreported else intensity,
        read_number(element.findtext(long_period_tag, "").strip()),
        unreported,
    )


def _count(item: Element) -> QuakeCount:
    return QuakeCount(
        read_datetime(item.findtext(SEIS + "StartTime")),
        read_datetime(item.findtext(SEIS + "EndTime")),
        read_number(text_of(item, SEIS + "Number") or ""),
        read_number(text_of(item, SEIS + "FeltNumber") or ""),
    )
