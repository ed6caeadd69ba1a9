"""A seismic switch's dry contact. It is polled, as the buttons are."""

import asyncio
from collections.abc import Callable
from time import monotonic
from typing import Any

from appliance.config.pins import SeismicSwitch
from appliance.outputs.gpio import Pins
from appliance.protocol.parts import Part

_POLL = 0.02


class Debouncer:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._since = seconds, 0.0
        self._level: bool | None = None
        self._settled: bool | None = None

    def sample(self, level: bool, now: float) -> bool | None:
        """A new level, once it has lasted."""
        if level != self._level:
            self._level, self._since = level, now
        if level == self._settled or now - self._since < self._seconds:
            return None
        self._settled = level
        return level


class SwitchInput(Part):
    def __init__(self, settings: SeismicSwitch, pins: Pins, sense: Callable[[bool], None]) -> None:
        self._settings, self._pins, self._sense = settings, pins, sense
        self._input: Any = None

    async def open(self) -> None:
        self._input = self._pins.button(self._settings.pin)

    async def run(self) -> None:
        debouncer, trips_closed = (
            Debouncer(self._settings.debounce),
            self._settings.contact == "normally-open",
        )
        while True:
            if (tripped := debouncer.sample(self._input.is_active == trips_closed, monotonic())) is not None:
                self._sense(tripped)
            await asyncio.sleep(_POLL)

    async def close(self) -> None:
        contact, self._input = self._input, None
        if contact:
            contact.close()
