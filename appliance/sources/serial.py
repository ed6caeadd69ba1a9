"""Telegrams on a serial line, between STX and ETX."""

import asyncio

from appliance.config import Config
from appliance.config.sources import Serial
from appliance.language import Text
from appliance.protocol.parts import Inbox, Part
from appliance.sources.port import PortSource, read_until_unplugged
from appliance.telegrams.serial_frames import SerialReader


class SerialLine(PortSource):
    def __init__(self, settings: Serial, inbox: Inbox, retry: float = 0.5) -> None:
        super().__init__(settings.port, settings.baud, inbox, retry)
        self._silence = settings.silence
        self._silent = False

    async def listen(self, descriptor: int) -> Text:
        loop, reader = asyncio.get_running_loop(), SerialReader()

        def fall_silent() -> None:
            self._silent = True
            seconds = f"{self._silence:g}"
            self._inbox.down(
                Text(f"{seconds} 秒間、電文が届きません", f"no telegram has come for {seconds} s")
            )

        watch = loop.call_later(self._silence, fall_silent)

        def take(data: bytes) -> None:
            nonlocal watch
            for telegram in reader.feed(data):
                self._inbox.deliver(telegram)
                # Noise at the wrong baud rate has STX and ETX in it too.
                if b"9999" in telegram or b"Report>" in telegram:
                    self._silent = False
                    self._inbox.up()
                    watch.cancel()
                    watch = loop.call_later(self._silence, fall_silent)

        # An open port is given the benefit of the doubt until the hourly test telegram is overdue.
        if not self._silent:
            self._inbox.up()
        self._backoff.reset()
        try:
            return await read_until_unplugged(descriptor, take)
        finally:
            watch.cancel()


def build(settings: Serial, inbox: Inbox, config: Config) -> Part:
    return SerialLine(settings, inbox)
