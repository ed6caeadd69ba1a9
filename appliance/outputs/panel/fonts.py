"""Bitmap type from Debian's font packages."""

import os
import re
import struct
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Literal

from PIL import Image, ImageDraw, ImageFont

from appliance.language import Problem
from appliance.outputs.panel.pcf import PcfFont

# `tall` is `medium` drawn out to the height of `large`, so that 大津波警報 fits 64 columns in full.
Size = Literal["bold", "large", "tall", "medium", "small"]
GlyphSource = Callable[[str], Image.Image | None]
_JIS_FORMS = str.maketrans("～﨑髙𠮷đĐ–—", "〜崎高吉dD-―")
# Accents, joiners and variation selectors. Not the voicing marks of kana.
_UNSEEN_MARKS = re.compile("[\u0300-\u036f\u200b-\u200f\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef]")


class Face:
    def __init__(self, height: int, source: GlyphSource) -> None:
        self.height = height
        self._source = source
        self._glyphs: dict[str, Image.Image | None] = {}

    def glyph(self, character: str) -> Image.Image | None:
        if character not in self._glyphs:
            self._glyphs[character] = self._spaced(character)
        return self._glyphs[character]

    def draw(self, text: str) -> Image.Image:
        """One line, as a mask. A character that the font lacks becomes a question mark."""
        glyphs = [self.glyph(c) or self.glyph("?") for c in in_jis_spelling(text)]
        line = Image.new("1", (sum(glyph.width for glyph in glyphs if glyph), self.height))
        x = 0
        for glyph in filter(None, glyphs):
            line.paste(glyph, (x, 0))
            x += glyph.width
        return line

    def can_draw(self, text: str) -> bool:
        """Most of it. A row of question marks would only keep people waiting for the instruction."""
        characters = in_jis_spelling(text).replace(" ", "")
        return 2 * sum(self.glyph(c) is None for c in characters) < len(characters)

    def _spaced(self, character: str) -> Image.Image | None:
        if character == " ":
            return Image.new("1", (max(2, self.height // 4), self.height))
        cell = self._source(character)
        ink = cell.getbbox() if cell else None
        if not (cell and ink):
            return None
        # Letters are set close, or little English would fit. Digits keep their width to steady a count.
        if character.isdigit() or not (character.isascii() or character == "↑"):
            return cell
        return cell.crop((ink[0], 0, ink[2] + 1, self.height))


Fonts = dict[Size, Face]


def in_jis_spelling(text: str) -> str:
    """With narrow letters and digits, no accents, and JIS X 0208's forms of what Unicode has twice."""
    parts = unicodedata.normalize("NFKD", text.translate(_JIS_FORMS))
    return unicodedata.normalize("NFC", _UNSEEN_MARKS.sub("", parts))


def load_fonts() -> Fonts:
    with _from_package("xfonts-shinonome", "X11/misc/shnmk16.pcf.gz") as path:
        bold = _shinonome(path.parent, 16, "b")
        large = _shinonome(path.parent, 16, "")
        medium = _shinonome(path.parent, 12, "")
    with _from_package("fonts-misaki", "truetype/misaki/misaki_gothic_2nd.ttf") as path:
        misaki = ImageFont.truetype(path, 8, layout_engine=ImageFont.Layout.BASIC)
    return {
        "bold": Face(16, bold),
        "large": Face(16, large),
        "tall": Face(16, lambda character: _drawn_out(medium(character), 16)),
        "medium": Face(12, medium),
        "small": Face(8, partial(_outline_glyph, misaki, 8, 7)),
    }


def emergency_fonts() -> Fonts:
    """Pillow's own Latin font: a panel with no Japanese type still warns, in English."""

    def face(height: int) -> Face:
        return Face(
            height, partial(_outline_glyph, ImageFont.load_default(height), height, height * 5 // 6 + 1)
        )

    large, medium = face(16), face(12)
    return {"bold": large, "large": large, "tall": medium, "medium": medium, "small": face(8)}


@contextmanager
def _from_package(package: str, name: str) -> Iterator[Path]:
    folders = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    paths = [Path(folder, "fonts", name) for folder in folders]
    try:
        yield next(filter(os.path.exists, paths), paths[-1])
    except (OSError, ValueError, EOFError, struct.error, zlib.error):
        raise Problem(
            f"フォントを読めません。sudo apt install --reinstall {package} を実行してください",
            f"a font cannot be read: run sudo apt install --reinstall {package}",
        ) from None


def _shinonome(folder: Path, height: int, weight: str) -> GlyphSource:
    kanji = PcfFont(folder / f"shnmk{height}{weight}.pcf.gz", height, height - 2)
    latin = PcfFont(folder / f"shnm{height // 2}x{height}r{weight}.pcf.gz", height, height - 2)

    def glyph(character: str) -> Image.Image | None:
        if character.isascii():
            return latin.glyph(ord(character)) if character.isprintable() else None
        code = _jis_code(character)
        return kanji.glyph(code) if code else None

    return glyph


def _jis_code(character: str) -> int | None:
    """Its place in JIS X 0208, the repertoire of both font packages."""
    code = character.encode("euc_jp", "ignore")
    return int.from_bytes(code) & 0x7F7F if len(code) == 2 and code[0] > 0xA0 else None


def _outline_glyph(
    font: ImageFont.FreeTypeFont | ImageFont.ImageFont, height: int, baseline: int, character: str
) -> Image.Image | None:
    if not (character.isprintable() and (character.isascii() or _jis_code(character))):
        return None
    cell = Image.new("1", (max(1, round(font.getlength(character))), height))
    ImageDraw.Draw(cell).text((0, baseline), character, 1, font, anchor="ls")
    return cell


def _drawn_out(cell: Image.Image | None, height: int) -> Image.Image | None:
    """Repeats, in each part of the glyph, the row with the least horizontal stroke, so that none thickens."""
    if cell is None:
        return None
    rows = [cell.crop((0, y, cell.width, y + 1)) for y in range(cell.height)]
    bits = [int.from_bytes(row.tobytes()) for row in rows]
    inked = [y for y in range(cell.height) if bits[y]] or [0]
    extra, span = height - cell.height, range(inked[0], inked[-1] + 1)
    repeated = [
        min(
            span[len(span) * part // extra :][: max(1, len(span) // extra + 1)],
            key=lambda y: (bits[y] & bits[y] >> 1).bit_count(),
        )
        for part in range(extra)
    ]
    tall = Image.new("1", (cell.width, height))
    for y, source in enumerate(sorted([*range(cell.height), *repeated])):
        tall.paste(rows[source], (0, y))
    return tall
