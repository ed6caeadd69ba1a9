"""What each event leaves in the history."""

from datetime import datetime

import msgspec

from appliance.language import Text
from appliance.protocol import events
from appliance.reports import JST, Status
from appliance.store.history import microseconds

_NOTHING = Text("", "")
_LONGEST_TEXT = 4000
_ROW_BYTES = 600
_ACTIONS = {
    "drill": Text("訓練の操作", "drill"),
    "silence": Text("消音", "silence"),
    "reset": Text("復帰", "reset"),
    "clear_tsunami": Text("津波警報等の手動解除", "clear the tsunami grade"),
    "selftest": Text("自己診断", "self-test"),
    "test_output": Text("出力の試験", "test an output"),
    "forget_box": Text("端末の登録解除", "forget a box"),
    "reload": Text("設定の再読み込み", "reload the settings"),
}

Row = tuple[object, ...]


class Record(msgspec.Struct, frozen=True, gc=False):
    """Rows for `entries`, less their link to the row for `telegrams`, which is less its bytes."""

    rows: tuple[Row, ...]
    telegram: Row | None = None
    data: bytes = b""

    @property
    def size(self) -> int:
        """About how much memory it takes while it waits."""
        return len(self.data) + _ROW_BYTES * len(self.rows)


def record_of(event: events.Event) -> Record | None:
    """None for what says nothing new: a siren's rhythm, a repeat, a change of picture."""
    match event:
        case events.Heard():
            telegram = (microseconds(event.time), _storable(event.source), event.pushed)
            return Record(_heard(event), telegram, bytes(event.data))
        case events.Switched(repeat=False):
            what = Text.same(event.output) + (Text(" 作動", " on") if event.on else Text(" 復帰", " off"))
            row = _row(event, "output", what, event.reason, name=event.output, on=event.on, drill=event.drill)
        case events.Spoke(repeat=False) if event.sentences:
            row = _row(event, "voice", Text.same(event.gist), name="voice", on=True, drill=event.drill)
        case events.DrillChanged():
            what = Text("訓練開始", "drill started") if event.running else Text("訓練終了", "drill ended")
            row = _row(event, "drill", what, event.reason, on=event.running, drill=True)
        case events.Operated():
            what = _ACTIONS.get(event.action) or Text.same(event.action)
            if not event.ok:
                what += Text("（実行されず）", " (refused)")
            row = _row(event, "operator", what, event.reason, source=event.by, name=event.action, on=event.ok)
        case events.FaultChanged():
            what = Text("故障", "fault") if event.active else Text("復旧", "recovered")
            row = _row(event, "fault", what, event.text, name=event.key, on=event.active)
        case events.CautionChanged():
            what = Text("制限あり", "caution") if event.active else Text("制限解消", "caution ended")
            row = _row(event, "caution", what, event.text, name=event.key, on=event.active)
        case events.Noted():
            row = _row(event, "system", event.text, name=event.topic, rang=event.rang)
        case _:
            return None
    return Record((row,))


def gap(dropped: int) -> Record:
    what = Text(
        f"書き込みが追いつかず、ここで {dropped} 件の履歴を記録できませんでした",
        f"{dropped} events are missing here: they could not be written in time",
    )
    return Record((_row(events.Event(time=datetime.now(JST)), "system", what, name="history"),))


def _heard(event: events.Heard) -> tuple[Row, ...]:
    from appliance.reports.wording import headline

    local_drill = event.source == "drill"
    rows = [
        _row(
            event,
            str(verdict.report.__struct_config__.tag),
            headline(verdict.report),
            verdict.reason,
            source=event.source,
            name=verdict.report.telegram,
            quake=getattr(verdict.report, "event", None),
            delay=verdict.delay,
            rang=verdict.rang,
            drill=local_drill or verdict.report.status is Status.DRILL,
        )
        for verdict in event.verdicts
    ]
    if event.error:
        what = Text("読めない電文", "unreadable telegram")
        rows.append(_row(event, "unreadable", what, event.error, source=event.source, rang=False))
    if not rows:
        what = Text("電文の一部、または報告を含まない受信", "part of a telegram, or a message with no report")
        rows.append(_row(event, "part", what, source=event.source, rang=False, drill=local_drill))
    return tuple(rows)


def _row(
    event: events.Event,
    kind: str,
    summary: Text,
    reason: Text = _NOTHING,
    *,
    source: str | None = None,
    name: str | None = None,
    on: bool | None = None,
    quake: str | None = None,
    delay: float | None = None,
    rang: bool | None = None,
    drill: bool = False,
) -> Row:
    texts = (source, name, quake, summary.ja, summary.en, reason.ja, reason.en)
    return (microseconds(event.time), kind, on, delay, rang, drill, *map(_storable, texts))


def _storable(text: str | None) -> str | None:
    """SQLite refuses a lone surrogate, as in an undecodable file name, and with it the whole batch."""
    return text and text[:_LONGEST_TEXT].encode(errors="replace").decode()
