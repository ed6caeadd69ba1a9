"""A serial port that is read on the loop, and opened again whenever it is unplugged."""

import asyncio
import os
import termios
from collections.abc import Callable
from contextlib import suppress

import serial

from appliance.language import Text, of_system
from appliance.protocol.backoff import Backoff
from appliance.protocol.parts import Inbox, Part


class PortSource(Part):
    def __init__(self, name: str, baud: int, inbox: Inbox, retry: float) -> None:
        self._name, self._baud, self._inbox = name, baud, inbox
        self._backoff = Backoff(retry, 4 * retry)
        self._port: serial.Serial | None = None

    async def listen(self, descriptor: int) -> Text:
        """Returns why the port should be opened again."""
        raise NotImplementedError

    async def open(self) -> None:
        try:
            self._port = await asyncio.to_thread(serial.Serial, self._name, self._baud, exclusive=True)
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            why = os.strerror(number) if number else str(error)
            self._inbox.down(
                Text(f"{self._name} を開けません（{of_system(why).ja}）", f"cannot open {self._name} ({why})")
            )

    async def set_baud(self, baud: int) -> None:
        self._baud = baud
        if self._port and self._port.baudrate != baud:
            # If it has been unplugged, the reader will say so.
            with suppress(OSError, ValueError, termios.error):
                await asyncio.to_thread(setattr, self._port, "baudrate", baud)

    async def run(self) -> None:
        while True:
            if self._port:
                cause = await self.listen(self._port.fileno())
                self._inbox.down(Text.same(f"{self._name}: ") + cause)
                await self.close()
            await asyncio.sleep(self._backoff.next())
            await PortSource.open(self)

    async def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                await asyncio.to_thread(port.close)


async def read_until_unplugged(descriptor: int, take: Callable[[bytes], None]) -> Text:
    loop, unplugged = asyncio.get_running_loop(), asyncio.Event()

    def read() -> None:
        try:
            data = os.read(descriptor, 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            take(data)
        else:
            unplugged.set()

    loop.add_reader(descriptor, read)
    try:
        await unplugged.wait()
    finally:
        loop.remove_reader(descriptor)
    return Text("機器が外れました", "it was unplugged")
