"""The box on the campus broker: its state, its neighbours, calls to all, and a hub's telegrams."""

import asyncio
import re
from contextlib import suppress

import msgspec

from appliance.config.network import NAME_PATTERN, Mqtt
from appliance.language import Text
from appliance.outputs.mqtt import state
from appliance.outputs.mqtt.calls import Calls
from appliance.outputs.mqtt.catch_up import CatchUp
from appliance.outputs.mqtt.home_assistant import discovery
from appliance.outputs.mqtt.hub import Hub
from appliance.outputs.mqtt.roster import Roster
from appliance.outputs.mqtt.service_check import ServiceCheck
from appliance.protocol.broker import BoxState, Call, Hearing, payload_of, stay_connected
from appliance.protocol.campus import JoinedDrill, Roll
from appliance.protocol.events import Event, Noted
from appliance.protocol.kept import KeptFile
from appliance.protocol.parts import Host, Part
from appliance.protocol.waiting import comes

import aiomqtt  # isort: skip  (after `broker`, which names the missing extra)


class Broker(Part):
    def __init__(self, settings: Mqtt, roll: KeptFile[Roll], joined: JoinedDrill, host: Host) -> None:
        self._settings, self._host = settings, host
        self._hub = Hub(settings, host, CatchUp(settings)) if settings.republish else None
        self._service = ServiceCheck(settings, host)
        self._client: aiomqtt.Client | None = None
        self._own, self._roster = state.OwnState(settings, joined, host), Roster(settings, roll, host)
        self.campus = Calls(settings, host, self._own, self._roster, self._publish)

    async def run(self) -> None:
        will = aiomqtt.Will(self._own.topic, self._own.offline(), qos=1, retain=True)
        if self._hub:
            self._service.review_feeds()
        async with asyncio.TaskGroup() as group:
            if self._settings.lists:
                await self._roster.load()
                group.create_task(self._roster.run())
            await stay_connected(self._settings, "out", self._work, self._lost, will)

    async def close(self) -> None:
        self._own.close()
        await self._roster.close()

    def notice(self, event: Event) -> None:
        if self._hub:
            self._hub.notice(event)
            if isinstance(event, Noted) and event.topic == "source":
                self._service.review_feeds()
        self._own.notice(event)
        self.campus.notice(event)

    async def _publish(self, topic: str, payload: bytes) -> bool:
        with suppress(aiomqtt.MqttError):
            if self._client:
                await self._client.publish(topic, payload, qos=1)
                return True
        return False

    def _lost(self, cause: Text) -> None:
        self._host.set_fault("mqtt", cause, grace=self._host.config.system.fault_grace)
        self._roster.set_connected(False)

    async def _work(self, client: aiomqtt.Client) -> None:
        prefix = self._settings.prefix
        await client.subscribe(
            [
                (f"{prefix}/drill/+", 1),
                (f"{prefix}/telegram/+/silence", 1),
                (f"{prefix}/telegram/+/hearing", 0),
                (f"{prefix}/box/+/state" if self._settings.lists else self._own.topic, 0),
            ]
        )
        self._client = client
        self._host.set_fault("mqtt", None)
        try:
            async with asyncio.TaskGroup() as group:
                if self._hub:
                    group.create_task(self._hub.serve(client))
                    group.create_task(self._service.await_echoes())
                group.create_task(self._publish_state(client))
                async for message in client.messages:
                    with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
                        await self._take(message)
        except asyncio.CancelledError:
            # A broker does not send the will of a client that says goodbye.
            with suppress(aiomqtt.MqttError):
                await client.publish(self._own.topic, self._own.offline(), qos=1, retain=True, timeout=1)
            raise
        finally:
            self._client = None

    async def _publish_state(self, client: aiomqtt.Client) -> None:
        if self._settings.home_assistant:
            for topic, payload in discovery(self._settings, self._host.config.site.name, self._own.topic):
                await client.publish(topic, payload, qos=1, retain=True)
        while True:
            self._own.changed.clear()
            await client.publish(self._own.topic, self._own.online(), qos=1, retain=True)
            # The receipt follows all that the broker had retained, so whoever is missing now is missing.
            self._roster.set_connected(True)
            await comes(self._own.changed, state.BEAT)

    async def _take(self, message: aiomqtt.Message) -> None:
        _, kind, sender, *rest = message.topic.value.split("/")
        payload, own = payload_of(message), sender == self._settings.id
        if not re.fullmatch(NAME_PATTERN, sender):
            return
        if kind == "box" and not own:
            if payload:
                self._roster.hear(sender, msgspec.json.decode(payload, type=BoxState), message.retain)
            else:
                self._roster.drop(sender)
        elif message.retain:
            return
        elif kind == "box":
            self._own.hear(msgspec.json.decode(payload, type=BoxState))
        elif rest == ["hearing"]:
            if own:
                self._service.echo.set()
            if sent := msgspec.json.decode(payload, type=Hearing).sent:
                self.campus.tell_time(sender, sent)
        else:
            await self.campus.hear(sender, msgspec.json.decode(payload, type=Call), silence=kind != "drill")
