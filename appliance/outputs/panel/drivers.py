"""Thin drivers: each takes a finished picture, or a line of text, to one kind of device."""

import os
import time
from typing import Any, Protocol

from PIL import Image

from appliance.config.panels import Hub75, Matrix, Max7219, Png, SerialSign, Terminal
from appliance.language import missing_extra
from appliance.outputs.panel.fonts import in_jis_spelling
from appliance.outputs.panel.hub75 import Hub75Panel
from appliance.outputs.panel.preview import as_ansi, as_dots

# Scan all eight digits, decode none, no display test, and not shut down.
_MAX7219_SETTINGS = ((0x0B, 7), (0x09, 0), (0x0F, 0), (0x0C, 1))


class Driver(Protocol):
    # The shortest time between frames that is worth its while.
    interval: float

    def show(self, image: Image.Image) -> None: ...


class Max7219Chain:
    interval = 0.0

    def __init__(self, settings: Max7219, bus: Any = None) -> None:
        try:
            from luma.core.interface.serial import noop, spi
            from luma.led_matrix.device import max7219
        except ImportError:
            raise missing_extra("panel") from None
        wire = spi(spi=bus, gpio=noop(), bus_speed_hz=1_000_000)
        self._device = max7219(
            wire,
            width=settings.width,
            height=settings.height,
            block_orientation=settings.block_rotation,
            blocks_arranged_in_reverse_order=settings.reverse_blocks,
        )
        self._contrast = settings.brightness * 255 // 100
        # What is shown last, that the box has stopped, must stay up.
        self._device.persist = True

    def show(self, image: Image.Image) -> None:
        # A chip whose own supply has dipped is shut down, with every setting lost, and cannot say so.
        for register, value in _MAX7219_SETTINGS:
            self._device.data([register, value] * self._device.cascaded)
        self._device.contrast(self._contrast)
        self._device.display(image.convert("L").point(lambda level: 255 * (level > 0), "1"))


class PngFile:
    interval = 0.25

    def __init__(self, settings: Png) -> None:
        self._path = settings.path

    def show(self, image: Image.Image) -> None:
        draft = self._path.with_name(f".{self._path.name}.new")
        as_dots(image, 6).save(draft, "PNG", compress_level=1)
        draft.replace(self._path)


class TerminalScreen:
    interval = 0.0

    def __init__(self, settings: Terminal) -> None:
        self._port = os.fdopen(os.open(settings.port, os.O_WRONLY | os.O_NOCTTY), "wb")

    def show(self, image: Image.Image) -> None:
        # At the top left, and then back to where the cursor was.
        self._port.write(f"\x1b7\x1b[H{as_ansi(image)}\x1b8".encode())
        self._port.flush()


class Unwired:
    """Stands in for a panel on the Pi's pins when those are simulated."""

    interval = 0.0

    def show(self, image: Image.Image) -> None:
        pass


def driver_for(settings: Matrix, simulate: bool) -> Driver:
    if isinstance(settings, Png):
        return PngFile(settings)
    if isinstance(settings, Terminal):
        return TerminalScreen(settings)
    if simulate:
        return Unwired()
    if isinstance(settings, Hub75):
        return Hub75Panel(settings)
    assert isinstance(settings, Max7219)
    return Max7219Chain(settings)


class TextSign:
    # A sign that has lost its power has lost its text, and cannot say so.
    _REFRESH = 30.0

    def __init__(self, settings: SerialSign) -> None:
        import serial

        self._settings = settings
        self._port = serial.Serial(settings.port, settings.baud, exclusive=True, write_timeout=10)
        self._line, self._sent = "", 0.0

    def show(self, line: str) -> None:
        if line == self._line and time.monotonic() - self._sent < self._REFRESH:
            return
        self._line, self._sent, settings = line, time.monotonic(), self._settings
        # No control character from a telegram may reach the sign's own protocol.
        words = "".join(character if character.isprintable() else " " for character in line)
        encoding = "cp932" if settings.encoding == "shift_jis" else "utf-8"
        words = "".join(each if each.encode(encoding, "ignore") else in_jis_spelling(each) for each in words)
        self._port.write((settings.prefix + words + settings.suffix).encode(encoding, "replace"))
