"""A box with no configuration. It says so wherever it can, until one appears.

It drives no pin, not even a lamp's, since it cannot know what is wired there.
"""

import asyncio
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from appliance import VERSION
from appliance.alarm.announcement import Announcement, Topic
from appliance.config import Config, default_state_dir, load
from appliance.config.values import Address
from appliance.config.voice import Voice
from appliance.language import Problem, Text
from appliance.outputs.voice.script import Phrasebook
from appliance.outputs.voice.speaker import CARD_FAULT, Speaker
from appliance.protocol.requests import GetStatus, Reload, Reply, Request
from appliance.protocol.status import NOT_SET_UP, SETUP_FAULT, BoxStatus, PeerStatus
from appliance.service.child import Child
from appliance.service.control import ControlSocket, lock_state_dir
from appliance.service.faults import Faults
from appliance.service.process import notify
from appliance.service.supervisor import Plan, Supervisor

_VOICE = Voice(languages=("ja", "en"))
_REMINDER_SECONDS = 600.0


class Unconfigured:
    """The `Host` of the few parts that need no settings."""

    def __init__(self, path: Path, page: Address, log: Callable[[Text], None]) -> None:
        self._path, self._page, self._log = path, page, log
        self._state_dir = default_state_dir(path)
        self._started = _now()
        self._faults = Faults(_now, self._fault_changed)
        self._parts = Supervisor(self)
        # None while no sound card plays.
        self._next_reminder: float | None = None

    async def wait(self, stop: asyncio.Event) -> Config | None:
        """The configuration once there is a good one, or None if stopped first."""
        lock = lock_state_dir(self._state_dir)
        self.set_fault(SETUP_FAULT, NOT_SET_UP)
        self._parts.start(dict(self._plans()))
        try:
            await self._parts.opened()
            # Until systemd hears READY it holds up the boot, and then kills the service.
            notify(f"READY=1\nSTATUS={NOT_SET_UP.en} / {NOT_SET_UP.ja}")
            while not stop.is_set():
                notify("WATCHDOG=1")
                if config := self._look():
                    return config
                self._remind()
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), 1)
            return None
        finally:
            notify("STOPPING=1")
            await self._parts.stop(self._parts.outdated({}))
            self._faults.close()
            if lock is not None:
                os.close(lock)

    @property
    def config(self) -> Config:
        raise Problem(NOT_SET_UP.ja, NOT_SET_UP.en)

    def status(self) -> BoxStatus:
        faults = tuple(self._faults.active.values())
        return BoxStatus(time=_now(), started=self._started, version=VERSION, faults=faults)

    async def perform(self, request: Request) -> Reply:
        if isinstance(request, GetStatus) or (isinstance(request, Reload) and self._look()):
            return Reply(status=self.status())
        return Reply(ok=False, message=NOT_SET_UP, status=self.status())

    def set_fault(self, key: str, text: Text | None, *, grace: float = 0) -> None:
        self._faults.set(key, text, grace=grace)
        if key == CARD_FAULT:
            # So it speaks when a card first plays, and again when one is plugged in.
            self._next_reminder = None if text else self._next_reminder or 0.0

    def speech(self) -> None:
        return None

    def tsunami_snapshot(self) -> None:
        return None

    def set_peers(self, peers: tuple[PeerStatus, ...]) -> None:
        """It is on no broker."""

    def _plans(self) -> Iterator[tuple[str, Plan]]:
        page = Child(
            "appliance.web", "--config", str(self._path.absolute()), "--setup", str(self._page), awaited=True
        )
        yield "control", Plan(None, partial(ControlSocket, self._state_dir))
        yield "web", Plan(None, lambda host: page)
        yield "voice", Plan(None, lambda host: Speaker(_VOICE, Phrasebook(_VOICE), host, remembers=False))

    def _look(self) -> Config | None:
        try:
            config = load(self._path) if os.path.lexists(self._path) else None
        except Problem as problem:
            self.set_fault("config", problem.text)
            return None
        self.set_fault("config", None)
        return config

    def _remind(self) -> None:
        speaker, now = self._parts.part("voice"), asyncio.get_running_loop().time()
        if isinstance(speaker, Speaker) and self._next_reminder is not None and now >= self._next_reminder:
            self._next_reminder = now + _REMINDER_SECONDS
            speaker.play(Announcement(Topic.NOT_SET_UP))

    def _fault_changed(self, key: str, active: bool, text: Text) -> None:
        if active:
            self._log(text)


def wait_for_configuration(path: Path, page: Address, log: Callable[[Text], None]) -> Config | None:
    """None after SIGTERM or SIGINT."""

    async def wait() -> Config | None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)
        # It asks for a reload, and the file is looked for every second anyway.
        loop.add_signal_handler(signal.SIGHUP, lambda: None)
        return await Unconfigured(path, page, log).wait(stop)

    return asyncio.run(wait())


def _now() -> datetime:
    return datetime.now(UTC)
