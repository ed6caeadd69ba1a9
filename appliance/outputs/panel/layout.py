"""Fits a screen's standing words to a panel: the largest type first, then the longest wording."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from PIL import Image

from appliance.language import Language
from appliance.outputs.panel.fonts import Face, Fonts, Size
from appliance.outputs.panel.screen import Label, Screen

Box = tuple[int, int, int, int]
_GAP = 1
_HEAD_HEIGHT = 19


@dataclass(frozen=True)
class Placed:
    label: Label
    words: str
    mask: Image.Image
    box: Box


@dataclass(frozen=True)
class Row:
    placed: tuple[Placed, ...]
    # What is left for the details, and their type.
    window: Box | None
    face: Face


@dataclass(frozen=True)
class _Band:
    top: int
    height: int
    sizes: tuple[Size, ...]
    # None where no details share the row.
    detail_size: Size | None = None


class Layout:
    def __init__(self, fonts: Fonts, language: Language, width: int, height: int) -> None:
        self._fonts, self._language, self._width, self._height = fonts, language, width, height

    def arrange(self, screen: Screen) -> list[Row]:
        drill = (screen.drill,) if screen.drill else ()
        tags, scrolls = (*drill, *screen.tags), bool(screen.details)
        if self._height == 32:
            upper = _Band(0, _HEAD_HEIGHT, ("bold", "large", "tall", "medium", "small"))
            lower = _Band(_HEAD_HEIGHT, 32 - _HEAD_HEIGHT, ("medium", "small"), "medium" if scrolls else None)
            return [self._squeeze(screen.head, upper), self._squeeze(tags, lower)]

        everything = (*drill, *screen.head, *screen.tags)
        if self._height == 8:
            return [self._squeeze(everything, _Band(0, 8, ("small",), "small" if scrolls else None))]
        if row := self._fit(everything, _Band(0, 16, ("large", "tall"), "large" if scrolls else None)):
            return [row]
        return [
            self._squeeze(screen.head, _Band(0, 8, ("small",))),
            self._squeeze(tags, _Band(8, 8, ("small",), "small" if scrolls else None)),
        ]

    def holds_the_head(self, screen: Screen) -> bool:
        return set(screen.head) <= {item.label for row in self.arrange(screen) for item in row.placed}

    def _squeeze(self, labels: tuple[Label, ...], band: _Band) -> Row:
        """Always gives a row: by stubs, then without what is optional, then without the last labels."""
        while True:
            if row := self._fit(labels, band) or self._fit(labels, band, stubs=True):
                return row
            spare = [index for index, label in enumerate(labels) if label.optional]
            if len(labels) == 1 and not spare:
                label = labels[0]
                words = label.stub[self._language] if label.stub else label.wordings(self._language)[-1]
                clipped = _mask(self._fonts["small"], words.replace("\n", " "))
                clipped = clipped.crop((0, 0, self._width, clipped.height))
                return self._place(labels, (words,), [clipped], band)
            drop = spare[-1] if spare else len(labels) - 1
            labels = labels[:drop] + labels[drop + 1 :]

    def _fit(self, labels: tuple[Label, ...], band: _Band, stubs: bool = False) -> Row | None:
        choices = [
            (*label.wordings(self._language), *([label.stub[self._language]] if stubs and label.stub else []))
            for label in labels
        ]
        for face, reserve in self._attempts(band):
            for words in product(*choices):
                masks = [_mask(face, text) for text in words]
                width = sum(mask.width + _GAP for mask in masks) - _GAP
                if width + reserve <= self._width and all(mask.height <= band.height for mask in masks):
                    return self._place(labels, words, masks, band)
        return None

    def _attempts(self, band: _Band) -> Iterator[tuple[Face, int]]:
        """Each face, with the columns to keep for the details: a shorter wording is worth it for those."""
        character = self._fonts[band.detail_size].height if band.detail_size else 0
        for size in band.sizes:
            for reserve in (4 * character, 2 * character, 0) if character else (0,):
                yield self._fonts[size], reserve

    def _place(
        self, labels: tuple[Label, ...], words: tuple[str, ...], masks: list[Image.Image], band: _Band
    ) -> Row:
        face = self._fonts[band.detail_size or "small"]
        spare = self._width - sum(mask.width + _GAP for mask in masks) + _GAP
        scrolls = band.detail_size is not None and spare >= 2 * face.height
        # Beside details each label gets a thin margin. Alone, they share the whole row.
        margins = min(spare, 2 * len(masks)) if scrolls else spare
        placed, x, bottom = [], 0, band.top + band.height
        for index, (label, text, mask) in enumerate(zip(labels, words, masks, strict=True)):
            share = margins * (index + 1) // len(masks) - margins * index // len(masks)
            placed.append(Placed(label, text, mask, (x, band.top, x + mask.width + share, bottom)))
            x += mask.width + share + _GAP
        return Row(tuple(placed), (x, band.top, self._width, bottom) if scrolls else None, face)


@lru_cache(maxsize=256)
def _mask(face: Face, text: str) -> Image.Image:
    """Cropped to its ink, with stacked lines centred."""
    lines = [face.draw(line) for line in text.split("\n")]
    lines = [line.crop(line.getbbox()) for line in lines]
    mask = Image.new("1", (max(line.width for line in lines), sum(line.height + 1 for line in lines) - 1))
    y = 0
    for line in lines:
        mask.paste(line, ((mask.width - line.width) // 2, y))
        y += line.height + 1
    return mask
