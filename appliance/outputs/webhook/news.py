"""Which events are worth a message, and its words."""

import uuid
from datetime import datetime

import msgspec

from appliance.alarm.reasons import explain
from appliance.alarm.situation import Situation
from appliance.config.messengers import Occasion
from appliance.language import Text
from appliance.protocol.events import CautionChanged, DrillChanged, Event, FaultChanged, SituationChanged

_ENDS = {
    "eew": Text("緊急地震速報の表示を終了しました", "The earthquake early warning has run its course"),
    "tsunami": Text("津波警報等は発表されていません", "No tsunami warning or advisory is in force"),
    "observed": None,
    "volcano": Text("噴火警戒レベルが下がりました", "The volcano's alert level is lowered"),
}
_CANCELLED = Text("緊急地震速報は取り消されました", "The earthquake early warning is cancelled")


class News(msgspec.Struct, frozen=True):
    occasion: Occasion
    time: datetime
    # The alert, drill, fault or caution is still on.
    active: bool
    text: Text
    situation: Situation | None = None
    # The same at each retry, so that a receiver can tell a repeat.
    id: str = msgspec.field(default_factory=lambda: f"msg_{uuid.uuid4().hex}")


def news_of(event: Event) -> News | None:
    if isinstance(event, DrillChanged):
        words = (
            Text("【訓練】開始: ", "[drill] Started: ")
            if event.running
            else Text("【訓練】終了: ", "[drill] Ended: ")
        )
        return News("drill", event.time, event.running, words + event.reason)
    if isinstance(event, FaultChanged):
        words = Text("故障: ", "Fault: ") if event.active else Text("復旧: ", "Recovered: ")
        return News("fault", event.time, event.active, words + event.text)
    if isinstance(event, CautionChanged):
        words = Text("制限あり: ", "Caution: ") if event.active else Text("制限解消: ", "Caution ended: ")
        return News("caution", event.time, event.active, words + event.text)
    if not isinstance(event, SituationChanged):
        return None
    before, after = _in_earnest(event.before), _in_earnest(event.after)
    lines = []
    for hazard, end in _ENDS.items():
        line = after[hazard] or (None if before[hazard] == _CANCELLED else end)
        if line and before[hazard] != after[hazard]:
            lines.append(line)
    if not lines:
        return None
    active = any(words and words != _CANCELLED for words in after.values())
    return News(
        "alert",
        event.time,
        active,
        Text(" / ", " / ").join(lines),
        None if event.after.drill else event.after,
    )


def _in_earnest(situation: Situation) -> dict[str, Text | None]:
    real = Situation(volcano=situation.volcano) if situation.drill else situation
    words = {hazard: explain(alert) if (alert := getattr(real, hazard)) else None for hazard in _ENDS}
    return words | {"eew": _CANCELLED} if real.eew and real.eew.cancelled else words
