"""One output on its own, before a box that can be in any state."""

import asyncio
from contextlib import asynccontextmanager, suppress

from appliance import config
from tests.support.box import write_config
from tests.web.staged import status_with


class StagedHost:
    def __init__(self, folder, *sections):
        self.config = config.load(write_config(folder, *sections))
        self.show()

    def show(self, **fields):
        self._status = status_with(**fields)

    def status(self):
        return self._status

    def set_fault(self, key, text, *, grace=0):
        pass

    def note(self, topic, text):
        pass

    def set_peers(self, peers):
        pass


@asynccontextmanager
async def running_part(part):
    await part.open()
    work = asyncio.create_task(part.run())
    try:
        yield part
    finally:
        work.cancel()
        with suppress(asyncio.CancelledError):
            await work
        await part.close()
