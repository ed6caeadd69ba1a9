"""The status lamps, and the heartbeat for an external watchdog relay."""

import asyncio
from typing import Any

from appliance.config.pins import Lamps
from appliance.outputs.gpio import Pins
from appliance.protocol.events import Event, FaultChanged, Operated, SituationChanged
from appliance.protocol.parts import Host, Part

_BLINK = 0.5


class StatusLamps(Part):
    """Ready is lit while there is no fault. Alert is steady in earnest and blinks in a drill."""

    def __init__(self, settings: Lamps, pins: Pins, host: Host) -> None:
        self._settings, self._pins, self._host = settings, pins, host
        self._lamps: dict[str, Any] = {}
        self._changed = asyncio.Event()

    async def open(self) -> None:
        for name in ("ready", "alert", "fault"):
            if (pin := getattr(self._settings, name)) is not None:
                unlit = not self._settings.active_high
                self._lamps[name] = self._pins.output(pin, unlit, rests_high=unlit)
        self._show(blink=True)

    async def run(self) -> None:
        blink = True
        while True:
            self._changed.clear()
            restless = self._show(blink)
            try:
                await asyncio.wait_for(self._changed.wait(), _BLINK if restless else None)
            except TimeoutError:
                blink = not blink

    async def close(self) -> None:
        while self._lamps:
            _, lamp = self._lamps.popitem()
            lamp.value = not self._settings.active_high
            lamp.close()

    def notice(self, event: Event) -> None:
        if isinstance(event, SituationChanged | FaultChanged | Operated):
            self._changed.set()

    def _show(self, blink: bool) -> bool:
        """Whether the lamps will change by themselves."""
        status = self._host.status()
        lit = {
            "ready": not status.faults,
            "alert": blink if status.situation.drill else status.situation.alert,
            "fault": bool(status.faults),
        }
        for name, lamp in self._lamps.items():
            lamp.value = (lit[name] or status.self_test) == self._settings.active_high
        return status.situation.drill or status.self_test


class Heartbeat(Part):
    """A square wave of 1 Hz from the loop that moves the relays, so it stops when they would."""

    def __init__(self, pin: int, pins: Pins) -> None:
        self._number, self._pins = pin, pins
        self._pin: Any = None

    async def open(self) -> None:
        self._pin = self._pins.output(self._number, False, rests_high=False)

    async def run(self) -> None:
        while True:
            self._pin.toggle()
            await asyncio.sleep(_BLINK)

    async def close(self) -> None:
        if self._pin is not None:
            self._pin.close()
