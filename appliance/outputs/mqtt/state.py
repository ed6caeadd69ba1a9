"""What a box says of itself, and how it finds that another speaks under its `id`."""

import asyncio
import secrets

import msgspec

from appliance.alarm.situation import Situation
from appliance.config.network import Mqtt
from appliance.language import Text
from appliance.protocol.broker import BoxState
from appliance.protocol.campus import JoinedDrill
from appliance.protocol.events import CautionChanged, Event, FaultChanged, Operated, SituationChanged
from appliance.protocol.parts import Host
from appliance.protocol.status import SelfTestResult
from appliance.reports import Grade

BEAT = 60.0
# Two beats have been missed.
OVERDUE = 2.5 * BEAT
# Starts the key of a hub's fault about another box.
OF_A_BOX = "box:"
MOST_FAULTS = 3


def twins(box: str) -> Text:
    return Text(
        f'2台の端末が同じ id "{box}" を使っています。[mqtt] の id を端末ごとに変えてください',
        f'two boxes use the same id "{box}": give each its own id in [mqtt]',
    )


class OwnState:
    def __init__(self, settings: Mqtt, joined: JoinedDrill, host: Host) -> None:
        self._settings, self.joined, self._host = settings, joined, host
        self.topic = f"{settings.prefix}/box/{settings.id}/state"
        self.changed = asyncio.Event()
        self._instance = secrets.token_hex(4)
        self._self_test: SelfTestResult | None = None
        self._twins: dict[str, asyncio.TimerHandle] = {}
        # The last Silence everywhere.
        self.obeyed = ""

    def notice(self, event: Event) -> None:
        # One that was refused tested nothing.
        if (
            isinstance(event, Operated)
            and event.action == "selftest"
            and (event.ok or self._host.status().self_test)
        ):
            self._self_test = SelfTestResult(time=event.time, passed=event.ok)
        if isinstance(event, SituationChanged | FaultChanged | CautionChanged | Operated):
            self.changed.set()

    def hear(self, state: BoxState) -> None:
        """What has just been published on this box's own topic."""
        if state.instance != self._instance:
            self._note_twin(state.instance, state.online)
        if not state.online:
            # The will of a twin, or of this box before a power cut, has taken the place of the truth.
            self.changed.set()

    def close(self) -> None:
        for instance in list(self._twins):
            self._note_twin(instance, False)

    def offline(self) -> bytes:
        name = self._host.config.site.name
        return msgspec.json.encode(BoxState(online=False, name=name, instance=self._instance))

    def online(self) -> bytes:
        status = self._host.status()
        live = Situation() if status.situation.drill else status.situation
        eew = live.eew if live.eew and not live.eew.cancelled else None
        # Or two hubs would each keep the other's fault alive for ever.
        own = [fault.text for fault in status.faults if not fault.key.startswith(OF_A_BOX)]
        state = BoxState(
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
            version=status.version,
            instance=self._instance,
            twin=bool(self._twins),
            own_faults=len(own),
            fault_texts=tuple(own[:MOST_FAULTS]),
            self_test=self._self_test,
            remote_drill=self._host.config.drill.remote,
            remote_silence=self._settings.remote_silence,
            joined=self.joined.call,
            in_drill=self.joined.running,
            obeyed=self.obeyed,
        )
        return msgspec.json.encode(state)

    def _note_twin(self, instance: str, online: bool) -> None:
        if timer := self._twins.pop(instance, None):
            timer.cancel()
        elif online:
            # So that the newcomer learns of it too.
            self.changed.set()
        if online:
            loop = asyncio.get_running_loop()
            self._twins[instance] = loop.call_later(OVERDUE, self._note_twin, instance, False)
        self._host.set_fault(f"twin:{self._settings.id}", twins(self._settings.id) if self._twins else None)
