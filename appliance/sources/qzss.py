"""The Michibiki satellites, through a u-blox or Spresense receiver on a serial port."""

import asyncio
import os
from contextlib import suppress
from pathlib import Path

from appliance.config.sources import Qzss
from appliance.language import Text
from appliance.protocol.parts import Inbox, Part
from appliance.sources.port import PortSource, read_until_unplugged
from appliance.sources.recent import Recent
from appliance.telegrams import DecodeError
from appliance.telegrams.feeds import qzss_frames
from appliance.telegrams.feeds.qzss import EEW, TSUNAMI, library, read_qzss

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


class QzssSource(PortSource):
    def __init__(self, settings: Qzss, inbox: Inbox, silence: float = SILENCE, retry: float = 1) -> None:
        super().__init__(settings.port, settings.baud, inbox, retry)
        self._silence = silence
        self._seen = Recent(512)

    async def open(self) -> None:
        # Loaded now, so that the first warning does not wait for it.
        await asyncio.to_thread(library)
        await super().open()

    async def listen(self, descriptor: int) -> Text:
        """Opening again after silence sets up a receiver that has lost its power."""
        loop, scanner, cause = asyncio.get_running_loop(), qzss_frames.Scanner(), _NOTHING

        def take(data: bytes) -> None:
            nonlocal cause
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
                return await read_until_unplugged(descriptor, take)
        except TimeoutError:
            return cause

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
