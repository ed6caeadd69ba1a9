"""What the wall display says. The browser only lays it out.

No magnitude or depth is shown, and no countdown unless the site has opted in (rule 1).
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

import msgspec
from msgspec.structs import replace

from appliance.alarm.precedence import Shown, precedence
from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    ShakingAlert,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.language import COMMA, Text
from appliance.protocol.status import BoxStatus
from appliance.reports import JST, Grade, Intensity, places
from appliance.reports.wording import HIGHER_WAVES, OR_MORE, OVERDUE, STILL_IN_FORCE, height_label
from appliance.web.translations import Translation, translated
from appliance.web.wall_map import mapped

Health = Literal["well", "limited", "fault", "deaf"]

_SLATE = "#39465A"
_ARRIVAL_STATES = {
    "imminent": Text("ただちに津波来襲と予測", "Tsunami expected at any moment"),
    "arriving": Text("津波到達中と推測", "Tsunami thought to be arriving"),
    "arrived": Text("第1波の到達を確認", "The first wave has arrived"),
}
_SUBJECTS = {
    "nankai": Text("南海トラフ地震臨時情報", "Nankai Trough earthquake extra information"),
    "subsequent": Text(
        "北海道・三陸沖後発地震注意情報", "Off Hokkaido and Sanriku subsequent earthquake advisory"
    ),
    "tokai": Text("東海地震に関連する情報", "Tokai earthquake information"),
}
_NANKAI_STAGES = {
    "investigating": Text("（調査中）", " (under analysis)"),
    "caution": Text("（巨大地震注意）", " (megathrust earthquake attention)"),
    "alert": Text("（巨大地震警戒）", " (megathrust earthquake alert)"),
    "ended": Text("（調査終了）", " (analysis complete)"),
}
_VOLCANO_LEVELS = {
    2: Text("火口周辺規制", "Do not approach the crater"),
    3: Text("入山規制", "Do not approach the volcano"),
    4: Text("高齢者等避難", "Evacuation of the elderly and others"),
    5: Text("避難", "Evacuate"),
}


class Figure(msgspec.Struct, frozen=True):
    """The number on the tile: an intensity, a wave's height or an alert level."""

    caption: Text
    value: Text
    colour: str = "#FFFFFF"


class Expected(msgspec.Struct, frozen=True):
    """A time that must not be shown once it has passed (rule 17), even by a page that has lost the box."""

    words: Text
    # On the box's clock.
    until: datetime
    then: Text


class Message(msgspec.Struct, frozen=True, kw_only=True):
    title: Text
    # Its two lines also read as one.
    action: Text
    colour: str
    # People must act this moment, so the frame pulses.
    urgent: bool = False
    # The site's own instruction.
    own: str | None = None
    translations: tuple[Translation, ...] = ()
    figure: Figure | None = None
    expected: Expected | None = None
    details: tuple[Text, ...] = ()
    count_to: datetime | None = None


class Screen(msgspec.Struct, frozen=True, kw_only=True):
    health: Health
    # One that fills the screen, or two that share it (rule 22).
    foremost: tuple[Message, ...]
    # A strip each.
    behind: tuple[Message, ...]
    notices: tuple[Message, ...]
    # Room is kept from the start, so that the instruction does not move when the map comes.
    has_map: bool
    regions: Text
    coasts: Text


_SHAKING = Message(
    title=Text("揺れを感知", "Shaking detected"),
    action=Text("地震です\n身を守って", "Earthquake!\nTake cover"),
    colour="#D70F00",
    urgent=True,
    details=(Text("この場所の感震器が作動しました", "By the seismic switch at this site"),),
)
_CANCELLED = Message(
    title=Text("緊急地震速報 取消", "Earthquake alert cancelled"),
    action=Text("緊急地震速報は\n取り消されました", "The earthquake alert\nwas withdrawn"),
    colour=_SLATE,
)


def screen_for(status: BoxStatus, now: datetime) -> Screen:
    """`now` is by the box's clock."""
    ranked = precedence(status.situation, status.time)
    notices = [_message(alert, status, now) for alert in ranked.notices]
    if any(isinstance(alert, EewAlert) and alert.cancelled for alert in ranked.foremost):
        notices = [replace(notice, title=STILL_IN_FORCE + notice.title) for notice in notices]
    return Screen(
        health=_health(status),
        foremost=tuple(_in_full(alert, status, now) for alert in ranked.foremost),
        behind=tuple(_in_full(alert, status, now) for alert in ranked.behind),
        notices=tuple(notices),
        has_map=mapped(status) is not None,
        regions=COMMA.join(map(_place, status.regions)),
        coasts=COMMA.join(map(_place, status.coasts)),
    )


def _health(status: BoxStatus) -> Health:
    # The box allows a dead link some grace before it is a fault. The wall does not call that well.
    if not any(source.up for source in status.sources):
        return "deaf"
    return "fault" if status.faults else "limited" if status.cautions else "well"


def _in_full(alert: Shown, status: BoxStatus, now: datetime) -> Message:
    return replace(
        _message(alert, status, now),
        own=status.own_instruction(alert),
        translations=translated(alert, status.languages, status.situation.drill),
    )


