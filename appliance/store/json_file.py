"""A small file beside the databases, replaced whole at each change. Older releases never open it."""

from pathlib import Path
from typing import Generic, TypeVar

import msgspec

from appliance.language import Problem
from appliance.store import database

_Content = TypeVar("_Content", bound=msgspec.Struct)


class _Versioned(msgspec.Struct):
    format: int


class JsonFile(Generic[_Content]):
    def __init__(self, path: Path, kind: type[_Content]) -> None:
        """`kind` has a default for every field, and that of `format` is the newest that can be read."""
        self._path, self._kind = path, kind

    def read(self) -> _Content:
        """Raises `Problem`, which is a `NewerFormat` if the file is sound but not for this version."""
        path, newest = self._path, msgspec.structs.asdict(self._kind())["format"]
        try:
            data = path.read_bytes()
            if (found := msgspec.json.decode(data, type=_Versioned).format) > newest:
                raise database.NewerFormat(path, found, newest)
            return msgspec.json.decode(data, type=self._kind)
        except (FileNotFoundError, NotADirectoryError):
            return self._kind()
        except (OSError, ValueError) as error:
            why = database.cause(error if isinstance(error, OSError) else database.Damaged())
            raise Problem(f"{path} を読めません: {why.ja}", f"cannot read {path}: {why.en}") from None

    def write(self, content: _Content) -> None:
        """On the card when this returns. A file that cannot be read is set aside, not overwritten."""
        from appliance.store.files import replace_file

        path = self._path
        try:
            try:
                self.read()
            except database.NewerFormat:
                raise
            except Problem:
                database.set_aside(path)
            replace_file(path, msgspec.json.encode(content) + b"\n", mode=0o640, owner=path.parent.stat())
        except OSError as error:
            why = database.cause(error)
            raise Problem(f"{path} に書き込めません: {why.ja}", f"cannot write {path}: {why.en}") from None
