"""The words for each thing that can be in force."""

import math
from datetime import datetime

from msgspec.structs import replace

from appliance.alarm.precedence import Shown
from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    ShakingAlert,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.language import Text
from appliance.outputs.panel.screen import WHITE, Label, Screen
from appliance.reports import JST, Grade, Intensity
from appliance.reports.places import english
from appliance.reports.wording import HIGHER_WAVES, OR_MORE, OVERDUE, height_label

RED, YELLOW, PURPLE = Grade.WARNING.colour, Grade.ADVISORY.colour, Grade.MAJOR.colour
BLUE = "#00AAFF"

_GRADES = {
    Grade.MAJOR: Label(
        ("大津波警報",), ("MAJOR TSUNAMI", "MAJOR\nTSUNAMI"), PURPLE, "filled", Text("大津波", "TSUNAMI")
    ),
    Grade.WARNING: Label(
        ("津波警報",), ("TSUNAMI WARNING", "TSUNAMI\nWARNING"), RED, "filled", Text("津波", "TSUNAMI")
    ),
    Grade.ADVISORY: Label(
        ("津波注意報",), ("TSUNAMI ADVISORY", "TSUNAMI\nADVISORY"), YELLOW, "plain", Text("津波", "TSUNAMI")
    ),
}
_ARRIVALS = {
    "imminent": Text("まもなく到達", "Arriving at any moment"),
    "arriving": Text("到達中とみられます", "Thought to be arriving now"),
    "arrived": Text("第1波が到達", "The first wave has arrived"),
}
_PROTECT = Text("頭を守って", "Protect your head")
_SHAKING = Screen(
    (Label(("揺れを感知", "揺れ"), ("SHAKING",), RED, "filled", Text("揺れ", "QUAKE")),),
    details=(
        _PROTECT,
        Text("この場所の感震器が揺れを感知しました", "The seismic switch here has detected shaking"),
    ),
    urgent=True,
)
_SUBJECTS = {
    "nankai": Label(
        ("南海トラフ地震", "南海トラフ"), ("NANKAI TROUGH", "NANKAI"), YELLOW, stub=Text("南海", "NANKAI")
    ),
    "subsequent": Label(("後発地震",), ("MEGAQUAKE", "MEGA\nQUAKE"), YELLOW, stub=Text("後発", "QUAKE")),
    "tokai": Label(("東海地震",), ("TOKAI QUAKE", "TOKAI"), YELLOW, stub=Text("東海", "TOKAI")),
}
_SUBJECT_TITLES = {
    "nankai": Text("南海トラフ地震臨時情報", "Nankai Trough Earthquake Extra Information"),
    "subsequent": Text(
        "北海道・三陸沖後発地震注意情報", "Off Hokkaido and Sanriku Subsequent Earthquake Advisory"
    ),
    "tokai": Text("東海地震に関連する情報", "Tokai Earthquake Information"),
}
_PREPARE = Text("地震への備えを確認してください", "Check that you are ready for an earthquake")
_WAIT = Text("今後の情報に注意してください", "Watch for further information")
_STAGES = {
    "investigating": (Label(("調査中",), ("UNDER STUDY", "STUDY")), _WAIT),
    "caution": (Label(("注意",), ("CAUTION",), YELLOW, "filled"), _PREPARE),
    "alert": (Label(("警戒",), ("ALERT",), RED, "filled"), _PREPARE),
    "ended": (Label(("調査終了", "終了"), ("ENDED",)), _WAIT),
    "commentary": (Label(("解説",), ("UPDATE",)), _WAIT),
}
# For each volcanic alert level: JMA's colour and key words.
_LEVELS = {
    1: (WHITE, Text("活火山であることに留意", "Potential for increased activity")),
    2: (YELLOW, Text("火口周辺規制", "Do not approach the crater")),
    3: ("#FF9900", Text("入山規制", "Do not approach the volcano")),
    4: (RED, Text("高齢者等避難", "Evacuate the elderly and others who need time")),
    5: (PURPLE, Text("避難", "Evacuate")),
}


def clock(time: datetime) -> str:
    time = time.astimezone(JST)
    return f"{time.hour}:{time.minute:02}"


def screen_of(alert: Shown, now: datetime) -> Screen:
    """`now` is by JMA's clock. Where people must move, the first detail is the instruction."""
    match alert:
        case EewAlert():
            return _eew_screen(alert)
        case ShakingAlert():
            return _SHAKING
        case TsunamiAlert():
            return _tsunami_screen(alert, now)
        case ObservedAlert():
            return _observed_screen(alert)
        case VolcanoAlert():
            return _volcano_screen(alert)
        case AdvisoryAlert():
            return _advisory_screen(alert)


def shortened(key_word: Label) -> Label:
    """For beside another danger, where large type and room for the instruction matter more than its name."""
    if key_word.stub is None:
        return replace(key_word, ja=key_word.ja[-1:], en=key_word.en[-1:])
    return replace(key_word, ja=(*key_word.ja, key_word.stub.ja), en=(*key_word.en, key_word.stub.en))


