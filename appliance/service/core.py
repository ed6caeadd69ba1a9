"""The box without its devices: the engine, the links into it, its drills and its health."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING

from appliance import VERSION
from appliance.alarm.decision import Switch
from appliance.alarm.known.shaking import QUIET
from appliance.alarm.machine import Alarm
from appliance.alarm.memory import Memory
from appliance.alarm.reasons import explain
from appliance.config import Config
from appliance.language import Text
from appliance.protocol.events import CautionChanged, DrillChanged, Event, FaultChanged, Noted
from appliance.protocol.status import BoxStatus, RelayStatus
from appliance.reports.bulletin import Snapshot
from appliance.service.clock import Clock, Reading
from appliance.service.deafness import HAZARDS, deafness
from appliance.service.drills import Drills
from appliance.service.engine import Engine
from appliance.service.faults import Faults
from appliance.service.links import Link
from appliance.service.narration import reason_of, timing_of
from appliance.store import Saved
from appliance.store.recall import recall
from appliance.telegrams.eew import other_regions

if TYPE_CHECKING:
    from appliance.outputs.voice.script import Phrasebook

_STATE_LOST = Text(
    "保存した状態を読めません。保持中だったリレーや津波警報が失われたおそれがあります。現場を確認して復帰（reset）してください",
    "the saved state is lost, and with it any latch or tsunami grade; check the site, then reset",
)

# Seconds. Longer than a feed's restart or a router's, and far shorter than the wait for a quake.
LONG_OUTAGE = 600.0


class Core:
    def __init__(
        self,
        config: Config,
        phrasebook: "Phrasebook | None",
        clock: Clock,
        saved: Saved,
        boot: str,
        save: Callable[[bytes], None],
        listener: Callable[[Event], None],
    ) -> None:
        self.config, self.clock, self._listener = config, clock, listener
        self._started, self._stopping = self.wall(), False
        self._faults = Faults(self.wall, self._fault_changed)
        self._cautions = Faults(self.wall, self._caution_changed)
        try:
            memory, self._state_lost = recall(saved.memory, config), saved.lost
        except ValueError:
            memory, self._state_lost = Memory(), True
        memory.restart(boot)
        alarm = Alarm(config, timing_of(phrasebook), clock.now(), memory)
        self.engine = Engine(alarm, clock, self.publish, save, self.set_fault)
        self.engine.phrasebook = phrasebook
        self.drills = Drills(self.engine, clock)
        self.links: dict[str, Link] = {}
        # What was saved of the seismic switch is no ground for a fault until it has been read again.
        self._switch_is_read = self._switch_has_tripped = False

    def start(self, connect: Callable[[], None]) -> list[Switch]:
        """`connect` gives the engine its coils and its speaker. Returns the switches that were restored."""
        # Worked out before the pins are claimed, so that a restored latch never passes through "off".
        restored = list(self.engine.alarm.switches(self.clock.now()))
        self._connect(connect)
        self.set_fault("state:lost", _STATE_LOST if self._state_lost else None)
        return restored

    def configure(self, config: Config, phrasebook: "Phrasebook | None", connect: Callable[[], None]) -> None:
        self.config, self.engine.phrasebook = config, phrasebook
        self.engine.alarm.configure(config, timing_of(phrasebook), self.clock.now())
        self._connect(connect)

    def stop(self) -> None:
        self._stopping = True
        self.drills.ended()
        self.engine.close()
        self._faults.close()
        self._cautions.close()

    def keep_house(self) -> None:
        """About once a second."""
        self.set_fault("clock", self.clock.review())
        self.set_fault("late", self.engine.lateness())
        self.review_overrides()
        self._review_switch()
        if self.engine.situation.advisory:
            # It ends by the calendar, which sets no timer.
            self.engine.act()

    def sense_shaking(self, tripped: bool) -> None:
        shaking = self.engine.alarm.memory.shaking
        before, self._switch_is_read = shaking.limit, True
        self.engine.act(lambda now: self.engine.alarm.sense_shaking(tripped, now))
        self._switch_has_tripped |= tripped
        self._review_switch()
        if shaking.limit > before:
            # On the record even if it moves nothing.
            rang = any(trigger.when.shaking for trigger in self.config.triggers.values())
            text = Text("感震器が作動しました", "the seismic switch has tripped")
            self.publish(Noted(time=self.wall(), topic="source", text=text, rang=rang))

    def review_overrides(self) -> None:
        overridden = self.engine.alarm.overridden(self.clock.now())
        notices = [
            Text(f"{name} は強制復帰中です（継続中: {why.ja}）", f"{name} is forced off despite {why.en}")
            for name, why in zip(overridden, map(explain, overridden.values()), strict=True)
        ]
        self._cautions.set("forced", Text("。", "; ").join(notices) if notices else None)

    def status(self) -> BoxStatus:
        config, on, now = self.config, self.engine.alarm.on, self.clock.now()
        error, own = self.clock.error(now), config.instructions
        return BoxStatus(
            time=now.wall,
            started=self._started,
            clock_error=None if error is None else round(error, 1),
            version=VERSION,
            name=config.site.name,
            regions=tuple(region.name for region in config.site.regions),
            coasts=tuple(coast.name for coast in config.site.coasts),
            situation=self.engine.situation,
            countdown=config.display.countdown,
            languages=config.display.languages,
            earthquake_instruction=own.earthquake.text if own.earthquake else None,
            tsunami_instruction=own.tsunami.text if own.tsunami else None,
            relays=tuple(
                RelayStatus(
                    name=relay.name,
                    mode=relay.mode,
                    on=relay.name in on,
                    reason=reason_of(on[relay.name]) if relay.name in on else None,
                )
                for relay in config.relays
            ),
            sources=tuple(link.status(now) for link in self.links.values()),
            faults=tuple(self._faults.active.values()),
            cautions=tuple(self._cautions.active.values()),
        )

    def publish(self, event: Event) -> None:
        if isinstance(event, DrillChanged) and not event.running:
            self.drills.ended()
        self._listener(event)

    def wall(self) -> datetime:
        return self.clock.now().wall

    def set_fault(self, key: str, text: Text | None, *, grace: float = 0) -> None:
        if not self._stopping:
            self._faults.set(key, text, grace=grace)

    def set_caution(self, key: str, text: Text | None) -> None:
        if not self._stopping:
            self._cautions.set(key, text, grace=self.config.system.fault_grace)

    def consult_clock(self, told: datetime) -> Reading | None:
        reading = self.clock.consult(told)
        self.set_fault("clock", self.clock.review())
        return reading

    def tsunami_snapshot(self) -> Snapshot | None:
        return self.engine.alarm.memory.tsunami.snapshot()

    def note_source(self, text: Text) -> None:
        if not self._stopping:
            self.publish(Noted(time=self.wall(), topic="source", text=text))

    def link_changed(self) -> None:
        if self._stopping:
            return
        live = {product for link in self.links.values() if link.is_up for product in link.products}
        for link in self.links.values():
            # A spare feed must not be found dead on the day that it is needed.
            self._cautions.set(f"down:{link.name}", link.outage, grace=LONG_OUTAGE)
        for hazard in HAZARDS:
            fault, caution = deafness(self.config, live, hazard)
            key, grace = f"source:{hazard}", self.config.system.fault_grace
            was_deaf = key in self._faults.active
            self._faults.set(key, fault, grace=grace)
            # A caution lasts through a short outage, and follows a fault at once: the box was never well.
            if (
                caution
                or not fault
                or key in self._faults.active
                or f"coverage:{hazard}" not in self._cautions.active
            ):
                self._cautions.set(f"coverage:{hazard}", caution, grace=0 if was_deaf else grace)

    def _connect(self, connect: Callable[[], None]) -> None:
        kept = {link.source: link for link in self.links.values()}
        self.links = {
            source.name: kept.get(source) or Link(source, self.engine.receive, self)
            for source in self.config.sources
        }
        for gone in set(kept.values()) - set(self.links.values()):
            self._cautions.set(f"down:{gone.name}", None)
        self.engine.other_regions = other_regions([region.code for region in self.config.site.regions])
        connect()
        self.engine.act()
        self.link_changed()

    def _review_switch(self) -> None:
        switch, shaking, trouble = self.config.seismic_switch, self.engine.alarm.memory.shaking, None
        monotonic = self.clock.now().monotonic
        # Not at each pause, since it opens and closes with the waves.
        if (
            self._switch_has_tripped
            and switch
            and not shaking.tripped
            and monotonic >= shaking.paused + QUIET
        ):
            self._switch_has_tripped = False
            self.note_source(Text("感震器は復帰しています", "the seismic switch is at rest again"))
        if switch and self._switch_is_read and shaking.is_stuck(monotonic):
            trouble = Text(
                f"感震器（GPIO{switch.pin}）が作動したままで、次の揺れを感知できません。"
                "感震器の復帰、配線、contact の設定を確認してください",
                f"the seismic switch on GPIO{switch.pin} is stuck, and cannot tell of more shaking; "
                "reset it, and check its wiring and `contact`",
            )
        self.set_fault("seismic-switch", trouble)

    def _fault_changed(self, key: str, active: bool, text: Text) -> None:
        # Later, since a relay that fails says so in the middle of the alarm's commands.
        event = FaultChanged(time=self.wall(), key=key, active=active, text=text)
        asyncio.get_running_loop().call_soon(self._show_fault, event)

    def _show_fault(self, event: FaultChanged) -> None:
        self.engine.act(lambda now: self.engine.alarm.set_faulty(bool(self._faults.active), now))
        self.publish(event)
        if event.active and event.key.startswith("source:"):
            self.link_changed()

    def _caution_changed(self, key: str, active: bool, text: Text) -> None:
        self.publish(CautionChanged(time=self.wall(), key=key, active=active, text=text))
