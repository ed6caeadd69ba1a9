"""EEW in words (デコード電文). Read word by word, since a relay may have joined the lines."""

import re
import unicodedata
from datetime import datetime

from msgspec.structs import replace

from appliance.reports import Eew, EewArea, Hypocentre, Intensity
from appliance.reports.eew import Change, WarnedPlaces
from appliance.reports.places import (
    DISTRICTS,
    EPICENTRES,
    PREFECTURES,
    epicentre_covers,
    epicentre_named,
    region_named,
    regions_of,
)
from appliance.telegrams.code import CodeTelegram, clock_near, odd
from appliance.telegrams.eew.areas import bounds, with_warned
from appliance.telegrams.eew.tokens import OFFICES

_INTENSITIES = {intensity.label.ja: intensity for intensity in Intensity}
_DISTRICTS = {place.name: code for code, place in DISTRICTS.items()}
_PREFECTURES = {unicodedata.normalize("NFKC", place.name): code for code, place in PREFECTURES.items()}

# These read the text with its digits and signs made half-width, and each run of spaces made one.
_EVENT = re.compile(r"地震ID ?: ?([0-9]{13,14})")
_SERIAL = re.compile(r"第 ?([0-9]{1,3}) ?報( ?: ?最終)?")
_CLOCK = r"([0-9]{1,2})時 ?([0-9]{1,2})分 ?([0-9]{1,2})秒頃"
_ORIGIN = re.compile(_CLOCK + r" ?([^ <]{0,40})")
_POSITION = re.compile(r"([北南])緯 ?([0-9]{1,2}\.[0-9])度 ?([東西])経 ?([0-9]{1,3}\.[0-9])度")
_DEPTH = re.compile(r"深さ ?([0-9]{1,3}) ?km")
_MAGNITUDE = re.compile(r"M ?([0-9]\.[0-9])")
_MAXIMUM = re.compile(r"最大震度 ?([0-7][弱強]?)")
_SECTION = re.compile(r"<([^<>]{1,30})>")
_ITEM = re.compile(
    r"震度 ?(?P<lower>[^ か程]{1,3}) ?(?:から ?(?P<upper>[^ 程]{1,3}) ?)?程度(?P<over>以上)?"
    rf"|(?P<clock>{_CLOCK})(?:以降)?|(?P<word>[^ 、]+)"
)
_RISES = {"M・震源位置が変わり": 3, "震源位置が変わり": 2, "Mが変わり": 1, "深さが変わり": 4}


def opens_text(text: str) -> bool:
    return any(words in text for words in ("地震ＩＤ", "地震ID", "緊急地震速報"))


def read_eew_text(telegram: CodeTelegram) -> Eew:
    kind, issued = telegram.type, telegram.issued
    text = " ".join(unicodedata.normalize("NFKC", telegram.text).replace("\0", " ").split())
    opening, *sections = _SECTION.split(text)
    is_warning = kind in ("47", "48")
    event, serial = _EVENT.search(opening), _SERIAL.search(opening)
    oddities = [] if event else [odd("地震ID", "")]
    report = Eew(
        status=telegram.status,
        cancelled=telegram.cancelled or kind in ("39", "48"),
        issued=issued,
        telegram=kind,
        event=event[1] if event else None,
        serial=int(serial[1]) if serial else None,
        series="warning" if is_warning else "forecast",
        final=bool(serial and serial[2]),
        warning=is_warning or "(警報)" in opening,
        office=OFFICES.get(telegram.office),
    )
    if report.cancelled:
        return replace(report, oddities=tuple(oddities))

    origin = _ORIGIN.search(opening)
    time = _time(origin.groups()[:3], issued) if origin else None
    level_method = kind == "35"
    hypocentre = _hypocentre(opening, origin[4] if origin else "", level_method)
    plum_only = hypocentre.assumed and not level_method
    areas, places = _read_sections(sections, issued, plum_only, oddities)
    stated = _MAXIMUM.search(opening)
    intensities = [area.upper or area.lower for area in areas]
    intensities.append(_INTENSITIES.get(stated[1]) if stated else None)
    # JMA withholds the intensity for one station, and for a quake deeper than 150 km.
    withheld = "最大震度//" in opening and (hypocentre.depth_km or 0) <= 150
    reason = next((number for words, number in _RISES.items() if words in opening), None)
    return replace(
        report,
        oddities=tuple(oddities),
        warning=report.warning or any(area.warned for area in areas),
        origin=None if level_method else time,
        detected=time if level_method else None,
        hypocentre=hypocentre,
        max_intensity=max(filter(None, intensities), default=None),
        single_station=hypocentre.assumed or (kind == "36" and withheld),
        plum_only=plum_only,
        areas=areas,
        change=Change(1, reason) if "大きくなりました" in opening else None,
        warned_places=places if is_warning else None,
    )


