"""Writes the log from a thread, so that a reader that stalls cannot stall the alarm."""

import logging
import os
import queue
import threading
from contextlib import suppress

_MOST_WAITING = 5000


class Journal:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._drain, name="journal", daemon=True)
        self._thread.start()

    def write(self, line: bytes) -> None:
        # A line that finds the queue full is dropped. The history has it.
        if self._lines.qsize() < _MOST_WAITING:
            self._lines.put(line + b"\n")

    def take_over_logging(self) -> None:
        """asyncio and the libraries would write their complaints to stderr from the alarm's own thread."""
        handler = logging.Handler()
        handler.emit = lambda record: self.write(handler.format(record).encode(errors="replace"))  # type: ignore[method-assign]
        logging.getLogger().addHandler(handler)
        logging.captureWarnings(True)

    def close(self, patience: float = 1.0) -> None:
        self._lines.put(None)
        self._thread.join(patience)

    def _drain(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                while line:
                    line = line[os.write(self._descriptor, line) :]
