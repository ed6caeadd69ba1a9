"""Tsunami warnings and information in XML: VTSE41, VTSE51 and VTSE52."""

from xml.etree.ElementTree import Element

from appliance.reports import Grade, Height, Tsunami, TsunamiArea, WaveObservation
from appliance.reports.places import coast_named
from appliance.reports.tsunami import ArrivalState, Tide
from appliance.telegrams.bulletins.tsunami_code import GRADES
from appliance.telegrams.code import odd, read_number
from appliance.telegrams.steps import Steps
from appliance.telegrams.xml import (
    EB,
    SEIS,
    XmlTelegram,
    child,
    comment_codes,
    read_datetime,
    read_float,
    read_hypocentre,
    text_of,
)

WARNING = "VTSE41"
TITLES = {"津波警報・注意報・予報": WARNING, "津波情報": "VTSE51", "沖合の津波観測に関する情報": "VTSE52"}

_ITEM, _AREA, _NAME, _CODE, _STATION = (SEIS + tag for tag in ("Item", "Area", "Name", "Code", "Station"))
_CATEGORY, _KIND, _LAST_KIND = SEIS + "Category", SEIS + "Kind", SEIS + "LastKind"
_FIRST, _MAX, _CONDITION = SEIS + "FirstHeight", SEIS + "MaxHeight", SEIS + "Condition"
_ARRIVAL, _HEIGHT = SEIS + "ArrivalTime", EB + "TsunamiHeight"
_GRADE_NAMES = {grade.label.ja: grade for grade in Grade}
_WORDS = {"巨大": Height(word="huge"), "高い": Height(word="high")}
_FORECAST_HEIGHTS: dict[str | None, Height] = {
    **{"０．２ｍ未満": Height(0.2, "under"), "１ｍ": Height(1.0), "３ｍ": Height(3.0), "５ｍ": Height(5.0)},
    **{
        "１０ｍ": Height(10.0),
        "１０ｍ超": Height(10.0, "over"),
        "巨大": _WORDS["巨大"],
        "高い": _WORDS["高い"],
    },
}
_ARRIVALS: tuple[tuple[str, ArrivalState], ...] = (
    ("確認", "arrived"),
    ("到達", "arriving"),
    ("来襲", "imminent"),
)


def read(telegram: XmlTelegram, kind: str) -> Steps[Tsunami]:
    body, oddities = child(telegram.body, SEIS + "Tsunami"), list[str]()
    items = child(body, SEIS + "Forecast").findall(_ITEM)
    areas, tides, observations = [], [], []
    for item in () if telegram.cancelled else items:
        area = _regular_area(item) or _area(item)
        if area.grade is None:
            oddities.append(odd(f"grade of {area.code}", child(item, _CATEGORY, _KIND).findtext(_CODE)))
        areas.append(area)
        if kind != WARNING:
            tides += [_tide(station, area.code) for station in item.findall(_STATION)]
            yield
    for item in child(body, SEIS + "Observation").findall(_ITEM):
        coast = _code(child(item, _AREA))
        observations += [_observation(station, coast) for station in item.findall(_STATION)]
        yield
    earthquakes = telegram.body.findall(SEIS + "Earthquake")
    return Tsunami(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=kind,
        oddities=tuple(oddities[:20]),
        areas=tuple(areas),
        # Even a lifting lists its coasts, so one with no list has not said that all is clear.
        partial=not areas,
        follow_up=kind != WARNING,
        observations=tuple(observations),
        hypocentres=tuple(filter(None, map(read_hypocentre, earthquakes))),
        event=telegram.event,
        origin=read_datetime(earthquakes[0].findtext(SEIS + "OriginTime")) if earthquakes else None,
        tides=tuple(tides),
        estimates=tuple(map(_area, child(body, SEIS + "Estimation").findall(_ITEM))),
        comments=comment_codes(telegram.body),
        headline=telegram.headline,
    )


def _code(element: Element) -> int | None:
    return read_number(element.findtext(_CODE, "").strip())


def _regular_area(item: Element) -> TsunamiArea | None:
    """By position, which takes half the time. None if anything at all is unexpected."""
    height = arrival = state = None
    try:
        place, category, *rest = item[:]
        (name, code), (kind, *last) = place[:], category[:]
        if code.tag != _CODE or kind.tag != _KIND:
            return None
        for element in rest:
            if (tag := element.tag) == _MAX:
                height = _FORECAST_HEIGHTS.get(element[0].get("description")) or _height(element)
            elif tag == _FIRST and len(element) == 1 and (only := element[0]).tag == _ARRIVAL:
                arrival = read_datetime(only.text)
            elif tag == _FIRST:
                arrival, state = read_datetime(element.findtext(_ARRIVAL)), _arrival_state(element)
        previous = GRADES[last[0][1].text or ""] if last else None
        return TsunamiArea(
            int(code.text or ""), name.text, GRADES[kind[1].text or ""], height, arrival, state, previous
        )
    except (LookupError, ValueError):
        return None


def _area(item: Element) -> TsunamiArea:
    place, category = child(item, _AREA), child(item, _CATEGORY)
    name, code = text_of(place, _NAME), _code(place)
    if code is None and name and (coast := coast_named(name)):
        code = coast.code
    first, highest = item.find(_FIRST), item.find(_MAX)
    return TsunamiArea(
        code,
        name,
        _grade(category.find(_KIND)),
        None if highest is None else _height(highest),
        None if first is None or (time := first.findtext(_ARRIVAL)) is None else read_datetime(time),
        None if first is None else _arrival_state(first),
        _grade(category.find(_LAST_KIND)),
    )


def _grade(kind: Element | None) -> Grade | None:
    if kind is None:
        return None
    return GRADES.get(kind.findtext(_CODE, "").strip()) or _GRADE_NAMES.get(
        kind.findtext(_NAME, "").strip().removesuffix("：発表")
    )


def _arrival_state(first: Element) -> ArrivalState | None:
    if condition := first.findtext(_CONDITION):
        for word, state in _ARRIVALS:
            if word in condition:
                return state
    return None


def _height(highest: Element) -> Height | None:
    value = highest.find(_HEIGHT)
    if value is not None:
        words, metres = value.get("description", ""), read_float(value.text)
        if metres is None:
            return _WORDS.get(words)
        # 10 m and over 10 m share one value.
        return Height(
            metres, "over" if words.endswith(("超", "以上")) else "under" if "未満" in words else None
        )
    condition = highest.findtext(_CONDITION, "")
    if "微弱" in condition:
        return Height(word="slight")
    return Height(word="observing") if "観測中" in condition or "推定中" in condition else None


def _tide(station: Element, coast: int | None) -> Tide:
    first = child(station, _FIRST)
    return Tide(
        _code(station),
        text_of(station, _NAME),
        coast,
        read_datetime(station.findtext(SEIS + "HighTideDateTime")),
        read_datetime(first.findtext(_ARRIVAL)),
        _arrival_state(first),
    )


def _observation(station: Element, coast: int | None) -> WaveObservation:
    highest = child(station, _MAX)
    return WaveObservation(
        _code(station),
        text_of(station, _NAME),
        coast,
        read_datetime(child(station, _FIRST).findtext(_ARRIVAL)),
        read_datetime(highest.findtext(SEIS + "DateTime")),
        _height(highest),
    )
