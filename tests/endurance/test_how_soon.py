"""Each failure whose time the manual gives in seconds, caused in earnest and timed, on default settings."""

import asyncio
import shutil
import signal
import threading
import time
from contextlib import AsyncExitStack, suppress
from types import SimpleNamespace

import aiohttp
import pytest

from appliance.outputs.mqtt.hub import HUB_BEAT
from appliance.protocol.requests import ExerciseRelay
from appliance.service.clock import Clock
from appliance.store import state
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    new_quake,
    running,
    service,
    socket_source,
    write_config,
)
from tests.support.broker import FROM_HUB
from tests.support.campus import open_campus
from tests.support.devices import Module, Patlite, remote
from tests.support.failures import ROWS, names
from tests.support.feeds import Feed
from tests.support.receiver import Spresense
from tests.support.reports import KAGA
from tests.support.story import relay

pytestmark = [pytest.mark.endurance, pytest.mark.timeout(600)]

# By row. Each sets a box up, causes the failure as its last step, and returns the box that is to show it.
CAUSES = {}


def causes(row):
    return lambda cause: CAUSES.setdefault(row, cause)


class Stage(AsyncExitStack):
    def __init__(self, folder, rig):
        super().__init__()
        self.folder, self.rig = folder, rig

    async def box(self, *sections, **options):
        """With a live line."""
        port = free_port()
        box = await self.enter_async_context(running(self.folder, socket_source(port), *sections, **options))
        self.line = await Distributor().connect(port)
        await self.line.send(new_quake(region=KAGA))
        return box

    async def campus(self):
        self.folder.mkdir()
        return await self.enter_async_context(open_campus(self.folder, self.rig.certificate, beat=HUB_BEAT))

    async def stand_in(self, server):
        await server.start()
        self.push_async_callback(server.stop)
        return server

    def freeze(self, process):
        process.send_signal(signal.SIGSTOP)
        self.callback(lambda: process.returncode is None and process.send_signal(signal.SIGCONT))


class Listener(Feed):
    """It takes every call, until it hangs."""

    calls, hung = 0, False

    async def answer(self, request):
        self.calls += 1
        await asyncio.sleep(12 * self.hung)
        return aiohttp.web.Response(text="OK")


@causes("The card is full or read-only")
async def _(stage):
    box = await stage.box(relay(mode="latch"))
    await stage.line.send(new_quake())
    await asyncio.sleep(1)
    shutil.rmtree(stage.folder / "state")
    (stage.folder / "state").write_text("nothing can be written here")
    stage.callback(lambda: ((stage.folder / "state").unlink(), (stage.folder / "state").mkdir()))
    return box


@causes("The card does not answer")
async def _(stage):
    box, answers, keep = await stage.box(), threading.Event(), state.keep
    await asyncio.sleep(1)
    stage.callback(answers.set)
    stage.rig.patch.setattr(
        state,
        "keep",
        lambda path, *rest: (stage.folder not in path.parents or answers.wait()) and keep(path, *rest),
    )
    return box


@causes("A panel or the page hangs")
async def _(stage):
    box = await stage.box('[[panel]]\ntype = "png"\npath = "panel.png"\n')
    panel = box.box.wiring.parts.part("panel 1")
    await eventually(lambda: panel._has_spoken)
    # Left alone for longer than it may be silent, it must show nothing.
    await asyncio.sleep(30)
    stage.freeze(panel._process)
    return box


@causes("The clock jumps, or is at odds with a source")
async def _(stage):
    error = 0
    box = await stage.box(clock=Clock(lambda: time.time() + error, lambda: True))
    error = 3600
    return box


@causes("An output has no source for a hazard")
async def _(stage):
    box = await stage.box(relay())
    stage.line.close()
    return box


@causes("An output can hear only some of its conditions")
async def _(stage):
    stage.folder.mkdir()
    satellite = await stage.enter_async_context(Spresense(stage.folder / "antenna"))
    box = await stage.box(satellite.source("baud = 115200"), site="[site]\nregions = 390\n")
    await eventually(lambda: box.source("qzss").up)
    stage.line.close()
    return box


async def _with_module(stage):
    module = await Module().power_on()
    stage.callback(module.power_off)
    box = await stage.box(remote(f'modbus = "127.0.0.1:{module.port}"'))
    await eventually(lambda: module.reads)
    return box, module


@causes("A remote module or USB board is lost")
async def _(stage):
    box, module = await _with_module(stage)
    module.hung = True
    return box


@causes("A remote coil does not follow")
async def _(stage):
    box, module = await _with_module(stage)
    module.stuck = True
    return box


