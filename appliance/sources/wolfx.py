"""Wolfx: one WebSocket of EEW, on which its latest report is asked for after a gap."""

import time
from datetime import UTC, datetime, timedelta

from appliance.config import Config
from appliance.config.sources import Wolfx
from appliance.protocol.parts import Inbox, Part
from appliance.sources.internet.catch_up import is_current
from appliance.sources.internet.client import Client, peek
from appliance.sources.retry import Pace, persist
from appliance.telegrams import DecodeError, decode
from appliance.telegrams.feeds.fields import Fields

SOCKET = "wss://ws-api.wolfx.jp/jma_eew"
QUERY = "query_jmaeew"
# A heartbeat comes on connecting and every minute.
PACE = Pace(silence=150)
# A report as new as this is as good as pushed, whichever it was.
_PROMPT = timedelta(seconds=5)


def time_of(message: Fields) -> datetime | None:
    """Of a heartbeat or a pong."""
    milliseconds = message.number("timestamp", 0, 1e14)
    return datetime.fromtimestamp(milliseconds / 1000, UTC) if milliseconds else None


class WolfxSource(Part):
    def __init__(self, settings: Wolfx, inbox: Inbox, config: Config, pace: Pace = PACE) -> None:
        self._inbox, self._pace = inbox, pace
        self._client = Client(settings.url, config.internet, pace, inbox.tell_time)
        self._answer_due = 0.0

    async def run(self) -> None:
        async with self._client:
            await persist(self._listen, self._inbox.down, self._pace)

    async def _listen(self) -> None:
        async with self._client.connect(SOCKET) as socket:
            await socket.send(QUERY)
            self._answer_due = time.monotonic() + self._pace.request
            while True:
                data = await socket.receive()
                kind = (message := peek(data)).text("type")
                # What has no type is handed over too, to be read or logged with its cause.
                if kind in ("jma_eew", None):
                    if not (time.monotonic() < self._answer_due and self._took_as_answer(data)):
                        self._inbox.deliver(data)
                elif told := time_of(message):
                    self._client.take_time(told)
                if kind is not None:
                    socket.alive()
                    self._inbox.up()
                if kind == "heartbeat":
                    await socket.send("ping")

    def _took_as_answer(self, data: bytes) -> bool:
        """Nothing marks the answer, and it may be days old, so Wolfx's own clock must tell."""
        try:
            [report] = decode(data)
        except (DecodeError, ValueError):
            return False
        now = self._client.now()
        if now - report.issued <= _PROMPT:
            return False
        self._answer_due = 0.0
        if is_current(report.issued, report.cancelled, now):
            self._inbox.deliver(data, pushed=False)
        return True


def build(settings: Wolfx, inbox: Inbox, config: Config) -> Part:
    return WolfxSource(settings, inbox, config)
