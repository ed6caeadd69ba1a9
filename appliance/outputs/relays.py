"""Relays on the Pi's own pins. One that fails is a fault, is tried again, and stops no other."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from appliance.config.pins import Relay
from appliance.language import Text
from appliance.outputs.gpio import Pins

SetFault = Callable[[str, Text | None], None]


class PinRelay:
    def __init__(self, relay: Relay, on: bool, pins: Pins, set_fault: SetFault) -> None:
        self.relay = relay
        self.on = on
        self.failed = False
        self._pins = pins
        self._set_fault = set_fault
        self._device: Any = None
        self.set(on)

    def set(self, on: bool) -> None:
        self.on = on
        self._drive(self.relay.level(on))

    def _drive(self, level: bool) -> None:
        try:
            if self._device is None:
                assert self.relay.pin is not None
                self._device = self._pins.output(self.relay.pin, level, rests_high=self.relay.unpowered_level)
            else:
                self._device.pin.state = level
        except Exception as error:
            name, pin = self.relay.name, self.relay.pin
            self._report(
                Text(
                    f"リレー {name}（GPIO{pin}）を動かせません（{error}）",
                    f"cannot drive the relay {name} on GPIO{pin} ({error})",
                )
            )
        else:
            if self.failed:
                self._report(None)

    def release(self) -> None:
        if self._device is not None:
            self._drive(self.relay.unpowered_level)
            with suppress(Exception):
                self._device.close()
        self._report(None)

    def _report(self, trouble: Text | None) -> None:
        self.failed = trouble is not None
        self._set_fault(f"pin:{self.relay.pin}", trouble)


class PinRelays:
    def __init__(self, pins: Pins, set_fault: SetFault) -> None:
        self._pins = pins
        self._set_fault = set_fault
        self.by_name: dict[str, PinRelay] = {}

    def configure(self, relays: Iterable[Relay], states: Mapping[str, bool]) -> None:
        """A pin that stays a relay's is never let go of, so a reload does not drop a fail-safe coil."""
        held = {coil.relay.pin: coil for coil in self.by_name.values()}
        self.by_name = {}
        for relay in relays:
            if relay.pin is None:
                continue
            on = states.get(relay.name, False)
            coil = held.pop(relay.pin, None)
            if coil and coil.relay.active_high != relay.active_high:
                # Only a new claim turns the pull round.
                coil.release()
                coil = None
            elif coil:
                coil.relay = relay
                coil.set(on)
            self.by_name[relay.name] = coil or PinRelay(relay, on, self._pins, self._set_fault)
        for coil in held.values():
            coil.release()
        self._set_fault("pin:kept", self._pins.trouble if self.by_name else None)

    def retry(self) -> None:
        for coil in self.by_name.values():
            if coil.failed:
                coil.set(coil.on)

    def release(self) -> None:
        """At once, since a fail-safe coil must not say "may run" while the rest of the box shuts down."""
        while self.by_name:
            self.by_name.popitem()[1].release()
