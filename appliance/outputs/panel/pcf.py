"""X11 bitmap fonts.

Pillow's own PCF reader maps only the first 256 codes, so it opens a kanji font and draws nothing.
"""

import gzip
import struct
from pathlib import Path

from PIL import Image

_METRICS, _BITMAPS, _ENCODINGS = 1 << 2, 1 << 3, 1 << 5
_BIG_ENDIAN, _LEFT_BIT_FIRST, _SMALL_METRICS = 1 << 2, 1 << 3, 1 << 8
_NO_GLYPH = 0xFFFF


class PcfFont:
    """Glyphs are unpacked only when asked for: a panel uses a few hundred of 6,879."""

    def __init__(self, path: Path, height: int, ascent: int) -> None:
        self._height, self._ascent = height, ascent
        self._data = gzip.decompress(path.read_bytes())
        magic, count = struct.unpack_from("<4sI", self._data)
        if magic != b"\x01fcp":
            raise ValueError("not a PCF font")
        entries = struct.iter_unpack("<4I", self._data[8 : 8 + 16 * count])
        self._tables = {kind: (form, offset + 4) for kind, form, _size, offset in entries}

    def glyph(self, code: int) -> Image.Image | None:
        """The whole cell, as wide as the glyph's advance."""
        first_column, last_column, first_row, last_row = self._read(_ENCODINGS, "4H", 0)
        row, column = divmod(code, 256)
        if not (first_row <= row <= last_row and first_column <= column <= last_column):
            return None
        slot = (row - first_row) * (last_column - first_column + 1) + column - first_column
        (index,) = self._read(_ENCODINGS, "H", 10 + 2 * slot)
        if index == _NO_GLYPH:
            return None

        left, right, advance, ascent, descent = self._metrics(index)
        form, start = self._tables[_BITMAPS]
        (count,) = self._read(_BITMAPS, "I", 0)
        (offset,) = self._read(_BITMAPS, "I", 4 + 4 * index)
        start += 4 + 4 * count + 16 + offset
        size, padding = (right - left, ascent + descent), 1 << (form & 3)
        stride = -(-size[0] // (8 * padding)) * padding
        bits = self._data[start : start + stride * size[1]]
        cell = Image.new("1", (advance, self._height))
        if bits:
            ink = Image.frombytes("1", size, bits, "raw", "1" if form & _LEFT_BIT_FIRST else "1;R", stride)
            cell.paste(ink, (left, self._ascent - ascent))
        return cell

    def _metrics(self, index: int) -> tuple[int, ...]:
        if self._tables[_METRICS][0] & _SMALL_METRICS:
            return tuple(value - 128 for value in self._read(_METRICS, "5B", 2 + 5 * index))
        return self._read(_METRICS, "5h", 4 + 12 * index)

    def _read(self, table: int, fields: str, offset: int) -> tuple[int, ...]:
        form, start = self._tables[table]
        return struct.unpack_from((">" if form & _BIG_ENDIAN else "<") + fields, self._data, start + offset)
