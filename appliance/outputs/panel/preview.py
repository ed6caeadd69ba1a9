"""A panel's picture for a screen or a page."""

from functools import cache, lru_cache
from itertools import groupby

from PIL import Image, ImageChops, ImageDraw

from appliance.language import Language
from appliance.outputs.panel.compose import compose
from appliance.outputs.panel.renderer import Renderer
from appliance.protocol.status import BoxStatus

_UNLIT = (22, 22, 24)


def terminal_frame(status: BoxStatus, seconds: float, language: Language = "ja") -> str:
    """A 64x32 panel as 16 lines of 64 columns. `seconds` is any steady clock."""
    return as_ansi(_renderer(language).draw(compose(status, status.time), seconds).image)


@cache
def _renderer(language: Language) -> Renderer:
    return Renderer(64, 32, language)


def as_ansi(image: Image.Image) -> str:
    """Two LEDs to a character cell."""
    data, stride = image.tobytes(), 3 * image.width
    lines = []
    for top in range(0, len(data), 2 * stride):
        cells = [
            (data[at : at + 3], data[at + stride : at + stride + 3]) for at in range(top, top + stride, 3)
        ]
        runs = (
            "\x1b[38;2;{};{};{};48;2;{};{};{}m".format(*upper, *lower) + "▀" * len(list(run))
            for (upper, lower), run in groupby(cells)
        )
        lines.append("".join(runs) + "\x1b[0m")
    return "\n".join(lines)


def as_dots(image: Image.Image, pitch: int) -> Image.Image:
    """Round LEDs on a dark board, `pitch` pixels apart."""
    lit = ImageChops.lighter(image, Image.new("RGB", image.size, _UNLIT))
    size = (image.width * pitch, image.height * pitch)
    return ImageChops.multiply(lit.resize(size, Image.Resampling.NEAREST), _dots(image.size, pitch))


@lru_cache(maxsize=4)
def _dots(size: tuple[int, int], pitch: int) -> Image.Image:
    dot = Image.new("RGB", (64, 64))
    ImageDraw.Draw(dot).ellipse((2, 2, 61, 61), "white")
    dot = dot.resize((pitch, pitch), Image.Resampling.BOX)
    board = Image.new("RGB", (size[0] * pitch, size[1] * pitch))
    for x in range(size[0]):
        for y in range(size[1]):
            board.paste(dot, (x * pitch, y * pitch))
    return board
