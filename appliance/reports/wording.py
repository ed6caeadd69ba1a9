"""A report in one line, and the words for its values."""

from appliance.language import COMMA, Text
from appliance.reports import (
    Advisory,
    Eew,
    Grade,
    Height,
    Hypocentre,
    Notice,
    Quake,
    Report,
    Status,
    Tsunami,
    Volcano,
)
from appliance.reports.places import english

_NOTHING, _SPACE = Text("", ""), Text(" ", " ")
_STATUSES = {
    Status.LIVE: _NOTHING,
    Status.DRILL: Text("【訓練】", "[drill] "),
    Status.TEST: Text("【試験】", "[test] "),
}
_HEIGHT_WORDS = {
    "huge": Text("巨大", "huge"),
    "high": Text("高い", "high"),
    "slight": Text("微弱", "slight"),
    "observing": Text("観測中", "being observed"),
}
ARRIVAL_STATES = {
    "imminent": Text("ただちに来襲", "imminent"),
    "arriving": Text("到達中と推測", "arriving now"),
    "arrived": Text("第1波の到達を確認", "first wave seen"),
}
# In place of an arrival time that has passed (rule 17).
OVERDUE = Text("津波は、今にも来るおそれがあります", "The tsunami may strike at any moment")
# A wave that has come, above all a small one, must not read as the end of it.
HIGHER_WAVES = Text("さらに高くなるおそれ", "Higher waves may follow")
# Before whatever is shown beside a cancel (rule 22).
STILL_IN_FORCE = Text("継続中: ", "Still in force: ")
OR_MORE = Text("以上", " or more")
SUBJECTS = {
    "nankai": Text("南海トラフ地震に関する情報", "Nankai Trough earthquake information"),
    "subsequent": Text(
        "北海道・三陸沖後発地震注意情報", "Subsequent-earthquake advisory off Hokkaido and Sanriku"
    ),
    "tokai": Text("東海地震に関連する情報", "Tokai earthquake information"),
}
STAGES = {
    "investigating": Text("調査中", "under investigation"),
    "caution": Text("注意", "caution"),
    "alert": Text("警戒", "alert"),
    "ended": Text("終了", "ended"),
    "commentary": Text("解説", "commentary"),
}


def place_label(name: str | None, code: int | None = None) -> Text:
    return Text(name, english(name)) if name else Text(f"コード{code}", f"code {code}")


def height_label(height: Height) -> Text:
    if height.metres is None:
        return _HEIGHT_WORDS.get(height.word or "", _NOTHING)
    metres = f"{height.metres:g}"
    if height.bound == "over":
        return Text(f"{metres}m超", f"over {metres} m")
    return Text(f"{metres}m未満", f"under {metres} m") if height.bound else Text(f"{metres}m", f"{metres} m")


def hypocentre_label(hypocentre: Hypocentre) -> Text:
    """An assumed hypocentre is only a station's position, so it has no size or depth to show (rule 7)."""
    parts = [place_label(hypocentre.name, hypocentre.code)] if hypocentre.name or hypocentre.code else []
    if hypocentre.assumed:
        return _SPACE.join([Text("震源未確定:", "hypocentre unknown, felt near"), *parts])
    if hypocentre.magnitude is not None:
        parts.append(Text.same(f"M{hypocentre.magnitude:.1f}"))
    if (depth := hypocentre.depth_km) is not None:
        parts.append(
            Text(f"深さ{depth}km", f"{depth} km deep") if depth else Text("ごく浅い", "very shallow")
        )
    return _SPACE.join(parts)


def headline(report: Report) -> Text:
    title, *facts = (part for part in _parts(report) if part.ja)
    cancelled = Text(" 取消", ", cancelled") if report.cancelled else _NOTHING
    return (
        _STATUSES[report.status]
        + title
        + cancelled
        + (Text(": ", ": ") + COMMA.join(facts) if facts else _NOTHING)
    )


