"""`state.db`: the alarm's memory, in a file of its own so that a damaged history cannot cost it.

The file and its journal are made larger than they need to be and then only overwritten,
so the state can still be saved on a full disk.
"""

import sqlite3
import zlib
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from appliance.store import database
from appliance.store.history import HISTORY_FILE

STATE_FILE = "state.db"
# Format 1 has the same tables, with another memory in them (`recall.py`).
FORMAT = 2
_ROOM = 128 * 1024
# SQLite does not notice a flipped bit inside a value, hence the checksum.
_TABLES = """
CREATE TABLE state (id INTEGER PRIMARY KEY, memory BLOB NOT NULL, crc32 INTEGER NOT NULL);
CREATE TABLE room (filler BLOB)
"""


class Saved(msgspec.Struct, frozen=True):
    memory: bytes | None = None
    # There was a store, but its state cannot be read.
    lost: bool = False


def load(state_dir: Path) -> Saved:
    path = state_dir / STATE_FILE
    try:
        memory = read(path)
        if memory is not None:
            return Saved(memory)
        # The state's file is made before the history's, so a history alone means that it has gone.
        vanished = not _has_content(path) and _has_content(state_dir / HISTORY_FILE)
        return Saved(lost=vanished or database.was_set_aside(path))
    except database.FAILURES:
        return Saved(lost=True)


def read_memory(state_dir: Path) -> bytes | None:
    """The saved state, or None if there is none that can be read. Writes nothing."""
    return load(state_dir).memory


def read(path: Path) -> bytes | None:
    if not _has_content(path):
        return None
    try:
        return _read(path, "mode=ro")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
            raise
    # A save was cut short, and undoing it would be a write. Do that to a copy.
    return _read_copy(path)


def keep(path: Path, memory: bytes | None) -> bool:
    """On the card when this returns; False if it was already. With no memory, it only makes the file."""
    held = read(path)
    if memory in (None, held) and _has_content(path):
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(database.connect(path, "mode=rwc", FORMAT)) as db:
        db.executescript("PRAGMA journal_mode = PERSIST; PRAGMA synchronous = FULL; PRAGMA secure_delete = 0")
        if database.is_blank(db):
            database.create_tables(db, path, _TABLES, FORMAT)
        if memory is not None:
            # Together, so that an older release never takes this memory for one of its own.
            db.execute("BEGIN IMMEDIATE")
            db.execute("REPLACE INTO state VALUES (1, ?, ?)", (memory, zlib.crc32(memory)))
            if database.pragma(db, "user_version") < FORMAT:
                db.execute(f"PRAGMA user_version = {FORMAT}")
            db.execute("COMMIT")
        journal = database.companion(path, "-journal")
        if not journal.exists() or journal.stat().st_size < _ROOM:
            # No room for this is no reason to fail a save that has succeeded.
            with suppress(sqlite3.OperationalError):
                db.executescript(
                    f"INSERT INTO room VALUES (zeroblob({_ROOM}));"
                    f"BEGIN; UPDATE room SET filler = randomblob({_ROOM}); DELETE FROM room; COMMIT"
                )
    return True


def _read(path: Path, options: str) -> bytes | None:
    with closing(database.connect(path, options, FORMAT)) as db:
        if database.is_blank(db):
            if database.pragma(db, "schema_version"):
                raise database.Damaged
            return None
        db.text_factory = bytes
        row = db.execute("SELECT memory, crc32 FROM state").fetchone()
    if row is None:
        return None
    memory, checksum = row
    if not isinstance(memory, bytes) or zlib.crc32(memory) != checksum:
        raise database.Damaged
    return memory


def _read_copy(path: Path) -> bytes | None:
    import shutil
    import tempfile

    # In memory where there is such a place: the card may be full or read-only.
    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as folder:
        for original in (database.companion(path, "-journal"), path):
            with suppress(FileNotFoundError):
                shutil.copyfile(original, Path(folder, original.name))
        return _read(Path(folder, path.name), "mode=rw")


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
