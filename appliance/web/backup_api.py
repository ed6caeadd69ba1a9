"""Downloading a backup and uploading one. Both are POSTs, since those are what need the password."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import quote

import msgspec
from aiohttp import web

from appliance import backup
from appliance.language import Problem
from appliance.store import database
from appliance.web import admin
from appliance.web.answers import Body, Refusal, answer, read_body
from appliance.web.config_file import ConfigFile

_CHUNK = 1 << 18
# Seconds without a byte, after which a phone has gone and must not keep the others waiting.
_STALLED = 60


class _Wanted(Body, frozen=True):
    history: bool = False
    secrets: bool = False


class BackupApi:
    def __init__(self, file: ConfigFile) -> None:
        self._file, self._path, self._folder = file, file.path, file.path.absolute().parent
        # One file at a time bounds what is taken of the card.
        self._busy = asyncio.Lock()

    async def download(self, request: web.Request) -> web.StreamResponse:
        wanted = await read_body(request, _Wanted)
        # Its refusal of a bad file quotes no line, which might hold a secret.
        await asyncio.to_thread(self._file.present)
        async with self._busy:
            with _scratch(self._folder) as file:
                skipped = await asyncio.to_thread(
                    backup.make, self._path, file, history=wanted.history, with_secrets=wanted.secrets
                )
                headers = {
                    "Content-Type": "application/octet-stream",
                    "Content-Disposition": f'attachment; filename="{backup.file_name()}"',
                    "Content-Length": str(file.tell()),
                    "Hansho-Left-Out": quote(msgspec.json.encode(skipped[:5])),
                }
                file.seek(0)
                response = web.StreamResponse(headers=headers)
                await response.prepare(request)
                try:
                    while chunk := await asyncio.to_thread(file.read, _CHUNK):
                        await asyncio.wait_for(response.write(chunk), _STALLED)
                except (TimeoutError, ConnectionError):
                    response.force_close()
                return response

    async def preview(self, request: web.Request) -> web.Response:
        async with self._busy, uploaded(request, self._folder) as file:
            return answer({"description": await asyncio.to_thread(backup.describe, file)})

    async def restore(self, request: web.Request) -> web.Response:
        async with self._busy, uploaded(request, self._folder) as file, self._file.changing:
            try:
                restored = await asyncio.to_thread(backup.restore, file, self._path, by="web", keep_page=True)
            except backup.NotNow as refusal:
                raise Refusal(409, refusal.text.ja, refusal.text.en) from None
        # The pins and panels may be others now. The Equipment tab shows if that needs a restart.
        await admin.ask("follow")
        return answer({"ok": True, **msgspec.structs.asdict(restored)})


@asynccontextmanager
async def uploaded(request: web.Request, folder: Path) -> AsyncIterator[IO[bytes]]:
    """The request's body, as a file with no name in `folder`: /tmp may be in memory."""
    oversize = backup.too_large().text
    with _scratch(folder) as file:
        size = 0
        while max(size, request.content_length or 0) <= backup.LARGEST:
            try:
                chunk = await asyncio.wait_for(request.content.read(_CHUNK), _STALLED)
            except (TimeoutError, ConnectionError, web.RequestPayloadError):
                raise Problem("ファイルの送信が途中で切れました", "the upload was broken off") from None
            if not chunk:
                yield file
                return
            size += await asyncio.to_thread(file.write, chunk)
    raise Refusal(413, oversize.ja, oversize.en)


@contextmanager
def _scratch(folder: Path) -> Iterator[IO[bytes]]:
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            yield file
    except ConnectionError:
        raise
    except OSError as error:
        why = database.cause(error)
        raise Refusal(
            500, f"{folder} に書き込めません: {why.ja}", f"cannot write {folder}: {why.en}"
        ) from None
