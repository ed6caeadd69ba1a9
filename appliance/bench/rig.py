"""The box under test, with history, sound, a panel and the page on, and the floor beside it."""

import asyncio
import json
import mmap
import os
import random
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

from appliance.bench import loads
from appliance.bench.receivers import STAMP
from appliance.bench.sound_server import SoundServer
from appliance.language import Problem
from appliance.protocol import client
from appliance.protocol.requests import GetStatus, Silence
from appliance.protocol.status import BoxStatus
from appliance.reports import Intensity
from appliance.telegrams.encode import socket_frame

_CONFIGURATION = """\
[site]
regions = [{site}]
coasts = [{coast}]
{sources}
[[relay]]
name = "press"
pin = {pin}
when = {{ intensity = "5-", eew_warning = true }}
hold = 1
{buttons}
[voice]
languages = {languages}
hold = 1
[display]
hold = 1
[[panel]]
type = "terminal"
port = {panel}
[web]
listen = {page}
"""
_BUTTONS = "[buttons]\ntest = 5\nsilence = 6\nreset = 4"
# The panel shows this colour only for the benchmark's own quake.
_ALERT_COLOUR = ";".join(map(str, bytes.fromhex(Intensity.SIX_LOWER.colour[1:]))).encode()
_PATIENCE = 10.0
_ACK_BYTES = 43


def _connect(port: int) -> socket.socket:
    line = socket.create_connection(("127.0.0.1", port))
    line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return line


class Target:
    """The sending end of one receiver."""

    def __init__(self, stamps: Path, port: int) -> None:
        with stamps.open("r+b") as file:
            self._stamps = mmap.mmap(file.fileno(), STAMP.size)
        self.socket = _connect(port)

    def race(self, frame: bytes, pause: float) -> tuple[float, float]:
        """When it was sent, and when the pin was written. The sender sleeps meanwhile, to take no core."""
        sent = time.monotonic()
        self.socket.sendall(frame)
        time.sleep(pause)
        while (written := STAMP.unpack(self._stamps)[0]) < sent:
            if time.monotonic() - sent > _PATIENCE:
                raise Problem("ピンが動きませんでした", "the pin never moved")
            time.sleep(pause)
        return sent, written