def _eew_screen(eew: EewAlert) -> Screen:
    if eew.cancelled:
        ja, en = ("地震速報 取消", "速報取消"), ("EEW CANCELLED", "EEW\nCANCELLED")
        return Screen(
            (Label(ja, en, BLUE, "boxed", Text("取消", "CANCEL")),),
            details=(Text("緊急地震速報は取り消されました", "The earthquake early warning was cancelled"),),
        )
    figure = (_intensity(eew.intensity, eew.or_more),) if eew.intensity else ()
    if eew.warning:
        word = Label(("緊急地震速報", "地震"), ("EARTHQUAKE", "QUAKE"), RED, "filled")
        kind = Text("緊急地震速報 強い揺れに警戒", "Earthquake early warning: strong shaking is coming")
    elif eew.unconfirmed:
        word = Label(("地震の可能性", "地震?"), ("EARTHQUAKE?", "QUAKE?"), YELLOW, stub=Text("地震", "QUAKE"))
        kind = Text(
            "緊急地震速報(未確認) 観測点1か所の情報です", "Unconfirmed: only one station has detected it"
        )
    else:
        word = Label(("地震予報", "地震"), ("EARTHQUAKE", "QUAKE"), YELLOW)
        kind = Text("緊急地震速報(予報) 揺れに注意", "Earthquake forecast: shaking is coming")
    details = [_PROTECT, kind]
    if eew.intensity:
        level = eew.intensity.label + (OR_MORE if eew.or_more else Text.same(""))
        details.append(Text("予想震度", "Expected intensity ") + level)
    if eew.long_period:
        details.append(
            Text("長周期地震動 階級", "Long-period motion class ") + Text.same(str(eew.long_period))
        )
    return Screen((word, *figure), details=(*details, *_epicentre(eew.epicentre)), urgent=eew.warning)


def countdown(arrival: datetime | None, now: datetime) -> tuple[Label, ...]:
    """To JMA's arrival time for the region. It goes at zero, since shaking may come later than that."""
    seconds = math.floor((arrival - now).total_seconds()) if arrival else 0
    if seconds < 1:
        return ()
    return (
        Label(
            (f"あと{seconds}秒", f"{seconds}秒"),
            (f"in {seconds}s", f"{seconds}s"),
            style="filled",
            optional=True,
        ),
    )


def _tsunami_screen(tsunami: TsunamiAlert, now: datetime) -> Screen:
    flee = tsunami.grade >= Grade.WARNING
    details = (
        [Text("すぐ逃げて 高い所へ避難", "Evacuate now to high ground")]
        if flee
        else [
            Text("海を離れて", "Leave the sea"),
            Text("海岸や川に近づかない", "Keep away from coasts and rivers"),
        ]
    )
    if tsunami.height:
        details.append(Text("予想の高さ ", "Expected height: ") + height_label(tsunami.height))
    if tsunami.arrival_state:
        details.append(_ARRIVALS[tsunami.arrival_state])
    elif tsunami.is_overdue(now):
        details.append(OVERDUE)
    elif tsunami.arrival:
        details.append(Text("津波の到達予想 ", "Tsunami expected at ") + Text.same(clock(tsunami.arrival)))
    if wave := tsunami.observed:
        seen = Text("津波を観測", "Tsunami observed")
        if wave.name:
            seen = Text(f"{wave.name}で{seen.ja}", f"{seen.en} at {english(wave.name)}")
        details.append(seen + Text(" ", ": ") + height_label(wave.height) if wave.height else seen)
    if wave or tsunami.arrival_state == "arrived":
        details.append(HIGHER_WAVES)
    named = _place(tsunami.coast) + Text("に", ": ") + tsunami.grade.label
    return Screen((_GRADES[tsunami.grade],), details=(*details, named), urgent=flee)


def _observed_screen(observed: ObservedAlert) -> Screen:
    when = (
        Text(f"{clock(observed.origin)}ごろ ", f" at {clock(observed.origin)}")
        if observed.origin
        else Text.same("")
    )
    level = observed.intensity.label
    if observed.or_more:
        level += OR_MORE + Text("(推定)", " (presumed)")
    return Screen(
        (Label(("地震情報", "観測"), ("OBSERVED", "FELT")), _intensity(observed.intensity, observed.or_more)),
        details=(
            Text(
                f"{when.ja}震度{level.ja}の地震がありました",
                f"An earthquake of intensity {level.en} occurred{when.en}",
            ),
            *_epicentre(observed.epicentre),
        ),
    )


def _volcano_screen(volcano: VolcanoAlert) -> Screen:
    level = volcano.level
    colour, meaning = _LEVELS.get(level, (WHITE, _WAIT))
    figure = Label(
        (f"レベル{level}", f"Lv{level}"), (f"LEVEL {level}", f"L{level}"), colour, "filled", optional=True
    )
    return Screen(
        (Label(("噴火警戒", "火山"), ("VOLCANO",), colour), figure),
        details=(_place(volcano.name), Text(f"噴火警戒レベル{level} ", f"Alert level {level}: ") + meaning),
    )


def _advisory_screen(advisory: AdvisoryAlert) -> Screen:
    stage, advice = _STAGES[advisory.stage]
    title = _SUBJECT_TITLES[advisory.subject] + Text(f"({stage.ja[0]})", f" ({stage.en[0].lower()})")
    return Screen((_SUBJECTS[advisory.subject],), (stage,), (title, advice))


def _intensity(intensity: Intensity, or_more: bool) -> Label:
    ja, en = intensity.label.ja, intensity.value
    if or_more:
        return Label(
            (f"震度{ja}以上", f"{ja}以上", f"{ja}↑"),
            (f"{en} OR MORE", f"{en}↑"),
            intensity.colour,
            "filled",
            optional=True,
        )
    return Label((f"震度{ja}", ja), (f"INTENSITY {en}", en), intensity.colour, "filled", optional=True)


def _place(name: str) -> Text:
    return Text(name, english(name))


def _epicentre(name: str | None) -> tuple[Text, ...]:
    return (Text("震源 ", "Epicentre: ") + _place(name),) if name else ()
