"""What `hansho decode` prints under a report's headline."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from appliance.language import COMMA, Text
from appliance.reports import Eew, EewArea, Grade, Intensity, Quake, Report, Tsunami, TsunamiArea, Volcano
from appliance.reports.eew import RealTime
from appliance.reports.wording import ARRIVAL_STATES, height_label, hypocentre_label, place_label

_GAP = Text("  ", "  ")
_TEXT_LINES = 12
_COMMENTS = {
    "0107": Text("発表中の警報・注意報はない", "No warning or advisory is in force"),
    "0109": Text("満潮と重なり、より高くなる", "High tide will make it higher"),
    "0110": Text("満潮と重なり、より高くなる", "High tide will make it higher"),
    "0111": Text("観測値より大きな波の場所がありうる", "Some places may have had larger waves"),
    "0112": Text("さらに高くなるおそれ", "It may grow higher"),
    "0114": Text("最大波は数時間後のこともある", "The highest wave may come hours later"),
    "0115": Text("沖合の値で、沿岸ではより高い", "These are offshore values, and the coast will see more"),
    "0131": Text("解除まで高い場所にとどまること", "Stay on high ground until it is lifted"),
    "0132": Text("予想より高くなる場所がありうる", "It may be higher than forecast in places"),
    "0141": Text("東日本大震災級の津波", "A tsunami like that of March 2011"),
    "0149": Text("ただちに避難", "Evacuate at once"),
    "0211": Text("津波警報等を発表中", "A tsunami warning or advisory is in force"),
    "0212": Text("若干の海面変動（被害の心配なし）", "Slight sea-level changes, with no damage expected"),
    "0215": Text("津波の心配なし", "No tsunami is expected"),
    "0229": Text("日本への津波は調査中", "A tsunami in Japan is being assessed"),
    "0230": Text("日本への津波の影響なし", "No tsunami will affect Japan"),
    "0256": Text("震源の訂正", "The hypocentre is corrected"),
}


def details(report: Report) -> Iterator[Text]:
    facts = [Text.same(f"{report.issued:%Y-%m-%d %H:%M:%S} JST"), Text.same(report.telegram)]
    if event := getattr(report, "event", None):
        facts.append(Text.same(f"ID {event}"))
    if origin := getattr(report, "origin", None):
        facts.append(_at(Text("地震発生 ", "origin "), origin, "%H:%M:%S"))
    yield _GAP.join(facts)
    if isinstance(report, Eew):
        yield from _eew(report)
    elif isinstance(report, Tsunami):
        yield from _tsunami(report)
    elif isinstance(report, Quake):
        yield from _quake(report)
    elif isinstance(report, RealTime):
        yield Text(
            f"観測点 {len(report.readings)} か所の値", f"readings from {len(report.readings)} stations"
        )
    else:
        if isinstance(report, Volcano):
            for state in report.volcanoes:
                level = Text(f"レベル{state.level}", f"level {state.level}") if state.level else None
                yield _row(
                    place_label(state.name, state.code), level, state.condition and Text.same(state.condition)
                )
    yield from dict.fromkeys(_COMMENTS[code] for code in getattr(report, "comments", ()) if code in _COMMENTS)
    lines = [line.strip() for line in (getattr(report, "headline", None) or "").splitlines() if line.strip()]
    yield from map(Text.same, lines[:_TEXT_LINES] + ["…"] * (len(lines) > _TEXT_LINES))
    if report.oddities:
        yield Text("読めなかった値: ", "Values that could not be read: ") + Text.same(
            "; ".join(report.oddities)
        )


def _row(*cells: object) -> Text:
    """Whatever is unknown is left out."""
    return _GAP.join(cell for cell in cells if isinstance(cell, Text))


def _at(words: Text, time: datetime, pattern: str = "%H:%M") -> Text:
    return words + Text.same(time.strftime(pattern))


def _intensity(intensity: Intensity) -> Text:
    return Text("震度", "intensity ") + intensity.label


def _eew(report: Eew) -> Iterator[Text]:
    if report.plum_only:
        yield Text("PLUM法のみによる予想", "Forecast by the PLUM method alone")
    elif report.single_station:
        yield Text("1観測点のみによる未確定の予想", "Unconfirmed: from one station only")
    for area in report.areas:
        long_period = area.long_period_upper or area.long_period_lower
        yield _row(
            _range(area),
            place_label(area.name, area.code),
            area.warned and Text("警報", "WARNED"),
            Text(f"長周期階級{long_period}", f"long-period class {long_period}") if long_period else None,
            area.arrival and _at(Text("到達予想 ", "arrives "), area.arrival, "%H:%M:%S"),
            area.arrived and Text("既に到達と推測", "has arrived"),
        )


def _range(area: EewArea) -> Text | None:
    if area.upper is None:
        return area.lower and _intensity(area.lower) + Text("以上", " or more")
    if area.lower is None or area.lower is area.upper:
        return _intensity(area.upper)
    return _intensity(area.lower) + Text("〜", " to ") + _intensity(area.upper)


def _tsunami(report: Tsunami) -> Iterator[Text]:
    yield from map(hypocentre_label, report.hypocentres)
    for area in report.areas:
        if area.grade is None or area.grade >= Grade.ADVISORY:
            yield _row(area.grade and area.grade.label, *_coast(area))
    for grade, title in ((Grade.FORECAST, Grade.FORECAST.label), (Grade.NONE, Text("解除", "lifted"))):
        if names := [place_label(area.name, area.code) for area in report.areas if area.grade is grade]:
            yield _list(title, names)
    for area in report.estimates:
        yield _row(Text("沿岸の推定", "estimated"), *_coast(area))
    for tide in report.tides:
        yield _row(
            place_label(tide.name, tide.code),
            tide.high_tide and _at(Text("満潮 ", "high tide "), tide.high_tide),
            tide.arrival and _at(Text("到達予想 ", "arrives "), tide.arrival),
        )
    for wave in report.observations:
        yield _row(
            Text("観測", "observed"),
            place_label(wave.name, wave.code),
            wave.height and height_label(wave.height),
            wave.highest_at and _at(Text("", "at "), wave.highest_at),
        )


def _coast(area: TsunamiArea) -> tuple[object, ...]:
    expected = area.arrival and _at(Text("到達予想 ", "arrives "), area.arrival)
    arrival = ARRIVAL_STATES[area.arrival_state] if area.arrival_state else expected
    return place_label(area.name, area.code), area.height and height_label(area.height), arrival


def _quake(report: Quake) -> Iterator[Text]:
    for intensity in reversed(Intensity):
        names = [
            place_label(area.name, area.code)
            + Text("（未入電）" * area.unreported, " (presumed)" * area.unreported)
            for area in report.areas
            if area.intensity is intensity
        ]
        if names:
            yield _list(_intensity(intensity), names)
    for level in range(4, 0, -1):
        if names := [place_label(area.name, area.code) for area in report.areas if area.long_period == level]:
            yield _list(Text(f"長周期地震動階級{level}", f"long-period class {level}"), names)
    for count in report.counts:
        if count.start and count.end:
            yield _row(
                Text.same(f"{count.start:%m-%d %H:%M} - {count.end:%m-%d %H:%M}"),
                Text(f"{count.all}回", f"{count.all} quakes") if count.all is not None else None,
                Text(f"有感 {count.felt}回", f"{count.felt} felt") if count.felt is not None else None,
            )


def _list(title: Text, names: Iterable[Text]) -> Text:
    return title + Text(": ", ": ") + Text(COMMA.ja, "; ").join(names)
