"""Coils on a Modbus TCP I/O module or a PLC."""

import logging

from appliance.config.pins import Relay
from appliance.config.values import Address
from appliance.language import missing_extra
from appliance.outputs.remote_relays.bank import Refused, Unreachable

try:
    from pymodbus.client import AsyncModbusTcpClient
    from pymodbus.exceptions import ModbusException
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
        if self._client is None:
            self._client = AsyncModbusTcpClient(
                where.host, port=where.port, timeout=_TIMEOUT, retries=0, reconnect_delay=0
            )
        try:
            if not self._client.connected and not await self._client.connect():
                raise Unreachable(f"{where} に接続できません", f"cannot connect to {where}")
            reply = await self._client.write_coil(relay.coil, level, device_id=self._unit)
        except (ModbusException, OSError, UnicodeError):
            raise Unreachable(f"{where} が応答しません", f"{where} does not answer") from None
        if reply.isError():
            raise Refused(
                f"{where} がユニット {self._unit} のコイル {relay.coil} を拒否しました"
                f"（例外 {reply.exception_code}）",
                f"{where} refused coil {relay.coil} of unit {self._unit} (exception {reply.exception_code})",
            )

    async def disconnect(self) -> None:
        if self._client:
            self._client.close()
            self._client = None
