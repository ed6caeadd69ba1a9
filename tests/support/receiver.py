"""A GNSS receiver on a pty, which understands and is understood only at its own rate."""

import asyncio
import os
import re
import termios
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

from appliance.telegrams.feeds.qzss_frames import ubx_frame
from tests.support import satellite
from tests.support.box import Cable
from tests.support.reports import now

# u-blox's keys, from its interface description.
NMEA, RAW, MESSAGES, TIME, L1S = 0x10740002, 0x209102A5, 0x20910232, 0x2091005C, 0x10310014
SBAS, GALILEO, BEIDOU, GLONASS = 0x10310020, 0x10310021, 0x10310022, 0x10310025
USB_KEYS = {0x10780001, 0x10780002, 0x20910234, 0x2091005E}
# As a box of the first release left it.
_AT_FIRST = {NMEA: 1, RAW: 1, MESSAGES: 1, SBAS: 1, GALILEO: 1, BEIDOU: 1, GLONASS: 1}
# Bytes a second, measured in a recording of a ZED-F9P. MESSAGES is that of GPS and QZSS.
_LOAD = {NMEA: 2234, RAW: 2265, MESSAGES: 391, TIME: 28, SBAS: 107, GALILEO: 312, BEIDOU: 121, GLONASS: 272}
_TICK = 0.02


def sentence(body):
    return b"$%b*%02X\r\n" % (body.encode(), reduce(xor, body.encode()))


class Receiver:
    """A u-blox. It says in each tick what a real one says in a second."""

    def __init__(self, path, baud=9600, lacks=frozenset(), sky=True):
        self.cable, self.baud, self.lacks, self.sky = Cable(path), baud, lacks, sky
        self.powered = self.hears_commands = True
        self.clock_error = 0
        self.values, self.settings_taken, self.hurried = dict(_AT_FIRST), 0, False
        self.broadcast = satellite.satellite_message(14, now(), [(53, 5, 0)], False)

    def source(self, extra=""):
        return f'[[source]]\ntype = "qzss"\nport = "{self.cable.path}"\n{extra}\n'

    async def __aenter__(self):
        self._task = asyncio.create_task(self._run())
        return self

    async def __aexit__(self, *_):
        self._task.cancel()
        self.cable.unplug()

    def lose_power_for_a_moment(self):
        self.values = dict(_AT_FIRST)

    @property
    def load(self):
        return sum(size for key, size in _LOAD.items() if self.values.get(key))

    def says(self):
        time = datetime.now(UTC) + timedelta(seconds=self.clock_error)
        if self.values[NMEA]:
            yield sentence("GNRMC,,V,,,,,,,,,,N,V")
        if self.values.get(TIME):
            fields = bytes((time.month, time.day, time.hour, time.minute, time.second, 7 * self.sky))
            yield ubx_frame(b"\x01\x21", bytes(12) + time.year.to_bytes(2, "little") + fields)
        # What does not fit the line is dropped.
        if self.sky and self.values.get(L1S) and self.values[MESSAGES] and self.load <= self.baud / 10:
            yield satellite.from_ublox(self.broadcast)

    def _answers(self, commands):
        frames = re.findall(
            rb"\xb5\x62\x06\x8a..\x00\x01\x00\x00((?:...[\x10\x20][\x00\x01])+)", commands, re.DOTALL
        )
        # The same one again is a retry.
        self.hurried |= len(set(frames)) > 1
        for frame in frames[:1]:
            values = {
                int.from_bytes(frame[at : at + 4], "little"): frame[at + 4] for at in range(0, len(frame), 5)
            }
            accepted = self.lacks is not None and self.lacks.isdisjoint(values)
            self.values |= values if accepted else {}
            self.settings_taken += 1
            yield ubx_frame(bytes((5, accepted)), b"\x06\x8a")

    async def _run(self):
        while True:
            await asyncio.sleep(_TICK)
            commands, in_step = (
                b"",
                termios.tcgetattr(self.cable.near)[4] == getattr(termios, f"B{self.baud}"),
            )
            with suppress(BlockingIOError):
                commands = os.read(self.cable.near, 4096)
            if self.powered:
                data = b"".join([*self._answers(commands * in_step * self.hears_commands), *self.says()])
                with suppress(BlockingIOError):
                    os.write(self.cable.near, data if in_step else bytes(byte ^ 0x5A for byte in data))


class Spresense(Receiver):
    def __init__(self, path):
        super().__init__(path, 115_200)
        self.hears_commands = False

    def says(self):
        yield satellite.from_spresense(self.broadcast)
