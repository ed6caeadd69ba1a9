"""The regions of an EEW in XML: the body's forecasts, and the headline's lists of what is warned."""

from collections.abc import Container
from xml.etree.ElementTree import Element

from appliance.reports import EewArea, Intensity
from appliance.reports.eew import WarnedPlaces
from appliance.reports.places import DISTRICTS, PREFECTURES, REGIONS, region_named
from appliance.telegrams.code import odd, read_number
from appliance.telegrams.eew.areas import PLACES, STATES, Bounds, bounds, read_state
from appliance.telegrams.xml import HEAD, SEIS, child, read_datetime, text_of

# What From and To can hold. Anything else is odd.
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
_LISTED: dict[str | None, int] = {str(code): code for code in (*DISTRICTS, *PREFECTURES, *REGIONS)}

_CODE, _FROM, _TO = SEIS + "Code", SEIS + "From", SEIS + "To"
_INT, _LONG_PERIOD, _ARRIVAL = SEIS + "ForecastInt", SEIS + "ForecastLgInt", SEIS + "ArrivalTime"
_HEAD_CODE = HEAD + "Code"


def read_areas(forecast: Element, oddities: list[str], others: Container[str]) -> tuple[EewArea, ...]:
    wanted = [
        area for area in forecast.iter(SEIS + "Area") if not others or area.findtext(_CODE, "") not in others
    ]
    return tuple([_read_regular(area) or _read_area(area, oddities) for area in wanted])


def _read_regular(area: Element) -> EewArea | None:
    """By position, which takes a third of the time. None if anything at all is unexpected."""
    least = most = time = None
    try:
        _, place, category, span, *rest = area[:]
        code, name = PLACES[place.text or ""]
        warned, arrived, plum = STATES[category[0][1].text or ""]
        lower, upper = _RANGES[span[0].text, span[1].text]
        for element in rest:
            tag = element.tag
            if tag == _LONG_PERIOD and element[0].tag == _FROM:
                least, most = _CLASS_RANGES[element[0].text, element[1].text]
            elif tag == _ARRIVAL and (time := read_datetime(element.text)):
                continue
            elif tag == _ARRIVAL or not arrived or len(element):
                return None
    except (LookupError, ValueError):
        return None
    if span.tag != _INT or len(category) != 1:
        return None
    if plum:
        return EewArea(code, name, lower, upper, warned, None, arrived, True, time, least, most)
    return EewArea(code, name, lower, upper, warned, time, arrived, False, None, least, most)


def _read_area(area: Element, oddities: list[str]) -> EewArea:
    code, name = _read_region(area, SEIS, oddities)
    kind = child(area, SEIS + "Category", SEIS + "Kind")
    state = text_of(kind, _CODE) or ""
    warned, arrived, plum = read_state(state)
    if state not in STATES:
        oddities.append(odd("Kind/Code", state))
        warned = warned or "警報" in kind.findtext(SEIS + "Name", "")
    text = text_of(area, _ARRIVAL)
    if (time := read_datetime(text)) is None and text:
        oddities.append(odd("ArrivalTime", text))
    return EewArea(
        code,
        name,
        *read_intensities(area.find(_INT), oddities),
        warned,
        None if plum else time,
        arrived or "到達" in area.findtext(SEIS + "Condition", ""),
        plum,
        time if plum else None,
        *read_classes(area.find(_LONG_PERIOD), oddities),
    )


def _read_region(area: Element, namespace: str, oddities: list[str]) -> tuple[int | None, str | None]:
    """By its code, or if that is not in the table then by its name."""
    text, name = text_of(area, namespace + "Code") or "", text_of(area, namespace + "Name")
    if text in PLACES:
        return PLACES[text]
    oddities.append(odd("Area/Code", text))
    region = region_named(name or "")
    return (region.code, region.name) if region else (read_number(text), name)


def read_intensities(span: Element | None, oddities: list[str]) -> Bounds:
    if span is None:
        return None, None
    least, most = span.findtext(_FROM, "").strip(), span.findtext(_TO, "").strip()
    if known := _RANGES.get((least, most)):
        return known
    oddities.append(odd("ForecastInt", f"{least} {most}"))
    return bounds(_INTENSITIES.get(least), _INTENSITIES.get(most))


def read_classes(span: Element | None, oddities: list[str]) -> tuple[int | None, int | None]:
    if span is None:
        return None, None
    least, most = span.findtext(_FROM, "").strip(), span.findtext(_TO, "").strip()
    if (least, most) not in _CLASS_RANGES:
        oddities.append(odd("ForecastLgInt", f"{least} {most}"))
    return _CLASSES.get(least), _CLASSES.get(most)


def read_warned(head: Element, oddities: list[str]) -> WarnedPlaces | None:
    """A place is new where its LastKind is 00."""
    lists = child(head, HEAD + "Headline").findall(HEAD + "Information")
    if not lists:
        return None
    whole: list[list[int]] = [[], [], []]
    added: list[list[int]] = [[], [], []]
    for information in lists:
        unit = information.get("type", "")
        level = 0 if "地方予報区" in unit else 1 if "府県予報区" in unit else 2
        for item in information[:]:
            if child(item, HEAD + "Kind").findtext(_HEAD_CODE) == "00":
                continue
            codes = _read_codes(child(item, HEAD + "Areas"), level == 2, oddities)
            whole[level] += codes
            if child(item, HEAD + "LastKind").findtext(_HEAD_CODE) == "00":
                added[level] += codes
    if not any(whole):
        return None
    districts, prefectures, regions, *new = map(tuple, whole + added)
    # As in code, a first warning adds nothing.
    if added == whole:
        return WarnedPlaces(districts, prefectures, regions)
    return WarnedPlaces(districts, prefectures, regions, new[0], new[1], new[2])


def _read_codes(areas: Element, are_regions: bool, oddities: list[str]) -> list[int]:
    codes = [_LISTED.get(code.text) for code in areas.iter(_HEAD_CODE)]
    if None in codes or len(codes) != len(areas):
        codes = [
            _read_region(area, HEAD, oddities)[0]
            if are_regions
            else read_number(text_of(area, _HEAD_CODE) or "")
            for area in areas
        ]
    return list(filter(None, codes))
