"""The box's state for a PLC, over Modbus TCP. docs/modbus.md has the map.

pymodbus does the framing, but not the serving: its server takes every request in a packet in one go and
buffers replies without limit, so one runaway client could hold up the loop that moves the pins.
"""

import asyncio
import os
import socket
import time

from appliance.alarm.situation import Situation
from appliance.config.network import Modbus
from appliance.config.values import admits
from appliance.language import Problem, missing_extra, of_system
from appliance.protocol.parts import Host, Part
from appliance.protocol.status import BoxStatus
from appliance.reports import Grade, Intensity

try:
    from pymodbus.constants import ExcCodes
    from pymodbus.framer import FramerSocket
    from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
    from pymodbus.pdu.bit_message import ReadDiscreteInputsResponse
    from pymodbus.pdu.register_message import ReadHoldingRegistersResponse, ReadInputRegistersResponse
except ImportError:
    raise missing_extra("modbus") from None

UNIT = 1
MOST_CLIENTS = 16
_READ_INPUTS, _READ_HOLDING, _READ_REGISTERS = 2, 3, 4
_LONGEST_READ = {_READ_INPUTS: 2000, _READ_HOLDING: 125, _READ_REGISTERS: 125}
# Seconds between one client's requests.
_BREATH = 0.005

# Both rise with the danger, so that a PLC can compare with >=.
_INTENSITIES = dict(zip(Intensity, (0, 10, 20, 30, 40, 45, 50, 55, 60, 70), strict=True))
_GRADES = {Grade.ADVISORY: 1, Grade.WARNING: 2, Grade.MAJOR: 3}


def registers(status: BoxStatus, heartbeat: int) -> list[int]:
    # A PLC that watches the intensity must not stop the line for a drill (rule 2).
    live = Situation() if status.situation.drill else status.situation
    eew = live.eew if live.eew and not live.eew.cancelled else None
    volcano = status.situation.volcano
    return [
        heartbeat % 65536,
        int(bool(status.faults)),
        int(status.situation.drill),
        0 if eew is None else 3 if eew.warning else 1 if eew.unconfirmed else 2,
        _INTENSITIES[eew.intensity] if eew and eew.intensity else 0,
        (eew.long_period or 0) if eew else 0,
        _GRADES[live.tsunami.grade] if live.tsunami else 0,
        _INTENSITIES[live.observed.intensity] if live.observed else 0,
        volcano.level if volcano else 0,
        sum(source.up for source in status.sources),
        int(bool(status.cautions)),
        int(bool(live.shaking)),
    ]


class ModbusServer(Part):
    def __init__(self, settings: Modbus, host: Host) -> None:
        self._settings, self._host = settings, host
        self._framer = FramerSocket(DecodePDU(is_server=True))
        self._server: asyncio.Server | None = None
        # From the longest quiet to the last heard.
        self._clients: list[asyncio.StreamWriter] = []

    async def open(self) -> None:
        listen = self._settings.listen
        try:
            self._server = await asyncio.start_server(self._serve, listen.host, listen.port)
        except OSError as error:
            why = error.strerror if isinstance(error, socket.gaierror) else os.strerror(error.errno or 0)
            raise Problem(
                f"Modbus: {listen} で待ち受けできません（{of_system(why).ja}）",
                f"Modbus: cannot listen on {listen} ({why})",
            ) from None

    async def run(self) -> None:
        await asyncio.Event().wait()

    async def close(self) -> None:
        if self._server:
            self._server.close()
        for client in self._clients:
            client.transport.abort()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = writer.get_extra_info("peername")
        if not peer or (self._settings.allow and not admits(self._settings.allow, peer[0])):
            writer.transport.abort()
            return
        # A PLC that loses power never hangs up, and its old connections must not lock it out.
        if len(self._clients) >= MOST_CLIENTS:
            self._clients.pop(0).transport.abort()
        self._clients.append(writer)
        try:
            while (frame := await _read_frame(reader)) and not writer.is_closing():
                self._clients.remove(writer)
                self._clients.append(writer)
                _, unit, transaction, request = self._framer.decode(frame)
                reply = self._answer(unit, request)
                reply.dev_id, reply.transaction_id = unit, transaction
                writer.write(self._framer.buildFrame(reply))
                await writer.drain()
                await asyncio.sleep(_BREATH)
        except (OSError, asyncio.IncompleteReadError):
            pass
        finally:
            writer.transport.abort()
            if writer in self._clients:
                self._clients.remove(writer)

    def _answer(self, unit: int, request: bytes) -> ModbusPDU:
        function = request[0]
        if unit != UNIT:
            return ExceptionResponse(function, ExcCodes.GATEWAY_NO_RESPONSE)
        if function not in _LONGEST_READ:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
        first, count = int.from_bytes(request[1:3]), int.from_bytes(request[3:5])
        if len(request) != 5 or not 1 <= count <= _LONGEST_READ[function]:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)

        status = self._host.status()
        reply: ModbusPDU
        if function == _READ_INPUTS:
            inputs = self._host.config.modbus_inputs
            on = {inputs[relay.name] for relay in status.relays if relay.on}
            reply = ReadDiscreteInputsResponse(bits=[each in on for each in range(first, first + count)])
            # Many PLCs can only read bits by the word.
            size = (max(inputs.values(), default=-1) // 16 + 1) * 16
        else:
            # The loop that answers is the one that moves the pins, so an answer proves it alive.
            words = registers(status, heartbeat=int(time.monotonic()))
            kind = ReadHoldingRegistersResponse if function == _READ_HOLDING else ReadInputRegistersResponse
            reply, size = kind(registers=words[first : first + count]), len(words)
        return reply if first + count <= size else ExceptionResponse(function, ExcCodes.ILLEGAL_ADDRESS)


async def _read_frame(reader: asyncio.StreamReader) -> bytes | None:
    """None if the peer is not speaking Modbus."""
    header = await reader.readexactly(6)
    protocol, length = int.from_bytes(header[2:4]), int.from_bytes(header[4:])
    return header + await reader.readexactly(length) if protocol == 0 and 2 <= length <= 254 else None


def build(settings: Modbus, host: Host) -> Part:
    return ModbusServer(settings, host)
