"""The Michibiki satellites, through a u-blox or Spresense receiver on a serial port."""

import asyncio
import os
from contextlib import suppress
from pathlib import Path

import serial

from appliance.config.sources import Qzss
from appliance.language import Text
from appliance.protocol.backoff import Backoff
from appliance.protocol.parts import Inbox, Part
from appliance.sources.recent import Recent
from appliance.telegrams import DecodeError
from appliance.telegrams.relays import qzss_frames
from appliance.telegrams.relays.qzss import EEW, TSUNAMI, library, read_qzss

# Routine reports, such as marine warnings, come every few seconds and prove the whole path.
SILENCE = 300.0

_NOTHING = Text(
    "受信機から何も届きません。配線を確認してください", "nothing comes from the receiver; check its wiring"
)
_NO_REPORTS = Text(
    "受信機から災危通報が届きません。アンテナから空が見えるか、baud が合っているか確認してください",
    "the receiver talks but hears no disaster reports; check `baud` and the antenna's view of the sky",
)

# u-blox forgets these at power-off, and a Spresense ignores them. A receiver refuses a whole frame
# for one key that it lacks, so each port has its own.
SET_UP = b"".join(
    qzss_frames.switch_on(*keys)
    for keys in (
        (0x10310024, 0x10310012, 0x10310014),  # QZSS, with its L1C/A and L1S signals
        (0x20910232,),  # RXM-SFRBX on UART1
        (0x20910234,),  # and on USB
        (0x10740001,),  # UBX output on UART1
        (0x10780001,),  # and on USB
    )
)


class QzssSource(Part):
    def __init__(self, settings: Qzss, inbox: Inbox, silence: float = SILENCE, retry: float = 1) -> None:
        self._settings, self._inbox, self._silence = settings, inbox, silence
        self._backoff = Backoff(retry, 10 * retry)
        self._port: serial.Serial | None = None
        self._seen = Recent(512)

    async def open(self) -> None:
        # Loaded now, so that the first warning does not wait for it.
        await asyncio.to_thread(library)
        await self._open_port()

    async def run(self) -> None:
        while True:
            if self._port:
                cause = await self._listen(self._port.fileno())
                self._inbox.down(Text.same(f"{self._settings.port}: ") + cause)
                await self.close()
            await asyncio.sleep(self._backoff.next())
            await self._open_port()

    async def close(self) -> None:
        port, self._port = self._port, None
        if port:
            await asyncio.to_thread(port.close)

    async def _open_port(self) -> None:
        name = self._settings.port
        try:
            self._port = await asyncio.to_thread(serial.Serial, name, self._settings.baud, exclusive=True)
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            why = os.strerror(number) if number else str(error)
            self._inbox.down(Text(f"{name} を開けません（{why}）", f"cannot open {name} ({why})"))

    async def _listen(self, descriptor: int) -> Text:
        """Returns why it ended. Opening again after silence sets up a receiver that has lost its power."""
        loop = asyncio.get_running_loop()
        scanner, unplugged = qzss_frames.Scanner(), asyncio.Event()
        cause = _NOTHING

        def read() -> None:
            nonlocal cause
            try:
                data = os.read(descriptor, 4096)
            except OSError:
                data = b""
            if not data:
                unplugged.set()
                return
            cause = _NO_REPORTS
            proofs = [self._take(frame) for frame in scanner.feed(data)]
            if any(proofs) and not deadline.expired():
                deadline.reschedule(loop.time() + self._silence)
                self._backoff.reset()
                self._inbox.up()

        # pyserial leaves the port non-blocking. A receiver that takes no commands may still talk.
        with suppress(OSError):
            os.write(descriptor, SET_UP)
        try:
            async with asyncio.timeout(self._silence) as deadline:
                loop.add_reader(descriptor, read)
                await unplugged.wait()
        except TimeoutError:
            return cause
        finally:
            loop.remove_reader(descriptor)
        return Text("受信機が外れました", "the receiver was unplugged")

    def _take(self, frame: bytes) -> bool:
        """Whether it proves the link. Of the many repeats of a report, only the first is handed over."""
        kind = qzss_frames.message_type(frame)
        if kind not in (qzss_frames.JMA_REPORT, qzss_frames.OTHER_REPORT):
            return False
        content = qzss_frames.content(frame)
        if content not in self._seen:
            try:
                read_qzss(frame)
            except DecodeError:
                # Noise on the line. A repeat will follow.
                return False
        new = self._seen.add(content)
        if new and kind == qzss_frames.JMA_REPORT and qzss_frames.category(frame) in (EEW, TSUNAMI):
            self._inbox.deliver(frame)
        return True


def build(settings: Qzss, inbox: Inbox, state_dir: Path) -> Part:
    return QzssSource(settings, inbox)
