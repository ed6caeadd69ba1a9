"""One spell of an open sound card, through PortAudio."""

import os
import threading
import time
from collections.abc import Callable
from typing import Any, Self

from appliance.language import Problem, missing_extra
from appliance.outputs.voice import wav

# An announcement waits behind at most this much silence. A smaller buffer would have to be filled more
# often, which is nearly all that an idle box does.
BUFFER_SECONDS = 0.15
_IDLE_REFILL, _BUSY_REFILL = 0.1, 0.025


class Card:
    """Plays silence between announcements, which keeps amplifiers awake and shows a lost card at once."""

    def __init__(self, device: str | None) -> None:
        self._device = device

    def __enter__(self) -> Self:
        sounddevice = _import_sounddevice()
        self._failure = sounddevice.PortAudioError
        try:
            self._stream = sounddevice.RawOutputStream(
                device=self._find(sounddevice),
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
        return self

    def __exit__(self, *_: object) -> None:
        self._stream.close()

    @property
    def buffer_seconds(self) -> float:
        return float(self._stream.latency)

    def feed(self, take: Callable[[int], bytes], news: threading.Event, seconds: float) -> None:
        """Keeps the buffer full, at once when there is `news`. Raises if the card goes or takes nothing."""
        end, fed, sounding = time.monotonic() + seconds, False, False
        try:
            while time.monotonic() < end:
                sounding = sounding or news.is_set()
                news.clear()
                if size := self._stream.write_available * wav.SAMPLE_BYTES:
                    samples = take(size)
                    self._stream.write(samples.ljust(size, b"\0"))
                    fed, sounding = True, bool(samples)
                news.wait(_BUSY_REFILL if sounding else _IDLE_REFILL)
        except self._failure:
            fed = False
        if not fed:
            raise Problem("サウンドカードが使えなくなりました", "the sound card was lost")

    def _find(self, sounddevice: Any) -> int:
        # PortAudio lists cards only as it starts, and sounddevice has no public way to start it again.
        if sounddevice._initialized:
            sounddevice._terminate()
        sounddevice._initialize()
        cards = {
            card["name"]: card["index"] for card in sounddevice.query_devices() if card["max_output_channels"]
        }
        if not cards or (self._device is None and sounddevice.default.device[1] < 0):
            raise Problem("サウンドカードが見つかりません", "no sound card was found")
        if self._device is None:
            return int(sounddevice.default.device[1])
        wanted = self._device.casefold()
        if matches := [name for name in cards if wanted in name.casefold()]:
            return int(cards[next((name for name in matches if name.casefold() == wanted), matches[0])])
        raise Problem(
            f"サウンドカード「{self._device}」が見つかりません。あるのは {'、'.join(cards)} です",
            f"no sound card is named '{self._device}'; there are: {', '.join(cards)}",
        )


def _import_sounddevice() -> Any:
    # Few cards take 16 kHz mono as it is. This has PortAudio open them through ALSA's converter.
    os.environ.setdefault("PA_ALSA_PLUGHW", "1")
    try:
        import sounddevice
    except ImportError as error:
        raise missing_extra("voice") from error
    except OSError as error:
        raise Problem(
            "PortAudio がありません。sudo apt install libportaudio2 を実行してください",
            "PortAudio is missing: run sudo apt install libportaudio2",
        ) from error
    return sounddevice
