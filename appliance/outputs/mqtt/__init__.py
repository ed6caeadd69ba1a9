"""The box on the campus broker: its state, its neighbours, drills for all, and a hub's telegrams."""

import asyncio
import re
from contextlib import suppress

import msgspec

from appliance.alarm.situation import Situation
from appliance.config.network import NAME_PATTERN, Mqtt
from appliance.language import Problem, Text
from appliance.outputs.mqtt.home_assistant import discovery
from appliance.protocol.broker import BoxState, DrillCall, payload_of, stay_connected
from appliance.protocol.events import CautionChanged, Event, FaultChanged, SituationChanged
from appliance.protocol.parts import Host, Part
from appliance.protocol.requests import StartDrill
from appliance.protocol.status import BoxStatus, PeerStatus
from appliance.protocol.waiting import comes
from appliance.reports import Grade

# After `broker`, which names the missing extra.
import aiomqtt  # isort: skip
from appliance.outputs.mqtt.hub import Hub  # isort: skip

_STATE_BEAT = 60.0
_MOST_PEERS = 1000


class Broker(Part):
    def __init__(self, settings: Mqtt, host: Host) -> None:
        self._settings, self._host = settings, host
        self._hub = Hub(settings, host) if settings.republish else None
        self._state_topic = f"{settings.prefix}/box/{settings.id}/state"
        self._client: aiomqtt.Client | None = None
        self._changed, self._drill_echoed = asyncio.Event(), asyncio.Event()
        self._peers: dict[str, PeerStatus] = {}

    async def run(self) -> None:
        will = aiomqtt.Will(self._state_topic, self._offline(), qos=1, retain=True)
        await stay_connected(self._settings, "out", self._work, self._lost, will)

    async def close(self) -> None:
        self._host.set_peers(())

    def notice(self, event: Event) -> None:
        if self._hub:
            self._hub.notice(event)
        if isinstance(event, SituationChanged | FaultChanged | CautionChanged):
            self._changed.set()

    async def broadcast_drill(self, request: StartDrill) -> None:
        """A broker drops what its access list forbids without a word, so only the echo proves it sent."""
        call = msgspec.json.encode(DrillCall(request.scenario, request.intensity, request.grade))
        self._drill_echoed.clear()
        with suppress(aiomqtt.MqttError, TimeoutError):
            if self._client:
                await self._client.publish(f"{self._settings.prefix}/drill/{self._settings.id}", call, qos=1)
                await asyncio.wait_for(self._drill_echoed.wait(), 3)
                return
        raise Problem(
            "一斉訓練を送れません。ブローカーへの接続と、この装置の書き込み権限を確認してください",
            "the drill was not sent: the broker is away, or does not let this box publish drills",
        )

    def _offline(self) -> bytes:
        return msgspec.json.encode(BoxState(online=False, name=self._host.config.site.name))

    def _lost(self, cause: Text) -> None:
        self._host.set_fault("mqtt", cause, grace=self._host.config.system.fault_grace)
        # Nothing is known of them now, and that must not read as "all is well".
        self._peers = {
            name: msgspec.structs.replace(peer, online=False) for name, peer in self._peers.items()
        }
        self._host.set_peers(tuple(self._peers.values()))

    async def _work(self, client: aiomqtt.Client) -> None:
        settings = self._settings
        await client.subscribe(f"{settings.prefix}/drill/+", qos=1)
        if bool(self._hub) if settings.list_boxes is None else settings.list_boxes:
            await client.subscribe(f"{settings.prefix}/box/+/state")
        self._client = client
        self._host.set_fault("mqtt", None)
        try:
            async with asyncio.TaskGroup() as group:
                if self._hub:
                    group.create_task(self._hub.serve(client))
                group.create_task(self._publish_state(client))
                async for message in client.messages:
                    await self._take(message)
        except asyncio.CancelledError:
            # A broker does not send the will of a client that says goodbye.
            with suppress(aiomqtt.MqttError):
                await client.publish(self._state_topic, self._offline(), qos=1, retain=True, timeout=1)
            raise
        finally:
            self._client = None

    async def _publish_state(self, client: aiomqtt.Client) -> None:
        if self._settings.home_assistant:
            for topic, payload in discovery(self._settings, self._host.config.site.name, self._state_topic):
                await client.publish(topic, payload, qos=1, retain=True)
        while True:
            self._changed.clear()
            state = msgspec.json.encode(state_of(self._host.status()))
            await client.publish(self._state_topic, state, qos=1, retain=True)
            await comes(self._changed, _STATE_BEAT)

    async def _take(self, message: aiomqtt.Message) -> None:
        _, kind, sender, *_ = message.topic.value.split("/")
        if sender == self._settings.id:
            if kind == "drill":
                self._drill_echoed.set()
            return
        if not re.fullmatch(NAME_PATTERN, sender):
            return
        with suppress(msgspec.DecodeError, UnicodeError):
            if kind == "box":
                self._note_peer(sender, payload_of(message))
            elif self._host.config.drill.remote and not message.retain:
                call = msgspec.json.decode(payload_of(message), type=DrillCall)
                await self._host.perform(
                    StartDrill(
                        by=f"mqtt:{sender}",
                        scenario=call.scenario,
                        intensity=call.intensity,
                        grade=call.grade,
                    )
                )

    def _note_peer(self, sender: str, payload: bytes) -> None:
        if not payload:
            self._peers.pop(sender, None)
        elif sender in self._peers or len(self._peers) < _MOST_PEERS:
            state = msgspec.json.decode(payload, type=BoxState)
            self._peers[sender] = PeerStatus(
                id=sender,
                name=state.name[:100],
                online=state.online,
                alert=state.alert,
                drill=state.drill,
                faults=state.faults,
                cautions=state.cautions,
                last_heard=state.time,
            )
        self._host.set_peers(tuple(self._peers[name] for name in sorted(self._peers)))


def state_of(status: BoxStatus) -> BoxState:
    live = Situation() if status.situation.drill else status.situation
    eew = live.eew if live.eew and not live.eew.cancelled else None
    return BoxState(
        online=True,
        name=status.name,
        time=status.time,
        alert=live.alert,
        drill=status.situation.drill,
        eew=eew is not None,
        intensity=eew.intensity if eew else None,
        tsunami=live.tsunami.grade if live.tsunami else Grade.NONE,
        faults=len(status.faults),
        cautions=len(status.cautions),
    )
