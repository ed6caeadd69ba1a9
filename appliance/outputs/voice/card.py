"""One spell of an open sound card, through PortAudio."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from appliance.language import Problem
from appliance.outputs.voice import hardware, portaudio, wav
from appliance.outputs.voice.hardware import Hardware

# A smaller buffer would run dry on a busy box, and filling it is nearly all that an idle box does.
BUFFER_SECONDS = 0.15
_IDLE_REFILL, _BUSY_REFILL = 0.1, 0.025
# A card that has taken nothing for this long has stopped.
_STOPPED_SECONDS = 2.0
# Even a card that has stopped takes a bufferful after each start, and through PulseAudio two.
_FREE_FILLS = 2
# PortAudio lists these only while one is running.
_SOUND_SERVERS = {"pulse", "pipewire"}


class Card:
    """Plays silence between announcements, which keeps amplifiers awake and shows a lost card at once."""

    def __init__(self, device: str | None, preferred: Hardware | None = None) -> None:
        self._device, self._preferred = device, preferred
        self._fills = 0
        self.plays = False

    def __enter__(self) -> Self:
        sounddevice = portaudio.load()
        self._failure = sounddevice.PortAudioError
        try:
            index = self._find(sounddevice)
            self._stream = sounddevice.RawOutputStream(
                device=index,
                samplerate=wav.RATE,
                channels=1,
                dtype="int16",
                latency=BUFFER_SECONDS,
            )
            try:
                self._stream.start()
            except sounddevice.PortAudioError:
                self._stream.close()
                raise
        except sounddevice.PortAudioError as error:
            raise Problem(
                f"サウンドカードを開けません（{error}）", f"the sound card cannot be opened ({error})"
            ) from error
        held = hardware.held()
        self.hardware = next((card for card in hardware.cards() if held and card.number == held[0]), None)
        self.name: str = self.hardware.name if self.hardware else sounddevice.query_devices(index)["name"]
        # A television or receiver can stay mute for seconds after its stream is broken.
        self._unbroken = hardware.holds_hdmi()
        self._fed = self._runs_dry = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        self._stream.close()

    @property
    def buffer_seconds(self) -> float:
        return float(self._stream.latency)

    def flush(self) -> None:
        """Throws away what is waiting in the buffer, so that what comes next is heard at once."""
        if not self._unbroken:
            with self._in_use():
                self._stream.abort(ignore_errors=False)
                self._stream.start()
            self._fills, self._runs_dry = 0, time.monotonic()

    def fill(self, take: Callable[[int, float], bytes]) -> float:
        """Fills the buffer, and returns the seconds until it should be filled again.

        `take` is told how many bytes there is room for, and when the first will be heard. An unbroken
        stream delays every plan alike, so that delay is left out.
        """
        with self._in_use():
            frames, now = self._stream.write_available, time.monotonic()
            if not frames:
                if now - self._fed > _STOPPED_SECONDS:
                    raise _lost()
                return _BUSY_REFILL
            heard = now if self._unbroken else max(now, self._runs_dry)
            samples = take(frames * wav.SAMPLE_BYTES, heard)
            self._stream.write(samples.ljust(frames * wav.SAMPLE_BYTES, b"\0"))
        self._fills += 1
        self.plays = self.plays or self._fills > _FREE_FILLS
        self._fed, self._runs_dry = now, heard + frames / wav.RATE
        return _BUSY_REFILL if samples else _IDLE_REFILL

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        try:
            yield
        except self._failure as error:
            raise _lost() from error

    def _find(self, sounddevice: Any) -> int:
        # PortAudio lists cards only as it starts, and sounddevice has no public way to start it again.
        if sounddevice._initialized:
            sounddevice._terminate()
        sounddevice._initialize()
        outputs, preferred = portaudio.devices(sounddevice, "output"), self._preferred
        its_own = [name for name in outputs if preferred and portaudio.card_of(name, [preferred])]
        if self._device and outputs:
            if matches := portaudio.matching(outputs, self._device, hardware.cards()):
                return outputs[next((name for name in matches if name in its_own), matches[0])]
            raise Problem(
                f"サウンドカード「{self._device}」が見つかりません。あるのは {'、'.join(outputs)} です",
                f"no sound card is named '{self._device}'; there are: {', '.join(outputs)}",
            )
        if preferred and not _SOUND_SERVERS & outputs.keys():
            if its_own:
                return outputs[its_own[0]]
            raise Problem(
                f"サウンドカード「{preferred.name}」を開けません（使用中か、権限がありません）",
                f"the sound card '{preferred.name}' cannot be opened (it is in use, or not permitted)",
            )
        if not outputs or sounddevice.default.device[1] < 0:
            raise Problem("サウンドカードが見つかりません", "no sound card was found")
        return int(sounddevice.default.device[1])


def _lost() -> Problem:
    return Problem("サウンドカードが使えなくなりました", "the sound card was lost")
