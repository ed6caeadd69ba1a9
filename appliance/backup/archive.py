"""The stored format: a ZIP file with a manifest. Nothing that it says of itself is believed unchecked."""

import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import IO, Annotated

import msgspec

from appliance.language import Problem, Text

FORMAT = 1
MANIFEST, SETTINGS, HISTORY, PASSWORD = "hansho-backup.json", "hansho.toml", "history.jsonl", "password.json"
_MB = 1 << 20
LARGEST = 512 * _MB
# Unpacked. Any other member may have a megabyte.
_LARGEST_HISTORY, _LARGEST_SOUND, _ALL_SOUNDS = 2048 * _MB, 64 * _MB, 256 * _MB
_LONGEST_LINE = 16 * _MB
_FAILURES = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)


class LeftOut(msgspec.Struct, frozen=True):
    """A setting that the box had and the backup lacks."""

    key: str
    # Which one, such as a source's name or a webhook's format. Never a secret.
    which: str = ""


class _Versioned(msgspec.Struct, frozen=True, kw_only=True):
    format: Annotated[int, msgspec.Meta(ge=1)]


class Manifest(_Versioned, frozen=True, kw_only=True):
    version: str
    made: Annotated[datetime, msgspec.Meta(tz=True)]
    secrets: bool
    # Every other member, since ZIP itself would not miss one.
    members: tuple[str, ...]
    left_out: tuple[LeftOut, ...] = ()


def damaged(cause: Text) -> Problem:
    return Problem(f"バックアップが壊れています（{cause.ja}）", f"the backup is damaged ({cause.en})")


def too_large(what: str = "", limit: int = LARGEST) -> Problem:
    return Problem(
        f"{what or 'ファイル'}が大きすぎます（バックアップの上限は {limit // _MB} MB）",
        f"{what or 'the file'} is too large: a backup may have {limit // _MB} MB",
    )


def is_plain_name(name: str) -> bool:
    """Whether it can only be one file or folder inside another."""
    fits = name.isprintable() and 0 < len(name.encode()) <= 200
    return fits and not name.startswith(".") and not {"/", "\\"} & set(name)


def check_sizes(sizes: dict[str, int]) -> None:
    sounds = {name: size for name, size in sizes.items() if name.startswith("sounds/")}
    for name, size in sizes.items():
        limit = _LARGEST_HISTORY if name == HISTORY else _LARGEST_SOUND if name in sounds else _MB
        if size > limit:
            raise too_large(name, limit)
    if sum(sounds.values()) > _ALL_SOUNDS:
        raise too_large("sounds/", _ALL_SOUNDS)


class Archive:
    """Opening it reads every member once, so that damage is found before anything is changed."""

    def __init__(self, file: IO[bytes]) -> None:
        self._zip = _open(file)
        members = [member for member in self._zip.infolist() if not member.filename.endswith("/")]
        self.sizes = {member.filename: member.file_size for member in members}
        for member in members:
            if not all(map(is_plain_name, member.filename.split("/"))):
                name = repr(member.filename[:80])
                raise damaged(Text(f"{name} という名前は使えません", f"the name {name} is not allowed"))
            # The other methods unpack without a limit.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise unreadable(member.filename)
        check_sizes({MANIFEST: self.sizes[MANIFEST]})
        self.manifest = self._manifest()
        check_sizes(self.sizes)
        for name in sorted(self.sizes.keys() ^ {MANIFEST, SETTINGS, *self.manifest.members}):
            if name in self.sizes:
                raise damaged(Text(f"{name} は目録にありません", f"{name} does not belong in it"))
            raise damaged(Text(f"{name!r} がありません", f"{name!r} is missing"))
        for name in self.sizes:
            with self._reading(name) as member_file:
                while member_file.read(_MB):
                    pass

    def read(self, name: str) -> bytes:
        with self._reading(name) as file:
            return file.read(self.sizes[name] + 1)

    def lines(self, name: str) -> Iterator[bytes]:
        with self._reading(name) as file:
            while line := file.readline(_LONGEST_LINE):
                yield line

    @contextmanager
    def _reading(self, name: str) -> Iterator[IO[bytes]]:
        try:
            with self._zip.open(name) as file:
                yield file
        except _FAILURES:
            raise unreadable(name) from None

    def _manifest(self) -> Manifest:
        data = self.read(MANIFEST)
        try:
            if (found := msgspec.json.decode(data, type=_Versioned).format) > FORMAT:
                raise Problem(
                    f"新しい版の Hansho で作られたバックアップです（形式 {found}、この版は {FORMAT} まで）。"
                    "Hansho を更新してください",
                    f"the backup is from a newer Hansho (format {found}; this one knows {FORMAT}): "
                    "upgrade Hansho",
                )
            return msgspec.json.decode(data, type=Manifest)
        except (ValueError, RecursionError):
            raise unreadable(MANIFEST) from None


def unreadable(name: str) -> Problem:
    return damaged(Text(f"{name} を読めません", f"{name} cannot be read"))


def _open(file: IO[bytes]) -> zipfile.ZipFile:
    size = file.seek(0, os.SEEK_END)
    if size > LARGEST:
        raise too_large()
    if not size:
        raise Problem("ファイルが空です", "the file is empty")
    file.seek(0)
    begins_as_one = MANIFEST.encode() in file.read(64)
    try:
        if _has_short_index(file, size) and MANIFEST in (opened := zipfile.ZipFile(file)).namelist():
            return opened
    except _FAILURES:
        pass
    if begins_as_one:
        raise damaged(Text("途中で切れているか、書き換えられています", "it is cut short or altered"))
    raise Problem("Hansho のバックアップではありません", "this is not a Hansho backup")


def _has_short_index(file: IO[bytes], size: int) -> bool:
    """`zipfile` holds the whole index in memory, many times over. Only ZIP64 could give another length."""
    file.seek(max(0, size - (1 << 17)))
    before, mark, end = file.read().rpartition(b"PK\x05\x06")
    return bool(mark) and int.from_bytes(end[8:12], "little") <= _MB and before[-20:-16] != b"PK\x06\x07"
