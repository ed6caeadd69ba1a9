"""The answering end of the control socket, which only the service's user and group can open."""

import asyncio
import fcntl
import os
import pwd
import socket
import struct
from contextlib import suppress
from pathlib import Path

import msgspec

from appliance.language import Problem, Text, of_system
from appliance.protocol.client import SOCKET_NAME, socket_address
from appliance.protocol.events import Event, Heard
from appliance.protocol.parts import Host, Part
from appliance.protocol.requests import AnyRequest, Reply, Watch

_LONGEST_REQUEST = 1 << 16
# A watcher that is this far behind is skipped until it has caught up. It only needs the latest.
_UNREAD = 1 << 16

_decode_request = msgspec.json.Decoder(AnyRequest).decode


class ControlSocket(Part):
    def __init__(self, state_dir: Path, host: Host) -> None:
        self._state_dir, self._host = state_dir, host
        self._server: asyncio.Server | None = None
        self._clients: set[asyncio.StreamWriter] = set()
        self._watchers: set[asyncio.StreamWriter] = set()
        self._due = False

    async def open(self) -> None:
        path, listener = self._state_dir / SOCKET_NAME, socket.socket(socket.AF_UNIX)
        try:
            path.unlink(missing_ok=True)
            with socket_address(self._state_dir) as address:
                listener.bind(address)
            # Nobody can connect before it listens, so no one slips in before this.
            path.chmod(0o660)
        except OSError as error:
            listener.close()
            raise Problem(
                f"{path} を作れません（{of_system(error.strerror).ja}）",
                f"cannot create {path} ({error.strerror})",
            ) from None
        self._server = await asyncio.start_unix_server(self._serve, sock=listener, limit=_LONGEST_REQUEST)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(1)
            self._tell_watchers()

    async def close(self) -> None:
        if self._server:
            self._server.close()
            self._server = None
            (self._state_dir / SOCKET_NAME).unlink(missing_ok=True)
        for client in self._clients:
            client.transport.abort()

    def notice(self, event: Event) -> None:
        if self._watchers and not self._due and not isinstance(event, Heard):
            self._due = True
            asyncio.get_running_loop().call_at(0, self._tell_watchers)

    def _news(self) -> Reply:
        return Reply(status=self._host.status(), speech=self._host.speech())

    def _tell_watchers(self) -> None:
        self._due = False
        if self._watchers:
            line = _line(self._news())
            for watcher in self._watchers:
                if not watcher.is_closing() and watcher.transport.get_write_buffer_size() < _UNREAD:
                    watcher.write(line)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.add(writer)
        try:
            # ValueError is a line over the limit. Python 3.11 would log a cancelled handler as an error.
            with suppress(OSError, ValueError, asyncio.CancelledError):
                while line := await reader.readline():
                    writer.write(_line(await self._answer(line, writer)))
                    await writer.drain()
                    await asyncio.sleep(0)
        finally:
            self._clients.discard(writer)
            self._watchers.discard(writer)
            writer.close()

    async def _answer(self, line: bytes, writer: asyncio.StreamWriter) -> Reply:
        try:
            request = _decode_request(line)
        except (msgspec.DecodeError, UnicodeError) as error:
            return Reply(ok=False, message=Text(f"要求を読めません（{error}）", f"not a request ({error})"))
        if isinstance(request, Watch):
            self._watchers.add(writer)
            return self._news()
        return await self._host.perform(msgspec.structs.replace(request, by=request.by or _login(writer)))


def _line(reply: Reply) -> bytes:
    return msgspec.json.encode(reply) + b"\n"


def _login(writer: asyncio.StreamWriter) -> str:
    credentials = writer.get_extra_info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    user = struct.unpack("iII", credentials)[1]
    try:
        return pwd.getpwuid(user).pw_name
    except KeyError:
        return f"uid {user}"


def lock_state_dir(state_dir: Path) -> int | None:
    """Two boxes on one folder would fight over it. None if it cannot be opened, which the store reports."""
    try:
        state_dir.mkdir(parents=True, exist_ok=True, mode=0o750)
        folder = os.open(state_dir, os.O_RDONLY | os.O_DIRECTORY)
    except OSError:
        return None
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(folder)
        raise Problem(
            f"{state_dir} を使う hansho がすでに動いています",
            f"another hansho is already running on {state_dir}",
        ) from None
    except OSError:
        pass
    return folder
