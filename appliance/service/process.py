"""The box as a process: signals, systemd's notifications, and what keeps it quick."""

import asyncio
import ctypes
import gc
import itertools
import os
import resource
import selectors
import signal
import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from appliance.config import Config
from appliance.outputs.gpio import Pins
from appliance.protocol.requests import Reload
from appliance.service.box import Box, Listener
from appliance.service.warm_up import warm_up

_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4
_TICKS_TO_A_FULL_COLLECTION = 60


def notify(state: str) -> None:
    """To systemd, if it is listening."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)


def serve(path: Path, config: Config, pins: Pins, listeners: Iterable[Listener], mute: bool) -> None:
    """Until SIGTERM or SIGINT. SIGHUP reloads."""

    async def build_and_run() -> None:
        box = Box(path, config, pins, listeners)
        box.mute = mute
        box.engine.backlog.others_waiting = lambda: selector.select(0)
        await _run(box)

    selector = selectors.DefaultSelector()
    with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(selector)) as runner:
        runner.run(build_and_run())


async def _run(box: Box) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    reloads: set[asyncio.Task[object]] = set()

    def reload() -> None:
        task: asyncio.Task[object] = loop.create_task(box.perform(Reload(by="SIGHUP")))
        reloads.add(task)
        task.add_done_callback(reloads.discard)

    def tick() -> None:
        notify("WATCHDOG=1")
        gc.collect(2 if next(ticks) % _TICKS_TO_A_FULL_COLLECTION == 0 else 0)

    # Garbage is collected between telegrams, and never in the middle of one.
    gc.disable()
    ticks = itertools.count(1)
    box.on_tick = tick
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    loop.add_signal_handler(signal.SIGHUP, reload)
    try:
        await box.start()
        notify("READY=1")
        warm_up(box.config, box.clock.now())
        _settle()
        await stop.wait()
    finally:
        notify("STOPPING=1")
        await box.stop()


def _settle() -> None:
    # A thread that writes the log or the history must give way to a telegram at once, not after 5 ms.
    sys.setswitchinterval(0.0001)
    # What exists now is kept for good, so the collector need never walk it during an alert.
    gc.freeze()
    # Nothing that has been used may be paged out to the SD card. Under a limit, locking would make
    # allocations fail instead.
    if resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY:
        ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT)
