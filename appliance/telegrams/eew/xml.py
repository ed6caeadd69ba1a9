"""EEW in XML: forecasts (VXSE44, VXSE45), warnings (VXSE43) and the line test (VXSE42)."""

from datetime import datetime
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from appliance.reports import Eew, EewArea, Hypocentre, Intensity, Status
from appliance.reports.eew import Accuracy, Change, WarnedPlaces
from appliance.reports.places import region_named
from appliance.telegrams.code import odd, read_number
from appliance.telegrams.eew.areas import PLACES, STATES, Bounds, bounds, read_state, with_warned
from appliance.telegrams.eew.code import DIGITS
from appliance.telegrams.xml import (
    HEAD,
    JMX,
    SEIS,
    XmlTelegram,
    child,
    read_datetime,
    read_hypocentre,
    text_of,
)

TITLES = {
    "緊急地震速報配信テスト": "VXSE42",
    "緊急地震速報（警報）": "VXSE43",
    "緊急地震速報（予報）": "VXSE44",
    "緊急地震速報（地震動予報）": "VXSE45",
}
_OFFICES = {"気象庁本庁": "東京", "大阪管区気象台": "大阪"}

# From and To. What is not here is odd.
_OPEN = ("over", "不明")
_INTENSITIES = {intensity.value: intensity for intensity in Intensity}
_CLASSES = {str(number): number for number in range(5)}
_RANGES: dict[tuple[str | None, str | None], Bounds] = {
    (least, most): bounds(_INTENSITIES.get(least), _INTENSITIES.get(most))
    for least in (*_INTENSITIES, *_OPEN)
    for most in (*_INTENSITIES, *_OPEN)
}
_CLASS_RANGES: dict[tuple[str | None, str | None], tuple[int | None, int | None]] = {
    (least, most): (_CLASSES.get(least), _CLASSES.get(most))
    for least in (*_CLASSES, *_OPEN)
    for most in (*_CLASSES, *_OPEN)
}

# Made once, since each region looks up all of them.
_AREA, _CODE, _CATEGORY, _KIND = SEIS + "Area", SEIS + "Code", SEIS + "Category", SEIS + "Kind"
_INT, _LONG_PERIOD, _FROM, _TO = SEIS + "ForecastInt", SEIS + "ForecastLgInt", SEIS + "From", SEIS + "To"
_ARRIVAL, _CONDITION = SEIS + "ArrivalTime", SEIS + "Condition"
_HEAD_CODE = HEAD + "Code"


def read_xml(telegram: XmlTelegram) -> Eew:
    kind, body = TITLES[telegram.title], telegram.body
    serial = read_number(text_of(telegram.head, HEAD + "Serial") or "")
    office = text_of(child(telegram.root, JMX + "Control"), JMX + "EditorialOffice")
    office = _OFFICES.get(office or "", office)
    if kind == "VXSE42" or telegram.cancelled:
        return Eew(
            status=Status.TEST if kind == "VXSE42" else telegram.status,
            cancelled=telegram.cancelled,
            issued=telegram.issued,
            telegram=kind,
            event=telegram.event,
            serial=serial,
            series="warning" if kind == "VXSE43" else "forecast",
            warning=kind == "VXSE43",
            office=office,
        )

    oddities: list[str] = (
        [] if serial is not None else [odd("Serial", telegram.head.findtext(HEAD + "Serial"))]
    )
    earthquake, forecast = (
        child(body, SEIS + "Earthquake"),
        child(body, SEIS + "Intensity", SEIS + "Forecast"),
    )
    source = child(earthquake, SEIS + "Hypocenter")
    epicentre, accuracy = child(source, _AREA), _read_accuracy(source)
    hypocentre, plum_only = read_source(earthquake, accuracy)
    areas = tuple([_read_area(area, oddities) for area in forecast.iter(_AREA)])
    if places := _read_warned(telegram.head, oddities):
        areas = with_warned(areas, places)
    lower, upper = _read_intensities(forecast.find(_INT), oddities)
    least, most = _read_classes(forecast.find(_LONG_PERIOD), oddities)
    return Eew(
        status=telegram.status,
        issued=telegram.issued,
        telegram=kind,
        oddities=tuple(oddities),
        event=telegram.event,
        serial=serial,
        series="warning" if kind == "VXSE43" else "forecast",
        final=body.find(SEIS + "NextAdvisory") is not None,
        warning=kind == "VXSE43"
        or places is not None
        or any(area.warned for area in areas)
        or _says_warned(body),
        origin=read_datetime(text_of(earthquake, SEIS + "OriginTime")),
        hypocentre=hypocentre,
        max_intensity=upper or lower,
        max_long_period=least if most is None else most,
        single_station=bool(hypocentre and hypocentre.assumed) or bool(accuracy and accuracy.epicentre == 1),
        plum_only=plum_only,
        areas=areas,
        office=office,
        detected=read_datetime(text_of(earthquake, _ARRIVAL)),
        at_sea={"海域": True, "内陸": False}.get(epicentre.findtext(SEIS + "LandOrSea", "")),
        short_epicentre=read_number(epicentre.findtext(SEIS + "ReduceCode", "")),
        accuracy=accuracy,
        change=_read_change(forecast.find(SEIS + "Appendix")),
        warned_places=places,
    )


