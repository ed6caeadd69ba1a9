"""A backup's files, put beside the configuration under names that disturb nothing which is in use."""

import os
from contextlib import ExitStack
from pathlib import Path

from appliance.backup import archive
from appliance.backup.archive import Archive
from appliance.backup.document import FILES, Table, numbered
from appliance.language import Problem, Text
from appliance.store.files import flush_folder, replace_file


def members_of(backup: Archive, name: str, given: str) -> list[str]:
    """What a key's value stands for. Nothing else may be named: it would be one of this box's own files."""
    parent, _, _ = given.rpartition("/")
    if name == "voice.clips":
        members = [member for member in backup.sizes if member.rpartition("/")[0] == given]
    else:
        members = [given] if given in backup.sizes else []
    if parent != FILES[name] or not members:
        raise archive.damaged(Text(f"{name} のファイルが入っていません", f"it lacks the file of {name}"))
    return members


def place_files(backup: Archive, document: Table, folder: Path, undo: ExitStack) -> None:
    for name, table, key in document.files():
        given = table.text(key)
        # Each member by what follows `given`: nothing for a file, and "/NAME" in a folder.
        members = {member.removeprefix(given): member for member in members_of(backup, name, given)}
        _make_folder(folder / FILES[name], undo)
        for candidate in numbered(given):
            target = folder / candidate
            if not os.path.lexists(target):
                if "" not in members:
                    _make_folder(target, undo)
                for rest, member in members.items():
                    put(folder / (candidate + rest), backup.read(member), 0o640, undo)
            elif not _holds(target, backup, members):
                continue
            table.set(key, candidate)
            break


def put(path: Path, data: bytes, mode: int, undo: ExitStack) -> None:
    """`undo` brings back what was there."""
    owner = path.parent.stat()
    if path.is_file():
        earlier, owner = path.read_bytes(), path.stat()
        replace_file(path, data, mode=mode, owner=owner)
        undo.callback(replace_file, path, earlier, mode=owner.st_mode & 0o777, owner=owner)
    else:
        replace_file(path, data, mode=mode, owner=owner)
        undo.callback(path.unlink)


def _make_folder(path: Path, undo: ExitStack) -> None:
    if path.is_symlink():
        raise Problem(
            f"{path} がリンクのため、その先には書き込みません",
            f"{path} is a link, which a restore never follows",
        )
    if not path.exists():
        path.mkdir(0o750)
        undo.callback(path.rmdir)
        flush_folder(path.parent)


def _holds(target: Path, backup: Archive, members: dict[str, str]) -> bool:
    found = {f"/{file.name}": file for file in target.iterdir()} if target.is_dir() else {"": target}
    return found.keys() == members.keys() and all(
        file.is_file()
        and file.stat().st_size == backup.sizes[members[rest]]
        and file.read_bytes() == backup.read(members[rest])
        for rest, file in found.items()
    )
