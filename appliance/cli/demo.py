"""`hansho demo`: the real box on simulated pins, told a short story over loopback."""

import asyncio
import secrets
import signal
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from appliance import config
from appliance.cli.common import console, language_option
from appliance.cli.demo_story import CONFIGURATION, story
from appliance.cli.japanese import both
from appliance.language import Language, Text
from appliance.outputs.gpio import simulated_pins
from appliance.protocol.events import Event, Noted
from appliance.protocol.requests import Reset
from appliance.service.box import Box
from appliance.store.password import set_password
from appliance.telegrams.encode import socket_frame
from appliance.terminal.event_lines import plain_lines
from appliance.terminal.paint import paint, wants_colour

_HEALTH_CHECK = b"00000003ENchk"


@click.command(
    help=both(
        "地震と津波が本体を通る様子を見せます。Pi もネットワークも設定も要りません。",
        "Watch an earthquake and a tsunami go through the real box. Needs no Pi, network or configuration.",
    )
)
@click.option(
    "--sound",
    is_flag=True,
    help=both(
        "放送も再生します。本物に聞こえるので、周りの人に知らせてください。",
        "Play the announcements too. They sound real: warn anyone nearby.",
    ),
)
@click.option(
    "--stay",
    is_flag=True,
    help=both(
        "終わった後も、Ctrl-C まで本体と画面を動かしておきます。",
        "Keep the box and its page running afterwards, until Ctrl-C.",
    ),
)
@click.option(
    "--speed", type=click.FloatRange(0.25, 10), default=1, help=both("進む速さ。", "How fast the story goes.")
)
@language_option
def command(sound: bool, stay: bool, speed: float, language: Language) -> None:
    with tempfile.TemporaryDirectory(prefix="hansho-demo-") as folder, suppress(asyncio.CancelledError):
        path = Path(folder, "hansho.toml")
        text = CONFIGURATION.format(
            language=language, feed=_free_port(0), page=_free_port(8080), hold=6 / speed
        )
        path.write_text(text, encoding="utf-8")
        asyncio.run(_Demo(path, language, speed).play(sound, stay))


def _free_port(preferred: int) -> int:
    with socket.socket() as probe:
        # As the page's own socket does, or a port that was just in use would seem taken.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class _Demo:
    def __init__(self, path: Path, language: Language, speed: float) -> None:
        self._path, self._language, self._speed = path, language, speed
        self._colour = wants_colour(1)
        self._print: Callable[[str], None] = lambda line: print(line, flush=True)

    async def play(self, sound: bool, stay: bool) -> None:
        task, loaded = asyncio.current_task(), config.load(self._path)
        assert task and loaded.web
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        box = Box(self._path, loaded, simulated_pins(), [self._log])
        box.mute = not sound
        # Someone may be listening on headphones.
        box.wiring.keeps_level = False
        panel = asyncio.create_task(self._show_panel(box))
        try:
            await box.start()
            self._say(
                Text(
                    "半鐘のデモ: 石川県能登の工場。ピンは模擬で、電文は架空のものです。",
                    "Hansho demo: a factory in Noto, Ishikawa. "
                    "The pins are simulated and the telegrams are made up.",
                )
            )
            self._say(Text("表示画面: ", "Wall display: ") + Text.same(loaded.web.url))
            await self._tell_story(box, stay)
        finally:
            panel.cancel()
            await asyncio.wait([panel])
            await box.stop()

    async def _tell_story(self, box: Box, stay: bool) -> None:
        listen = getattr(box.config.sources[0], "listen")  # noqa: B009
        _, feed = await asyncio.open_connection(listen.host, listen.port)
        try:
            feed.write(_HEALTH_CHECK)
            for pause, words, telegram in story(box.config.site, box.wall, self._speed):
                await asyncio.sleep(pause / self._speed)
                self._print("")
                self._say(words)
                if telegram:
                    feed.write(socket_frame(telegram()))
                else:
                    await box.perform(Reset(by="demo"))
            await asyncio.sleep(1 / self._speed)
            self._print("")
            if not stay:
                self._say(
                    Text(
                        "おわり。画面で訓練を試すには --stay を付けます。",
                        "The end. With --stay you can try a drill from the page.",
                    )
                )
                return
            password, page = secrets.token_urlsafe(6), f"{box.config.web and box.config.web.url}operator"
            await asyncio.to_thread(set_password, box.config.system.state_dir, password)
            self._say(
                Text(
                    f"管理画面: {page} パスワード: {password}（Ctrl-C で終了）",
                    f"Operator's page: {page} password: {password} (Ctrl-C ends)",
                )
            )
            while True:
                await asyncio.sleep(30)
                feed.write(_HEALTH_CHECK)
        finally:
            feed.close()

    def _say(self, words: Text) -> None:
        self._print(paint(words[self._language], self._colour, "bold"))

    def _log(self, event: Event) -> None:
        if not isinstance(event, Noted):
            for line in plain_lines(event, self._language, self._colour, date=False):
                self._print(line)

    async def _show_panel(self, box: Box) -> None:
        """Under the log, on a terminal that has room for it."""
        screen = console()
        if not (self._colour and screen.is_terminal and screen.height >= 24 and screen.width >= 64):
            return
        from rich.live import Live
        from rich.text import Text as Styled

        from appliance.outputs.panel.preview import terminal_frame

        plain = self._print
        with Live(console=screen, auto_refresh=False, transient=True) as live:
            self._print = lambda line: screen.print(Styled.from_ansi(line), soft_wrap=False)
            try:
                while True:
                    status = box.status()
                    relays = "   ".join(f"{'●' if relay.on else '○'} {relay.name}" for relay in status.relays)
                    frame = terminal_frame(status, time.monotonic(), self._language)
                    live.update(Styled.from_ansi(f"\n{frame}\n{relays}"), refresh=True)
                    await asyncio.sleep(0.1)
            finally:
                self._print = plain
