"""The asking end of the control socket."""

import asyncio
import os
from collections.abc import AsyncGenerator, Iterator
from contextlib import aclosing, contextmanager
from pathlib import Path

import msgspec

from appliance.language import Problem
from appliance.protocol.requests import Reply, Request, Watch
from appliance.protocol.status import BoxStatus

SOCKET_NAME = "control.sock"
# The box speaks to a watcher every second, so this much silence means that it hangs.
WATCH_SILENCE = 3.0
_LONGEST_REPLY = 1 << 22

_decode_reply = msgspec.json.Decoder(Reply).decode


class BoxUnreachable(Problem):
    pass


class BoxStopped(BoxUnreachable):
    """For certain, and not merely out of reach."""


@contextmanager
def socket_address(state_dir: Path) -> Iterator[str]:
    """A name for the socket that fits the kernel's 108 bytes however deep `state_dir` is."""
    path = state_dir / SOCKET_NAME
    if len(os.fsencode(path)) < 100:
        yield str(path)
        return
    folder = os.open(state_dir, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"
    finally:
        os.close(folder)


async def ask(state_dir: Path, request: Request, timeout: float = 20) -> Reply:
    async with aclosing(_replies(state_dir, request, timeout)) as replies:
        return await anext(replies)


def news(state_dir: Path) -> AsyncGenerator[Reply]:
    """The status and the speech at each change. Ends only by raising `BoxUnreachable`."""
    return _replies(state_dir, Watch(), WATCH_SILENCE)


async def watch(state_dir: Path) -> AsyncGenerator[BoxStatus]:
    async with aclosing(news(state_dir)) as replies:
        async for reply in replies:
            if reply.status:
                yield reply.status


async def _replies(state_dir: Path, request: Request, timeout: float) -> AsyncGenerator[Reply]:
    path = state_dir / SOCKET_NAME
    try:
        with socket_address(state_dir) as address:
            reader, writer = await asyncio.open_unix_connection(address, limit=_LONGEST_REPLY)
        try:
            writer.write(msgspec.json.encode(request) + b"\n")
            while True:
                async with asyncio.timeout(timeout):
                    line = await reader.readuntil()
                yield _decode_reply(line)
        finally:
            writer.close()
    except PermissionError:
        raise BoxUnreachable(
            f"{path} を開く権限がありません。サービスのグループに入るか sudo を使ってください",
            f"no permission to open {path}: join the service's group or use sudo",
        ) from None
    except TimeoutError:
        raise BoxUnreachable(f"本体が応答しません（{path}）", f"the box does not answer on {path}") from None
    except (OSError, asyncio.IncompleteReadError):
        raise BoxStopped(
            f"本体が動作していません（{path}）", f"the box is not running: nothing answers on {path}"
        ) from None
