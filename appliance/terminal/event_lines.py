"""The box's events as the lines that `run`, `replay` and `demo` print."""

from collections.abc import Iterator

import msgspec

from appliance.language import Language, Text
from appliance.protocol import events
from appliance.reports import JST
from appliance.reports.wording import headline
from appliance.terminal.paint import paint

_SHOWN_BYTES = 80


def json_line(event: events.Event, language: Language) -> bytes | None:
    """None for what is not a change of an output."""
    if isinstance(event, events.Noted) and event.topic == "ready":
        return b'{"output": "system", "state": "ready"}'
    line: dict[str, object]
    if isinstance(event, events.Switched):
        line = {
            "output": event.output,
            "state": "on" if event.on else "off",
            "reason": event.reason[language],
        }
    elif isinstance(event, events.Spoke):
        line = {"output": "voice", "state": "on", "text": event.text, "sentences": event.sentences}
    else:
        return None
    time = event.time.astimezone(JST)
    stamp = time.isoformat(timespec="milliseconds" if time.microsecond else "seconds")
    return json_bytes({"time": stamp, **line, "drill": event.drill, "repeat": event.repeat})


def json_bytes(value: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value), indent=0)


def plain_lines(event: events.Event, language: Language, colour: bool, *, date: bool = True) -> Iterator[str]:
    stamp = paint(
        event.time.astimezone(JST).strftime("%Y-%m-%d %H:%M:%S" if date else "%H:%M:%S"), colour, "dim"
    )
    for style, words in _describe(event):
        yield f"{stamp} {paint(words[language], colour, style)}"


def _from(source: Text, words: Text) -> Text:
    # The box's own drill is a source named "drill", and its reports already say so.
    return words if words.en.startswith(source.en) else source + words


def _describe(event: events.Event) -> Iterator[tuple[str, Text]]:
    match event:
        case events.Heard():
            source = Text.same(f"[{event.source}] ")
            for verdict in event.verdicts:
                yield "bold" if verdict.rang else "", _from(source, headline(verdict.report))
                yield "" if verdict.rang else "dim", Text.same("  → ") + verdict.reason
            if event.error:
                shown = Text.same(f" {event.data[:_SHOWN_BYTES]!r}")
                yield "caution", source + Text("読めません: ", "unreadable: ") + event.error + shown
        case events.Switched(repeat=False):
            state = Text(" 作動: ", " ON: ") if event.on else Text(" 復帰: ", " off: ")
            yield (
                "alarm" if event.on else "",
                Text.same(f"  {'●' if event.on else '○'} {event.output}") + state + event.reason,
            )
        case events.Spoke(repeat=False):
            yield "voice", Text.same(f"  ♪ {event.gist}")
        case events.DrillChanged():
            started = (
                Text("訓練開始: ", "drill started: ")
                if event.running
                else Text("訓練終了: ", "drill ended: ")
            )
            yield "good", started + event.reason
        case events.Operated():
            yield "" if event.ok else "caution", Text.same(f"[{event.by}] {event.action}: ") + event.reason
        case events.FaultChanged(active=True):
            yield "caution", Text("故障: ", "FAULT: ") + event.text
        case events.FaultChanged():
            yield "good", Text("復旧: ", "recovered: ") + event.text
        case events.CautionChanged(active=True):
            yield "", Text("制限あり: ", "caution: ") + event.text
        case events.CautionChanged():
            yield "", Text("制限解消: ", "caution ended: ") + event.text
        case events.Noted():
            yield "dim", event.text
