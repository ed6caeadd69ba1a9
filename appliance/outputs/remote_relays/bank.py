"""Keeps one device's coils at the levels that the alarm wants, whatever happens to the link."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Protocol

from appliance.config.pins import Relay
from appliance.language import Problem, Text
from appliance.protocol.parts import Host
from appliance.protocol.waiting import comes

# All in seconds. Writing again finds a dead device, mends one that lost power, and feeds its watchdog.
REFRESH = 1.0
RETRY = 0.25
# A pulse that could not be sent is still worth sending for this long.
PULSE_OWED = 30.0
_FAULT_GRACE = 3.0
_RELEASE_TIME = 3.0
# In a row: so many wrong readings are a fault, and after so many failures a coil is left unread.
_WRONG_READS, _FAILED_READS = 2, 3
# A read that is never answered holds up a write, so only a coil that once could be read is tried again.
READ_AGAIN = 20.0


class Unreachable(Problem):
    """The whole device, which may have forgotten every coil."""


class Refused(Problem):
    """One coil. The others may be well."""


class Device(Protocol):
    async def write(self, relay: Relay, level: bool) -> None:
        """Connects if need be. Raises `Unreachable` or `Refused`."""

    async def read(self, relay: Relay) -> bool | None:
        """None if it cannot tell. Raises `Unreachable`."""

    async def disconnect(self) -> None: ...


class Channel:
    def __init__(self, relay: Relay, on: bool, changed: Callable[[], None]) -> None:
        self.relay, self._on, self._changed = relay, on, changed
        # The logical state last tried. None if the device may not have it.
        self.sent: bool | None = None
        self.due = -math.inf
        self._trouble: Text | None = None
        self._owed_until = self._held_until = -math.inf
        # By logical state, so that a coil which will not go on is not taken for well once it is off again.
        self.wrong_reads = {True: 0, False: 0}
        self.failed_reads = 0
        self._was_read = False
        self.unread_until = -math.inf
        # It has taken `sent`, so it should read so.
        self.taken = False
        self._misread: Text | None = None

    def set(self, on: bool) -> None:
        if on and not self._on and self.relay.mode == "pulse":
            self._owed_until, self.due = monotonic() + PULSE_OWED, -math.inf
        self._on = on
        self._changed()

    @property
    def wanted(self) -> bool:
        return self._on or monotonic() < max(self._owed_until, self._held_until)

    def written(self, on: bool) -> None:
        now = monotonic()
        if on and now < self._owed_until:
            # However late it began, a pulse has its full length.
            self._owed_until, self._held_until = -math.inf, now + self.relay.pulse
        # Sooner after a change, so that a test of two seconds is read twice.
        refresh = REFRESH if on == self.sent or not self.relay.modbus else REFRESH / 2
        self.sent, self.taken = on, True
        self.due = min(now + refresh, self._held_until if self._held_until > now else math.inf)

    def read_as(self, level: bool | None, on: bool, host: Host) -> None:
        """`level` is None if the read failed."""
        self.failed_reads = self.failed_reads + 1 if level is None else 0
        if level is not None:
            self._was_read = True
            self.wrong_reads[on] = 0 if level == self.relay.level(on) else self.wrong_reads[on] + 1
        elif self.failed_reads >= _FAILED_READS:
            self.unread_until = monotonic() + READ_AGAIN if self._was_read else math.inf
            if self.relay.modbus and not self._was_read:
                host.note("check", _unread(self.relay))
        self._report_reads(host)

    def _report_reads(self, host: Host) -> None:
        trouble, grace = None, 0.0
        if max(self.wrong_reads.values()) >= _WRONG_READS:
            trouble = _strays(self.relay)
        elif self._was_read and self.failed_reads >= _FAILED_READS:
            trouble, grace = _unread(self.relay), host.config.system.fault_grace
        if trouble != self._misread:
            self._misread = trouble
            host.set_fault(f"coil:{self.relay.name}", trouble, grace=grace)

    def report(self, host: Host, trouble: Text | None) -> None:
        if trouble != self._trouble:
            self._trouble, name = trouble, self.relay.name
            heading = Text(f"リレー {name} を操作できません: ", f"relay {name} cannot be switched: ")
            host.set_fault(f"relay:{name}", heading + trouble if trouble else None, grace=_FAULT_GRACE)


class Bank:
    def __init__(self, device: Device) -> None:
        self.channels: list[Channel] = []
        self.wake = asyncio.Event()
        self._device = device

    async def keep(self, host: Host) -> None:
        task = asyncio.current_task()
        # On Python 3.11, pymodbus can swallow a cancellation that comes together with a reply.
        while task and not task.cancelling():
            self.wake.clear()
            # A change goes before any routine rewrite, and an alarm before any other change.
            changed = [channel for channel in self.channels if channel.wanted != channel.sent]
            channel = min(changed or self.channels, key=lambda c: (bool(changed) and not c.wanted, c.due))
            if not changed and channel.due <= monotonic() and channel.taken:
                # Just before it is written again, when it has had longest to stray.
                await self._read(channel, host)
            elif changed or channel.due <= monotonic():
                await self._write(channel, host)
            else:
                await self._rest(channel.due - monotonic())

    async def close(self, host: Host, *, release: bool) -> None:
        if release:
            await self.release()
        await self._device.disconnect()
        for channel in self.channels:
            channel.sent = None
            channel.report(host, None)

    async def release(self) -> list[str]:
        """Leaves each coil as a pin is left (rule 19). Names those not reached."""
        missed = [channel.relay.name for channel in self.channels]
        with suppress(TimeoutError, Unreachable):
            async with asyncio.timeout(_RELEASE_TIME):
                for channel in sorted(self.channels, key=lambda c: not c.relay.fail_safe):
                    with suppress(Refused):
                        await self._device.write(channel.relay, channel.relay.parked_level(channel.wanted))
                        missed.remove(channel.relay.name)
        await self._device.disconnect()
        return missed

    async def _read(self, channel: Channel, host: Host) -> None:
        on, level, channel.taken = bool(channel.sent), None, False
        if monotonic() < channel.unread_until:
            return
        try:
            level = await self._device.read(channel.relay)
        except Unreachable:
            # The writes that follow tell whether it is dead.
            await self._device.disconnect()
            for each in self.channels:
                each.sent = None
        channel.read_as(level, on, host)

    async def _write(self, channel: Channel, host: Host) -> None:
        on, channel.taken = channel.wanted, False
        try:
            await self._device.write(channel.relay, channel.relay.level(on))
        except Refused as problem:
            channel.sent, channel.due = on, monotonic() + RETRY
            channel.report(host, problem.text)
        except Unreachable as problem:
            await self._device.disconnect()
            for each in self.channels:
                each.sent, each.failed_reads, each.unread_until = None, 0, -math.inf
                each.report(host, problem.text)
            # Some modules ignore a coil that they lack, so the others get their turn first.
            channel.sent, channel.due = on, monotonic()
            await self._rest(RETRY)
        else:
            channel.written(on)
            channel.report(host, None)

    async def _rest(self, seconds: float) -> None:
        await comes(self.wake, seconds)


def _unread(relay: Relay) -> Text:
    return Text(
        f"リレー {relay.name} のコイルを読み戻せません（{relay.wired_to}）",
        f"the coil of relay {relay.name} cannot be read back ({relay.wired_to})",
    )


def _strays(relay: Relay) -> Text:
    return Text(
        f"リレー {relay.name} のコイルが、書き込んだ状態になりません（{relay.wired_to}）",
        f"the coil of relay {relay.name} does not stay as it is written ({relay.wired_to})",
    )
