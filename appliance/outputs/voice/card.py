"""One spell of an open sound card, through PortAudio."""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from appliance.language import Problem, missing_extra
from appliance.outputs.voice import wav

# A smaller buffer would run dry on a busy box, and filling it is nearly all that an idle box does.
BUFFER_SECONDS = 0.15
_IDLE_REFILL, _BUSY_REFILL = 0.1, 0.025
# A card that has taken nothing for this long has stopped.
_STOPPED_SECONDS = 2.0
# Even a card that has stopped takes a bufferful after each start, and through PulseAudio two.
_FREE_FILLS = 2


class Card:
    """Plays silence between announcements, which keeps amplifiers awake and shows a lost card at once."""

    def __init__(self, device: str | None) -> None:
        self._device = device
        self._fills = 0
        self.plays = False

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
        # A television or receiver can stay mute for seconds after its stream is broken.
        self._unbroken = holds_hdmi(Path("/proc"))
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


def holds_hdmi(proc: Path) -> bool:
    """Whether this process has an HDMI output open. PortAudio's name for it may be no more than "default"."""
    for descriptor in (proc / "self/fd").iterdir():
        with suppress(OSError):
            if device := re.fullmatch(r"/dev/snd/pcmC(\d+)D(\d+)p", str(descriptor.readlink())):
                card = proc / f"asound/card{device[1]}"
                # A Pi's own driver says so in the card's name, and others in the output's.
                if any(
                    "hdmi" in (card / name).read_text().lower() for name in ("id", f"pcm{device[2]}p/info")
                ):
                    return True
    return False


def _lost() -> Problem:
    return Problem("サウンドカードが使えなくなりました", "the sound card was lost")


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
