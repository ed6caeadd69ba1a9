"""Events to remember, and a store with only its host stood in for."""

import asyncio
import threading
from contextlib import asynccontextmanager
from datetime import datetime

import msgspec

from appliance.alarm.memory import Memory
from appliance.language import Text
from appliance.protocol.events import Heard, Noted, Verdict
from appliance.reports import JST, Eew
from appliance.store import Store, history, read_memory
from appliance.telegrams import Decoder

WHY = Text("震度5弱以上", "intensity 5 lower or more")


def read_history(folder, **filters):
    return list(history.entries(folder, **filters))


class FaultBoard(dict):
    """The faults in force by key, and every key that was ever `raised`."""

    def __init__(self):
        self.raised = []

    def set_fault(self, key, text, *, grace=0):
        assert threading.current_thread() is threading.main_thread()
        if text is None:
            self.pop(key, None)
        else:
            self[key] = text
            self.raised.append(key)


@asynccontextmanager
async def running_store(folder, days=400):
    """Yields the store, its faults by key and what it loaded."""
    host = FaultBoard()
    store = Store(folder, days, host)
    saved = store.load()
    await store.open()
    watching = asyncio.create_task(store.run())
    try:
        yield store, host, saved
    finally:
        watching.cancel()
        await store.close()


async def record(folder, *events, memory=None):
    async with running_store(folder) as (store, _, _):
        for event in events:
            store.notice(event)
        if memory:
            store.save(memory)


async def eventually(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


def heard(
    quake="20240101161010", *, time=None, rang=True, data=b"\x00\xff telegram", source="line", **report
):
    time = time or datetime.now(JST)
    eew = Eew(issued=time, event=quake, serial=1, telegram="37", **report)
    verdict = Verdict(report=eew, rang=rang, reason=WHY, delay=0.25, first=True)
    return Heard(time=time, source=source, data=data, verdicts=(verdict,))


def heard_as(data, time, *, drill=False):
    """As the box records a telegram that rang. One that is only a part has no verdict."""
    verdicts = (
        Verdict(report=report, rang=True, reason=WHY, delay=0.25, first=True)
        for report in Decoder().feed(data, 0)
    )
    return Heard(time=time, source="drill" if drill else "line", data=data, verdicts=tuple(verdicts))


def noted(text, time=None):
    return Noted(time=time or datetime.now(JST), topic="check", text=Text.same(text))


def recorded(folder):
    """The memory that a running box has saved."""
    saved = read_memory(folder / "state")
    return msgspec.json.decode(saved, type=Memory) if saved else Memory()