def _message(alert: Shown, status: BoxStatus, now: datetime) -> Message:
    match alert:
        case EewAlert(cancelled=True):
            return _CANCELLED
        case EewAlert():
            return _eew(alert, status.countdown_to(alert))
        case ShakingAlert():
            return _SHAKING
        case TsunamiAlert():
            return _tsunami(alert, now, status.ahead)
        case ObservedAlert():
            return _observed(alert)
        case VolcanoAlert():
            return _volcano(alert)
        case AdvisoryAlert():
            return _advisory(alert)


def _eew(eew: EewAlert, count_to: datetime | None) -> Message:
    details = [*_epicentre(eew.epicentre)]
    if eew.long_period:
        details.append(
            Text(f"長周期地震動階級{eew.long_period}", f"Long-period motion class {eew.long_period}")
        )
    if eew.unconfirmed:
        details.append(Text("観測点1点による速報（誤報の可能性あり）", "From one station only: may be false"))
    caption = Text("予想震度", "Expected intensity")
    return Message(
        title=Text("緊急地震速報（警報）", "Earthquake Early Warning")
        if eew.warning
        else Text("緊急地震速報（予報）", "Earthquake forecast"),
        action=Text("強い揺れに警戒\n身を守って", "Strong shaking!\nTake cover")
        if eew.warning or (eew.intensity and eew.intensity >= Intensity.FIVE_LOWER)
        else Text("揺れに注意\n身を守って", "Expect shaking.\nTake cover"),
        colour="#D70F00" if eew.warning else "#FFB400",
        urgent=True,
        figure=eew.intensity and _intensity(caption, eew.intensity, eew.or_more),
        details=tuple(details),
        count_to=count_to,
    )


def _tsunami(tsunami: TsunamiAlert, now: datetime, ahead: timedelta) -> Message:
    details, expected = [], None
    if tsunami.arrival_state:
        details.append(_ARRIVAL_STATES[tsunami.arrival_state])
    elif tsunami.is_overdue(now - ahead):
        details.append(OVERDUE)
    elif tsunami.arrival:
        clock = f"{tsunami.arrival.astimezone(JST):%H:%M}"
        expected = Expected(
            Text(f"到達予想 {clock}", f"Expected at {clock}"), tsunami.arrival + ahead, OVERDUE
        )
    # A measured height is left out: a small first wave makes people stay, and later ones are often higher.
    if tsunami.observed:
        details.append(Text("津波を観測。", "Waves observed. ") + HIGHER_WAVES)
    elif tsunami.arrival_state == "arrived":
        details.append(HIGHER_WAVES)
    label = tsunami.grade.label
    caption = Text("予想される高さ", "Expected height")
    figure = Figure(caption, height_label(tsunami.height)) if tsunami.height else None
    return Message(
        title=Text(label.ja, label.en.title()),
        action=Text("海から上がり\n海岸から離れて", "Leave the water\nand the shore")
        if tsunami.grade is Grade.ADVISORY
        else Text("今すぐ高台へ\nにげて！", "Evacuate now\nto high ground"),
        colour=tsunami.grade.colour,
        urgent=tsunami.grade >= Grade.WARNING,
        figure=figure,
        expected=expected,
        details=(*details, _place(tsunami.coast)),
    )


def _observed(observed: ObservedAlert) -> Message:
    caption = (
        Text("推定震度", "Presumed intensity") if observed.or_more else Text("観測震度", "Observed intensity")
    )
    return Message(
        title=Text("地震情報", "Earthquake report"),
        action=Text("落ち着いて\n安全を確認", "Stay calm.\nCheck for danger"),
        colour=_SLATE,
        figure=_intensity(caption, observed.intensity, observed.or_more),
        details=(*_epicentre(observed.epicentre), Text("続く地震に注意", "More earthquakes may follow")),
    )


def _volcano(volcano: VolcanoAlert) -> Message:
    return Message(
        title=_place(volcano.name) + Text("（火山）", " volcano"),
        action=_VOLCANO_LEVELS.get(volcano.level, Text("火山の情報に注意", "Follow volcano information")),
        colour={5: "#C800FF", 4: "#FF2800", 3: "#FF9900"}.get(volcano.level, "#FAF500"),
        figure=Figure(Text("噴火警戒レベル", "Volcanic alert level"), Text.same(str(volcano.level))),
    )


def _advisory(advisory: AdvisoryAlert) -> Message:
    stages = _NANKAI_STAGES if advisory.subject == "nankai" else {}
    raised = advisory.stage in ("caution", "alert")
    return Message(
        title=_SUBJECTS[advisory.subject] + stages.get(advisory.stage, Text.same("")),
        action=Text("地震への備えを再確認", "Check that you are prepared")
        if raised
        else Text("今後の情報に注意", "Follow further information"),
        colour="#FAF500" if raised else _SLATE,
    )


def _intensity(caption: Text, intensity: Intensity, or_more: bool) -> Figure:
    value = Text(intensity.label.ja, intensity.value.replace("-", "−"))
    return Figure(caption, value + OR_MORE if or_more else value, intensity.colour)


def _epicentre(name: str | None) -> Iterator[Text]:
    if name:
        yield Text("震源 ", "Epicentre: ") + _place(name)


def _place(name: str) -> Text:
    return Text(name, places.english(name))
