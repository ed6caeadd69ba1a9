"""The running box: the core, joined to its store and its devices. Its start, upkeep, reload and stop."""

import asyncio
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from msgspec.structs import replace

from appliance import check
from appliance.config import Config, last_good, load, loads, read_text
from appliance.language import Problem, Text
from appliance.outputs.gpio import Pins
from appliance.protocol.events import Event, Noted, NoteTopic
from appliance.protocol.requests import AskPresence, HoldButton, Reply, Request
from appliance.protocol.speech import Speech
from appliance.protocol.status import BoxStatus, PeerStatus
from appliance.reports.bulletin import Snapshot
from appliance.service.clock import Clock
from appliance.service.control import lock_state_dir
from appliance.service.core import Core
from appliance.service.daily_check import daily_check
from appliance.service.desk import Desk
from appliance.service.narration import events_of, phrasebook_for
from appliance.service.recovery import Recovery
from appliance.service.wiring import Wiring
from appliance.store import Store
from appliance.store.files import replace_file

Listener = Callable[[Event], None]

# The cause is left to the log, since it may quote a line that holds a secret.
_BAD_FILE = Text(
    "設定ファイルに誤りがあるため、前回の設定で動作しています。hansho check で原因が分かります",
    "the configuration file has a mistake, so the last good settings are in force; hansho check says where",
)
_FIRST_CHECK, _DAY = 600.0, 86_400.0


def boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return os.urandom(8).hex()


class Box:
    """Create it on the loop, then `start` and `stop` it. It is the `Host` of every part."""

    def __init__(
        self,
        path: Path,
        config: Config,
        pins: Pins,
        listeners: Iterable[Listener] = (),
        clock: Clock | None = None,
    ) -> None:
        self.path, self.pins = path, pins
        # Called once a second by the loop that moves the pins.
        self.on_tick: Callable[[], None] = lambda: None
        # Speech is decided and logged, but no sound card is opened.
        self.mute = False
        self._listeners = list(listeners)
        self._lock = lock_state_dir(config.system.state_dir)
        self._peers: tuple[PeerStatus, ...] = ()
        self._reloading = asyncio.Lock()
        self._upkeep: list[asyncio.Task[None]] = []
        self.clock = clock or Clock()
        self.store = store = Store(config.system.state_dir, config.system.history_days, self)
        core = Core(
            config, phrasebook_for(config), self.clock, store.load(), boot_id(), store.save, self._tell
        )
        self._core, self.engine = core, core.engine
        self._recovery = Recovery(core.engine)
        self.wiring = Wiring(self, core, pins, store, path)
        self.desk = Desk(
            core,
            self.reload,
            self.wiring.campus,
            self.wiring.accept_sound_card,
            self.wiring.send_test_message,
        )

    @property
    def config(self) -> Config:
        return self._core.config

    async def start(self) -> None:
        began = self.wall()
        restored = self._core.start(self._connect)
        self.desk.planner.load()
        self._upkeep = [asyncio.create_task(self._keep_house()), asyncio.create_task(self.desk.planner.run())]
        await self.wiring.parts.opened()
        await self._keep_settings()
        simulated = Text("（ピンは模擬）", " on simulated pins") if self.pins.simulated else Text("", "")
        self.note("ready", Text("起動しました", "ready") + simulated)
        for event in events_of(
            (each for each in restored if each.output in self.engine.alarm.on), began, None
        ):
            self._tell(event)

    async def stop(self) -> None:
        for task in self._upkeep:
            task.cancel()
        self._core.stop()
        self.wiring.relays.release()
        self.note("stopped", Text("停止しました", "stopped"))
        await self.wiring.unplug()
        await self.wiring.parts.stop(["store"])
        if self._lock is not None:
            os.close(self._lock)

    async def reload(self) -> None:
        """Raises `Problem`, and changes nothing, if the file is bad."""
        async with self._reloading:
            config = await asyncio.to_thread(self._load_checked)
            phrasebook = await asyncio.to_thread(phrasebook_for, config)
            if (
                phrasebook
                and (present := self._core.engine.phrasebook)
                and present.recipe == phrasebook.recipe
            ):
                # The speaker runs on, and does not break off what it is saying.
                phrasebook = present
            await self.wiring.unplug_for(config, None if self.mute else phrasebook)
            self.store.history_days = config.system.history_days
            self._core.configure(config, phrasebook, self._connect)
            if config.mqtt is None:
                self._peers = ()
            await self.wiring.parts.opened()
            await self._keep_settings()

    def status(self) -> BoxStatus:
        planned, status = self.desk.planner.drills, self._core.status()
        return replace(
            status,
            relays=self.wiring.timed(status.relays),
            simulated=self.pins.simulated,
            self_test=self.desk.self_testing,
            next_drill=planned[0].at if planned else None,
            planned_drills=planned,
            sound=self.wiring.sound(),
            peers=self._peers,
        )

    async def perform(self, request: Request) -> Reply:
        if isinstance(request, AskPresence | HoldButton):
            return self._recovery.perform(request)
        return replace(await self.desk.perform(request), status=self.status())

    def speech(self) -> Speech | None:
        return self._core.engine.speech()

    def wall(self) -> datetime:
        return self._core.wall()

    def set_fault(self, key: str, text: Text | None, *, grace: float = 0) -> None:
        self._core.set_fault(key, text, grace=grace)

    def tsunami_snapshot(self) -> Snapshot | None:
        return self._core.tsunami_snapshot()

    def set_peers(self, peers: tuple[PeerStatus, ...]) -> None:
        self._peers = peers

    def note(self, topic: NoteTopic, text: Text) -> None:
        self._tell(Noted(time=self.wall(), topic=topic, text=text))

    def _connect(self) -> None:
        self.wiring.connect(self.mute)

    def _tell(self, event: Event) -> None:
        self.wiring.parts.notice(event)
        for listener in self._listeners:
            with suppress(Exception):
                listener(event)

    async def _keep_settings(self) -> None:
        def keep() -> None:
            text, folder = read_text(self.path), self.config.system.state_dir
            kept = folder / last_good.FILE_NAME
            with suppress(OSError):
                if loads(text, self.path) == self.config and not (
                    kept.exists() and kept.read_bytes() == text.encode()
                ):
                    replace_file(kept, text.encode(), mode=0o640, owner=folder.stat())

        try:
            await asyncio.to_thread(keep)
        except Problem:
            self.set_fault("config", _BAD_FILE)
        else:
            self.set_fault("config", None)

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
            self._core.keep_house()
            self.wiring.relays.retry()
            self.pins.tidy()
            now = self.clock.now()
            if now.monotonic >= next_check:
                next_check = now.monotonic + _DAY
                trouble = daily_check(self.engine.alarm, self.config, now)
                self.set_fault("check", trouble)
                passed = Text("日次点検: 正常", "the daily check passed")
                self._tell(Noted(time=now.wall, topic="check", text=trouble or passed))
            await asyncio.sleep(1)
