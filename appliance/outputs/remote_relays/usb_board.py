"""The common USB serial relay boards (LCUS and its copies): A0, channel, level, and the sum of the three."""

import asyncio
import os
import termios
from contextlib import suppress
from time import monotonic

import serial

from appliance.config.pins import Relay
from appliance.language import of_system
from appliance.outputs.remote_relays.bank import Unreachable

_BAUD = 9600
_START = 0xA0
# The board never answers, so commands are spaced to give it time for each.
_GAP = 0.05


class UsbBoard:
    def __init__(self, path: str) -> None:
        self._path = path
        self._port: serial.Serial | None = None
        self._free_at = 0.0

    async def write(self, relay: Relay, level: bool) -> None:
        command = bytes((_START, relay.channel, level, _START + relay.channel + level))
        try:
            if self._port is None:
                self._port = await asyncio.to_thread(serial.Serial, self._path, _BAUD)
            await asyncio.sleep(self._free_at - monotonic())
            # pyserial opens the port non-blocking, but its own `write` waits for room.
            if os.write(self._port.fileno(), command) < len(command):
                raise BlockingIOError
        except (OSError, termios.error) as error:
            number = getattr(error, "errno", None)
            why = os.strerror(number) if number else "not a working serial port"
            raise Unreachable(
                f"{self._path} に書き込めません（{of_system(why).ja}）",
                f"cannot write to {self._path} ({why})",
            ) from None
        self._free_at = monotonic() + _GAP

    async def read(self, relay: Relay) -> None:
        """It never answers."""

    async def disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            # Closing waits for what is unsent.
            with suppress(OSError):
                await asyncio.to_thread(port.close)
