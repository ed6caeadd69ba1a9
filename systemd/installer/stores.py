"""Copies of the state and the history, in case a version converts them and is then rolled back."""

import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from .machine import STATE, service_rights

_NAMES = ("state.db", "history.db")
_COPIES = STATE / "before-upgrade"


@contextmanager
def safeguarded() -> Iterator[Callable[[], None]]:
    """Yields the way back, which is to be taken with the box stopped."""

    def restore() -> None:
        with service_rights():
            for name in _NAMES:
                restore_if_converted(STATE / name, _COPIES / name)

    try:
        # A store that is damaged or has no room is the box's to deal with, and no reason not to upgrade.
        with service_rights(), suppress(OSError):
            shutil.rmtree(_COPIES, ignore_errors=True)
            _COPIES.mkdir()
            for name in _NAMES:
                copy(STATE / name, _COPIES / name)
        yield restore
    finally:
        with service_rights():
            shutil.rmtree(_COPIES, ignore_errors=True)


def copy(store: Path, target: Path) -> None:
    """Whole, even while the box writes; or else empty."""
    with suppress(sqlite3.Error), _open(store) as db, closing(sqlite3.connect(target)) as new:
        db.backup(new)


def restore_if_converted(store: Path, before: Path) -> None:
    """Only then, since otherwise what the box recorded during the trial is worth keeping."""
    if (earlier := _format(before)) and _format(store) != earlier:
        for suffix in ("-wal", "-shm", "-journal"):
            store.with_name(store.name + suffix).unlink(missing_ok=True)
        before.replace(store)


def _open(store: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{store.as_uri()}?mode=rw", uri=True))


def _format(store: Path) -> int | None:
    with suppress(sqlite3.Error), _open(store) as db:
        return int(db.execute("PRAGMA user_version").fetchone()[0])
    return None
