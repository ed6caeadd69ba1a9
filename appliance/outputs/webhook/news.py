"""Which events are worth a message, and its words."""

import uuid
from datetime import datetime
from typing import Literal

import msgspec

from appliance.alarm.reasons import explain
from appliance.alarm.situation import Situation
from appliance.config.messengers import Occasion
from appliance.language import Text
from appliance.protocol.events import CautionChanged, DrillChanged, Event, FaultChanged, SituationChanged

# None is an all-clear: an operator, a change of settings or a fall below `when` can end an alert too.
_ENDS = {
    "eew": Text("緊急地震速報の表示を終了しました", "The earthquake early warning has run its course"),
    "shaking": Text("感震器による警報の表示を終了しました", "The seismic switch's alert has run its course"),
    "tsunami": Text(
        "津波警報等の表示を終了しました。解除は気象庁の発表で確かめてください",
        "The tsunami alert has ended on this box; check with JMA that all is clear",
    ),
    "observed": Text("観測された震度の表示を終了しました", "The alert for the observed intensity has ended"),
    "volcano": Text("噴火警戒レベルの表示を終了しました", "The volcano alert has ended on this box"),
}
_STANDS = Text("継続中: ", "Still in force: ")
_CANCELLED = Text("緊急地震速報は取り消されました", "The earthquake early warning is cancelled")


class News(msgspec.Struct, frozen=True, eq=False):
    occasion: Occasion | Literal["test"]
    time: datetime
    # The alert, drill, fault or caution is still on.
    active: bool
    text: Text
    situation: Situation | None = None
    # An alert has changed, and none has started or ended.
    update: bool = False
    # The same at each retry, so that a receiver can tell a repeat.
    id: uuid.UUID = msgspec.field(default_factory=uuid.uuid4)


def trial(time: datetime) -> News:
    words = Text(
        "【テスト】通知の試験です。警報ではありません", "[test] This is a test message, not an alert"
    )
    return News("test", time, False, words)


def news_of(event: Event) -> News | None:
    if isinstance(event, DrillChanged):
        words = (
            Text("【訓練】開始: ", "[drill] Started: ")
            if event.running
            else Text("【訓練】終了: ", "[drill] Ended: ")
        )
        return News("drill", event.time, event.running, words + event.reason)
    if isinstance(event, FaultChanged):
        mended = Text(f"復旧: 「{event.text.ja}」は解消しました", f"Recovered: {event.text.en}")
        return News(
            "fault",
            event.time,
            event.active,
            Text("故障: ", "Fault: ") + event.text if event.active else mended,
        )
    if isinstance(event, CautionChanged):
        words = Text("制限あり: ", "Caution: ") if event.active else Text("制限解消: ", "Caution ended: ")
        return News("caution", event.time, event.active, words + event.text)
    if not isinstance(event, SituationChanged):
        return None
    before, after = _in_earnest(event.before), _in_earnest(event.after)
    lines, update = [], not _is_graver(event.before, event.after)
    for hazard, end in _ENDS.items():
        line = after[hazard] or (None if before[hazard] == _CANCELLED else end)
        if line and before[hazard] != after[hazard]:
            lines.append(line)
            update &= not {before[hazard], after[hazard]} & {None, _CANCELLED}
    if not lines:
        return None
    standing = [words for words in after.values() if words and words != _CANCELLED]
    # Rule 22: read alone, the end of one danger must not pass for the end of all.
    lines += [_STANDS + words for words in standing if words not in lines]
    return News(
        "alert",
        event.time,
        bool(standing),
        Text(" / ", " / ").join(lines),
        None if event.after.drill else event.after,
        update,
    )


def _is_graver(before: Situation, after: Situation) -> bool:
    """A warning that follows a forecast or an advisory is a start, and so is another quake."""
    was, now = before.eew, after.eew
    if was and now and (now.warning > was.warning or len({was.event, now.event} - {None}) == 2):
        return True
    if before.tsunami and after.tsunami and after.tsunami.grade > before.tsunami.grade:
        return True
    if (old := before.volcano) and (new := after.volcano):
        # Level 0 is an eruption.
        return new.name != old.name or new.level > old.level or new.level == 0 != old.level
    return False


def _in_earnest(situation: Situation) -> dict[str, Text | None]:
    real = Situation(volcano=situation.volcano) if situation.drill else situation
    words = {hazard: explain(alert) if (alert := getattr(real, hazard)) else None for hazard in _ENDS}
    return words | {"eew": _CANCELLED} if real.eew and real.eew.cancelled else words
