"""Reading `history.db`, from any process, whether or not the box runs. Nothing here writes."""

import os
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from appliance.language import Problem, Text
from appliance.reports import JST
from appliance.store import database

FORMAT = 1
HISTORY_FILE = "history.db"
# A report's own kind; then bytes that gave no report; then what the box and its operators did.
KINDS = (
    *("eew", "realtime", "tsunami", "quake", "volcano", "advisory", "notice"),
    *("part", "unreadable"),
    *("output", "voice", "drill", "operator", "fault", "caution", "system"),
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
# Rows to a query. A reader that pauses, as behind `less`, must hold no transaction open.
_PAGE = 200
_ENTRIES = """
SELECT e.id, e.time, kind, e.source, name, is_on, event, delay, rang, drill,
       summary_ja, summary_en, reason_ja, reason_en, t.data
FROM entries e LEFT JOIN telegrams t ON t.id = e.telegram
"""

T = TypeVar("T")
_Condition = tuple[str, tuple[object, ...]]


class Entry(msgspec.Struct, frozen=True, kw_only=True):
    """One line of history. A field's name is its key in `hansho history --json`."""

    time: datetime
    kind: str
    # The source that brought a telegram, or who acted.
    source: str | None = None
    # The telegram's type, the output, the operator's action, a fault's or caution's key, or a topic.
    name: str | None = None
    # An output went on, a drill started, a fault or caution began, an action was done; or the opposite.
    on: bool | None = None
    event: str | None = None
    # Seconds behind JMA's issue time.
    delay: float | None = None
    # For a report: it met some output's condition.
    rang: bool | None = None
    drill: bool = False
    # What happened, and why.
    summary: Text
    reason: Text
    data: bytes | None = None


class StoredTelegram(msgspec.Struct, frozen=True):
    time: datetime
    source: str
    data: bytes
    pushed: bool


def microseconds(time: datetime) -> int:
    return (time - _EPOCH) // _MICROSECOND


def entries(
    state_dir: Path,
    *,
    since: datetime | None = None,
    until: datetime | None = None,
    kinds: Iterable[str] = (),
    event: str | None = None,
    rang: bool = False,
    limit: int | None = None,
) -> Iterator[Entry]:
    """In the order in which they happened, whatever the clock did. With `limit`, the newest so many.

    `since` is included and `until` is not.
    """
    conditions = _period(since, until)
    if kinds := tuple(kinds):
        conditions.append((f"kind IN ({','.join('?' * len(kinds))})", kinds))
    if event is not None:
        conditions.append(("event = ?", (event,)))
    if rang:
        conditions.append(("rang", ()))
    return rows(state_dir, "entries", _ENTRIES, conditions, limit, _entry)


def telegrams(
    state_dir: Path, *, since: datetime | None = None, until: datetime | None = None
) -> Iterator[StoredTelegram]:
    """What the sources brought, in the order of arrival. The box's own drills are left out."""
    conditions = [*_period(since, until), ("source != 'drill'", ())]
    query = "SELECT id, time, source, data, pushed FROM telegrams e"
    return rows(state_dir, "telegrams", query, conditions, None, _telegram)


def _period(since: datetime | None, until: datetime | None) -> list[_Condition]:
    bounds = (("e.time >= ?", since), ("e.time < ?", until))
    return [(test, (microseconds(time),)) for test, time in bounds if time is not None]


def rows(
    state_dir: Path,
    table: str,
    query: str,
    conditions: list[_Condition],
    limit: int | None,
    build: Callable[[Any], T],
) -> Iterator[T]:
    path = state_dir / HISTORY_FILE
    where = " AND ".join(["e.id > ? AND e.id <= ?", *(test for test, _ in conditions)])
    values = [value for _, some in conditions for value in some]
    try:
        if not path.exists():
            return
        with closing(_open(path)) as db:
            if database.is_blank(db):
                return
            after, last = 0, db.execute(f"SELECT max(id) FROM {table}").fetchone()[0]
            if limit is not None:
                before_first = f"SELECT id FROM {table} e WHERE {where} ORDER BY id DESC LIMIT 1 OFFSET ?"
                (after,) = db.execute(before_first, (0, last, *values, min(limit, 2**62))).fetchone() or (0,)
            page = f"{query} WHERE {where} ORDER BY e.id LIMIT {_PAGE}"
            while found := db.execute(page, (after, last, *values)).fetchall():
                after = found[-1][0]
                yield from map(build, found)
    except (sqlite3.Error, OSError, ValueError, TypeError, OverflowError, zlib.error) as error:
        raise _unreadable(path, error) from None


def _open(path: Path) -> sqlite3.Connection:
    if not os.access(path, os.R_OK):
        raise PermissionError
    # With no write-ahead log the box is stopped, and an ordinary reader would have to create one.
    running = database.companion(path, "-wal").exists()
    db = database.connect(path, "mode=ro" if running else "immutable=1", FORMAT)
    db.text_factory = lambda raw: raw.decode(errors="replace")
    return db


def _unreadable(path: Path, error: Exception) -> Problem:
    if isinstance(error, PermissionError):
        return Problem(
            f"{path} を読む権限がありません。サービスのグループに入るか sudo を使ってください",
            f"no permission to read {path}: join the service's group or use sudo",
        )
    why = database.cause(error if isinstance(error, sqlite3.Error | OSError) else database.Damaged())
    return Problem(f"{path} を読めません: {why.ja}", f"cannot read {path}: {why.en}")


def _moment(stored: int) -> datetime:
    return (_EPOCH + stored * _MICROSECOND).astimezone(JST)


def _entry(row: Any) -> Entry:
    _, time, kind, source, name, on, event, delay, rang, drill, *words, data = row
    return Entry(
        time=_moment(time),
        kind=kind,
        source=source,
        name=name,
        on=None if on is None else bool(on),
        event=event,
        delay=delay,
        rang=None if rang is None else bool(rang),
        drill=bool(drill),
        summary=Text(*words[:2]),
        reason=Text(*words[2:]),
        data=None if data is None else zlib.decompress(data),
    )


def _telegram(row: Any) -> StoredTelegram:
    _, time, source, data, pushed = row
    return StoredTelegram(_moment(time), source, zlib.decompress(data), bool(pushed))
