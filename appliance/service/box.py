"""The running box: its start, its upkeep, its reload and its stop."""

import asyncio
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from appliance import VERSION, check
from appliance.alarm.machine import Alarm
from appliance.alarm.memory import Memory
from appliance.config import Config, load
from appliance.language import Problem, Text
from appliance.outputs.gpio import Pins
from appliance.protocol.events import DrillChanged, Event, FaultChanged, Noted
from appliance.protocol.requests import Reply, Request
from appliance.protocol.status import BoxStatus, PeerStatus, RelayStatus
from appliance.reports import Tsunami
from appliance.service import coverage
from appliance.service.clock import Clock
from appliance.service.control import lock_state_dir
from appliance.service.daily_check import daily_check
from appliance.service.desk import Desk
from appliance.service.engine import Engine
from appliance.service.faults import Faults
from appliance.service.narration import events_of, phrasebook_for, reason_of, timing_of
from appliance.service.wiring import Wiring
from appliance.store import Store

Listener = Callable[[Event], None]

_FIRST_CHECK, _DAY = 600.0, 86_400.0
_STATE_LOST = Text(
    "保存した状態を読めません。保持中だったリレーや津波警報が失われたおそれがあります。現場を確認して復帰（reset）してください",
    "the saved state is lost, and with it any latch or tsunami grade; check the site, then reset",
)


def boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return os.urandom(8).hex()


