"""A HUB75 panel, through rpi-rgb-led-matrix."""

import ctypes
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PIL import Image

from appliance.config.panels import Hub75
from appliance.language import Problem, Text

# The unit's LimitRTPRIO. The library asks for 99, which would put it above the alarm.
REFRESH_PRIORITY = 10


class Hub75Panel:
    interval = 0.0

    def __init__(self, settings: Hub75) -> None:
        try:
            from rgbmatrix import RGBMatrix, RGBMatrixOptions
        except ImportError:
            raise Problem(
                "rpi-rgb-led-matrix が入っていません（docs/panels.md）",
                "rpi-rgb-led-matrix is not installed: see docs/panels.md",
            ) from None
        options = RGBMatrixOptions()
        options.rows, options.cols = settings.height, 64 if settings.width % 64 == 0 else 32
        options.chain_length = settings.width // options.cols
        options.hardware_mapping = settings.wiring
        options.brightness, options.gpio_slowdown = settings.brightness, settings.slowdown
        # The hardware pulse needs root, and without it the library would exit.
        options.disable_hardware_pulsing = os.geteuid() != 0
        # As another user it could no longer open the control socket.
        options.drop_privileges = False
        self._matrix, refreshers = _started(lambda: RGBMatrix(options=options))
        self.trouble = _hurry(refreshers)
        self._canvas = self._matrix.CreateFrameCanvas()

    def show(self, image: Image.Image) -> None:
        self._canvas.SetImage(image)
        self._canvas = self._matrix.SwapOnVSync(self._canvas)


def _started(start: Callable[[], Any]) -> tuple[Any, set[int]]:
    """The matrix and its threads. If it fails, the library only prints why, and hands out a null pointer."""
    before, stderr = _threads(), os.dup(2)
    with os.fdopen(os.memfd_create("said"), "w+", errors="replace") as said:
        os.dup2(said.fileno(), 2)
        try:
            matrix = start()
        finally:
            os.dup2(stderr, 2)
            os.close(stderr)
        if threads := _threads() - before:
            return matrix, threads
        # Even freeing it would follow that pointer.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(matrix))
        said.seek(0)
        cause = " ".join(said.read().split())
    raise Problem(f"HUB75 パネルを開始できません: {cause}", f"the HUB75 panel does not start: {cause}")


def _threads() -> set[int]:
    return {int(task.name) for task in Path("/proc/self/task").iterdir()}


def _hurry(threads: set[int]) -> Text | None:
    try:
        for thread in threads:
            os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(REFRESH_PRIORITY))
    except PermissionError:
        return Text(
            f"リアルタイム優先度を使えないため、HUB75 パネルがちらつきます（LimitRTPRIO={REFRESH_PRIORITY}）",
            f"the HUB75 panel will flicker without real-time priority (LimitRTPRIO={REFRESH_PRIORITY})",
        )
    return None