def _time(clock: tuple[str, ...], issued: datetime) -> datetime | None:
    return clock_near("".join(number.zfill(2) for number in clock), issued)


def _hypocentre(opening: str, name: str, level_method: bool) -> Hypocentre:
    place = epicentre_named(name)
    code = place.code if place else _district_holding(name) if level_method else None
    position, depth, magnitude = _POSITION.search(opening), _DEPTH.search(opening), _MAGNITUDE.search(opening)
    assumed = level_method or "仮定震源" in opening or bool(magnitude and magnitude[1] == "1.0")
    return Hypocentre(
        code,
        place.name if place else name or None,
        float(position[2]) * (1 if position[1] == "北" else -1) if position else None,
        float(position[4]) * (1 if position[3] == "東" else -1) if position else None,
        int(depth[1]) if depth and not assumed else None,
        float(magnitude[1]) if magnitude and not assumed else None,
        assumed,
    )


def _district_holding(town: str) -> int | None:
    """The level method names its station's town. This is the epicentre code that its twin in code has."""
    for name, prefecture in _PREFECTURES.items():
        if town.startswith("北海道" if name.startswith("北海道") else name.removesuffix("本島")):
            region = regions_of(prefecture)[0].code
            return next((code for code in EPICENTRES if code < 100 and epicentre_covers(code, region)), None)
    return None


def _read_sections(
    sections: list[str], issued: datetime, plum: bool, oddities: list[str]
) -> tuple[tuple[EewArea, ...], WarnedPlaces]:
    areas: list[EewArea] = []
    # A later warning gives each list twice: what it adds, then the whole.
    lists: dict[str, list[tuple[int, ...]]] = {"地方": [], "都道府県": [], "地域": []}
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if "主要動" in title:
            areas += _read_forecasts(body, issued, "既に" in title, plum, oddities)
        elif unit := next((unit for unit in lists if unit in title), None):
            lists[unit].append(_read_names(body, unit, oddities))
        else:
            # Under a damaged title, the lines still speak for themselves.
            oddities.append(odd("section", title))
            areas += _read_forecasts(body, issued, False, plum, oddities) if "程度" in body else []
    whole = [found[-1] if found else () for found in lists.values()]
    added = [found[0] if len(found) > 1 else () for found in lists.values()]
    places = WarnedPlaces(whole[0], whole[1], whole[2], added[0], added[1], added[2])
    return with_warned(areas, places), places


def _read_names(body: str, unit: str, oddities: list[str]) -> tuple[int, ...]:
    codes = []
    for word in body.replace("、", " ").split():
        if unit == "地域":
            code = region.code if (region := region_named(word)) else None
        else:
            code = (_DISTRICTS if unit == "地方" else _PREFECTURES).get(word)
        if code is not None:
            codes.append(code)
        elif not word.startswith(("*", "追加となる", "強い揺れ")):
            oddities.append(odd(unit, word))
    return tuple(codes)


def _read_forecasts(
    body: str, issued: datetime, arrived: bool, plum: bool, oddities: list[str]
) -> list[EewArea]:
    """Either each region and then its intensity and time, or each intensity and then its regions."""
    areas: list[EewArea] = []
    grouped = body.lstrip().startswith("震度")
    lower = upper = None
    for item in _ITEM.finditer(body):
        if word := item["word"]:
            if region := region_named(word):
                areas.append(EewArea(region.code, region.name, lower, upper, arrived=arrived, plum=plum))
            elif not word.startswith("強い揺れ"):
                oddities.append(odd("地域", word))
                # It takes the values that follow, which would otherwise go to the region before it.
                areas.append(EewArea(None, word, lower, upper, arrived=arrived, plum=plum))
        elif item["lower"]:
            least = _INTENSITIES.get(item["lower"])
            most = None if item["over"] else _INTENSITIES.get(item["upper"] or item["lower"])
            if least is None or (most is None and not item["over"]):
                oddities.append(odd("震度", item[0]))
            if grouped:
                lower, upper = bounds(least, most)
            elif areas and areas[-1].lower is None:
                least, most = bounds(least, most)
                areas[-1] = replace(areas[-1], lower=least, upper=most)
        elif areas:
            time = _time(item.groups()[4:7], issued)
            areas[-1] = replace(areas[-1], plum_time=time) if plum else replace(areas[-1], arrival=time)
    return [area for area in areas if area.code or area.lower]