def read_source(earthquake: Element, accuracy: Accuracy | None = None) -> tuple[Hypocentre | None, bool]:
    """The hypocentre, and whether the forecast is by PLUM alone."""
    hypocentre = read_hypocentre(earthquake)
    plum_only = "仮定震源要素" in earthquake.findtext(_CONDITION, "")
    by_level = accuracy is not None and accuracy.epicentre == 1 and accuracy.magnitude == 8
    if hypocentre and (plum_only or by_level):
        plum_only = plum_only or hypocentre.magnitude == 1.0
        # The M1.0 at 10 km that JMA writes for a stand-in says nothing.
        hypocentre = replace(hypocentre, depth_km=None, magnitude=None, assumed=True)
    return hypocentre, plum_only


def _read_accuracy(source: Element) -> Accuracy | None:
    accuracy = source.find(SEIS + "Accuracy")
    if accuracy is None:
        return None
    epicentre = child(accuracy, SEIS + "Epicenter")
    return Accuracy(
        DIGITS.get(epicentre.get("rank", "")),
        DIGITS.get(child(accuracy, SEIS + "Depth").get("rank", "")),
        DIGITS.get(child(accuracy, SEIS + "MagnitudeCalculation").get("rank", "")),
        DIGITS.get(accuracy.findtext(SEIS + "NumberOfMagnitudeCalculation", "")),
        DIGITS.get(epicentre.get("rank2", "")),
    )


def _read_change(appendix: Element | None) -> Change | None:
    if appendix is None:
        return None
    return Change(
        DIGITS.get(appendix.findtext(SEIS + "MaxIntChange", "")),
        DIGITS.get(appendix.findtext(SEIS + "MaxIntChangeReason", "")),
        DIGITS.get(appendix.findtext(SEIS + "MaxLgIntChange", "")),
    )


def _says_warned(body: Element) -> bool:
    return "0201" in child(body, SEIS + "Comments", SEIS + "WarningComment").findtext(_CODE, "")


def _read_area(area: Element, oddities: list[str]) -> EewArea:
    code, name = PLACES.get(area.findtext(_CODE, "")) or _unlisted(area, SEIS, oddities)
    kind = child(area, _CATEGORY, _KIND)
    warned, arrived, plum = STATES.get(kind.findtext(_CODE, "")) or _odd_state(kind, oddities)
    lower, upper = _read_intensities(area.find(_INT), oddities)
    least, most = _read_classes(area.find(_LONG_PERIOD), oddities)
    time: datetime | None = None
    if text := area.findtext(_ARRIVAL):
        if (time := read_datetime(text.strip())) is None:
            oddities.append(odd("ArrivalTime", text))
    elif not arrived:
        arrived = "到達" in area.findtext(_CONDITION, "")
    if plum:
        return EewArea(code, name, lower, upper, warned, None, arrived, True, time, least, most)
    return EewArea(code, name, lower, upper, warned, time, arrived, False, None, least, most)


