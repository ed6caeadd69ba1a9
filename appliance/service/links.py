"""Each source's way into the box, and its health."""

from collections.abc import Callable
from datetime import datetime
from typing import Protocol

from appliance.alarm.moment import Moment
from appliance.config.sources import Product, Source
from appliance.language import Text
from appliance.protocol.status import SourceStatus
from appliance.service.clock import Reading
from appliance.telegrams import Decoder


class Line:
    """A stream of messages. It has its own decoder, so that two feeds' split telegrams never mix."""

    def __init__(self, name: str, *, local: bool = False) -> None:
        self.name = name
        # The box's own drill.
        self.local = local
        self.decoder = Decoder()
        self.reports = self.first = 0
        self.delay: float | None = None


class Exchange(Protocol):
    def wall(self) -> datetime: ...

    def link_changed(self) -> None: ...

    def note_source(self, text: Text) -> None: ...

    def consult_clock(self, told: datetime) -> Reading | None: ...

    def set_caution(self, key: str, text: Text | None) -> None: ...


class Link(Line):
    def __init__(self, source: Source, receive: Callable[[Line, bytes, bool], None], box: Exchange) -> None:
        super().__init__(source.name)
        self.source = source
        self.is_up = False
        self.products = source.products
        self._receive, self._box = receive, box
        self._cause: Text | None = Text("接続中", "connecting")
        self._last_heard: datetime | None = None
        self._told_down = False
        self._reading: Reading | None = None

    @property
    def outage(self) -> Text | None:
        return self._cause and Text(
            f"{self.name} の受信が止まったままです（{self._cause.ja}）",
            f"{self.name} has stayed down ({self._cause.en})",
        )

    def deliver(self, data: bytes, *, pushed: bool = True) -> None:
        self._receive(self, data, pushed)

    def up(self) -> None:
        self._last_heard = self._box.wall()
        if not self.is_up:
            self.is_up, self._cause, self._told_down = True, None, False
            self.note(Text("受信中", "up"))
            self._box.link_changed()

    def down(self, cause: Text) -> None:
        self.is_up, self._cause = False, cause
        # Once an outage, however often it tries again.
        if not self._told_down:
            self._told_down = True
            self.note(Text("受信停止（", "down (") + cause + Text("）", ")"))
            self._box.link_changed()

    def tell_time(self, now: datetime) -> None:
        self._reading = self._box.consult_clock(now) or self._reading

    def caution(self, topic: str, text: Text | None) -> None:
        self._box.set_caution(f"catch-up:{self.name}:{topic}", text and Text.same(f"{self.name}: ") + text)

    def carries(self, products: frozenset[Product]) -> None:
        if products != self.products:
            self.products = products
            self._box.link_changed()

    def note(self, text: Text) -> None:
        self._box.note_source(Text.same(f"{self.name}: ") + text)

    def status(self, now: Moment) -> SourceStatus:
        return SourceStatus(
            name=self.name,
            type=self.source.type,
            up=self.is_up,
            cause=self._cause,
            last_heard=self._last_heard,
            delay=self.delay,
            reports=self.reports,
            first=self.first,
            clock_error=round(self._reading.error(now), 1) if self._reading else None,
        )
