"""What the wall display says. The browser only lays it out.

No magnitude or depth is shown, and no countdown unless the site has opted in (rule 1).
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

import msgspec

from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.language import COMMA, Text
from appliance.protocol.status import BoxStatus
from appliance.reports import JST, Grade, Intensity, places
from appliance.reports.wording import height_label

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
    note: Text | None = None


class Message(msgspec.Struct, frozen=True, kw_only=True):
    title: Text
    action: Text
    colour: str
    # People must act this moment, so the frame pulses.
    urgent: bool = False
    figure: Figure | None = None
    details: tuple[Text, ...] = ()
    count_to: datetime | None = None


class Screen(msgspec.Struct, frozen=True, kw_only=True):
    health: Health
    # The first fills the screen, and the rest get a strip each.
    alerts: tuple[Message, ...]
    # What may last for days, and so only ever gets a strip.
    notices: tuple[Message, ...]
    regions: Text
    coasts: Text


def screen_for(status: BoxStatus) -> Screen:
    return Screen(
        health=_health(status),
        alerts=tuple(_alerts(status)),
        notices=tuple(_notices(status)),
        regions=COMMA.join(map(_place, status.regions)),
        coasts=COMMA.join(map(_place, status.coasts)),
    )


def _health(status: BoxStatus) -> Health:
    # The box allows a dead link some grace before it is a fault. The wall does not call that well.
    if not any(source.up for source in status.sources):
        return "deaf"
    return "fault" if status.faults else "limited" if status.cautions else "well"


def _alerts(status: BoxStatus) -> Iterator[Message]:
    now = status.situation
    if now.eew and not now.eew.cancelled:
        yield _eew(now.eew, status.countdown)
    if now.tsunami:
        yield _tsunami(now.tsunami)
    if now.volcano and now.volcano.level >= 4 and not now.drill:
        yield _volcano(now.volcano)
    if now.observed:
        yield _observed(now.observed)
    # Last, so that "cancelled" never covers a reason to run.
    if now.eew and now.eew.cancelled:
        yield Message(
            title=Text("緊急地震速報 取消", "Early warning cancelled"),
            action=Text("先ほどの速報は\n取り消されました", "The earthquake alert\nwas withdrawn"),
            colour=_SLATE,
        )


def _notices(status: BoxStatus) -> Iterator[Message]:
    now = status.situation
    # A real eruption must not be shown between the banners that say "drill".
    if now.volcano and (now.volcano.level < 4 or now.drill):
        yield _volcano(now.volcano)
    if now.advisory:
        yield _advisory(now.advisory)


def _eew(eew: EewAlert, countdown: bool) -> Message:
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
        action=Text("強い揺れに警戒\n身を守って", "Strong shaking\nTake cover")
        if eew.warning or (eew.intensity and eew.intensity >= Intensity.FIVE_LOWER)
        else Text("揺れに注意\n身を守って", "Shaking expected\nTake cover"),
        colour="#D70F00" if eew.warning else "#FFB400",
        urgent=True,
        figure=eew.intensity and _intensity(caption, eew.intensity, or_more=eew.or_more),
        details=tuple(details),
        count_to=eew.arrival if countdown else None,
    )


def _tsunami(tsunami: TsunamiAlert) -> Message:
    details = [_place(tsunami.coast)]
    if tsunami.arrival_state:
        details.append(_ARRIVAL_STATES[tsunami.arrival_state])
    elif tsunami.arrival:
        clock = f"{tsunami.arrival.astimezone(JST):%H:%M}"
        details.append(Text(f"到達予想 {clock}", f"Expected at {clock}"))
    # A measured height is left out: a small first wave makes people stay, and later ones are often higher.
    if tsunami.observed:
        details.append(Text("津波を観測。さらに高くなるおそれ", "Waves observed. Higher ones may follow"))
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
        details=tuple(details),
    )


def _observed(observed: ObservedAlert) -> Message:
    return Message(
        title=Text("地震情報", "Earthquake report"),
        action=Text("落ち着いて\n安全を確認", "Stay calm\nCheck for danger"),
        colour=_SLATE,
        figure=_intensity(Text("観測された震度", "Observed intensity"), observed.intensity),
        details=(*_epicentre(observed.epicentre), Text("続く地震に注意", "More earthquakes may follow")),
    )


def _volcano(volcano: VolcanoAlert) -> Message:
    return Message(
        title=_place(volcano.name),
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


def _intensity(caption: Text, intensity: Intensity, *, or_more: bool = False) -> Figure:
    value = Text(intensity.label.ja, intensity.value.replace("-", "−"))
    return Figure(caption, value, intensity.colour, Text("程度以上", "or more") if or_more else None)


def _epicentre(name: str | None) -> Iterator[Text]:
    if name:
        yield Text("震源 ", "Epicentre: ") + _place(name)


def _place(name: str) -> Text:
    return Text(name, places.english(name))
