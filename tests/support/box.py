"""The real box on mock pins: in this process, or as `hansho run` in its own."""

import asyncio
import itertools
import json
import os
import socket
import subprocess
import sys
import time
import tty
from contextlib import asynccontextmanager, suppress

from appliance import config
from appliance.outputs.gpio import simulated_pins
from appliance.protocol.events import CautionChanged, FaultChanged, Heard, Spoke, Switched
from appliance.service.box import Box
from appliance.telegrams.encode import eew_code, socket_frame
from tests.support.failures import is_in_the_manual
from tests.support.reports import SITE, eew

# Only how long a failing test takes to say so. No test passes or fails by speed.
PATIENCE = 40
HANSHO = (sys.executable, "-m", "appliance")
# Below the range that the kernel hands out, and apart for each worker, so that no two tests meet.
_FIRST_PORT = 20_000 + 1000 * (int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:]) % 12)
_ports = itertools.cycle(range(_FIRST_PORT, _FIRST_PORT + 1000))
_events = itertools.count(20270101000000)


def free_port():
    for port in _ports:
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError


async def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        await asyncio.sleep(0.01)
    return value


def hansho(*arguments, stdin=b"", env=None, cwd=None):
    environment = os.environ | {"LC_ALL": "C.UTF-8"} | (env or {})
    done = subprocess.run(
        [*HANSHO, *map(str, arguments)], input=stdin, capture_output=True, env=environment, cwd=cwd
    )
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.stderr, done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def write_config(folder, *sections, site=SITE):
    folder.mkdir(exist_ok=True)
    path = folder / "hansho.toml"
    path.write_text(site + "".join(sections), encoding="utf-8")
    return path


def socket_source(port, extra=""):
    return f'[[source]]\ntype = "jma-socket"\nlisten = "127.0.0.1:{port}"\n{extra}\n'


def new_quake(*arguments, **fields):
    return eew_code(eew(*arguments, event=str(next(_events)), **fields))


class Distributor:
    """The far end of a jma-socket."""

    async def connect(self, port, **options):
        self.reader, self.writer = await asyncio.open_connection("127.0.0.1", port, **options)
        return self

    async def send(self, telegram, **options):
        """Returns once the box has acknowledged it."""
        self.writer.write(socket_frame(telegram, checkpoint=True, **options))
        return await self.reader.readexactly(43)

    def close(self):
        self.writer.close()


class Cable:
    """A serial device, as a pty behind a name that can be unplugged."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self.near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self.near, False)
        self.path.symlink_to(os.ttyname(self._far))
        self._read = b""

    def unplug(self):
        self.path.unlink()
        os.close(self.near)
        os.close(self._far)

    def write(self, data):
        assert os.write(self.near, data) == len(data)

    def received(self):
        with suppress(BlockingIOError):
            while True:
                self._read += os.read(self.near, 65536)
        return self._read


class Running:
    def __init__(self, path, pins, clock):
        self.path, self.events = path, []
        self.box = Box(path, config.load(path), pins or simulated_pins(), [self.events.append], clock)

    def pin(self, number):
        return self.box.pins.factory.pin(number)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def switches(self, output="press"):
        return [event.on for event in self.of(Switched) if event.output == output]

    @property
    def verdicts(self):
        return [verdict for heard in self.of(Heard) for verdict in heard.verdicts]

    @property
    def spoken(self):
        return [event.text for event in self.of(Spoke)]

    @property
    def faults(self):
        return {fault.key: fault.text.en for fault in self.box.status().faults}

    @property
    def cautions(self):
        return {caution.key: caution.text.en for caution in self.box.status().cautions}

    def source(self, name=None):
        return next(source for source in self.box.status().sources if name in (None, source.name))


@asynccontextmanager
async def running(folder, *sections, site=SITE, pins=None, clock=None, mute=True):
    it = Running(write_config(folder, *sections, site=site), pins, clock)
    it.box.mute = mute
    await it.box.start()
    try:
        yield it
    finally:
        await it.box.stop()
    assert "alarm" not in it.faults
    unlisted = [each.key for each in it.of(FaultChanged | CautionChanged) if not is_in_the_manual(each.key)]
    assert not unlisted, f"docs/failures.md lacks {unlisted}"


class Service:
    def __init__(self, process):
        self.process, self.lines = process, []

    async def expect(self, **wanted):
        """The next line that has these fields."""
        async with asyncio.timeout(PATIENCE):
            while line := await self.process.stdout.readline():
                self.lines.append(json.loads(line))
                if wanted.items() <= self.lines[-1].items():
                    return self.lines[-1]
        raise AssertionError(f"the service ended with {await self.process.wait()}")


@asynccontextmanager
async def service(path, *, env=None, stderr=subprocess.DEVNULL):
    process = await asyncio.create_subprocess_exec(
        *(*HANSHO, "run", "--simulate", "--json", "--config", path),
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | {"LC_ALL": "C.UTF-8"} | (env or {}),
    )
    try:
        it = Service(process)
        await it.expect(output="system", state="ready")
        yield it
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.communicate()
