"""Telegrams that a hub passes on through the campus broker. This box still decides for itself."""

import asyncio
import time
from contextlib import suppress
from datetime import datetime

import msgspec

from appliance.config import Config
from appliance.config.network import Mqtt
from appliance.config.sources import EVERYTHING, MqttSource, Product
from appliance.language import Text
from appliance.protocol.broker import FOR_OLDER_BOXES, HUB_SILENCE, Hearing, Kept, payload_of, stay_connected
from appliance.protocol.parts import Inbox, Part
from appliance.sources.recent import Recent
from appliance.telegrams import DecodeError
from appliance.telegrams.feeds import snapshot

import aiomqtt  # isort: skip  (after `broker`, which names the missing extra)

_NO_HUB = Text("受信できている親機がありません", "no hub is hearing anything")
_NO_SNAPSHOT = Text(
    f" は {snapshot.TYPE} ではないため無視しました", f" is unreadable: it is not a {snapshot.TYPE}"
)


class Subscriber(Part):
    def __init__(self, inbox: Inbox, settings: Mqtt, silence: float = HUB_SILENCE) -> None:
        self._inbox, self._settings, self._silence = inbox, settings, silence
        # Each hub's connection that this box has caught up with, and the hub's clock.
        self._caught_up: dict[str, tuple[str, datetime]] = {}
        self._is_behind = False
        self._kept: list[Kept] = []
        self._snapshots: list[bytes] = []
        self._delivered = Recent(512)
        self._hubs: dict[str, tuple[float, frozenset[Product]]] = {}

    async def run(self) -> None:
        await stay_connected(self._settings, "in", self.listen, self._inbox.down)

    async def listen(self, client: aiomqtt.Client) -> None:
        self._hubs, self._caught_up, self._kept = {}, {}, []
        await client.subscribe(f"{self._settings.prefix}/telegram/+/+", qos=1)
        # Any answer that follows shows that all which was retained has come.
        await client.unsubscribe(f"{self._settings.prefix}/telegram")
        self._review()
        async with asyncio.TaskGroup() as group:
            group.create_task(self._watch())
            async for message in client.messages:
                _, _, hub, kind, *subject = message.topic.value.split("/")
                if hub != self._settings.id and (data := payload_of(message)):
                    if subject:
                        self._take_kept(hub, data)
                    else:
                        self._take(hub, kind, data, message.retain)
                if not (message.retain and len(client.messages)):
                    self._deliver_snapshots()
                if self._is_behind:
                    await self._ask_for_kept(client)
                elif not len(client.messages):
                    self._deliver_kept()

    def _deliver_snapshots(self) -> None:
        """The best informed first, or a dead hub's would ring for a moment for what has been lifted."""
        snapshots, self._snapshots = self._snapshots, []
        if len(snapshots) > 1:
            snapshots.sort(key=_knows_up_to, reverse=True)
        for data in snapshots:
            self._inbox.deliver(data, pushed=False)

    async def _ask_for_kept(self, client: aiomqtt.Client) -> None:
        """Of every hub at once, since one may have missed a cancel that another has (rule 15)."""
        self._is_behind, topic = False, f"{self._settings.prefix}/telegram/+/recent/+"
        # What is retained has all come by the second answer, and all that follows comes live.
        await client.subscribe(topic)
        await client.unsubscribe(topic)

    def _take_kept(self, hub: str, data: bytes) -> None:
        """Only a living hub's clock can tell what still matters: its own, if it is one."""
        clocks = [
            clock for name, (_, clock) in self._caught_up.items() if name == hub or hub not in self._caught_up
        ]
        with suppress(msgspec.DecodeError, UnicodeError):
            for kept in msgspec.json.decode(data, type=list[Kept]):
                if clocks and kept.until > max(clocks):
                    self._kept.append(kept)

    def _deliver_kept(self) -> None:
        """The newest first, so that nothing rings for a moment for what has been cancelled or lowered."""
        newest_first = sorted(self._kept, key=lambda kept: (kept.issued, kept.cancels), reverse=True)
        self._kept = []
        for kept in newest_first:
            news = [self._delivered.add(hash(message)) for message in kept.messages]
            for message in kept.messages if any(news) else ():
                self._inbox.deliver(message, pushed=False)

    def _take(self, hub: str, kind: str, data: bytes, retained: bool) -> None:
        if kind == "bulletins":
            # It may have been retained for days, so no other kind of telegram may come in this way.
            if snapshot.is_one(data):
                self._snapshots.append(data)
            else:
                self._inbox.note(Text.same(f"{hub}/bulletins") + _NO_SNAPSHOT)
        elif kind == "tsunami" and not data.startswith(FOR_OLDER_BOXES):
            self._snapshots.append(snapshot.wrap(data))
        elif retained:
            # The broker marks what it has kept. Only the tsunami's state is still news then.
            return
        elif kind in ("pushed", "fetched"):
            self._inbox.deliver(data, pushed=kind == "pushed")
            self._delivered.add(hash(data))
        elif kind == "hearing":
            try:
                hearing = msgspec.json.decode(data, type=Hearing)
            except (msgspec.DecodeError, UnicodeError):
                return
            self._hubs[hub] = time.monotonic(), hearing.known(EVERYTHING)
            if hearing.time:
                self._inbox.tell_time(hearing.time)
            if hearing.connection and hearing.sent:
                if hub not in self._caught_up or self._caught_up[hub][0] != hearing.connection:
                    self._is_behind = True
                self._caught_up[hub] = hearing.connection, hearing.sent
            if self._review():
                self._inbox.up()

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(self._silence / 4)
            self._review()

    def _review(self) -> bool:
        """A broker with a deaf hub behind it is no source."""
        self._hubs = {
            hub: beat for hub, beat in self._hubs.items() if time.monotonic() - beat[0] < self._silence
        }
        products = frozenset(product for _, products in self._hubs.values() for product in products)
        self._inbox.carries(products)
        if not products:
            self._inbox.down(_NO_HUB)
        return bool(products)


def _knows_up_to(data: bytes) -> float:
    try:
        state = snapshot.read(msgspec.json.decode(data))
    except (DecodeError, msgspec.DecodeError, UnicodeError):
        return 0
    return max((each.issued for each in state.bulletins), default=state.issued).timestamp()


def build(settings: MqttSource, inbox: Inbox, config: Config) -> Part:
    assert config.mqtt
    return Subscriber(inbox, config.mqtt)
