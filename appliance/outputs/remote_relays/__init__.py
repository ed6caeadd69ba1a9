"""Relays on a remote Modbus module or a USB serial board. See docs/modbus.md."""

import asyncio
from collections.abc import Iterable, Mapping

from appliance.config.pins import Relay
from appliance.outputs.remote_relays.bank import Bank, Channel, Device
from appliance.protocol.parts import Coil, Host, Part


class RemoteRelays(Part):
    def __init__(
        self,
        relays: Iterable[Relay],
        states: Mapping[str, bool],
        wrong_reads: dict[str, dict[bool, int]],
        host: Host,
    ) -> None:
        """`wrong_reads` outlasts this, so that a change to one relay forgets no other's fault."""
        # Set before closing for a reload: the next owner takes the coils over as they are.
        self.handing_over = False
        self._host = host
        self._banks = _banks(relays, states)
        for channel in (channel for bank in self._banks for channel in bank.channels):
            channel.wrong_reads = wrong_reads.setdefault(channel.relay.wired_to, channel.wrong_reads)

    def coil(self, name: str) -> Coil:
        return next(
            channel.set for bank in self._banks for channel in bank.channels if channel.relay.name == name
        )

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            for bank in self._banks:
                group.create_task(bank.keep(self._host))

    async def close(self) -> None:
        await asyncio.gather(*(bank.close(self._host, release=not self.handing_over) for bank in self._banks))


async def release(relays: Iterable[Relay], latched: Iterable[str]) -> list[str]:
    """Parks each remote coil, for a box that died before it could. Names those not reached."""
    missed = await asyncio.gather(*(bank.release() for bank in _banks(relays, dict.fromkeys(latched, True))))
    return [name for names in missed for name in names]


def _banks(relays: Iterable[Relay], states: Mapping[str, bool]) -> list[Bank]:
    """One for each device, so that a dead one never holds up another."""
    banks: dict[object, Bank] = {}
    for relay in relays:
        if relay.pin is None:
            place = relay.port or (relay.modbus, relay.unit)
            if place not in banks:
                banks[place] = Bank(_device(relay))
            bank = banks[place]
            bank.channels.append(Channel(relay, states.get(relay.name, False), bank.wake.set))
    return list(banks.values())


def _device(relay: Relay) -> Device:
    if relay.modbus:
        from appliance.outputs.remote_relays.modbus_module import ModbusModule

        return ModbusModule(relay.modbus, relay.unit)
    from appliance.outputs.remote_relays.usb_board import UsbBoard

    return UsbBoard(relay.port or "")
