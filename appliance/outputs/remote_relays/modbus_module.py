"""Coils on a Modbus TCP I/O module or a PLC."""

import logging
from collections.abc import Awaitable, Callable

from appliance.config.pins import Relay
from appliance.config.values import Address
from appliance.language import missing_extra
from appliance.outputs.remote_relays.bank import Refused, Unreachable

try:
    from pymodbus.client import AsyncModbusTcpClient
    from pymodbus.exceptions import ModbusException
    from pymodbus.pdu import ModbusPDU
except ImportError:
    raise missing_extra("modbus") from None

_TIMEOUT = 1.0

# It would log every failed attempt, several a second. The fault says it once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


class ModbusModule:
    def __init__(self, address: Address, unit: int) -> None:
        self._address, self._unit = address, unit
        self._client: AsyncModbusTcpClient | None = None

    async def write(self, relay: Relay, level: bool) -> None:
        where = self._address
        reply = await self._ask(lambda client: client.write_coil(relay.coil, level, device_id=self._unit))
        if reply.isError():
            raise Refused(
                f"{where} がユニット {self._unit} のコイル {relay.coil} を拒否しました"
                f"（例外 {reply.exception_code}）",
                f"{where} refused coil {relay.coil} of unit {self._unit} (exception {reply.exception_code})",
            )

    async def read(self, relay: Relay) -> bool | None:
        reply = await self._ask(lambda client: client.read_coils(relay.coil, device_id=self._unit))
        return None if reply.isError() or not reply.bits else reply.bits[0]

    async def disconnect(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    async def _ask(self, request: Callable[[AsyncModbusTcpClient], Awaitable[ModbusPDU]]) -> ModbusPDU:
        where = self._address
        if self._client is None:
            self._client = AsyncModbusTcpClient(
                where.host, port=where.port, timeout=_TIMEOUT, retries=0, reconnect_delay=0
            )
        try:
            if not self._client.connected and not await self._client.connect():
                raise Unreachable(f"{where} に接続できません", f"cannot connect to {where}")
            return await request(self._client)
        except (ModbusException, OSError, UnicodeError):
            raise Unreachable(f"{where} が応答しません", f"{where} does not answer") from None
