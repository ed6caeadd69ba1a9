"""A speaker that plays into a WAV file, from the same plans and through the same mixer as the real one."""

import os
import wave
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from appliance.alarm.announcement import Announcement
from appliance.config import Config
from appliance.language import Problem, of_system
from appliance.outputs.voice import mixing, wav
from appliance.outputs.voice.script import Phrasebook

# Each announcement begins no more seconds than this after the one before it was planned to end.
LONGEST_SILENCE = 5
# A WAV file counts its bytes in 32 bits, which is 37 hours.
_MOST_BYTES = 2**32 - 100


class Recording:
    def __init__(self, phrasebook: Phrasebook, volume: int, file: wave.Wave_write, path: Path) -> None:
        self.phrasebook, self._file, self._path = phrasebook, file, path
        own = phrasebook.read_own(volume)
        self._clips = {
            name: own.get(name) or mixing.read_built_in(name, volume) for name in phrasebook.needed()
        }
        # What is playing, and since which frame of the replay's own clock.
        self._samples, self._since = b"", 0
        # In bytes: how much of it is sound before its last pause, and how much the file holds.
        self._spoken = self._written = 0

    @property
    def is_empty(self) -> bool:
        return not self._samples

    def play(self, announcement: Announcement | None, seconds: float) -> None:
        """Replaces whatever is playing at that time. None stops the sound."""
        frame = round(seconds * wav.RATE)
        size = (frame - self._since) * wav.SAMPLE_BYTES
        if announcement is None:
            self._samples = self._samples[:size].ljust(len(self._samples), b"\0")
            return
        if self._samples:
            longest = self._spoken + LONGEST_SILENCE * wav.RATE * wav.SAMPLE_BYTES
            self._write(self._samples[:size].ljust(min(size, longest), b"\0"))
        plan = self.phrasebook.plan(announcement)
        self._samples, self._since = mixing.join(plan.cues, self._clips), frame
        self._spoken = len(self._samples) - plan.cues[-1].pause * wav.SAMPLE_BYTES

    def finish(self) -> None:
        self._write(self._samples)

    def _write(self, samples: bytes) -> None:
        self._written += len(samples)
        if self._written > _MOST_BYTES:
            raise Problem(
                f"{self._path}: WAV ファイルの上限（4 GB）を超えます。電文を減らしてください",
                f"{self._path}: the sound is more than a WAV file holds (4 GB): replay fewer telegrams",
            )
        with _explained(self._path):
            self._file.writeframes(samples)


@contextmanager
def record(path: Path, config: Config) -> Iterator[Recording]:
    """An earlier file of that name stays until the new one is whole."""
    if config.voice is None:
        raise Problem(
            "設定に [voice] がないため、録音できません", "there is no [voice] in the settings to record"
        )
    phrasebook, target = Phrasebook(config.voice, config.instructions), Path(os.path.realpath(path))
    with _explained(path):
        _refuse_to_overwrite(path, phrasebook)
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        stream = draft.open("xb")
    file = wave.Wave_write(stream)
    file.setparams((1, wav.SAMPLE_BYTES, wav.RATE, 0, "NONE", ""))
    try:
        yield (recording := Recording(phrasebook, config.voice.volume, file, path))
        recording.finish()
        with _explained(path):
            file.close()
            stream.close()
            draft.replace(target)
    finally:
        # On a full disk, closing fails too.
        for opened in (file, stream):
            with suppress(OSError):
                opened.close()
        draft.unlink(missing_ok=True)


def _refuse_to_overwrite(path: Path, phrasebook: Phrasebook) -> None:
    """`--sound *.xml` would otherwise destroy the first telegram."""
    if str(path) == "-":
        raise Problem(
            "標準出力には書けません。ファイル名を指定してください",
            "the sound cannot go to stdout: name a file",
        )
    if not path.exists():
        return
    if any(
        clip.replacement and path.samefile(clip.replacement) for clip in phrasebook.library.clips.values()
    ):
        raise Problem(
            f"{path}: 設定で使っている音声ファイルのため、上書きしません",
            f"{path}: the settings use this sound, so it is not overwritten",
        )
    if path.is_file():
        with path.open("rb") as file:
            if file.read(4) in (b"", b"RIFF"):
                return
    raise Problem(
        f"{path}: WAV ファイルではないため、上書きしません",
        f"{path}: not a WAV file, so it is not overwritten",
    )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        why = error.strerror
        raise Problem(
            f"{path}: 書き込めません（{of_system(why).ja}）", f"{path}: cannot be written ({why})"
        ) from error
