"""One panel's process. The service starts it, and starts it again if it ends."""

import argparse
import asyncio
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import msgspec

from appliance.config.panels import AnyPanel, Matrix, Max7219, SerialSign
from appliance.language import Language, Problem, Text
from appliance.outputs.panel.compose import compose, compose_lost
from appliance.outputs.panel.drivers import TextSign, driver_for
from appliance.outputs.panel.hub75 import Hub75Panel
from appliance.outputs.panel.renderer import FRAME, Renderer
from appliance.outputs.panel.screen import Screen
from appliance.protocol import client, pulse
from appliance.protocol.requests import ReportFault
from appliance.protocol.status import BoxStatus
from appliance.protocol.waiting import comes
from appliance.reports import JST

# A still picture is drawn again with each status, which comes every second, or else after this long.
_STILL = 1.5
_FONT_SECONDS = 2.0


class Board:
    def __init__(self, settings: Matrix, simulate: bool) -> None:
        self._driver = driver_for(settings, simulate)
        self._renderer = Renderer(settings.width, settings.height, settings.language)
        # Noise or a dip in its supply can garble a MAX7219, so that is sent the same picture again.
        self._skips_repeats = not isinstance(settings, Max7219)
        self._shown = b""
        self._settings, self._look_for_fonts = settings, time.monotonic() + _FONT_SECONDS

    @property
    def troubles(self) -> dict[str, Text | None]:
        """Each fault that a panel of this kind can have."""
        flicker = {"panel:priority": self._driver.trouble} if isinstance(self._driver, Hub75Panel) else {}
        return {"panel:fonts": self._renderer.font_problem, **flicker}

    def show(self, screen: Screen) -> float:
        """Seconds until it should be shown again."""
        if self._renderer.font_problem and time.monotonic() >= self._look_for_fonts:
            settings, self._look_for_fonts = self._settings, time.monotonic() + _FONT_SECONDS
            if not (mended := Renderer(settings.width, settings.height, settings.language)).font_problem:
                self._renderer = mended
        frame = self._renderer.draw(screen, time.monotonic())
        shown, self._shown = self._shown, frame.image.tobytes()
        if not (self._skips_repeats and shown == self._shown):
            self._driver.show(frame.image)
        # On the beat, so that scrolling is even.
        return max(FRAME - time.monotonic() % FRAME, self._driver.interval) if frame.moving else _STILL


class Sign:
    def __init__(self, settings: SerialSign) -> None:
        self._sign, self._language = TextSign(settings), settings.language
        self.troubles: dict[str, Text | None] = {}

    def show(self, screen: Screen) -> float:
        self._sign.show(screen.line(self._language))
        return _STILL


class Follower:
    def __init__(self, state_dir: Path, panel: Board | Sign) -> None:
        self._state_dir, self._panel = state_dir, panel
        self._status: BoxStatus | None = None
        self._lost = True
        self._changed = asyncio.Event()

    async def follow(self) -> None:
        while True:
            with suppress(client.BoxUnreachable):
                async for status in client.watch(self._state_dir):
                    self._status, self._lost = status, False
                    self._changed.set()
                    raised = {fault.key for fault in status.faults}
                    for key, trouble in self._panel.troubles.items():
                        if bool(trouble) != (key in raised):
                            await client.ask(self._state_dir, ReportFault(key=key, text=trouble))
            self._lost = True
            self._changed.set()
            await asyncio.sleep(0.2)

    async def draw(self, once_drawn: Callable[[], None]) -> None:
        await self._changed.wait()
        try:
            pause = self._show()
            once_drawn()
            while True:
                await comes(self._changed, pause)
                pause = self._show()
        except asyncio.CancelledError:
            # Most panels keep their last picture, which must not be "all is well".
            self._lost = True
            self._show()
            raise

    def _show(self) -> float:
        self._changed.clear()
        return self._panel.show(self._screen())

    def _screen(self) -> Screen:
        now = datetime.now(JST)
        return (
            compose_lost(self._status, now) if self._lost or not self._status else compose(self._status, now)
        )


async def _serve(follower: Follower, supervised: bool) -> None:
    loop, task = asyncio.get_running_loop(), asyncio.current_task()
    assert task

    def end_with_input() -> None:
        if not os.read(0, 4096):
            loop.remove_reader(0)
            task.cancel()

    loop.add_signal_handler(signal.SIGTERM, task.cancel)
    if supervised:
        loop.add_reader(0, end_with_input)
    with suppress(asyncio.CancelledError):
        await asyncio.gather(
            follower.follow(), follower.draw(pulse.keep_beating if supervised else lambda: None)
        )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m appliance.outputs.panel")
    parser.add_argument("--state-dir", type=Path, required=True)
    parser.add_argument("--panel", required=True, help="one [[panel]], as JSON")
    parser.add_argument("--language", choices=("ja", "en"), default="en", help="of error messages")
    parser.add_argument("--simulate", action="store_true")
    parser.add_argument("--supervised", action="store_true", help="end when standard input does")
    arguments = parser.parse_args()
    language: Language = arguments.language
    settings = msgspec.json.decode(arguments.panel, type=AnyPanel, dec_hook=lambda kind, value: kind(value))
    # The alarm comes first when both want the processor.
    os.nice(5)
    try:
        panel = Sign(settings) if isinstance(settings, SerialSign) else Board(settings, arguments.simulate)
        asyncio.run(_serve(Follower(arguments.state_dir, panel), arguments.supervised))
    except (Problem, OSError) as error:
        print(error.text[language] if isinstance(error, Problem) else error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
