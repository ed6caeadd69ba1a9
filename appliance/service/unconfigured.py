"""A box with no configuration. It says so wherever it can, until one appears.

It cannot know what is wired to it. So it drives no pin, not even a lamp's, until someone at it tries one.
"""

import asyncio
import fcntl
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from math import inf
from pathlib import Path

from appliance import VERSION
from appliance.alarm.announcement import Announcement, Topic
from appliance.config import Config, default_state_dir, load
from appliance.config.pins import Buttons
from appliance.config.values import Address
from appliance.config.voice import Voice
from appliance.language import Problem, Text
from appliance.outputs.buttons import FrontButtons
from appliance.outputs.gpio import Pins
from appliance.outputs.voice.script import Phrasebook
from appliance.outputs.voice.speaker import CARD_FAULT, Speaker
from appliance.protocol.events import NoteTopic
from appliance.protocol.requests import AskPresence, GetStatus, HoldButton, Reload, Reply, Request, TryOut
from appliance.protocol.status import NOT_SET_UP, SETUP_FAULT, BoxStatus, PeerStatus
from appliance.service import invitation
from appliance.service.child import Child
from appliance.service.control import ControlSocket, lock_state_dir
from appliance.service.faults import Faults
from appliance.service.presence import Witness
from appliance.service.process import notify
from appliance.service.supervisor import Plan, Supervisor
from appliance.store.files import RESTORE_LOCK

_VOICE = Voice(languages=("ja", "en"))
_REMINDER_SECONDS = 600.0
# Where the reference build has it. That pin is pulled up from power-on, so reading it changes nothing.
_BUTTONS = Buttons(silence=6)
_RELAY_SECONDS, _AMPLIFIER_WAKES = 2.0, 1.5


class Unconfigured:
    """The `Host` of the few parts that need no settings."""

    def __init__(self, path: Path, page: Address, pins: Pins | None, log: Callable[[Text], None]) -> None:
        self._path, self._page, self._pins, self._log = path, page, pins, log
        self._witness, self._invitation, self._trying = Witness(), "", asyncio.Lock()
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
                if (config := self._look()) and not self._is_being_restored():
                    return config
                self._invite()
                self._remind()
                with suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), 1)
            return None
        finally:
            notify("STOPPING=1")
            await self._parts.stop(self._parts.outdated({}))
            self._faults.close()
            with suppress(OSError):
                (self._state_dir / invitation.FILE_NAME).unlink()
            if lock is not None:
                os.close(lock)

    @property
    def config(self) -> Config:
        raise Problem(NOT_SET_UP.ja, NOT_SET_UP.en)

    def status(self) -> BoxStatus:
        faults = tuple(self._faults.active.values())
        return BoxStatus(time=_now(), started=self._started, version=VERSION, faults=faults)

    async def perform(self, request: Request) -> Reply:
        try:
            match request:
                case HoldButton():
                    self._witness.button_held()
                    return Reply()
                case AskPresence(say=say):
                    if say:
                        self._say(self._witness.spoken(inf))
                    return Reply(presence=self._witness.presence())
                case TryOut():
                    await self._try_out(request)
                    return Reply()
        except Problem as problem:
            return Reply(ok=False, message=problem.text)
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

    def note(self, topic: NoteTopic, text: Text) -> None:
        pass

    def set_peers(self, peers: tuple[PeerStatus, ...]) -> None:
        """It is on no broker."""

    def _plans(self) -> Iterator[tuple[str, Plan]]:
        page = Child(
            "appliance.web", "--config", str(self._path.absolute()), "--setup", str(self._page), awaited=True
        )
        yield "control", Plan(None, partial(ControlSocket, self._state_dir))
        if self._pins:
            yield "buttons", Plan(None, partial(FrontButtons, _BUTTONS, self._pins))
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

    def _is_being_restored(self) -> bool:
        """A restore still has the history to add once the settings are there."""
        try:
            with self._path.with_name(RESTORE_LOCK).open("rb") as lock:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def _invite(self) -> None:
        """Again whenever the box's address changes."""
        if (drawn := invitation.invitation(self._page, self._witness.code(inf))) != self._invitation:
            self._invitation = drawn
            with suppress(OSError):
                (self._state_dir / invitation.FILE_NAME).write_text(drawn, encoding="utf-8")
            self._log(
                Text("設定するには、このアドレスを開いてください:\n", "To set it up, open this address:\n")
                + Text.same(drawn)
            )

    def _speaker(self) -> Speaker:
        speaker = self._parts.part("voice")
        if not isinstance(speaker, Speaker) or speaker.health.trouble:
            raise Problem(
                "スピーカーが見つかりません。USB のサウンドカードを差してください",
                "no speaker was found: plug in a USB sound card",
            )
        return speaker

    def _say(self, announcement: Announcement) -> None:
        self._speaker().play(announcement)
        self._next_reminder = asyncio.get_running_loop().time() + _REMINDER_SECONDS

    async def _try_out(self, request: TryOut) -> None:
        test, seconds = Announcement(Topic.SET_UP_TEST), _RELAY_SECONDS
        if request.sound:
            self._speaker()
            seconds = Phrasebook(_VOICE).pace(test).seconds
        if request.pin is None:
            return self._say(test)
        async with self._trying:
            try:
                if self._pins is None:
                    raise OSError("no GPIO")
                coil = self._pins.output(request.pin, True, rests_high=False)
            except Exception as error:
                raise Problem(
                    f"GPIO{request.pin} を動かせません（{error}）",
                    f"cannot drive GPIO{request.pin} ({error})",
                ) from None
            self._log(Text(f"GPIO{request.pin} を試しています", f"trying GPIO{request.pin}"))
            try:
                if request.sound:
                    await asyncio.sleep(_AMPLIFIER_WAKES)
                    self._say(test)
                await asyncio.sleep(seconds)
            finally:
                coil.off()
                coil.close()

    def _remind(self) -> None:
        speaker, now = self._parts.part("voice"), asyncio.get_running_loop().time()
        if isinstance(speaker, Speaker) and self._next_reminder is not None and now >= self._next_reminder:
            self._next_reminder = now + _REMINDER_SECONDS
            speaker.play(Announcement(Topic.NOT_SET_UP))

    def _fault_changed(self, key: str, active: bool, text: Text) -> None:
        if active:
            self._log(text)


def wait_for_configuration(
    path: Path, page: Address, pins: Pins | None, log: Callable[[Text], None]
) -> Config | None:
    """None after SIGTERM or SIGINT."""

    async def wait() -> Config | None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)
        # It asks for a reload, and the file is looked for every second anyway.
        loop.add_signal_handler(signal.SIGHUP, lambda: None)
        return await Unconfigured(path, page, pins, log).wait(stop)

    return asyncio.run(wait())


def _now() -> datetime:
    return datetime.now(UTC)
