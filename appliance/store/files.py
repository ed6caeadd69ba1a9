"""Replacing a file so that a power cut leaves the old one or the new one, whole."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

# Beside the configuration, and locked for as long as a restore is under way.
RESTORE_LOCK = ".restore.lock"


def replace_file(path: Path, data: bytes, *, mode: int, owner: os.stat_result) -> None:
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    temporary = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            # Only root can give a file away. Anyone else can still keep a group that they are in.
            for user, group in ((-1, owner.st_gid), (owner.st_uid, -1)):
                with suppress(PermissionError):
                    os.fchown(descriptor, user, group)
            os.fchmod(descriptor, mode)
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    flush_folder(path.parent)


def flush_folder(path: Path) -> None:
    """The change has been made by now, so a folder that cannot be flushed is no failure."""
    with suppress(OSError):
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
