"""Copies of the state and the history, in case a version converts them and is then rolled back."""

import json
import shutil
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from . import format_1
from .machine import STATE, service_rights

_STATE = "state.db"
_NAMES = (_STATE, "history.db")
_COPIES = STATE / "before-upgrade"


@contextmanager
def safeguarded() -> Iterator[None]:
    """The history may be large, so the copies are made while the box still runs."""
    try:
        # A store that is damaged or has no room is the box's to deal with, and no reason not to upgrade.
        with service_rights(), suppress(OSError):
            shutil.rmtree(_COPIES, ignore_errors=True)
            _COPIES.mkdir()
            for name in _NAMES:
                copy(STATE / name, _COPIES / name)
        yield
    finally:
        with service_rights():
            shutil.rmtree(_COPIES, ignore_errors=True)


def copy_last_state() -> None:
    """With the box stopped, since a latch may have been set after the first copy."""
    with service_rights():
        copy(STATE / _STATE, _COPIES / _STATE)


def restore() -> None:
    """With the box stopped."""
    with service_rights():
        for name in _NAMES:
            # The older version is put back whatever happens here, and reports a store that it cannot read.
            with suppress(OSError):
                restore_if_converted(STATE / name, _COPIES / name)


def copy(store: Path, target: Path) -> None:
    """Whole, even while the box writes; or else empty."""
    with suppress(sqlite3.Error), _open(store) as db, closing(sqlite3.connect(target)) as new:
        db.backup(new)


def restore_if_converted(store: Path, before: Path) -> None:
    """Only then, since otherwise what the box recorded during the trial is worth keeping."""
    if (earlier := _format(before)) and _format(store) != earlier:
        if (store.name, earlier, _format(store)) == (_STATE, 1, 2):
            _carry_back(store, before)
        for suffix in ("-wal", "-shm", "-journal"):
            store.with_name(store.name + suffix).unlink(missing_ok=True)
        before.replace(store)


def _carry_back(store: Path, before: Path) -> None:
    """The version on trial has failed, so nothing that it wrote may stop the rollback."""
    with suppress(Exception), _open(store) as trial, _open(before) as db:
        [(new, checksum)] = trial.execute("SELECT memory, crc32 FROM state")
        [old] = db.execute("SELECT memory FROM state").fetchone() or ["{}"]
        if zlib.crc32(new) == checksum:
            memory = json.dumps(format_1.with_news(json.loads(old), json.loads(new))).encode()
            db.execute("REPLACE INTO state VALUES (1, ?, ?)", (memory, zlib.crc32(memory)))
            db.commit()


def _open(store: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{store.as_uri()}?mode=rw", uri=True))


def _format(store: Path) -> int | None:
    with suppress(sqlite3.Error), _open(store) as db:
        return int(db.execute("PRAGMA user_version").fetchone()[0])
    return None
