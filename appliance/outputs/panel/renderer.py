"""A screen and the time to a picture, one pixel for each LED."""

from dataclasses import dataclass
from functools import lru_cache

from msgspec.structs import replace
from PIL import Image, ImageColor, ImageDraw

from appliance.language import Language, Problem, Text
from appliance.outputs.panel.fonts import emergency_fonts, load_fonts
from appliance.outputs.panel.layout import Layout, Placed, Row
from appliance.outputs.panel.screen import WHITE, Screen

# Details move one column a frame.
FRAME = 0.025
# They first wait this long, so that what to do is read at a glance.
PAUSE = 1.5
# One flash a second, well under the three that can start a seizure, and only while the alert is new.
FLASH_PERIOD, FLASH_SECONDS = 1.0, 10.0
# Two key words that do not fit side by side have the panel in turn, for this long each.
TURN = 2.0
_BLACK = "#000000"


@dataclass(frozen=True)
class Frame:
    image: Image.Image
    # The standing words as they were fitted, then the details if there is room for them.
    words: str
    # The next frame may differ even if the status does not.
    moving: bool


class Renderer:
    def __init__(self, width: int, height: int, language: Language) -> None:
        self.font_problem: Text | None = None
        try:
            fonts = load_fonts()
        except Problem as problem:
            self.font_problem, fonts, language = problem.text, emergency_fonts(), "en"
        self._language = language
        self._scale = 2 if height == 64 else 1
        self._size = (width // self._scale, height // self._scale)
        self._one_colour = height <= 16
        self._layout = Layout(fonts, language, *self._size)
        self._holds_the_head = lru_cache(maxsize=1)(self._layout.holds_the_head)
        self._screen: Screen | None = None
        self._subject: tuple[object, ...] = ()
        self._since = 0.0

    def draw(self, screen: Screen, seconds: float) -> Frame:
        """`seconds` is any steady clock. Flash and scroll start again only for a new instruction."""
        subject = (screen.head[0], screen.drill, screen.urgent and screen.details[:2])
        if subject != self._subject or seconds < self._since:
            self._subject, self._since = subject, seconds
        age = seconds - self._since
        if in_turn := screen.shared and not self._holds_the_head(screen):
            screen = replace(screen, head=(screen.head[int(age / TURN) % len(screen.head)],))
        if screen != self._screen:
            self._prepare(screen)

        flashing = screen.urgent and age < FLASH_SECONDS
        image = self._stills[flashing and age % FLASH_PERIOD >= FLASH_PERIOD / 2].copy()
        scrolling = self._draw_details(image, age)
        if self._scale > 1:
            image = image.resize(
                (image.width * self._scale, image.height * self._scale), Image.Resampling.NEAREST
            )
        return Frame(image, self._words, flashing or scrolling or in_turn)

    def _prepare(self, screen: Screen) -> None:
        rows = self._layout.arrange(screen)
        placed = [item for row in rows for item in row.placed]
        self._stills = [self._still(screen, placed, flashed) for flashed in (False, screen.urgent)]
        self._row: Row = rows[-1]
        details = [detail[self._language] for detail in screen.details] if self._row.window else []
        details = list(filter(self._row.face.can_draw, details))
        self._words = " ".join([*(item.words.replace("\n", " ") for item in placed), *details])
        self._strip = self._row.face.draw("    ".join(details))
        self._screen = screen

    def _still(self, screen: Screen, placed: list[Placed], flashed: bool) -> Image.Image:
        image = Image.new("RGB", self._size)
        pen = ImageDraw.Draw(image)
        for item in placed:
            left, top, right, bottom = item.box
            colour, style = item.label.colour, item.label.style
            is_key_word = item.label in screen.head[: 1 + screen.shared]
            if self._one_colour:
                # Dark strokes among lit LEDs are hard to read, so one colour inverts only to flash.
                colour, style = WHITE, "filled" if flashed and is_key_word else "plain"
            elif flashed and is_key_word:
                style = "plain"
            if bottom == image.height and top and not self._one_colour:
                top += 1 if item.mask.height < bottom - top - 1 else 0
            x, y = (left + right - item.mask.width) // 2, (top + bottom - item.mask.height + 1) // 2
            if style == "filled":
                pen.rectangle((left, top, right - 1, bottom - 1), colour)
                colour = _legible_on(colour)
            elif style == "boxed":
                pen.line((left, top, right - 1, top), colour)
                pen.line((left, bottom - 1, right - 1, bottom - 1), colour)
            image.paste(colour, (x, y), item.mask)
        return image

    def _draw_details(self, image: Image.Image, age: float) -> bool:
        """Whether they scroll."""
        if self._row.window is None:
            return False
        left, _, right, bottom = self._row.window
        strip, width = self._strip, right - left
        y = bottom - strip.height
        if strip.width <= width + 1:
            image.paste(WHITE, (left + (width + 1 - strip.width) // 2, y), strip)
            return False
        lap = strip.width + 2 * strip.height
        pause = round(PAUSE / FRAME)
        offset = max(0, int(age / FRAME) % (pause + lap) - pause)
        for start in (offset, offset - lap):
            image.paste(WHITE, (left, y), strip.crop((start, 0, start + width, strip.height)))
        return True


def _legible_on(background: str) -> str:
    red, green, blue = ImageColor.getrgb(background)[:3]
    return _BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 120 else WHITE
