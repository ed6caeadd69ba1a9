"""`hansho check --feeds`, as it is shown."""

import asyncio
import sys

from appliance.check.feeds import Diagnosis, diagnose
from appliance.check.feeds.findings import STEPS, Finding, Outcome, Step
from appliance.config import Config
from appliance.language import COMMA, Language, Text
from appliance.terminal.event_lines import json_bytes
from appliance.terminal.paint import paint, wants_colour

_MARKS: dict[Outcome, tuple[str, Text]] = {
    "ok": ("good", Text("正常", "ok     ")),
    "skipped": ("", Text("省略", "skipped")),
    "warning": ("caution", Text("注意", "WARNING")),
    "failed": ("alarm", Text("異常", "FAILED ")),
}
_WIPE_THE_LINE = "\r\x1b[K"


class _Progress:
    def __init__(self, language: Language, quiet: bool) -> None:
        self._language, self._quiet, self._source = language, quiet, ""

    def begun(self, source: str, step: Step) -> None:
        if source != self._source:
            self._source = source
            self.say("bold", Text.same(source))
        if sys.stderr.isatty():
            print(f"{_WIPE_THE_LINE}  … {STEPS[step][self._language]}", end="", file=sys.stderr, flush=True)

    def found(self, source: str, finding: Finding) -> None:
        style, mark = _MARKS[finding.outcome]
        self.say(
            style,
            Text.same("  ") + mark + Text.same(" ") + STEPS[finding.step] + Text.same(": ") + finding.detail,
        )
        if finding.remedy:
            self.say("", Text("       → ", "          → ") + finding.remedy + Text("。", "."))

    def say(self, style: str, line: Text) -> None:
        if sys.stderr.isatty():
            print(_WIPE_THE_LINE, end="", file=sys.stderr, flush=True)
        if not self._quiet:
            print(paint(line[self._language], wants_colour(1), style), flush=True)


def show(config: Config, language: Language, as_json: bool) -> bool:
    """Whether every source works."""
    progress = _Progress(language, quiet=as_json)
    for caution in config.internet.cautions():
        progress.say("caution", Text("注意: ", "Warning: ") + caution)
    diagnosis = asyncio.run(diagnose(config, progress.begun, progress.found))
    progress.say("good" if diagnosis.ok else "alarm", _verdict(diagnosis))
    if as_json:
        sys.stdout.buffer.write(json_bytes(diagnosis) + b"\n")
    return diagnosis.ok


def _verdict(diagnosis: Diagnosis) -> Text:
    if not diagnosis.sources:
        return Text(
            "[[source]] がないため、何も受信しません。", "There is no [[source]], so the box hears nothing."
        )
    if failed := [Text.same(source.name) for source in diagnosis.sources if not source.ok]:
        return Text("異常のある受信元: ", "Sources that fail: ") + COMMA.join(failed)
    if any(step.outcome == "warning" for source in diagnosis.sources for step in source.steps):
        return Text("異常はありませんが、注意があります。", "No step failed, but see the warnings.")
    return Text("すべての受信元が使えます。", "Every source works.")
