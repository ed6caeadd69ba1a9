"""The files and folders that `decode` and `replay` are given. A bad one never stops the next."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from appliance.cli.common import complain
from appliance.language import Language, Text, of_system
from appliance.reports import Report
from appliance.telegrams import DecodeError, Decoder, split_messages

_LARGEST_FILE = 64_000_000
_LITTER = ("Thumbs.db", "desktop.ini", "__MACOSX")


class TelegramFiles:
    def __init__(self, paths: Iterable[str], language: Language) -> None:
        self._paths, self._language = paths, language
        # One for all the files, since the parts of a split telegram may each have their own.
        self._decoder = Decoder()
        self._visited: set[Path] = set()
        self.failed = False

    def __iter__(self) -> Iterator[tuple[str, Report]]:
        """Each report, with the name of the file that completed it."""
        waiting: dict[Text, str] = {}
        for name in (name for path in self._paths for name in self._files(path)):
            for report in self._reports(name):
                yield name, report
            waiting = {lack: waiting.get(lack, name) for lack in self._decoder.waiting()}
        for lack, name in waiting.items():
            self._refuse(name, lack)

    def _files(self, name: str) -> Iterator[str]:
        folder = Path(name)
        try:
            if name == "-" or not folder.is_dir():
                yield name
                return
            inside = [
                path
                for path in folder.iterdir()
                if not path.name.startswith(".") and path.name not in _LITTER
            ]
        except OSError as error:
            self._refuse(name, of_system(error.strerror or str(error)))
            return
        if not inside:
            self._refuse(name, Text("フォルダーが空です", "the folder is empty"))
        # A link may lead back to a folder above.
        if (real := folder.resolve()) not in self._visited:
            self._visited.add(real)
            for path in sorted(inside, key=_natural):
                yield from self._files(str(path))
            self._visited.remove(real)

    def _reports(self, name: str) -> Iterator[Report]:
        try:
            with (
                os.fdopen(os.dup(sys.stdin.fileno()), "rb") if name == "-" else Path(name).open("rb") as file
            ):
                data = file.read(_LARGEST_FILE + 1)
        except OSError as error:
            self._refuse(
                name, Text(f"読めません（{of_system(error.strerror).ja}）", error.strerror or str(error))
            )
            return
        if len(data) > _LARGEST_FILE:
            limit = f"{_LARGEST_FILE:,}"
            self._refuse(
                name,
                Text(
                    f"ファイルが上限（{limit} バイト）を超えています",
                    f"the file is over the limit of {limit} bytes",
                ),
            )
            return
        messages = split_messages(data)
        for number, message in enumerate(messages, 1):
            place = Text(f"{number}通目: ", f"telegram {number}: ") if len(messages) > 1 else Text("", "")
            try:
                yield from self._decoder.feed(message, 0.0)
            except DecodeError as error:
                self._refuse(name, place + error.text)
            else:
                for skipped in self._decoder.skipped:
                    self._refuse(name, place + skipped.text)

    def _refuse(self, name: str, cause: Text) -> None:
        self.failed = True
        sys.stdout.flush()
        complain(f"{name}: {cause[self._language]}")


def _natural(path: Path) -> list[str]:
    """2.xml before 10.xml."""
    return [part.zfill(24) if part.isdecimal() else part for part in re.split(r"([0-9]+)", path.name)]
