"""What a diagnosis finds. Field names are the keys of `hansho check --feeds --json`."""

import time
from collections.abc import Callable
from typing import Literal

import msgspec

from appliance.language import Text

Step = Literal["lookup", "connection", "tls", "login", "link", "latest", "delay", "clock"]
Outcome = Literal["ok", "skipped", "warning", "failed"]
STEPS: dict[Step, Text] = {
    "lookup": Text("名前解決", "name lookup"),
    "connection": Text("接続", "connection"),
    "tls": Text("TLS", "TLS"),
    "login": Text("認証と契約", "login and contract"),
    "link": Text("受信", "live link"),
    "latest": Text("最新の電文", "latest message"),
    "delay": Text("遅れ", "delay"),
    "clock": Text("時計", "clock"),
}


class Finding(msgspec.Struct, frozen=True):
    step: Step
    outcome: Outcome
    detail: Text
    # The likely cause, and what to do.
    remedy: Text | None
    seconds: float


class Failed(Exception):
    """The present step, after which there is no point in going on."""

    def __init__(self, detail: Text, remedy: Text) -> None:
        self.detail, self.remedy = detail, remedy


class Notebook:
    """Of one source."""

    def __init__(self, begun: Callable[[Step], None], found: Callable[[Finding], None]) -> None:
        self._begun, self._found = begun, found
        self.findings: list[Finding] = []
        self.step: Step = "lookup"
        self._since = time.monotonic()

    def begin(self, step: Step) -> None:
        self.step, self._since = step, time.monotonic()
        self._begun(step)

    def note(self, outcome: Outcome, detail: Text, remedy: Text | None = None) -> None:
        seconds = round(time.monotonic() - self._since, 3)
        self.findings.append(Finding(self.step, outcome, detail, remedy, seconds))
        self._found(self.findings[-1])
