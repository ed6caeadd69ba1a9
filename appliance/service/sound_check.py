"""The box hears itself: at a self-test and at the site's hour, a tune goes out and is listened for.

The alarm plays it like any other speech, so it wakes the amplifier, and gives way to everything.
"""

import asyncio
from contextlib import suppress
from datetime import datetime, timedelta

from appliance.alarm.rules import SOUNDED
from appliance.config.voice import Voice
from appliance.language import Problem, Text
from appliance.outputs.voice.messages import Health, Listen, Margin
from appliance.outputs.voice.microphone import Microphone
from appliance.protocol.events import Event, Noted, Operated
from appliance.protocol.parts import Host, Part
from appliance.protocol.status import UNHEARD_FAULT
from appliance.protocol.waiting import comes
from appliance.reports import JST
from appliance.service.core import Core

MICROPHONE_FAULT = "microphone"
# It is there while the last check failed, so that a restart does not hide a dead amplifier.
UNHEARD_FILE = "sound-unheard"
LOOK_SECONDS = 2.0
RETRY_SECONDS = 60.0
# For the tune to get through the card, the amplifier, the air and the microphone's buffer.
TRAVEL_SECONDS = 1.5
# A slammed door is not a fault.
_TRIES = 2
# For the card to open, and the self-test's chime or other speech to end.
_PATIENCE = 30.0
_STEP = 0.1
# Later than this, nobody is expecting the sound any more.
_LATE = timedelta(minutes=2)

_UNHEARD = Text(
    "試験音がマイクに届きません。アンプ、スピーカー、配線を確認して、自己診断をやり直してください",
    "the microphone did not hear the test sound; check the amplifier, speaker and wiring, "
    "then run the self-test again",
)
_ONLY_SILENCE = Text(
    "（マイクの入力は完全な無音でした。ミュートされていませんか）",
    " (the microphone gave pure silence: is it muted?)",
)


class _PutOff(Problem):
    """It says nothing about the speaker or the microphone."""


class SoundCheck(Part):
    def __init__(self, voice: Voice, core: Core, host: Host) -> None:
        assert voice.microphone
        self._wanted, self._at = voice.microphone, voice.check_at
        self._core, self._engine, self._host = core, core.engine, host
        self._unheard = core.config.system.state_dir / UNHEARD_FILE
        self._asked, self._busy = asyncio.Event(), False
        self._looked = core.wall()
        # The cards that were plugged in when the microphone was last tried, and when that was.
        self._tried: tuple[tuple[str, ...] | None, float] = None, 0.0
        self.microphone: str | None = None
        self.result: Text | None = None

    @property
    def checking(self) -> bool:
        return self._busy or self._asked.is_set()

    def notice(self, event: Event) -> None:
        if isinstance(event, Operated) and event.action == "selftest" and event.ok:
            self._asked.set()

    async def run(self) -> None:
        if await asyncio.to_thread(self._unheard.exists):
            self._core.set_fault(UNHEARD_FAULT, _UNHEARD)
        while True:
            if await comes(self._asked, LOOK_SECONDS) or self._is_due():
                self._asked.clear()
                self._busy = True
                try:
                    self.result = Text("音の点検: ", "sound check: ") + await self._check()
                finally:
                    self._busy = False
                self._core.publish(Noted(time=self._core.wall(), topic="check", text=self.result))
            else:
                await self._keep_microphone()

    def _is_due(self) -> bool:
        now = self._core.clock.now()
        looked, self._looked = self._looked, now.wall
        if self._at is None:
            return False
        due = datetime.combine(now.wall.astimezone(JST).date(), self._at, JST)
        if due > now.wall:
            due -= timedelta(days=1)
        is_due = looked < due and now.wall - due < _LATE
        # A clock that may be wrong must not sound the building at night.
        if is_due and not now.trusted:
            skipped = Text(
                "音の点検: 時計が不確かなため行いませんでした",
                "sound check: not made, since the clock is in doubt",
            )
            self._core.publish(Noted(time=now.wall, topic="check", text=skipped))
        return is_due and now.trusted

    async def _keep_microphone(self) -> None:
        """Tries it at the start, when any card comes or goes, and now and then while it is lost."""
        health, (present, tried) = self._health, self._tried
        retry = self.microphone is None and self._core.clock.now().monotonic >= tried + RETRY_SECONDS
        if health.card and (retry or health.present != present) and not self._in_earnest():
            try:
                async with self._listen() as microphone:
                    self._found(microphone.name)
            except Problem as problem:
                self._found(None, problem.text)

    async def _check(self) -> Text:
        try:
            for _ in range(_TRIES):
                if (margin := await self._play_and_listen()).decibels is not None:
                    await self._judge(None)
                    return Text(
                        f"聞こえました（余裕 {margin.decibels} dB）",
                        f"heard, with {margin.decibels} dB to spare",
                    )
        except _PutOff as reason:
            return Text("行いませんでした。", "not made, since ") + reason.text
        except Problem as problem:
            self._found(None, problem.text)
            return problem.text
        trouble = _UNHEARD + _ONLY_SILENCE if margin.silent else _UNHEARD
        await self._judge(trouble)
        return trouble

    async def _play_and_listen(self) -> Margin:
        alarm = self._engine.alarm
        await self._await_quiet()
        async with self._listen() as microphone:
            self._found(microphone.name)
            record = alarm.check_sound(self._core.clock.now())
            try:
                self._engine.act()
                while alarm.checking_sound:
                    await asyncio.sleep(_STEP)
            finally:
                alarm.stop_sound_check()
                self._engine.act()
            if record.phase is not SOUNDED:
                raise _PutOff("途中で中断されました", "it was broken off")
            await asyncio.sleep(TRAVEL_SECONDS)
            self._refuse_in_earnest()
            return await microphone.margin()

    async def _await_quiet(self) -> None:
        for _ in range(round(_PATIENCE / _STEP)):
            self._refuse_in_earnest()
            if self._health.card and not self._engine.alarm.speaking:
                return
            await asyncio.sleep(_STEP)
        raise _PutOff("サウンドカードが使えないか、放送中です", "the sound card is lost or in use")

    def _in_earnest(self) -> bool:
        return self._engine.alarm.drilling or self._engine.situation.alert

    def _refuse_in_earnest(self) -> None:
        if self._in_earnest():
            raise _PutOff("警報中か訓練中です", "an alert or a drill is under way")

    @property
    def _health(self) -> Health:
        return self._engine.speaker.health if self._engine.speaker else Health(None)

    def _listen(self) -> Microphone:
        self._tried = self._health.present, self._core.clock.now().monotonic
        return Microphone(Listen(self._wanted, self._health.card))

    def _found(self, name: str | None, trouble: Text | None = None) -> None:
        self.microphone = name
        self._host.set_fault(MICROPHONE_FAULT, trouble)

    async def _judge(self, trouble: Text | None) -> None:
        # The store reports a disk that cannot be written.
        with suppress(OSError):
            await asyncio.to_thread(self._unheard.touch if trouble else self._unheard.unlink)
        self._core.set_fault(UNHEARD_FAULT, trouble)
