"""The store as the service sees it."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path

from appliance.language import Problem, Text
from appliance.protocol.events import Event
from appliance.protocol.parts import Host, Part
from appliance.store import state
from appliance.store.records import record_of
from appliance.store.worker import Worker

# Seconds that one write may take before the disk counts as hung.
HUNG = 30.0
_LAST_WRITES = 5.0


class Store(Part):
    def __init__(self, state_dir: Path, history_days: int, host: Host) -> None:
        self._state_dir = state_dir
        self._host = host
        self._loop: asyncio.AbstractEventLoop | None = None
        self._worker = Worker(state_dir, history_days, self._report)

    @property
    def history_days(self) -> int:
        return self._worker.history_days

    @history_days.setter
    def history_days(self, days: int) -> None:
        self._worker.history_days = days
        self._worker.trim_soon()

    def load(self) -> state.Saved:
        """Once, before the pins are claimed: this is the only call that waits for the disk."""
        saved = state.load(self._state_dir)
        self._worker.remember(saved.memory)
        return saved

    def save(self, memory: bytes) -> None:
        self._worker.save(memory)

    def notice(self, event: Event) -> None:
        if record := record_of(event):
            self._worker.record(record)

    async def open(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._worker.start()

    async def run(self) -> None:
        hung = Text(
            f"{self._state_dir} のディスクが応答しません", f"the disk of {self._state_dir} does not answer"
        )
        while self._worker.running:
            since = self._worker.busy_since
            self._host.set_fault("store:hung", hung if since and time.monotonic() - since > HUNG else None)
            await asyncio.sleep(HUNG / 3)
        raise Problem("履歴と状態の記録が止まりました", "the writing of history and state has stopped")

    async def close(self) -> None:
        self._worker.stop()
        # Polled, since a thread that joined a hung worker would keep the process from ending.
        with suppress(TimeoutError):
            async with asyncio.timeout(_LAST_WRITES):
                while self._worker.running:
                    await asyncio.sleep(0.01)

    def _report(self, key: str, text: Text | None) -> None:
        if self._loop:
            with suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._host.set_fault, key, text)
