"""The one thread that writes: the state at once, the history a moment later and in batches."""

import math
import os
import sqlite3
import threading
import time
from collections.abc import Callable
from pathlib import Path

from appliance.language import Text
from appliance.store import database, state
from appliance.store.backlog import Backlog
from appliance.store.history import HISTORY_FILE
from appliance.store.history_file import HistoryFile
from appliance.store.records import Record, gap

# All in seconds.
HISTORY_WAIT = 0.25
RETRY = 5.0
PATROL = 30.0
UPKEEP = 24 * 3600.0
# A new file works at once, but a card that has damaged one should be seen by somebody.
DAMAGE_SHOWN = 3600.0
# So many saves in a row are each written at once. A longer storm is thinned to spare the card.
_SAVE_BURST = 40
_SAVE_GAP = 0.25
_LOW_SPACE = 64 * 1024 * 1024


class Worker:
    """`save`, `record`, `start` and `stop` are for other threads, and never wait for the disk."""

    def __init__(self, folder: Path, history_days: int, report: Callable[[str, Text | None], None]) -> None:
        self.history_days = history_days
        # When the job in hand was begun, so that a disk that hangs can be noticed from outside.
        self.busy_since: float | None = None
        self._folder = folder
        self._report = report
        self._state_path = folder / state.STATE_FILE
        self._history = HistoryFile(folder / HISTORY_FILE)
        self._backlog = Backlog()
        self._memory: bytes | None = None
        self._faults: dict[str, Text | None] = {}
        self._save_allowed = -math.inf
        self._stopping = self._verifying = False
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        # When each job is next due, the most urgent job first.
        self._due: dict[Callable[[], None], float] = dict.fromkeys(
            (self._write_state, self._write_history, self._patrol, self._trim, self._verify, self._forgive),
            math.inf,
        )

    def remember(self, memory: bytes | None) -> None:
        """What the file already holds."""
        self._memory = memory

    def save(self, memory: bytes) -> None:
        with self._changed:
            if memory != self._memory:
                self._memory = memory
                self._plan(self._write_state, self._save_allowed - time.monotonic())
                self._interrupt_verifying()

    def record(self, record: Record) -> None:
        with self._changed:
            self._backlog.add(record)
            if not self._faults.get("history"):
                self._plan(self._write_history, 0 if self._backlog.pressing else HISTORY_WAIT)

    def trim_soon(self) -> None:
        self._plan(self._trim, 0)

    def start(self) -> None:
        with self._changed:
            self._stopping = False
            for job in (self._write_state, self._write_history, self._patrol, self._trim, self._verify):
                self._plan(job, 0)
            if not self.running:
                self._thread = threading.Thread(target=self._work, name="store", daemon=True)
                self._thread.start()

    def stop(self) -> None:
        """The thread writes what is waiting, and ends."""
        with self._changed:
            self._stopping = True
            self._interrupt_verifying()
            self._changed.notify()

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def _interrupt_verifying(self) -> None:
        if self._verifying:
            self._history.interrupt()

    def _plan(self, job: Callable[[], None], seconds: float) -> None:
        with self._changed:
            if (due := time.monotonic() + max(seconds, 0)) < self._due[job] - 0.001:
                self._due[job] = due
                self._changed.notify()

    def _work(self) -> None:
        try:
            while job := self._next_job():
                self.busy_since = time.monotonic()
                job()
                self.busy_since = None
            self._write_state()
            self._write_history()
            while self._backlog and not self._faults.get("history"):
                self._write_history()
        finally:
            self.busy_since = None
            self._history.close()

    def _next_job(self) -> Callable[[], None] | None:
        with self._changed:
            while not self._stopping:
                now = time.monotonic()
                for job, due in self._due.items():
                    if due <= now:
                        self._due[job] = math.inf
                        return job
                self._changed.wait(min(self._due.values()) - now)
        return None

    def _write_state(self) -> None:
        """Also reads it back on patrol, so a file that rots or is removed is mended before it is needed."""
        try:
            if state.keep(self._state_path, self._memory):
                earliest = time.monotonic() - _SAVE_BURST * _SAVE_GAP
                self._save_allowed = max(self._save_allowed, earliest) + _SAVE_GAP
        except database.FAILURES as error:
            self._failed("state", self._state_path, error, self._write_state)
        else:
            self._fault("state", None)

    def _write_history(self) -> None:
        with self._changed:
            batch, dropped = self._backlog.take(), self._backlog.dropped
        try:
            self._history.append([gap(dropped), *batch] if dropped else batch)
        except database.FAILURES as error:
            with self._changed:
                self._backlog.give_back(batch)
            self._history_failed(error)
            return
        with self._changed:
            self._backlog.dropped -= dropped
            self._fault("history", None)
            if self._backlog:
                self._plan(self._write_history, 0 if self._backlog.pressing else HISTORY_WAIT)
        # Not left to `_trim`'s turn, which a flood of history would put off for ever.
        self._trim(by_age=False)

    def _trim(self, *, by_age: bool = True) -> None:
        if by_age:
            self._plan(self._trim, UPKEEP)
        try:
            if (by_age or self._history.too_large()) and self._history.trim(self.history_days):
                self._plan(self._trim, 0.05)
        except database.FAILURES as error:
            self._history_failed(error)

    def _verify(self) -> None:
        with self._changed:
            self._verifying = True
        # However long this takes, the disk is not hanging.
        self.busy_since = None
        try:
            self._history.verify()
        except database.FAILURES as error:
            if database.result_code(error) == sqlite3.SQLITE_INTERRUPT:
                self._plan(self._verify, PATROL)
            else:
                self._history_failed(error)
        finally:
            with self._changed:
                self._verifying = False
        self._plan(self._verify, UPKEEP)

    def _patrol(self) -> None:
        self._plan(self._write_state, 0)
        trouble = _disk_trouble(self._folder)
        self._fault("disk", trouble)
        self._plan(self._patrol, RETRY if trouble else PATROL)

    def _history_failed(self, error: BaseException) -> None:
        self._history.close()
        self._failed("history", self._history.path, error, self._write_history)

    def _failed(self, key: str, path: Path, error: BaseException, retry: Callable[[], None]) -> None:
        if database.is_damage(error):
            try:
                aside = database.set_aside(path)
            except OSError as refusal:
                error = refusal
            else:
                again = bool(self._faults.get(f"{key}-damaged"))
                self._fault(f"{key}-damaged", _damaged(path, aside))
                self._plan(self._forgive, DAMAGE_SHOWN)
                self._plan(retry, RETRY if again else 0)
                return
        self._fault(key, _cannot_write(path, error))
        self._plan(retry, RETRY)
        self._plan(self._patrol, RETRY)

    def _forgive(self) -> None:
        self._fault("state-damaged", None)
        self._fault("history-damaged", None)

    def _fault(self, key: str, text: Text | None) -> None:
        if self._faults.get(key) != text:
            self._faults[key] = text
            self._report(f"store:{key}", text)


def _damaged(path: Path, aside: Path) -> Text:
    return Text(
        f"{path} が壊れていたため {aside.name} に退避し、作り直しました。SDカードの交換を検討してください",
        f"{path} was damaged: it is set aside as {aside.name} and begun anew. The SD card may be failing",
    )


def _cannot_write(path: Path, error: BaseException) -> Text:
    if isinstance(error, database.NewerFormat):
        return error.text
    return Text(f"{path} に書き込めません: ", f"cannot write {path}: ") + database.cause(error)


def _disk_trouble(folder: Path) -> Text | None:
    try:
        disk = os.statvfs(folder)
    except OSError as error:
        return _cannot_write(folder, error)
    if not os.access(folder, os.W_OK):
        return Text(f"{folder} が読み取り専用になっています", f"{folder} is read-only")
    if disk.f_bavail * disk.f_frsize < min(_LOW_SPACE, disk.f_blocks * disk.f_frsize // 10):
        return Text(
            f"{folder} のディスクの空きがほとんどありません", f"the disk of {folder} is full or nearly so"
        )
    return None
