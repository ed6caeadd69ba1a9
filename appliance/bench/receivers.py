"""The two processes that are raced: the real service, and the floor.

Both note the time of each write to the same kind of pin, in a file that the sender has mapped too.
"""

import asyncio
import mmap
import os
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from appliance.outputs.gpio import Pins, real_pins, simulated_pins

STAMP = struct.Struct("d")


def stamping_pins(stamps: Path, number: int, real: bool) -> Pins:
    pins = real_pins("lgpio") if real else simulated_pins()
    with stamps.open("r+b") as file:
        shared = mmap.mmap(file.fileno(), STAMP.size)
    pin = pins.factory.pin(number)
    write = pin._set_state

    def write_and_stamp(level: bool) -> None:
        write(level)
        if level:
            STAMP.pack_into(shared, 0, time.monotonic())

    pin._set_state = write_and_stamp
    return pins


async def _floor(pin: Any, port: int, storm_port: int) -> None:
    """Does nothing with what it is sent but toggle the pin."""

    class Toggler(asyncio.Protocol):
        level = False

        def data_received(self, data: bytes) -> None:
            self.level = pin.state = not self.level

    loop = asyncio.get_running_loop()
    await loop.create_server(Toggler, "127.0.0.1", port)
    await loop.create_server(asyncio.Protocol, "127.0.0.1", storm_port)
    print("ready", flush=True)
    await asyncio.Event().wait()


def main() -> None:
    # As the installed service runs, where this user may. The floor gets the same.
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(20))
    role, stamps, number, wiring, *rest = sys.argv[1:]
    pins = stamping_pins(Path(stamps), int(number), wiring == "real")
    if role == "floor":
        device = pins.output(int(number), False, rests_high=False)
        asyncio.run(_floor(device.pin, *map(int, rest)))
        return
    from appliance import config
    from appliance.terminal.logged import run

    path = Path(rest[0])
    run(path, config.load(path), pins, as_json=True, language="en", mute=rest[1] == "mute")


if __name__ == "__main__":
    main()
