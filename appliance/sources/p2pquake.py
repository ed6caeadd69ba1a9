"""P2PQuake (P2P地震情報): one WebSocket, and its history after a gap."""

import asyncio
from datetime import datetime

import msgspec

from appliance.alarm.moment import OBSERVED_AGE
from appliance.config import Config
from appliance.config.sources import P2pquake
from appliance.protocol.parts import Inbox, Part
from appliance.reports.places import stations
from appliance.sources.internet.catch_up import Allowance, CatchUp, Errand, is_current
from appliance.sources.internet.client import Client, garbled, peek
from appliance.sources.recent import Recent
from appliance.sources.retry import Pace, persist, together
from appliance.telegrams.feeds.fields import Fields
from appliance.telegrams.feeds.p2pquake import EEW, QUAKE, TSUNAMI, code_of

SOCKET = "wss://api.p2pquake.net/v2/ws"
# It takes one code a request, is about a second behind the socket, and may lack what is a week old.
HISTORY = "https://api.p2pquake.net/v2/history?codes={code}&limit={limit}"
# A minute behind, and complete.
ARCHIVE = "https://api.p2pquake.net/v2/jma/tsunami?limit=1"
# Peer counts keep coming on a quiet day.
PACE = Pace(silence=600)
# An address may ask the history 60 times a minute, and the archive 10. Kept up, these take half of that.
FOR_EEW, FOR_THE_REST, FOR_ARCHIVE = (16, 3), (12, 6), (4, 12)
_PAGE, _PAGES = 10, 5
# The requests that must be left over for a question to be repeated.
_ROOM = 4


class _Heading(msgspec.Struct):
    """The rest of an item, which may list thousands of stations, is passed over."""

    issue: object = None
    time: object = None
    cancelled: object = None


class Item:
    def __init__(self, data: bytes) -> None:
        self.data = data
        try:
            heading = Fields(msgspec.structs.asdict(msgspec.json.decode(data, type=_Heading)))
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            raise garbled("P2PQuake") from None
        self.received, self.cancelled = heading.time("time"), heading.flag("cancelled")
        self.issued: datetime | None = heading["issue"].time("time") or self.received


async def items_at(client: Client, url: str) -> list[Item]:
    """Newest first."""
    try:
        listed = msgspec.json.decode((await client.request("GET", url)).body, type=list[msgspec.Raw])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise garbled("P2PQuake") from None
    return [Item(bytes(raw)) for raw in listed]


class P2pquakeSource(Part):
    def __init__(self, settings: P2pquake, inbox: Inbox, config: Config, pace: Pace = PACE) -> None:
        self._inbox, self._pace = inbox, pace
        self._client = Client(settings.url, config.internet, pace, inbox.tell_time)
        self._for_eew, self._for_the_rest = Allowance(*FOR_EEW), Allowance(*FOR_THE_REST)
        self._for_archive = Allowance(*FOR_ARCHIVE)
        self._catch_up = CatchUp(
            inbox,
            pace,
            Errand("eew", self._fetch_warnings, (0.8, 0.8, 3), lambda: self._for_eew.left > _ROOM),
            Errand("tsunami", self._fetch_tsunami, (1.5, 3), lambda: self._for_the_rest.left > _ROOM),
            Errand("observed", self._fetch_observations, (3,), lambda: self._for_the_rest.left > _ROOM),
        )
        self._archive_read = False
        self._fetched = Recent(256)

    async def open(self) -> None:
        await asyncio.to_thread(stations.tables)

    async def run(self) -> None:
        async with self._client:
            await together(persist(self._listen, self._inbox.down, self._pace), self._catch_up.run())

    async def _listen(self) -> None:
        async with self._client.connect(SOCKET) as socket:
            self._inbox.up()
            self._archive_read = False
            self._catch_up.want()
            while True:
                data = await socket.receive()
                code = code_of(item := peek(data))
                # What has no code is handed over too, to be logged with its cause.
                if code in (EEW, TSUNAMI, QUAKE, None):
                    self._inbox.deliver(data)
                elif received := item.time("time"):
                    self._client.take_time(received)
                if code is not None:
                    socket.alive()
                    self._inbox.up()

    async def _fetch_warnings(self) -> None:
        await self._for_eew.take()
        for item in await items_at(self._client, HISTORY.format(code=EEW, limit=_PAGE)):
            if item.issued is None or is_current(item.issued, item.cancelled, self._client.now()):
                self._hand_over(item)

    async def _fetch_tsunami(self) -> None:
        """Each item states the whole country, so the newest is all that is needed."""
        await self._for_the_rest.take()
        items = await items_at(self._client, HISTORY.format(code=TSUNAMI, limit=1))
        if not (items or self._archive_read):
            await self._for_archive.take()
            items, self._archive_read = await items_at(self._client, ARCHIVE), True
        for item in items:
            self._hand_over(item)

    async def _fetch_observations(self) -> None:
        for page in range(_PAGES):
            await self._for_the_rest.take(leaving=2)
            url = HISTORY.format(code=QUAKE, limit=_PAGE) + f"&offset={page * _PAGE}" * bool(page)
            items, now = await items_at(self._client, url), self._client.now()
            recent = [item for item in items if item.issued is None or now - item.issued <= OBSERVED_AGE]
            for item in recent:
                self._hand_over(item)
            if len(recent) < _PAGE:
                return

    def _hand_over(self, item: Item) -> None:
        """Newest first, so that a cancel or a lifting is known before what it ends."""
        if self._fetched.add(hash(item.data)):
            self._inbox.deliver(item.data, pushed=False)


def build(settings: P2pquake, inbox: Inbox, config: Config) -> Part:
    return P2pquakeSource(settings, inbox, config)
