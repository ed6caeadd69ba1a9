"""Telegrams that a hub passes on through the campus broker. This box still decides for itself."""

import asyncio
import time

import msgspec

from appliance.config import Config
from appliance.config.network import Mqtt
from appliance.config.sources import EVERYTHING, MqttSource, Product
from appliance.language import Text
from appliance.protocol.broker import FOR_OLDER_BOXES, HUB_BEAT, Hearing, payload_of, stay_connected
from appliance.protocol.parts import Inbox, Part
from appliance.telegrams.feeds import snapshot

import aiomqtt  # isort: skip  (after `broker`, which names the missing extra)

_NO_HUB = Text("受信できているハブがありません", "no hub is hearing anything")
_NO_SNAPSHOT = Text(
    f" は {snapshot.TYPE} ではないため無視しました", f" is unreadable: it is not a {snapshot.TYPE}"
)


class Subscriber(Part):
    def __init__(self, inbox: Inbox, settings: Mqtt, silence: float = 4 * HUB_BEAT, role: str = "in") -> None:
        """The broker hangs up on a client when another comes with its name and role."""
        self._inbox, self._settings, self._silence, self._role = inbox, settings, silence, role
        self._hubs: dict[str, tuple[float, frozenset[Product]]] = {}

    async def run(self) -> None:
        await stay_connected(self._settings, self._role, self.listen, self._inbox.down)

    async def listen(self, client: aiomqtt.Client) -> None:
        self._hubs = {}
        await client.subscribe(f"{self._settings.prefix}/telegram/+/+", qos=1)
        self._review()
        watch = asyncio.create_task(self._watch())
        try:
            async for message in client.messages:
                _, _, hub, kind = message.topic.value.split("/")
                if hub != self._settings.id and (data := payload_of(message)):
                    self._take(hub, kind, data, message.retain)
        finally:
            watch.cancel()

    def _take(self, hub: str, kind: str, data: bytes, retained: bool) -> None:
        if kind == "bulletins":
            # It may have been retained for days, so no other kind of telegram may come in this way.
            if snapshot.is_one(data):
                self._inbox.deliver(data, pushed=False)
            else:
                self._inbox.note(Text.same(f"{hub}/bulletins") + _NO_SNAPSHOT)
        elif kind == "tsunami" and not data.startswith(FOR_OLDER_BOXES):
            self._inbox.deliver(snapshot.wrap(data), pushed=False)
        elif retained:
            # The broker marks what it has kept. Only the tsunami's state is still news then.
            return
        elif kind in ("pushed", "fetched"):
            self._inbox.deliver(data, pushed=kind == "pushed")
        elif kind == "hearing":
            try:
                hearing = msgspec.json.decode(data, type=Hearing)
            except (msgspec.DecodeError, UnicodeError):
                return
            self._hubs[hub] = time.monotonic(), hearing.known(EVERYTHING)
            if hearing.time:
                self._inbox.tell_time(hearing.time)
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


def build(settings: MqttSource, inbox: Inbox, config: Config) -> Part:
    assert config.mqtt
    return Subscriber(inbox, config.mqtt)
