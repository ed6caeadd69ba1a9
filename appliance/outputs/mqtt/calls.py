"""Calls to every box: start a drill, stop it, Silence. There is no other, so none can release a latch."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Awaitable, Callable
from datetime import datetime
from math import inf

import msgspec

from appliance.config.network import Mqtt
from appliance.config.values import plain
from appliance.language import COMMA, Problem, Text
from appliance.outputs.mqtt.roster import Member, Roster
from appliance.outputs.mqtt.state import OwnState
from appliance.protocol.broker import Call
from appliance.protocol.events import DrillChanged, Event, Spoke, Switched
from appliance.protocol.parts import Host
from appliance.protocol.requests import Silence, StartDrill, StopDrill
from appliance.protocol.waiting import comes
from appliance.reports.wording import span_label

# In seconds.
_STALE = 30.0
_ECHO = _ANSWERS = 3.0
# Answers that were on their way when the drill ended still belong on its record.
_LAST_ANSWERS = 0.5
_KEPT_BEATS = 12
_MOST_NAMED = 10


class Calls:
    def __init__(
        self,
        settings: Mqtt,
        host: Host,
        own: OwnState,
        roster: Roster,
        publish: Callable[[str, bytes], Awaitable[bool]],
    ) -> None:
        self._settings, self._host, self._own, self._roster = settings, host, own, roster
        self._publish = publish
        self._drill_topic = f"{settings.prefix}/drill/{settings.id}"
        self._echoes: dict[str, asyncio.Event] = {}
        self._seen: deque[str] = deque(maxlen=256)
        # How far each hub's clock was ahead of the monotonic one, at its last few signs of life.
        self._clocks: dict[str, deque[float]] = {}
        self._started, self._last_rise = time.monotonic(), -inf
        self._joined = own.joined
        if self._joined.running and not host.status().situation.drill:
            self._joined.running = self._joined.leads = False

    @property
    def leads_drill(self) -> bool:
        return self._joined.leads

    @property
    def others_in_drill(self) -> bool:
        return any(box.in_drill and box.shown.online for box in self._roster.members.values())

    def notice(self, event: Event) -> None:
        if isinstance(event, DrillChanged) and not event.running and self._joined.running:
            self._joined.running = self._joined.leads = False
            self._own.changed.set()
            asyncio.get_running_loop().call_later(_LAST_ANSWERS, self._roster.end_record, self._joined.call)
        elif (isinstance(event, Spoke) or (isinstance(event, Switched) and event.on)) and not event.repeat:
            self._last_rise = time.monotonic()

    # Calling

    async def start_drill(self, request: StartDrill, start_here: Callable[[], None]) -> None:
        call = self._new(Call(request.scenario, request.intensity, request.grade))
        await self._send(self._drill_topic, call, Text("一斉訓練", "the drill"))
        start_here()
        self._joined.leads = True
        self._join(call)

    async def stop_drill(self) -> Text:
        await self._send(self._drill_topic, self._new(Call("stop")), Text("訓練の一斉中止", "the stop"))
        await self._roster.wait_for(lambda box: not (box.in_drill and box.shown.version), _ANSWERS)
        done = Text("ほかの端末にも中止を送りました", "the other boxes were told to stop")
        return done + self._but(lambda box: box.in_drill)

    async def silence(self) -> Text:
        call, topic = self._new(Call()), f"{self._settings.prefix}/telegram/{self._settings.id}/silence"
        await self._send(topic, call, Text("一斉消音", "Silence"))

        def obeyed(box: Member) -> bool:
            return bool(box.state and box.state.obeyed == call.id)

        await self._roster.wait_for(lambda box: obeyed(box) or not box.shown.remote_silence, _ANSWERS)
        done = Text("許可している端末にも消音を送りました", "Silence was sent to the boxes that allow it")
        return done + self._but(
            lambda box: not obeyed(box) and (box.shown.remote_silence or box.shown.alert or box.shown.drill)
        )

    def forget(self, box: str) -> Text:
        return self._roster.forget(plain(box))

    def _new(self, call: Call) -> Call:
        return msgspec.structs.replace(call, id=secrets.token_hex(8), time=self._host.status().time)

    async def _send(self, topic: str, call: Call, what: Text) -> None:
        """A broker drops what its access list forbids without a word, so only the echo proves it sent."""
        echo = self._echoes[call.id] = asyncio.Event()
        try:
            if not (await self._publish(topic, msgspec.json.encode(call)) and await comes(echo, _ECHO)):
                raise Problem(
                    f"{what.ja}を送れません。ブローカーへの接続と、この装置の書き込み権限を確認してください",
                    f"{what.en} was not sent: the broker is away, or does not let this box publish {topic}",
                )
        finally:
            del self._echoes[call.id]

    def _but(self, left: Callable[[Member], bool]) -> Text:
        labels = [box.label for box in self._roster.members.values() if left(box)]
        if not labels:
            return Text("", "")
        more = len(labels) - _MOST_NAMED
        rest = [Text(f"ほか {more} 台", f"{more} more")] if more > 0 else []
        return Text(
            "。次の端末は現地で止めてください: ", "; these must be stopped on the spot: "
        ) + COMMA.join([*labels[:_MOST_NAMED], *rest])

    # Being called

    def tell_time(self, hub: str, sent: datetime) -> None:
        self._clocks.setdefault(hub, deque(maxlen=_KEPT_BEATS)).append(sent.timestamp() - time.monotonic())

    async def hear(self, sender: str, call: Call, *, silence: bool) -> None:
        starts = not silence and call.scenario != "stop"
        # Only the first release's calls have no number and no time, and it can only start a drill.
        if call.id in self._seen or not (starts or (call.id and call.time)):
            return
        if call.id:
            self._seen.append(call.id)
        if sender == self._settings.id:
            if echo := self._echoes.get(call.id):
                if starts:
                    self._roster.drill_called(call.id)
                echo.set()
            return
        issued, by = self._issued(sender, call), f"mqtt:{sender}"
        # One from before the start may have been obeyed already.
        if issued < max(time.monotonic() - _STALE, self._started):
            age = span_label(time.monotonic() - issued)
            self._host.note(
                "peers",
                Text(
                    f"{sender} からの指令は {age.ja}前のものだったため無視しました",
                    f"a call from {sender} was {age.en} old and was ignored",
                ),
            )
        elif silence:
            # Rule 20: whoever pressed it cannot have meant what began to sound afterwards.
            if self._settings.remote_silence and self._last_rise <= issued:
                self._own.obeyed = call.id
                await self._host.perform(Silence(by=by))
        elif call.scenario == "stop":
            if self._joined.running:
                self._joined.leads = False
                await self._host.perform(StopDrill(by=by, keep_plans=True))
        else:
            self._roster.drill_called(call.id)
            request = StartDrill(by=by, scenario=call.scenario, intensity=call.intensity, grade=call.grade)
            if self._host.config.drill.remote and (await self._host.perform(request)).ok:
                self._join(call)

    def _issued(self, sender: str, call: Call) -> float:
        """On the monotonic clock. A hub's call is judged by the hub's own clock, so neither need be right."""
        if call.time is None:
            return time.monotonic()
        clock = self._clocks.get(sender) or [self._host.status().time.timestamp() - time.monotonic()]
        return call.time.timestamp() - max(clock)

    def _join(self, call: Call) -> None:
        self._joined.call, self._joined.running = call.id, True
        self._own.changed.set()
        self._roster.begin_record()
