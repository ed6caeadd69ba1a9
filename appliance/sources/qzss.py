"""The Michibiki satellites, through a u-blox or Spresense receiver on a serial port."""

import asyncio
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from math import inf

from appliance.config import Config
from appliance.config.sources import Qzss
from appliance.language import Text
from appliance.protocol.parts import Inbox, Part
from appliance.protocol.waiting import comes
from appliance.sources import ublox
from appliance.sources.port import PortSource, read_until_unplugged
from appliance.sources.recent import Recent
from appliance.telegrams import DecodeError
from appliance.telegrams.feeds import qzss_frames
from appliance.telegrams.feeds.qzss import EEW, TSUNAMI, library, read_qzss

# As an M10, an F9 and a Spresense start.
RATES = (9600, 38_400, 115_200)
_TRIES = 3

NO_RECEIVER = Text(
    "受信機が見つかりません。何も届かないので、電源と配線を確認してください",
    "no receiver: nothing comes from the port; check its power and wiring",
)
NOISE = Text(
    "受信機が見つかりません。読めないデータしか届かないので、baud と配線を確認してください",
    "no receiver: only noise comes from the port; check `baud` and the wiring",
)
REFUSED = Text(
    "受信機が災危通報（L1S）の設定を拒否しました。u-blox M9・M10・F9 が必要です",
    "the receiver refused to be set up for disaster reports (L1S); it must be a u-blox M9, M10 or F9",
)
NO_SKY = Text(
    "受信機は動いていますが、衛星からの災危通報が届きません。アンテナから空が見えるようにしてください",
    "the receiver works but hears no disaster reports; give the antenna a view of the sky",
)
_NO_ANSWER = Text(
    "。u-blox なら、設定にも応答しないので受信機の RX への配線も確認してください",
    ". If it is a u-blox, check the wire to its RX pin too, since it answers no command",
)


@dataclass(frozen=True)
class Patience:
    """In seconds."""

    # For the answer to a setting, which u-blox promises within one.
    answer: float = 1.2
    restart: float = 0.5
    # For a disaster report, which is sent every four. A Spresense may say nothing else.
    report: float = 5
    # Without a word from the receiver, or without any message from the satellite.
    silence: float = 45
    # Without a disaster report. Routine ones, such as marine warnings, prove the whole path.
    reports: float = 300


PATIENCE = Patience()


class QzssSource(PortSource):
    def __init__(self, settings: Qzss, inbox: Inbox, patience: Patience = PATIENCE, retry: float = 1) -> None:
        self._rates = [settings.baud] if settings.baud else list(RATES)
        super().__init__(settings.port, self._rates[0], inbox, retry)
        self._patience = patience
        self._seen = Recent(512)
        self._scanner, self._listener = qzss_frames.Scanner(), ublox.Listener()
        self._spoke, self._answered = asyncio.Event(), asyncio.Event()
        self._accepted = self._noise = False
        # On the monotonic clock: its last word, NMEA sentence, satellite message and disaster report.
        self._spoke_at = self._nmea_at = self._sky_at = self._report_at = -inf

    async def open(self) -> None:
        # Loaded now, so that the first warning does not wait for it.
        await asyncio.to_thread(library)
        await super().open()

    async def listen(self, descriptor: int) -> Text:
        """Reports are taken all the while, whatever stage the setting up has reached."""
        jobs = [
            asyncio.create_task(read_until_unplugged(descriptor, self._hear)),
            asyncio.create_task(self._tend(descriptor)),
        ]
        try:
            return await next(asyncio.as_completed(jobs))
        finally:
            for job in jobs:
                job.cancel()
            await asyncio.wait(jobs)

    async def _tend(self, descriptor: int) -> Text:
        """Opening the port restarts a Spresense, so that is the last resort."""
        opened, wait = time.monotonic(), self._patience.answer
        trouble = NO_RECEIVER
        while time.monotonic() - max(opened, self._report_at) < self._patience.reports:
            if await self._find_rate(descriptor, wait):
                trouble = await self._set_up(descriptor)
                await self._watch(descriptor, trouble)
            else:
                wait, trouble = self._patience.report, NOISE if self._noise else NO_RECEIVER
                self._down(trouble)
        return trouble

    async def _find_rate(self, descriptor: int, wait: float) -> bool:
        self._noise = False
        for _ in self._rates:
            await self.set_baud(self._rates[0])
            self._spoke.clear()
            self._send(descriptor, ublox.QUIET_UART)
            if await comes(self._spoke, wait):
                return True
            self._rates = [*self._rates[1:], self._rates[0]]
        return False

    async def _set_up(self, descriptor: int) -> Text:
        """Returns the likeliest cause, should no report come."""
        if await self._answer_to(descriptor, ublox.QUIET_UART) is None:
            return NO_SKY + _NO_ANSWER
        accepted = []
        for setting in ublox.THE_REST:
            self._send(descriptor, setting)
            if await self._answer_to(descriptor, setting):
                accepted.append(setting)
        return (
            NO_SKY if ublox.L1S in accepted and any(each in accepted for each in ublox.MESSAGES) else REFUSED
        )

    async def _answer_to(self, descriptor: int, sent: ublox.Setting) -> bool | None:
        """Whether it was accepted. An answer does not say what it is to, so only one is ever awaited."""
        for attempt in range(_TRIES):
            if attempt:
                self._send(descriptor, sent)
            if await comes(self._answered, self._patience.answer):
                accepted = self._accepted
                # After a second try there may be a second answer to let pass.
                await asyncio.sleep(self._patience.restart * bool(sent.changes_signals or attempt))
                return accepted
        return None

    async def _watch(self, descriptor: int, trouble: Text) -> None:
        """Until the receiver has to be found or set up again."""
        patience, began = self._patience, time.monotonic()
        while (now := time.monotonic()) - max(began, self._report_at) < patience.reports:
            if now - self._spoke_at > patience.silence:
                return self._down(NO_RECEIVER)
            # If NMEA is back, it has been without power. Setting up restarts its search, so not too often.
            forgot = trouble is NO_SKY and self._nmea_at > max(began, self._sky_at) + patience.report
            if forgot and now - began > patience.silence:
                return None
            if trouble is REFUSED or now - began > patience.report:
                self._down(trouble)
            if now - self._spoke_at > patience.silence / 3:
                self._send(descriptor, ublox.QUIET_UART)
            await asyncio.sleep(patience.answer)
        return None

    def _down(self, cause: Text) -> None:
        now, patience = time.monotonic(), self._patience
        if now - self._sky_at > patience.silence or now - self._report_at > patience.reports:
            self._inbox.down(cause)

    def _send(self, descriptor: int, setting: ublox.Setting) -> None:
        self._answered.clear()
        # pyserial leaves the port non-blocking. A receiver that takes no commands may still talk.
        with suppress(OSError):
            os.write(descriptor, setting.frame)

    def _hear(self, data: bytes) -> None:
        frames, now = self._scanner.feed(data), time.monotonic()
        if sum(map(self._take, frames)):
            self._report_at = now
            self._backoff.reset()
            self._inbox.up()
        self._sky_at = now if frames else self._sky_at
        sayings, self._noise = self._listener.feed(data), True
        for saying in sayings:
            if saying.nmea:
                self._nmea_at = now
            if saying.accepted is not None:
                self._accepted = saying.accepted
                self._answered.set()
            if saying.time:
                self._inbox.tell_time(saying.time)
        if frames or sayings:
            self._spoke_at = now
            self._spoke.set()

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


def build(settings: Qzss, inbox: Inbox, config: Config) -> Part:
    return QzssSource(settings, inbox)