class Rig:
    def __init__(self, folder: Path, stack: ExitStack, real_pins: tuple[int, int] | None) -> None:
        self.folder, self._stack = folder, stack
        self._pins, self._wiring = real_pins or (17, 27), "real" if real_pins else "simulated"
        *self._feeds, self._page, self._floor, self._floor_storm, self._bare = free_ports(7)
        self.sound = (
            SoundServer(folder / "sound") if SoundServer.available() and find_spec("sounddevice") else None
        )
        self.environment = os.environ | (self.sound.environment if self.sound else {})
        # When the panel last went from anything else to the alert.
        self.alert_drawn = 0.0
        if self.sound:
            stack.callback(self.sound.stop)
            self.sound.start()
        os.mkfifo(folder / "panel")
        threading.Thread(
            target=self._watch_panel, args=(os.open(folder / "panel", os.O_RDWR),), daemon=True
        ).start()
        for role in ("box", "floor"):
            (folder / role).write_bytes(bytes(STAMP.size))

    def box_process(self, languages: Sequence[str] = ("ja",)) -> "Running":
        sources = "".join(f'[[source]]\ntype = "jma-socket"\nlisten = {port}\n' for port in self._feeds)
        text = _CONFIGURATION.format(
            site=loads.SITE,
            coast=loads.COAST,
            sources=sources,
            pin=self._pins[0],
            # On a real header only the two pins that were given may be touched.
            buttons=_BUTTONS if self._wiring == "simulated" else "",
            panel=json.dumps(str(self.folder / "panel")),
            languages=json.dumps(languages),
            page=self._page,
        )
        (self.folder / "hansho.toml").write_text(text)
        sound = "sound" if self.sound else "mute"
        return self._run(
            "receivers",
            "box",
            self.folder / "box",
            self._pins[0],
            self._wiring,
            self.folder / "hansho.toml",
            sound,
        )

    @contextmanager
    def new_box(self, languages: Sequence[str]) -> Iterator[socket.socket]:
        """The line to a box of its own, before `start`. The next box remembers nothing of it."""
        with self.box_process(languages), _connect(self._feeds[0]) as line:
            yield line
        shutil.rmtree(self.folder / "state")

    @contextmanager
    def bare_stream(self, latency: float) -> Iterator[socket.socket]:
        with self._run("bare_stream", self._bare, latency), _connect(self._bare) as line:
            yield line

    def start(self) -> None:
        self.process = self._stack.enter_context(self.box_process())
        floor = ("floor", self.folder / "floor", self._pins[1], self._wiring, self._floor, self._floor_storm)
        self._stack.enter_context(self._run("receivers", *floor))
        self.box, self.floor = (
            Target(self.folder / "box", self._feeds[0]),
            Target(self.folder / "floor", self._floor),
        )
        for target in (self.box, self.floor):
            self._stack.enter_context(target.socket)
        self.box.socket.sendall(b"00000003ENchk")

    def feed(self, telegrams: Iterable[bytes]) -> None:
        """As fast as the box takes them. It has read them all off the socket when this returns."""
        frames = [socket_frame(telegram, checkpoint=True) for telegram in telegrams]
        with socket.create_connection(("127.0.0.1", self._feeds[0]), _PATIENCE * len(frames)) as line:
            line.sendall(b"".join(frames))
            with line.makefile("rb") as replies:
                replies.read(_ACK_BYTES * len(frames))

    def status(self) -> BoxStatus:
        status = asyncio.run(client.ask(self.folder / "state", GetStatus())).status
        assert status
        return status

    def await_rest(self, reports: int) -> None:
        """Until the box has read that many reports since it started, and its relay is off again."""
        deadline = time.monotonic() + 6 * _PATIENCE
        while self.reports_read() < reports or self.status().relays[0].on:
            if time.monotonic() > deadline:
                raise Problem(
                    "電文を読み終えないか、リレーが復帰しません",
                    "the box did not read every report, or its relay stayed on",
                )
            time.sleep(0.2)

    def reports_read(self) -> int:
        return sum(source.reports for source in self.status().sources)

    def storm(self, bulletin: bytes) -> "Running":
        (self.folder / "bulletin").write_bytes(bulletin)
        return self._run("storm", self.folder / "bulletin", self._page, self._floor_storm, *self._feeds)

    def silence(self) -> None:
        """Until the speaker is quiet. What the box had not yet begun to say takes another press."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            asyncio.run(client.ask(self.folder / "state", Silence(by="bench")))
            time.sleep(random.uniform(0.5, 0.6))
            if not self.sound or time.monotonic() - self.sound.last_sound > 0.3:
                return

    def _run(self, module: str, *arguments: object) -> "Running":
        command = [sys.executable, "-P", "-m", f"appliance.bench.{module}", *map(str, arguments)]
        return running(command, self.environment, self.folder / f"{Path(command[4]).name}.log")

    def _watch_panel(self, descriptor: int) -> None:
        showing, frame = False, b""
        while chunk := os.read(descriptor, 1 << 16):
            frame += chunk
            if frame.endswith(b"\x1b8"):
                was_showing, showing, frame = showing, _ALERT_COLOUR in frame, b""
                if showing and not was_showing:
                    self.alert_drawn = time.monotonic()


@contextmanager
def running(
    command: list[str], environment: dict[str, str] | None, log: Path
) -> Iterator["subprocess.Popen[bytes]"]:
    """From its first line, which says that it is ready. What it prints goes to a file, as to a journal."""
    out = log.with_suffix(".out")
    with out.open("wb") as lines, log.open("wb") as errors:
        process = subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=lines, stderr=errors
        )
    try:
        while not out.stat().st_size:
            if process.poll() is not None:
                cause = log.read_text(errors="replace").strip().rpartition("\n")[2]
                raise Problem(f"起動できません: {cause}", f"it did not start: {cause}")
            time.sleep(0.002)
        yield process
    finally:
        process.terminate()
        process.communicate()


Running = AbstractContextManager["subprocess.Popen[bytes]"]


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]