def _parts(report: Report) -> list[Text]:
    if isinstance(report, Eew):
        return [_eew_title(report), *_shaking(report, Text("予想最大震度", "forecast maximum intensity "))]
    if isinstance(report, Quake):
        return [
            Text("地震情報", "Earthquake information"),
            *_shaking(report, Text("最大震度", "maximum intensity ")),
        ]
    if isinstance(report, Tsunami):
        title = (
            Text("津波情報", "Tsunami information")
            if report.follow_up
            else Text("津波警報・注意報", "Tsunami bulletin")
        )
        return [title, *_grades(report)]
    if isinstance(report, Volcano):
        named = [
            place_label(state.name, state.code)
            + (Text(f" レベル{state.level}", f" at level {state.level}") if state.level else _NOTHING)
            + (Text(" 噴火", ", eruption") if state.erupted else _NOTHING)
            for state in report.volcanoes[:3]
        ]
        return [Text("火山情報", "Volcano information"), *named, Text.same("…" * (len(report.volcanoes) > 3))]
    if isinstance(report, Advisory):
        return [SUBJECTS[report.subject], STAGES[report.stage]]
    if isinstance(report, Notice):
        return [Text("お知らせ", "Notice"), Text.same(report.title or "")]
    return [Text("リアルタイム震度（震度ではありません）", "Real-time readings (not seismic intensity)")]


def _eew_title(report: Eew) -> Text:
    if report.status is Status.TEST and report.event is None:
        return Text("緊急地震速報の配信テスト", "EEW line test")
    title = (
        Text("緊急地震速報（警報）", "EEW warning")
        if report.warning
        else Text("緊急地震速報（予報）", "EEW forecast")
    )
    if report.serial is not None:
        title += Text(f"第{report.serial}報", f" no. {report.serial}")
    return title + (Text("（最終）", " (final)") if report.final else _NOTHING)


def _shaking(report: Eew | Quake, maximum: Text) -> list[Text]:
    if report.cancelled:
        return []
    return [
        hypocentre_label(report.hypocentre) if report.hypocentre else _NOTHING,
        maximum + report.max_intensity.label + (OR_MORE if _is_open_ended(report) else _NOTHING)
        if report.max_intensity
        else _NOTHING,
    ]


def _is_open_ended(report: Eew | Quake) -> bool:
    """Whether the maximum is some region's "or more"."""
    if isinstance(report, Eew):
        return any(area.lower is report.max_intensity and not area.upper for area in report.areas)
    return any(area.intensity is report.max_intensity and area.unreported for area in report.areas)


def _grades(report: Tsunami) -> list[Text]:
    counts = []
    for grade in (Grade.MAJOR, Grade.WARNING, Grade.ADVISORY):
        if count := sum(area.grade is grade for area in report.areas):
            coasts = "coast" if count == 1 else "coasts"
            counts.append(Text(f"{grade.label.ja} {count}沿岸", f"{grade.label.en} for {count} {coasts}"))
    return counts or (
        [] if report.partial else [Text("発表中の警報・注意報なし", "no warning or advisory in force")]
    )


def clock_error_label(ahead: float) -> Text:
    # Most sources tell the time only to the second.
    if abs(ahead) < 2:
        return Text("受信元との差は2秒以内", "within 2 s of the source's")
    span = span_label(ahead)
    if ahead > 0:
        return Text(f"受信元より {span.ja}進んでいます", f"{span.en} ahead of the source's")
    return Text(f"受信元より {span.ja}遅れています", f"{span.en} behind the source's")


def span_label(seconds: float) -> Text:
    """Its length, in a unit that a person can picture."""
    length = abs(seconds)
    for size, least, ja, en in (
        (86_400, 2, "日", "days"),
        (3600, 2, "時間", "hours"),
        (60, 15, "分", "minutes"),
    ):
        if length >= least * size:
            return Text(f"{length / size:,.0f} {ja}", f"{length / size:,.0f} {en}")
    return Text(f"{length:.0f} 秒", f"{length:.0f} s")
