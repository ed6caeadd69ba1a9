"""Patlite's PNS commands, over TCP."""

import asyncio
import struct
from collections.abc import Collection
from typing import NamedTuple

from appliance.config.towers import COLOURS, Series
from appliance.config.values import Address
from appliance.language import Problem

TIMEOUT = 1.0
_ACK, _NAK = b"\x06", b"\x15"
_SIGNAL_MODE = b"\x00"


class _Dialect(NamedTuple):
    product: bytes
    flashing: int


_DIALECTS = {"nh": _Dialect(b"XX", 2), "la6": _Dialect(b"AB", 2), "lr5": _Dialect(b"AB", 3)}


class Pns:
    """One connection a command, so that a tower which restarts leaves no dead one. Each raises `Problem`."""

    def __init__(self, address: Address, series: Series) -> None:
        self._address, self._series, self._dialect = address, series, _DIALECTS[series]

    async def show(self, look: Collection[str]) -> None:
        await self._ask(b"S", self._encoded(look))

    async def shows(self, look: Collection[str]) -> bool:
        state = await self._ask(b"G")
        # Towers number their buzzer's patterns differently in this answer.
        return state[:5] + bytes([state[5] != 0]) == self._encoded(look)

    def _encoded(self, look: Collection[str]) -> bytes:
        lit = self._dialect.flashing if "flash" in look else 1
        return bytes([*(lit * (colour in look) for colour in COLOURS), "buzzer" in look])

    async def _ask(self, command: bytes, data: bytes = b"") -> bytes:
        where, writer = self._address, None
        try:
            async with asyncio.timeout(TIMEOUT):
                reader, writer = await asyncio.open_connection(where.host, where.port)
                writer.write(self._dialect.product + command + struct.pack(">xH", len(data)) + data)
                first = await reader.readexactly(1)
                if first == _NAK or (data and first != _ACK):
                    raise Problem(
                        f"{where} がコマンドを拒否しました。series と本体の設定を確認してください",
                        f"{where} refused the command; check `series`, and the tower's own settings",
                    )
                return first if data else await self._state(first, reader)
        except (OSError, EOFError):
            if writer is None:
                raise Problem(f"{where} に接続できません", f"cannot connect to {where}") from None
            raise Problem(
                f"{where} が {self._series} として応答しません",
                f"{where} does not answer as an {self._series}",
            ) from None
        finally:
            if writer:
                writer.close()

    async def _state(self, first: bytes, reader: asyncio.StreamReader) -> bytes:
        if self._series != "la6":
            return first + await reader.readexactly(5)
        # Its eight inputs and its mode come first.
        if (await reader.readexactly(8))[-1:] != _SIGNAL_MODE:
            raise Problem(
                f"{self._address} がスマートモードです。信号灯モードにしてください",
                f"{self._address} is in smart mode; put it in signal tower mode",
            )
        return await reader.readexactly(6)
