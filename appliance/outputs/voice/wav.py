"""WAV files of any common kind, turned into the one kind that is played: 16 kHz, mono, 16 bits."""

import math
import struct
import sys
from array import array
from functools import cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

from appliance.language import Problem, of_system

RATE = 16_000
SAMPLE_BYTES = 2
LONGEST_SECONDS = 60

_PCM, _FLOAT, MU_LAW, _EXTENSIBLE = 1, 3, 7, 0xFFFE
_WIDTHS = {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8), MU_LAW: (1,)}
_MOST_CHUNKS = 100


class Layout(NamedTuple):
    encoding: int
    channels: int
    rate: int
    width: int
    frames: int

    @property
    def played_frames(self) -> int:
        return self.frames * RATE // self.rate


def count_frames(path: Path) -> int:
    """The length that `read` will give, from the header alone."""
    return _open(path, samples=False)[0].played_frames


def read(path: Path, gain: float = 1) -> "array[int]":
    layout, data = _open(path, samples=True)
    samples = _widen(data, layout, gain)
    if layout.channels > 1:
        samples = _mix(samples, layout.channels)
    if layout.rate != RATE:
        samples = _resample(samples, layout.rate, layout.played_frames)
    return samples


def _open(path: Path, *, samples: bool) -> tuple[Layout, bytes]:
    try:
        # Opening a pipe would wait for ever.
        if not path.is_file():
            raise Problem("ファイルがありません", "there is no such file")
        with path.open("rb") as file:
            layout = _read_header(file, path.stat().st_size)
            return layout, file.read(layout.frames * layout.channels * layout.width) if samples else b""
    except OSError as error:
        raise unreadable(error) from error


def unreadable(error: OSError) -> Problem:
    return Problem(f"読めません（{of_system(error.strerror).ja}）", f"cannot be read ({error.strerror})")


def _read_header(file: BinaryIO, file_size: int) -> Layout:
    """Leaves the file at its first sample."""
    start = file.read(12)
    if start[:4] != b"RIFF" or start[8:] != b"WAVE":
        raise Problem("WAV ファイルではありません", "not a WAV file")
    description = b""
    for _ in range(_MOST_CHUNKS):
        if len(head := file.read(8)) < 8:
            break
        name, size = struct.unpack("<4sI", head)
        here = file.tell()
        if name == b"data" and len(description) >= 16:
            # A program that wrote to a pipe could not go back to fill in the size, and left a huge one.
            if file_size - here < size < 0x7FFF_0000:
                break
            return _layout(description, min(size, file_size - here))
        if name == b"fmt ":
            description = file.read(min(size, 40))
        file.seek(here + size + size % 2)
    raise Problem("WAV ファイルが途中で切れているか、壊れています", "the WAV file is cut short or damaged")


def _layout(description: bytes, size: int) -> Layout:
    encoding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", description)
    if encoding == _EXTENSIBLE:
        encoding = int.from_bytes(description[24:26], "little")
    width = (bits + 7) // 8
    if width not in _WIDTHS.get(encoding, ()):
        raise Problem(
            f"対応していない形式です（形式 {encoding}、{bits} ビット）。16 ビット PCM で保存してください",
            f"unsupported encoding (format {encoding}, {bits} bits): save it as 16-bit PCM",
        )
    if not (1 <= channels <= 8 and 4_000 <= rate <= 192_000):
        raise Problem(
            f"{rate} Hz、{channels} チャンネルには対応していません（4〜192 kHz、8 チャンネルまで）",
            f"{rate} Hz with {channels} channels is not supported (4 to 192 kHz, up to 8 channels)",
        )
    layout = Layout(encoding, channels, rate, width, size // (width * channels))
    if layout.played_frames == 0:
        raise Problem("音が入っていません", "it holds no sound")
    if layout.played_frames > LONGEST_SECONDS * RATE:
        raise Problem(f"{LONGEST_SECONDS} 秒を超えています", f"it is longer than {LONGEST_SECONDS} seconds")
    return layout


def _expand_mu_law(code: int) -> int:
    code ^= 0xFF
    size = ((((code & 0x0F) << 3) + 0x84) << ((code >> 4) & 7)) - 0x84
    return -size if code & 0x80 else size


MU_LAW_LEVELS = tuple(_expand_mu_law(code) for code in range(256))
_UNSIGNED_LEVELS = tuple((code - 128) << 8 for code in range(256))


@cache
def _byte_tables(encoding: int, gain: float) -> tuple[bytes, bytes]:
    """The low and high byte for each one-byte sample, so that clips load with no Python step a sample."""
    levels = [round(gain * level) for level in (MU_LAW_LEVELS if encoding == MU_LAW else _UNSIGNED_LEVELS)]
    return bytes(level & 0xFF for level in levels), bytes((level >> 8) & 0xFF for level in levels)


def _interleave(low: bytes, high: bytes) -> "array[int]":
    pairs = bytearray(2 * len(low))
    pairs[0::2], pairs[1::2] = (low, high) if sys.byteorder == "little" else (high, low)
    return array("h", pairs)


def _widen(data: bytes, layout: Layout, gain: float) -> "array[int]":
    width = layout.width
    if width == 1:
        low, high = _byte_tables(layout.encoding, gain)
        return _interleave(data.translate(low), data.translate(high))
    if layout.encoding == _FLOAT:
        values = struct.iter_unpack("<f" if width == 4 else "<d", data)
        samples = array("h", (0 if math.isnan(v) else round(max(-1, min(1, v)) * 32767) for (v,) in values))
    else:
        samples = _interleave(data[width - 2 :: width], data[width - 1 :: width])
    return samples if gain == 1 else array("h", (round(gain * sample) for sample in samples))


def _mix(samples: "array[int]", channels: int) -> "array[int]":
    # A recording with one live channel must not be made quieter by the empty ones.
    tracks = [track for first in range(channels) if any(track := samples[first::channels])]
    if not tracks:
        return samples[::channels]
    return array("h", (sum(frame) // len(tracks) for frame in zip(*tracks, strict=True)))


def _resample(samples: "array[int]", rate: int, frames: int) -> "array[int]":
    """Windowed sinc. Plain interpolation would fold a chime's overtones down into wrong notes."""
    phases = 64
    cutoff = 0.92 * min(1, RATE / rate)
    reach = math.ceil(6 / cutoff)
    kernels = []
    for phase in range(phases):
        distances = [tap - reach + 1 - phase / phases for tap in range(2 * reach)]
        weights = [_sinc(cutoff * d) * (1 + math.cos(math.pi * d / reach)) for d in distances]
        total = sum(weights)
        kernels.append([weight / total for weight in weights])
    padded = array("h", [0] * (reach - 1)) + samples + array("h", [0] * (reach + 1))
    result = array("h")
    for frame in range(frames):
        first, phase = divmod(frame * rate * phases // RATE, phases)
        value = sum(map(float.__mul__, kernels[phase], padded[first : first + 2 * reach]))
        result.append(max(-32768, min(32767, round(value))))
    return result


def _sinc(x: float) -> float:
    return math.sin(math.pi * x) / (math.pi * x) if x else 1.0