class Box:
    """Create it on the loop, then `start` and `stop` it."""

    def __init__(
        self,
        path: Path,
        config: Config,
        pins: Pins,
        listeners: Iterable[Listener] = (),
        clock: Clock | None = None,
    ) -> None:
        self.path, self.config, self.pins = path, config, pins
        self.clock = clock or Clock()
        # Called once a second by the loop that moves the pins.
        self.on_tick: Callable[[], None] = lambda: None
        # Speech is decided and logged, but no sound card is opened.
        self.mute = False
        self._listeners = list(listeners)
        self._lock = lock_state_dir(config.system.state_dir)
        self._peers: tuple[PeerStatus, ...] = ()
        self._started = self.wall()
        self._reloading = asyncio.Lock()
        self._upkeep: asyncio.Task[None] | None = None
        self._stopping = False
        self.faults = Faults(self.wall, self._fault_changed)
        self.store = Store(config.system.state_dir, config.system.history_days, self)
        memory, self._state_lost = self._recall()
        phrasebook = phrasebook_for(config)
        self.engine = Engine(Alarm(config, timing_of(phrasebook), self.clock.now(), memory), self.clock, self)
        self.engine.phrasebook = phrasebook
        self.desk = Desk(self)
        self.wiring = Wiring(self)

    async def start(self) -> None:
        now = self.clock.now()
        # Worked out before the pins are claimed, so that a restored latch never passes through "off".
        restored = list(self.engine.alarm.commands(now))
        self.wiring.connect(self.config)
        self.engine.act()
        self.set_fault("state:lost", _STATE_LOST if self._state_lost else None)
        self.link_changed()
        self._upkeep = asyncio.create_task(self._keep_house())
        await self.wiring.parts.opened()
        simulated = Text("（ピンは模擬）", " on simulated pins") if self.pins.simulated else Text("", "")
        self.publish(Noted(time=self.wall(), topic="ready", text=Text("起動しました", "ready") + simulated))
        still_on = [c for c in restored if getattr(c, "output", None) in self.engine.alarm.on]
        for event in events_of(still_on, now.wall, None):
            self.publish(event)

    async def stop(self) -> None:
        self._stopping = True
        if self._upkeep:
            self._upkeep.cancel()
        self.desk.drills.ended()
        self.engine.close()
        self.wiring.relays.park(self.engine.alarm.remember().latched)
        self.publish(Noted(time=self.wall(), topic="stopped", text=Text("停止しました", "stopped")))
        await self.wiring.unplug()
        await self.wiring.parts.stop(["store"])
        self.faults.close()
        if self._lock is not None:
            os.close(self._lock)

    async def reload(self) -> None:
        """Raises `Problem`, and changes nothing, if the file is bad."""
        async with self._reloading:
            config = await asyncio.to_thread(self._load_checked)
            phrasebook = await asyncio.to_thread(phrasebook_for, config)
            await self.wiring.unplug_for(config)
            self.config, self.engine.phrasebook = config, phrasebook
            self.store.history_days = config.system.history_days
            self.engine.alarm.configure(config, timing_of(phrasebook), self.clock.now())
            self.wiring.connect(config)
            self.engine.act()
            self.link_changed()
            if config.mqtt is None:
                self._peers = ()
            await self.wiring.parts.opened()

    def status(self) -> BoxStatus:
        config, on, planned = self.config, self.engine.alarm.on, self.desk.planned
        return BoxStatus(
            time=self.wall(),
            started=self._started,
            version=VERSION,
            name=config.site.name,
            regions=tuple(region.name for region in config.site.regions),
            coasts=tuple(coast.name for coast in config.site.coasts),
            simulated=self.pins.simulated,
            situation=self.engine.situation,
            countdown=config.display.countdown,
            self_test=self.desk.self_testing,
            next_drill=planned.at if planned else None,
            relays=tuple(
                RelayStatus(
                    name=relay.name,
                    mode=relay.mode,
                    on=relay.name in on,
                    reason=reason_of(on[relay.name]) if relay.name in on else None,
                )
                for relay in config.relays
            ),
            sources=tuple(link.status() for link in self.wiring.links.values()),
            faults=tuple(self.faults.active.values()),
            peers=self._peers,
        )

    async def perform(self, request: Request) -> Reply:
        return await self.desk.perform(request)

    def publish(self, event: Event) -> None:
        if isinstance(event, DrillChanged) and not event.running:
            self.desk.drills.ended()
        self.wiring.parts.notice(event)
        for listener in self._listeners:
            with suppress(Exception):
                listener(event)

    def wall(self) -> datetime:
        return self.clock.now().wall

    def save(self, memory: bytes) -> None:
        self.store.save(memory)

    def set_fault(self, key: str, text: Text | None, *, grace: float = 0) -> None:
        if not self._stopping:
            self.faults.set(key, text, grace=grace)

    def tsunami_state(self) -> Tsunami | None:
        return self.engine.alarm.tsunami_state()

    def set_peers(self, peers: tuple[PeerStatus, ...]) -> None:
        self._peers = peers

    def note_source(self, text: Text) -> None:
        if not self._stopping:
            self.publish(Noted(time=self.wall(), topic="source", text=text))

    def link_changed(self) -> None:
        live = {product for link in self.wiring.links.values() if link.is_up for product in link.products}
        for hazard, trouble in coverage.deafness(self.config, live).items():
            self.set_fault(f"source:{hazard}", trouble, grace=self.config.system.fault_grace)

    def _fault_changed(self, event: FaultChanged) -> None:
        # Later, since a relay that fails says so in the middle of the alarm's commands.
        asyncio.get_running_loop().call_soon(self._show_fault, event)

    def _show_fault(self, event: FaultChanged) -> None:
        self.engine.act(lambda now: self.engine.alarm.set_faulty(bool(self.faults.active), now))
        self.publish(event)

    def _recall(self) -> tuple[Memory, bool]:
        saved, boot = self.store.load(), boot_id()
        try:
            return (Memory.decode(saved.memory, boot) if saved.memory else Memory(boot=boot)), saved.lost
        except ValueError:
            return Memory(boot=boot), True

    def _load_checked(self) -> Config:
        config = load(self.path)
        check.cautions(config)
        for key in ("state_dir", "gpio"):
            if getattr(config.system, key) != getattr(self.config.system, key):
                raise Problem(
                    f"[system] {key} の変更には再起動が必要です",
                    f"a change of [system] {key} needs a restart",
                )
        return config

    async def _keep_house(self) -> None:
        next_check = self.clock.now().monotonic + _FIRST_CHECK
        while True:
            self.on_tick()
            self.set_fault("clock", self.clock.review())
            self.wiring.relays.retry()
            self.pins.tidy()
            now = self.clock.now()
            if self.engine.situation.advisory:
                # It ends by the calendar, which sets no timer.
                self.engine.act()
            if now.monotonic >= next_check:
                next_check = now.monotonic + _DAY
                trouble = daily_check(self.engine.alarm, self.config, now)
                self.set_fault("check", trouble)
                passed = Text("日次点検: 正常", "the daily check passed")
                self.publish(Noted(time=now.wall, topic="check", text=trouble or passed))
            await self.desk.start_planned_drill(now.wall)
            await asyncio.sleep(1)
