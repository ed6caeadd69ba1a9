"""Writing and trimming `history.db`. Only the worker thread comes here."""

import sqlite3
import zlib
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import chain
from pathlib import Path

from appliance.store import database
from appliance.store.history import FORMAT, microseconds
from appliance.store.records import Record, Row

LARGEST = 256 * 1024 * 1024
# Times are microseconds since 1970 UTC, and `data` is compressed with zlib.
_TABLES = """
CREATE TABLE telegrams (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, source TEXT NOT NULL, pushed INTEGER NOT NULL,
    data BLOB NOT NULL);
CREATE TABLE entries (
    id INTEGER PRIMARY KEY, time INTEGER NOT NULL, kind TEXT NOT NULL, is_on INTEGER, delay REAL,
    rang INTEGER, drill INTEGER NOT NULL, source TEXT, name TEXT, event TEXT,
    summary_ja TEXT NOT NULL, summary_en TEXT NOT NULL, reason_ja TEXT NOT NULL, reason_en TEXT NOT NULL,
    telegram INTEGER)
"""
# Python holds its lock while it binds a statement's values and lets go while SQLite works, so
# a few rows to a statement keep the alarm loop waiting least.
_ROWS_AT_ONCE = 16
# At most 500 entries go in one transaction, so that a save never waits long behind it.
_EXPIRED = """
WITH front AS (SELECT id, time, telegram FROM entries ORDER BY id LIMIT 500)
SELECT max(id), max(telegram) FROM front
WHERE id < coalesce((SELECT min(id) FROM front WHERE time >= ?), 1 << 62)
"""


class HistoryFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._db: sqlite3.Connection | None = None
        self._inode = 0

    def append(self, records: Sequence[Record]) -> None:
        db = self._open()
        with db:
            db.execute("BEGIN IMMEDIATE")
            number = db.execute("SELECT coalesce(max(id), 0) FROM telegrams").fetchone()[0]
            telegrams: list[Row] = []
            entries: list[Row] = []
            for record in records:
                if record.telegram:
                    number += 1
                    telegrams.append((number, *record.telegram, zlib.compress(record.data)))
                entries += [(None, *row, number if record.telegram else None) for row in record.rows]
            _insert(db, "telegrams", telegrams)
            _insert(db, "entries", entries)

    def too_large(self) -> bool:
        db = self._open()
        pages = database.pragma(db, "page_count") - database.pragma(db, "freelist_count")
        return pages * database.pragma(db, "page_size") > LARGEST

    def trim(self, days: int) -> bool:
        """Removes a few of the oldest entries if they are too old or too many. True if it did."""
        db = self._open()
        # Only ever from the front: an entry made while the clock was years slow is not old.
        cutoff = 2**62 if self.too_large() else microseconds(datetime.now(UTC) - timedelta(days))
        last, last_telegram = db.execute(_EXPIRED, (cutoff,)).fetchone()
        if last is None:
            return False
        with db:
            db.execute("BEGIN IMMEDIATE")
            db.execute("DELETE FROM entries WHERE id <= ?", (last,))
            still_used = "SELECT telegram FROM entries ORDER BY id LIMIT 1"
            db.execute(f"DELETE FROM telegrams WHERE id <= ? AND id IS NOT ({still_used})", (last_telegram,))
        db.executescript("PRAGMA incremental_vacuum")
        return True

    def verify(self) -> None:
        """Reads the whole file, which can take a slow card many seconds; `interrupt` ends it."""
        if self._open().execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise database.Damaged

    def interrupt(self) -> None:
        """From any thread."""
        if db := self._db:
            with suppress(sqlite3.ProgrammingError):  # closed meanwhile
                db.interrupt()

    def close(self) -> None:
        db, self._db = self._db, None
        if db:
            db.close()

    def _open(self) -> sqlite3.Connection:
        # Someone may have removed or replaced the file, and what went to the old one would be lost.
        if self._db and not (self.path.exists() and self.path.stat().st_ino == self._inode):
            self.close()
        if self._db is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._db = db = database.connect(self.path, "mode=rwc", FORMAT)
            self._inode = self.path.stat().st_ino
            if blank := database.is_blank(db):
                db.execute("PRAGMA auto_vacuum = INCREMENTAL")
            db.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = 0;"
                "PRAGMA cache_size = -512; PRAGMA journal_size_limit = 4194304"
            )
            if blank:
                database.create_tables(db, self.path, _TABLES, FORMAT)
        return self._db


def _insert(db: sqlite3.Connection, table: str, rows: list[Row]) -> None:
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        places = f"({','.join('?' * len(some[0]))})"
        db.execute(f"INSERT INTO {table} VALUES {','.join([places] * len(some))}", tuple(chain(*some)))
