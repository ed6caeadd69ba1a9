"""Stand-ins for devices on the network: a tower, by Patlite's sample programs, and an I/O module."""

import asyncio
import struct
from contextlib import suppress

from tests.support.box import eventually, free_port
from tests.support.story import relay

# Each series' letters, and the highest value of a tier and of the buzzer.
SERIES = {"nh": (b"XX", 3, 4), "la6": (b"AB", 2, 3), "lr5": (b"AB", 7, 1)}


class Patlite:
    def __init__(self, series):
        self.series, self.port, self.state = series, free_port(), (0,) * 6
        self.reads = self.writes = 0
        self.hung = self.stuck = self.smart = False

    def section(self, extra="", series=None):
        place = f'name = "hall{self.port}"\naddress = "127.0.0.1:{self.port}"'
        return f'[[tower]]\n{place}\nseries = "{series or self.series}"\n{extra}\n'

    async def start(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)

    def stop(self):
        self._server.close()

    async def shows(self, *state):
        await eventually(lambda: self.state == state)

    async def _serve(self, reader, writer):
        with suppress(EOFError, OSError, asyncio.CancelledError):
            while True:
                head = await reader.readexactly(6)
                data = await reader.readexactly(int.from_bytes(head[4:]))
                if not self.hung:
                    writer.write(self._answer(head[:4], data))
        writer.close()

    def _answer(self, head, data):
        letters, tier, buzzer = SERIES[self.series]
        if head == letters + b"G\0" and not data:
            self.reads += 1
            if self.series != "la6":
                return bytes(self.state)
            return bytes(8) + (b"\1" + bytes(4) if self.smart else b"\0" + bytes(self.state))
        if head == letters + b"S\0" and len(data) == 6 and max(data[:5]) <= tier and data[5] <= buzzer:
            self.writes += 1
            self.state = self.state if self.stuck else tuple(data)
            return b"\x06"
        return b"\x15"


class Module:
    """A Modbus I/O module that forgets its coils with its power."""

    def __init__(self):
        self.port, self.writes, self._clients = free_port(), [], []
        # The level at which its coils are stuck; and how it takes a read, and how many it has had.
        self.stuck, self.reading, self.reads = None, "answers", 0
        self.hung = False

    async def power_on(self):
        self.coils = {}
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)
        return self

    def power_off(self):
        self._server.close()
        for peer in self._clients:
            peer.transport.abort()

    async def _serve(self, reader, writer):
        self._clients.append(writer)
        while len(request := await reader.read(12)) == 12:
            if self.hung:
                continue
            unit, function, coil, value = struct.unpack(">BBHH", request[6:])
            if function == 5:
                self.coils[unit, coil] = bool(value) if self.stuck is None else self.stuck
                self.writes.append(bool(value))
                writer.write(request)
                continue
            assert (function, value) == (1, 1)
            self.reads += 1
            if self.reading == "answers":
                writer.write(request[:4] + bytes((0, 4, unit, 1, 1, self.coils.get((unit, coil), False))))
            elif self.reading == "refuses":
                writer.write(request[:4] + bytes((0, 3, unit, 0x81, 1)))
            else:
                writer.close()


def remote(place, **keys):
    return relay(**keys).replace("pin = 17", place)
