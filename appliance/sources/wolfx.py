"""Wolfx: one WebSocket of EEW.

It is never asked for its latest report, which may be days old and would ring on a box whose clock is behind.
"""

from pathlib import Path

from appliance.config.sources import Wolfx
from appliance.protocol.parts import Inbox, Part
from appliance.sources.internet.client import Client, peek
from appliance.sources.internet.retry import Pace, persist

SOCKET = "wss://ws-api.wolfx.jp/jma_eew"
# A heartbeat comes on connecting and every minute.
PACE = Pace(silence=150)


class WolfxSource(Part):
    def __init__(self, settings: Wolfx, inbox: Inbox, pace: Pace = PACE) -> None:
        self._inbox, self._pace = inbox, pace
        self._client = Client(settings.url, pace)

    async def run(self) -> None:
        async with self._client:
            await persist(self._listen, self._inbox.down, self._pace)

    async def _listen(self) -> None:
        async with self._client.connect(SOCKET) as socket:
            while True:
                data = await socket.receive()
                kind = peek(data).text("type")
                # What has no type is handed over too, to be read or logged with its cause.
                if kind in ("jma_eew", None):
                    self._inbox.deliver(data)
                if kind is not None:
                    socket.alive()
                    self._inbox.up()
                if kind == "heartbeat":
                    await socket.send("ping")


def build(settings: Wolfx, inbox: Inbox, state_dir: Path) -> Part:
    return WolfxSource(settings, inbox)