def _unlisted(area: Element, namespace: str, oddities: list[str]) -> tuple[int | None, str | None]:
    """A region whose code is not in the table as written. Its name may still be."""
    text, name = text_of(area, namespace + "Code") or "", text_of(area, namespace + "Name")
    if text in PLACES:
        return PLACES[text]
    oddities.append(odd("Area/Code", text))
    region = region_named(name or "")
    return (region.code, region.name) if region else (read_number(text), name)


def _odd_state(kind: Element, oddities: list[str]) -> tuple[bool, bool, bool]:
    code = text_of(kind, _CODE) or ""
    if code not in STATES:
        oddities.append(odd("Kind/Code", code))
    warned, arrived, plum = read_state(code)
    return warned or "警報" in kind.findtext(SEIS + "Name", ""), arrived, plum


def _read_intensities(span: Element | None, oddities: list[str]) -> Bounds:
    if span is None:
        return None, None
    if known := _RANGES.get((span.findtext(_FROM), span.findtext(_TO))):
        return known
    least, most = text_of(span, _FROM) or "", text_of(span, _TO) or ""
    if (least, most) not in _RANGES:
        oddities.append(odd("ForecastInt", f"{least} {most}"))
    return bounds(_INTENSITIES.get(least), _INTENSITIES.get(most))


def _read_classes(span: Element | None, oddities: list[str]) -> tuple[int | None, int | None]:
    if span is None:
        return None, None
    if known := _CLASS_RANGES.get((span.findtext(_FROM), span.findtext(_TO))):
        return known
    least, most = text_of(span, _FROM) or "", text_of(span, _TO) or ""
    if (least, most) not in _CLASS_RANGES:
        oddities.append(odd("ForecastLgInt", f"{least} {most}"))
    return _CLASSES.get(least), _CLASSES.get(most)


def _read_warned(head: Element, oddities: list[str]) -> WarnedPlaces | None:
    """The headline's lists. A place is new where its LastKind is 00."""
    whole: tuple[list[int], ...] = ([], [], [])
    added: tuple[list[int], ...] = ([], [], [])
    for information in child(head, HEAD + "Headline").findall(HEAD + "Information"):
        unit = information.get("type", "")
        level = 0 if "地方予報区" in unit else 1 if "府県予報区" in unit else 2
        for item in information.findall(HEAD + "Item"):
            if child(item, HEAD + "Kind").findtext(_HEAD_CODE) == "00":
                continue
            codes = _read_codes(child(item, HEAD + "Areas"), level == 2, oddities)
            whole[level].extend(codes)
            if child(item, HEAD + "LastKind").findtext(_HEAD_CODE) == "00":
                added[level].extend(codes)
    if not any(whole):
        return None
    # As in code, a first warning adds nothing.
    if added == whole:
        return WarnedPlaces(tuple(whole[0]), tuple(whole[1]), tuple(whole[2]))
    districts, prefectures, regions, *new = map(tuple, whole + added)
    return WarnedPlaces(districts, prefectures, regions, new[0], new[1], new[2])


def _read_codes(areas: Element, are_regions: bool, oddities: list[str]) -> list[int]:
    texts = [area.findtext(_HEAD_CODE, "") for area in areas]
    if are_regions:
        codes = [
            (PLACES.get(text) or _unlisted(area, HEAD, oddities))[0]
            for text, area in zip(texts, areas, strict=True)
        ]
    else:
        codes = [read_number(text.strip()) for text in texts]
    return [code for code in codes if code]