@causes("A contact is welded or does not close")
async def _(stage):
    box = await stage.box(relay(readback_pin=20))
    await box.box.perform(ExerciseRelay(relay="press", seconds=5))
    return box


@causes("A button sticks")
async def _(stage):
    box = await stage.box("[buttons]\nreset = 4\n")
    box.pin(4).drive_low()
    return box


async def _speaking(stage):
    box = await stage.box("[voice]\n", mute=False)
    await eventually(lambda: box.box.engine.speaker.health.card)
    return box


@causes("The sound player hangs")
async def _(stage):
    box = await _speaking(stage)
    stage.freeze(box.box.engine.speaker._player)
    return box


@causes("The sound card is lost")
async def _(stage):
    # There is one sound server.
    await stage.rig.trials["The sound player hangs"]
    box = await _speaking(stage)
    stage.rig.sound.stop()
    stage.callback(stage.rig.sound.start)
    return box


@causes("A tower is lost or does not obey")
async def _(stage):
    tower = Patlite("lr5")
    await tower.start()
    stage.callback(tower.stop)
    box = await stage.box(tower.section())
    await eventually(lambda: tower.reads)
    tower.hung = True
    return box


@causes("A message is not taken")
async def _(stage):
    receiver = await stage.stand_in(Listener())
    box = await stage.box(relay(), f'[[webhook]]\nurl = "http://127.0.0.1:{receiver.port}/"\n')
    receiver.hung = True
    await stage.line.send(new_quake())
    return box


@causes("The heartbeat URL cannot be called")
async def _(stage):
    monitor = await stage.stand_in(Listener())
    box = await stage.box(f'[heartbeat]\nurl = "http://127.0.0.1:{monitor.port}/"\n')
    await eventually(lambda: monitor.calls)
    monitor.hung = True
    return box


@causes("The broker is lost")
async def _(stage):
    campus = await stage.campus()
    await eventually(lambda: campus.hub.box.wiring.parts.part("mqtt")._client)
    await asyncio.sleep(1)
    stage.freeze(campus.broker._process)
    return campus.hub


@causes("Another box is dead or faulty")
async def _(stage):
    campus = await stage.campus()
    settings = write_config(stage.folder / "box", FROM_HUB, campus.broker.section("box-0"))
    box = await stage.enter_async_context(service(settings))
    await eventually(campus.peers)
    stage.freeze(box.process)
    return campus.hub


@causes("A hub's own feed is down, though it still hears another")
async def _(stage):
    campus = await stage.campus()
    second, line = await campus.open_hub("hub-2")
    await eventually(lambda: second.source("mqtt").up)
    line.close()
    return second


@causes("The broker drops a hub's telegrams")
async def _(stage):
    misnamed, stage.line = await (await stage.campus()).open_hub("box-0")
    return misnamed


async def _time_a_hang(stage):
    """Nothing in the box can tell of this, so it is seen from the page."""
    port = free_port()
    box = await stage.enter_async_context(service(write_config(stage.folder, f"[web]\nlisten = {port}\n")))
    browser = await stage.enter_async_context(aiohttp.ClientSession(f"http://127.0.0.1:{port}"))

    async def until(status):
        while (await browser.head("/api/status")).status != status:
            await asyncio.sleep(0.05)

    await until(200)
    stage.freeze(box.process)
    caused = time.monotonic()
    await until(503)
    return time.monotonic() - caused


async def _time(row, stage):
    async with stage:
        if row == "It hangs":
            return await _time_a_hang(stage)
        box = await CAUSES[row](stage)
        caused = time.monotonic()
        assert not (box.faults or box.cautions), row
        # One that never shows is over its limit, and is named below.
        with suppress(AssertionError):
            await eventually(lambda: any(names(ROWS[row], key) for key in box.faults | box.cautions))
        return time.monotonic() - caused


async def test_each_failure_shows_as_soon_as_the_manual_says(tmp_path, certificate, sound, monkeypatch):
    monkeypatch.setattr("tests.support.box.PATIENCE", 200)
    limits = {what: row.seconds for what, row in ROWS.items() if row.seconds}
    rig = SimpleNamespace(certificate=certificate, sound=sound, patch=monkeypatch, trials={})
    async with asyncio.TaskGroup() as group:
        for number, row in enumerate(sorted(limits, reverse=True)):
            rig.trials[row] = group.create_task(_time(row, Stage(tmp_path / str(number), rig)))
            # They share a loop, and one box's start should not hold up another's fault.
            await asyncio.sleep(2)
    taken = {row: trial.result() for row, trial in rig.trials.items()}
    for row, limit in limits.items():
        print(f"{taken[row]:6.1f} s of {limit:3}  {row}")
    assert {row: seconds for row, seconds in taken.items() if seconds > limits[row]} == {}
