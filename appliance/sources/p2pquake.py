"""P2PQuake (P2P地震情報): one WebSocket, and its history for the tsunami state after a gap."""

from pathlib import Path

from appliance.config.sources import P2pquake
from appliance.protocol.parts import Inbox, Part
from appliance.sources.internet.client import Client, garbled, peek
from appliance.sources.internet.retry import CatchUp, Pace, persist, together
from appliance.telegrams.feeds.p2pquake import EEW, QUAKE, TSUNAMI, code_of

SOCKET = "wss://api.p2pquake.net/v2/ws"
# Each item states the whole country, so the newest is all that is needed. It takes one code a request.
LATEST_TSUNAMI = f"https://api.p2pquake.net/v2/history?codes={TSUNAMI}&limit=1"
# Peer counts keep coming on a quiet day.
PACE = Pace(silence=600)


class P2pquakeSource(Part):
    def __init__(self, settings: P2pquake, inbox: Inbox, pace: Pace = PACE) -> None:
        self._inbox, self._pace = inbox, pace
        self._client = Client(settings.url, pace)
        self._catch_up = CatchUp(self._fetch_tsunami, inbox, pace)

    async def run(self) -> None:
        async with self._client:
            await together(persist(self._listen, self._inbox.down, self._pace), self._catch_up.run())

    async def _listen(self) -> None:
        async with self._client.connect(SOCKET) as socket:
            self._inbox.up()
            self._catch_up.want()
            while True:
                data = await socket.receive()
                code = code_of(peek(data))
                # What has no code is handed over too, to be logged with its cause.
                if code in (EEW, TSUNAMI, QUAKE, None):
                    self._inbox.deliver(data)
                if code is not None:
                    socket.alive()
                    self._inbox.up()

    async def _fetch_tsunami(self) -> None:
        body = (await self._client.request("GET", LATEST_TSUNAMI)).body
        history = peek(b'{"items":%b}' % body)
        if "items" not in history or not body.lstrip().startswith(b"["):
            raise garbled("P2PQuake")
        if history.each("items"):
            self._inbox.deliver(body, pushed=False)


def build(settings: P2pquake, inbox: Inbox, state_dir: Path) -> Part:
    return P2pquakeSource(settings, inbox)
