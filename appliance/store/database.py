"""What the two SQLite files share: how their format is checked, and what to do when one goes wrong."""

import errno
import os
import sqlite3
from datetime import UTC, datetime
from pathlib import Path

from appliance.language import Problem, Text, of_system

_COMPANIONS = ("-wal", "-shm", "-journal")
# SQLITE_ERROR is a missing table or column, since every statement here is fixed.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Damaged(sqlite3.DatabaseError):
    """Damage that SQLite itself did not raise."""


class NewerFormat(Problem):
    def __init__(self, path: Path, found: int, known: int) -> None:
        super().__init__(
            f"{path} は新しい版の Hansho が書いたものです（形式 {found}、この版は {known} まで）。"
            "ファイルには手を付けません。Hansho を更新してください",
            f"{path} was written by a newer Hansho (format {found}; this one knows {known}) "
            "and is left untouched: upgrade Hansho",
        )


# SQLite's own messages can quote damaged bytes, which Python then fails to decode.
FAILURES = (sqlite3.Error, OSError, UnicodeDecodeError, NewerFormat)


def connect(path: Path, options: str, known: int) -> sqlite3.Connection:
    """Transactions are explicit. Raises `NewerFormat` before anything could be written."""
    db = sqlite3.connect(f"{path.absolute().as_uri()}?{options}", uri=True, isolation_level=None)
    try:
        if (found := pragma(db, "user_version")) > known:
            raise NewerFormat(path, found, known)
    except BaseException:
        db.close()
        raise
    return db


def pragma(db: sqlite3.Connection, name: str) -> int:
    return int(db.execute(f"PRAGMA {name}").fetchone()[0])


def is_blank(db: sqlite3.Connection) -> bool:
    return pragma(db, "user_version") == 0


def create_tables(db: sqlite3.Connection, path: Path, tables: str, format_number: int) -> None:
    db.executescript(f"BEGIN IMMEDIATE; {tables}; PRAGMA user_version = {format_number}; COMMIT")
    # A new name survives a power cut only once its folder, which may be new too, is on the card.
    for folder in path.absolute().parents[:2]:
        if os.access(folder, os.R_OK):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def companion(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def result_code(error: BaseException) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def is_damage(error: BaseException) -> bool:
    return isinstance(error, Damaged | UnicodeDecodeError) or result_code(error) in _DAMAGE


def set_aside(path: Path) -> Path:
    """Renames a damaged file, and its journal with it, so that someone can still salvage it."""
    aside = companion(path, f".damaged-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}")
    # The journals go first: left behind, they would be played into the next file of this name.
    for suffix in _COMPANIONS:
        if companion(path, suffix).exists():
            companion(path, suffix).rename(companion(aside, suffix))
    return path.rename(aside)


def was_set_aside(path: Path) -> bool:
    return any(path.parent.glob(f"{path.name}.damaged-*"))


def cause(error: BaseException) -> Text:
    code, number = result_code(error), getattr(error, "errno", None)
    if code == sqlite3.SQLITE_FULL or number in (errno.ENOSPC, errno.EDQUOT):
        return Text("ディスクがいっぱいです", "the disk is full")
    if code == sqlite3.SQLITE_READONLY or number == errno.EROFS:
        return Text("読み取り専用になっています", "it is read-only")
    if number in (errno.EACCES, errno.EPERM):
        return Text("権限がありません", "permission denied")
    if code == sqlite3.SQLITE_CANTOPEN:
        return Text(
            "開けません。権限と空き容量を確かめてください",
            "it will not open; check permissions and free space",
        )
    if is_damage(error):
        return Text("ファイルが壊れています", "the file is damaged")
    return of_system(getattr(error, "strerror", None) or str(error))
