"""Each relay's auxiliary contact, held to what the relay was told. They are polled, as the buttons are."""

import asyncio
from collections.abc import Callable, Iterable
from time import monotonic
from typing import Any

import msgspec
from msgspec.structs import replace

from appliance.alarm.decision import Why
from appliance.config.pins import Relay
from appliance.language import Problem, Text
from appliance.outputs.gpio import Pins
from appliance.protocol.events import Event, Switched
from appliance.protocol.kept import KeptFile
from appliance.protocol.parts import Host, Part
from appliance.protocol.status import RelayStatus
from appliance.protocol.waiting import comes

FILE = "contacts.json"
_POLL = 0.05
# While a contact is being timed.
_FINE_POLL = 0.001
_SAVE_AGAIN = 30.0
_TESTED = (Why.EXERCISE.value, Why.EXERCISED.value)
_POSITIONS = {True: Text("作動", "on"), False: Text("復帰", "off")}


class Failures(msgspec.Struct, frozen=True, kw_only=True):
    """A weld is found in a quake, when the power is likeliest to fail. A stored format."""

    format: int = 1
    # By `Contact.wiring`, the logical states that it has failed to take up.
    contacts: dict[str, list[bool]] = {}


class Contact:
    def __init__(self, relay: Relay) -> None:
        self.relay = relay
        # The logical states that it failed to take up. A contact that cannot close agrees again once the
        # relay is off, so each is kept until the contact is seen to reach it.
        self.failed: set[bool] = set()
        # By logical state, the milliseconds that it took at the last test.
        self.times: dict[bool, int | None] = {}
        self.timed_since: float | None = None
        # The logical state that it last showed, the one that was asked of it, and since when they differ.
        self.shown: bool | None = None
        self._on: bool | None = None
        self._differs_since: float | None = None

    @property
    def wiring(self) -> str:
        """A slip in any of this looks like a failure, which goes when the slip is mended."""
        relay = self.relay
        return f"{relay.wired_to} {relay.level(True):d} GPIO{relay.readback_pin} {relay.readback_contact}"

    def sample(self, closed: bool, on: bool, now: float) -> bool:
        """Whether this ends a test's timing."""
        energised = closed == (self.relay.readback_contact == "normally-open")
        self.shown = energised != self.relay.fail_safe
        if self._differs_since is None or on != self._on:
            self._on, self._differs_since = on, now
        if self.shown == on:
            self._differs_since = None
            self.failed.discard(on)
        elif now - self._differs_since >= self.relay.time_to_move:
            self.failed.add(on)
        else:
            return False
        began, self.timed_since = self.timed_since, None
        if began is not None:
            self.times[on] = round((now - began) * 1000) if self.shown == on else None
        return began is not None

    @property
    def trouble(self) -> Text | None:
        if not self.failed:
            return None
        name, pin, position = self.relay.name, self.relay.readback_pin, _POSITIONS[max(self.failed)]
        return Text(
            f"リレー {name} の接点が{position.ja}側になりません（補助接点 GPIO{pin}）。"
            "溶着や断線を直してから、リレーを試験してください",
            f"relay {name} did not go {position.en}, by its auxiliary contact on GPIO{pin}; "
            "mend the weld or the broken wire, then test the relay",
        )


class ReadBack(Part):
    def __init__(
        self,
        relays: Iterable[Relay],
        pins: Pins,
        is_on: Callable[[str], bool],
        file: KeptFile[Failures],
        host: Host,
    ) -> None:
        self._pins, self._is_on, self._file, self._host = pins, is_on, file, host
        self._contacts = {relay.name: Contact(relay) for relay in relays}
        self._inputs: dict[str, Any] = {}
        self._tested, self._changed = asyncio.Event(), asyncio.Event()

    async def open(self) -> None:
        for name, contact in self._contacts.items():
            assert contact.relay.readback_pin is not None
            self._inputs[name] = self._pins.button(contact.relay.readback_pin)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._poll())
            group.create_task(self._remember())

    async def _remember(self) -> None:
        try:
            saved: Failures | None = await asyncio.to_thread(self._file.read)
        except Problem as problem:
            saved = None
            lost = Text("接点の故障の記録が失われました。", "the record of failed contacts is lost: ")
            self._host.set_fault("store:contacts-lost", lost + problem.text)
        for contact in self._contacts.values():
            contact.failed.update(saved.contacts.get(contact.wiring, ()) if saved else ())
        while True:
            self._changed.clear()
            failed = Failures(
                contacts={c.wiring: sorted(c.failed) for c in self._contacts.values() if c.failed}
            )
            try:
                if failed != saved:
                    await asyncio.to_thread(self._file.write, failed)
                saved = failed
                self._host.set_fault("store:contacts", None)
            except Problem as problem:
                self._host.set_fault("store:contacts", problem.text)
            await comes(self._changed, None if failed == saved else _SAVE_AGAIN)

    async def _poll(self) -> None:
        reported: dict[str, set[bool]] = {}
        while True:
            self._tested.clear()
            for name, contact in self._contacts.items():
                on = self._is_on(name)
                if contact.sample(self._inputs[name].is_active, on, monotonic()):
                    self._record(name, on, contact.times[on])
                if contact.failed != reported.get(name):
                    reported[name] = set(contact.failed)
                    self._changed.set()
                    self._host.set_fault(f"contact:{name}", contact.trouble)
            timing = any(contact.timed_since is not None for contact in self._contacts.values())
            await comes(self._tested, _FINE_POLL if timing else _POLL)

    async def close(self) -> None:
        while self._inputs:
            self._inputs.popitem()[1].close()

    def notice(self, event: Event) -> None:
        if isinstance(event, Switched) and (contact := self._contacts.get(event.output)):
            contact.timed_since = None
            if event.reason in _TESTED:
                contact.times[event.on] = None
                # One that is there already has not moved.
                if contact.shown != event.on:
                    contact.timed_since = monotonic()
                    self._tested.set()

    def with_times(self, relay: RelayStatus) -> RelayStatus:
        times = contact.times if (contact := self._contacts.get(relay.name)) else {}
        return replace(relay, on_ms=times.get(True), off_ms=times.get(False))

    def _record(self, name: str, on: bool, milliseconds: int | None) -> None:
        position = _POSITIONS[on]
        text = (
            Text(
                f"{name} の接点が{position.ja}しませんでした",
                f"the contact of {name} did not go {position.en}",
            )
            if milliseconds is None
            else Text(
                f"{name} の接点は {milliseconds} ms で{position.ja}しました",
                f"the contact of {name} went {position.en} in {milliseconds} ms",
            )
        )
        self._host.note("check", text)
