"""The history as lines of JSON for a backup, and those lines put back in front of a box's own history."""

import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import msgspec

from appliance.store import database, history, state
from appliance.store.history_file import HistoryFile
from appliance.store.records import Record

# The box waits behind each transaction, so they are short.
_AT_ONCE = 500
_BATCH_BYTES = 4 << 20
_Time = Annotated[int, msgspec.Meta(ge=0, le=250_000_000_000_000_000)]
_Flag = Annotated[int, msgspec.Meta(ge=0, le=1)]
_Name = str | None
_COLUMNS = "time, kind, is_on, delay, rang, drill, source, name, event, "
_COLUMNS += "summary_ja, summary_en, reason_ja, reason_en"
_Entry = tuple[
    _Time, str, _Flag | None, float | None, _Flag | None, _Flag, _Name, _Name, _Name, str, str, str, str
]


class _Line(msgspec.Struct, frozen=True, omit_defaults=True):
    """A stored format. Times are as in the tables."""

    entries: tuple[_Entry, ...]
    # Its time, its source, and whether it was pushed.
    telegram: tuple[_Time, str, _Flag] | None = None
    data: bytes = b""


def lines(state_dir: Path) -> Iterator[bytes]:
    query = f"""
    SELECT e.id, t.id, t.time, t.source, pushed, data, {", ".join(f"e.{it}" for it in _COLUMNS.split(", "))}
    FROM entries e LEFT JOIN telegrams t ON t.id = e.telegram"""

    def unpacked(row: Any) -> Any:
        return (*row[:5], zlib.decompress(row[5]) if row[1] else b"", *row[6:])

    rows = history.rows(state_dir, "entries", query, [], None, unpacked)
    for _, group in groupby(rows, lambda row: row[1] or -row[0]):
        first, *others = group
        line = _Line(tuple(row[6:] for row in (first, *others)), first[2:5] if first[1] else None, first[5])
        yield msgspec.json.encode(line) + b"\n"


def stage(given: Iterable[bytes], path: Path) -> None:
    """Makes a history file of them. Raises ValueError at a bad one."""
    decode, batch, size = msgspec.json.Decoder(_Line).decode, [], 0
    with closing(HistoryFile(path)) as file:
        for line in map(decode, given):
            batch.append(record := Record(line.entries, line.telegram, line.data))
            if (size := size + record.size) > _BATCH_BYTES:
                file.append(batch)
                batch, size = [], 0
        file.append(batch)


def merge(staged: Path, state_dir: Path) -> int:
    """Adds what the history lacks, while the box may be writing it. Returns how many entries that was.

    The newest go in first, so that a merge which is broken off can be run again.
    """
    path = state_dir / history.HISTORY_FILE
    if not path.exists():
        # A history with no state beside it would mean that the state was lost.
        state.keep(state_dir / state.STATE_FILE, None)
        with closing(HistoryFile(path)) as file:
            file.append([])
    with closing(database.connect(path, "mode=rw", history.FORMAT)) as db:
        db.execute("ATTACH ? AS old", (str(staged),))
        db.executescript("""
            CREATE TABLE old.known AS SELECT time, kind, summary_en FROM main.entries;
            CREATE INDEX old.by_time ON known (time);
            DELETE FROM old.entries WHERE EXISTS (SELECT 1 FROM old.known k
                WHERE (k.time, k.kind, k.summary_en) = (entries.time, entries.kind, entries.summary_en));
            DELETE FROM old.telegrams WHERE id NOT IN (SELECT telegram FROM old.entries WHERE telegram)""")
        count, first, last = db.execute("SELECT count(*), min(id), max(id) FROM old.entries").fetchone()
        if not count:
            return 0
        with db:
            db.execute("BEGIN IMMEDIATE")
            offsets = {table: _make_room(db, table) for table in ("telegrams", "entries")}
            # With these in, whatever the box adds is numbered after them, even if it had nothing.
            _copy(db, last, last, offsets)
            _copy_telegrams(db, "(SELECT max(id) FROM old.telegrams)", offsets)
        for top in range(last - 1, first - 1, -_AT_ONCE):
            with db:
                db.execute("BEGIN IMMEDIATE")
                _copy(db, top - _AT_ONCE + 1, top, offsets)
            # The box only tries for the lock now and then.
            time.sleep(0.02)
    return int(count)


def _make_room(db: sqlite3.Connection, table: str) -> int:
    """Before the first row. Returns what to add to a staged row's number."""
    span = "SELECT coalesce(min(id), 1), coalesce(max(id), 0) FROM "
    (first, last), (own_first, own_last) = (
        db.execute(span + it + table).fetchone() for it in ("old.", "main.")
    )
    if own_first <= last - first + 1:
        shift = own_last + last - first + 1
        db.execute(f"UPDATE main.{table} SET id = id + ?", (shift,))
        if table == "telegrams":
            db.execute("UPDATE main.entries SET telegram = telegram + ? WHERE telegram", (shift,))
        own_first += shift
    return int(own_first - 1 - last)


def _copy(db: sqlite3.Connection, first: int, last: int, offsets: dict[str, int]) -> None:
    some = f"FROM old.entries WHERE id BETWEEN {first} AND {last}"
    _copy_telegrams(db, f"(SELECT telegram {some})", offsets)
    db.execute(
        f"INSERT INTO main.entries SELECT id + :entries, {_COLUMNS}, telegram + :telegrams {some}", offsets
    )


def _copy_telegrams(db: sqlite3.Connection, which: str, offsets: dict[str, int]) -> None:
    db.execute(
        "INSERT OR IGNORE INTO main.telegrams "
        f"SELECT id + :telegrams, time, source, pushed, data FROM old.telegrams WHERE id IN {which}",
        offsets,
    )
