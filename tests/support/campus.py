"""A hub and its boxes in this process, on a real Mosquitto with TLS and the example's access list."""

from contextlib import AsyncExitStack, asynccontextmanager
from unittest import mock

from tests.support.box import Distributor, free_port, new_quake, running, socket_source
from tests.support.broker import FROM_HUB, NAMES, Mosquitto
from tests.support.reports import SITE
from tests.support.story import relay

JOINS = "[drill]\nremote = true\n"


class Campus:
    def __init__(self, folder, broker):
        self._folder, self.broker = folder, broker
        self._running = {}

    async def open_hub(self, name="hub", *sections, mqtt="", hears_hubs=True, **options):
        """Returns it, and the line into it."""
        port, mqtt = free_port(), f'republish = "jma-socket"\n{mqtt}'
        hub = await self._start(
            name, socket_source(port), *sections, FROM_HUB * hears_hubs, mqtt=mqtt, **options
        )
        line = await Distributor().connect(port)
        await line.send(new_quake(region=350))
        if name == "hub":
            self.hub, self.line = hub, line
        return hub, line

    async def add(self, name, *sections, **options):
        return await self._start(name, FROM_HUB, relay(), *sections, **options)

    async def stop(self, name):
        await self._running.pop(name).aclose()

    async def close(self):
        for name in reversed(list(self._running)):
            await self.stop(name)

    def peers(self):
        return {peer.id: peer for peer in self.hub.box.status().peers}

    async def _start(self, name, *sections, site=SITE, mqtt="", login=None, clock=None):
        stack = self._running[name] = AsyncExitStack()
        sections = *sections, self.broker.section(login or name, mqtt)
        return await stack.enter_async_context(
            running(self._folder / name, *sections, site=site, clock=clock)
        )


@asynccontextmanager
async def open_campus(folder, certificate, *sections, names=NAMES, beat=0.2, **options):
    broker = Mosquitto(folder / "broker", certificate, names)
    await broker.start()
    campus = Campus(folder, broker)
    try:
        with mock.patch("appliance.outputs.mqtt.hub.HUB_BEAT", beat):
            await campus.open_hub("hub", *sections, **options)
            yield campus
    finally:
        await campus.close()
        broker.kill()
