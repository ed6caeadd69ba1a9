"""Asking the installer's helper for the two things that need root. It is told nothing but which."""

import asyncio
from pathlib import Path
from typing import Literal

import msgspec

from appliance.language import Text

SOCKET = Path("/run/hansho-admin.sock")
_PATIENCE = 120


class Done(msgspec.Struct, frozen=True):
    # The settings need a device that only a reboot brings.
    needs_reboot: bool = False
    problem: Text | None = None


async def ask(task: Literal["look", "follow", "reboot"]) -> Done | None:
    """None on a box that the installer did not set up."""
    if not SOCKET.exists():
        return None
    try:
        async with asyncio.timeout(_PATIENCE):
            reader, writer = await asyncio.open_unix_connection(SOCKET)
            try:
                writer.write(f"{task}\n".encode())
                return msgspec.json.decode(await reader.readline(), type=Done)
            finally:
                writer.close()
    except (OSError, ValueError, msgspec.DecodeError):
        return Done(problem=Text("本体の管理機能が応答しません", "the box's system helper does not answer"))
