"""The box that passes its telegrams on to the others."""

import asyncio
import secrets
from collections import deque
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import msgspec

from appliance.config.network import Mqtt
from appliance.config.sources import MqttSource
from appliance.outputs.mqtt.catch_up import CatchUp
from appliance.outputs.mqtt.split import EarlierParts
from appliance.protocol.broker import FOR_OLDER_BOXES, HUB_BEAT, Hearing
from appliance.protocol.events import Event, Heard, Noted, Operated
from appliance.protocol.parts import Host
from appliance.protocol.waiting import comes
from appliance.reports import Grade, Tsunami
from appliance.telegrams.encode import tsunami_code
from appliance.telegrams.feeds import snapshot

if TYPE_CHECKING:
    import aiomqtt

# Seconds that a telegram may wait for the broker. A tsunami warning is made good by the retained state.
_PATIENCE = 10.0
_MOST_WAITING = 256
# A box takes no grade from a snapshot that is a day old, since its hub may be long dead.
_VOUCH_AGAIN = 6 * 3600.0
# A box catches up at the first sign of life that it hears, and during an EEW it cannot wait.
_URGENT_BEAT = 0.5


class Hub:
    def __init__(self, settings: Mqtt, host: Host, catch_up: CatchUp | None = None) -> None:
        self._settings, self._host, self._catch_up = settings, host, catch_up
        self._topic = f"{settings.prefix}/telegram/{settings.id}"
        self._waiting: deque[tuple[float, bytes, bool]] = deque(maxlen=_MOST_WAITING)
        self._wake, self._links_changed, self._tsunami_changed = (asyncio.Event() for _ in range(3))
        self._earlier = EarlierParts()
        self._grades_sent: dict[int | None, Grade | None] = {}

    def notice(self, event: Event) -> None:
        if isinstance(event, Noted) and event.topic in ("ready", "source"):
            self._links_changed.set()
        if isinstance(event, Operated) and event.action == "clear_tsunami":
            self._tsunami_changed.set()
        if not isinstance(event, Heard):
            return
        messages = (*self._earlier.of(event), event.data) if event.source in self._settings.republish else ()
        # With no verdicts and no error it is a part, which each box joins for itself.
        if messages and (
            any(not each.stale for each in event.verdicts) or not (event.verdicts or event.error)
        ):
            self._waiting += [(asyncio.get_running_loop().time(), each, event.pushed) for each in messages]
            self._wake.set()
        if self._catch_up:
            calm = not self._catch_up.has_eew(event.time)
            self._catch_up.hear(event, messages)
            if calm and self._catch_up.has_eew(event.time):
                self._links_changed.set()
        if any(isinstance(verdict.report, Tsunami) for verdict in event.verdicts) and self._is_news(event):
            self._tsunami_changed.set()

    def _is_news(self, heard: Heard) -> bool:
        """What another hub said is news only if it moves a grade, or two would answer each other for ever."""
        source = next((each for each in self._host.config.sources if each.name == heard.source), None)
        if isinstance(source, MqttSource):
            return _grades(self._host.tsunami_snapshot()) != self._grades_sent
        return source is not None

    async def serve(self, client: "aiomqtt.Client") -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._beat(client))
            group.create_task(self._retain_tsunami_state(client))
            while True:
                self._wake.clear()
                while self._waiting:
                    since, data, pushed = self._waiting.popleft()
                    if asyncio.get_running_loop().time() - since < _PATIENCE:
                        # QoS 0, since waiting for each receipt would hold up the next warning.
                        await client.publish(f"{self._topic}/{'pushed' if pushed else 'fetched'}", data)
                await self._wake.wait()

    async def _retain_tsunami_state(self, client: "aiomqtt.Client") -> None:
        while True:
            self._tsunami_changed.clear()
            if state := self._host.tsunami_snapshot():
                self._grades_sent = _grades(state)
                telegram = FOR_OLDER_BOXES + tsunami_code(state)[len(FOR_OLDER_BOXES) :]
                vouched = self._sources_time() or self._host.status().time
                whole = snapshot.wrap(telegram, vouched, state.bulletins)
                await client.publish(f"{self._topic}/bulletins", whole, qos=1, retain=True)
                await client.publish(f"{self._topic}/tsunami", telegram, qos=1, retain=True)
            await comes(self._tsunami_changed, _VOUCH_AGAIN if self._grades_sent else None)

    def _sources_time(self) -> datetime | None:
        status = self._host.status()
        if status.clock_error is None or all(source.clock_error is None for source in status.sources):
            return None
        return status.time - timedelta(seconds=status.clock_error)

    async def _beat(self, client: "aiomqtt.Client") -> None:
        connection = None
        if self._catch_up:
            self._catch_up.reconnected()
            connection = secrets.token_hex(4)
        while True:
            self._links_changed.clear()
            if self._catch_up:
                await self._catch_up.publish(client)
            status = self._host.status()
            up = {source.name for source in status.sources if source.up}
            passed_on = [
                s for s in self._host.config.sources if s.name in up and s.name in self._settings.republish
            ]
            products = tuple(sorted({product for source in passed_on for product in source.products}))
            hearing = Hearing(
                products, "warned_intensity" not in products, self._sources_time(), status.time, connection
            )
            await client.publish(f"{self._topic}/hearing", msgspec.json.encode(hearing))
            urgent = self._catch_up and self._catch_up.has_eew(status.time)
            await comes(self._links_changed, min(_URGENT_BEAT, HUB_BEAT) if urgent else HUB_BEAT)


def _grades(state: Tsunami | None) -> dict[int | None, Grade | None]:
    """Of the coasts that have one."""
    return {area.code: area.grade for area in (state.areas if state else ()) if area.grade is not Grade.NONE}
