"""A process of the box that follows its state from outside: a panel, or the page."""

import asyncio
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress

from appliance.language import Problem
from appliance.protocol.parts import Part

_STARTING = 30.0
_STOPPING = 3.0


class Child(Part):
    """It prints `ready`, leaves when its standard input closes, and says why it failed on stderr."""

    def __init__(self, module: str, *arguments: str, awaited: bool) -> None:
        self._command = (sys.executable, "-P", "-m", module, *arguments, "--supervised")
        # Whether the box is ready only once this is.
        self._awaited = awaited
        self._process: Process | None = None

    async def open(self) -> None:
        # Its own process group keeps a terminal's Ctrl-C from it, so that it stops when the box does.
        process = self._process = await asyncio.create_subprocess_exec(
            *self._command, stdin=PIPE, stdout=PIPE, stderr=PIPE, process_group=0
        )
        assert process.stdout
        if self._awaited:
            with suppress(TimeoutError):
                if not await asyncio.wait_for(process.stdout.readline(), _STARTING):
                    await self.run()

    async def run(self) -> None:
        process, tail = self._process, b""
        assert process and process.stderr
        while chunk := await process.stderr.read(4096):
            tail = (tail + chunk)[-4096:]
        status = await process.wait()
        lines = tail.decode(errors="replace").strip().splitlines()
        if status > 0 and lines:
            raise Problem(lines[-1], lines[-1])
        # A library that crashes has often said why first.
        said = "".join(f": {line}" for line in lines[-1:])
        raise Problem(f"プロセスが止まりました（{status}）{said}", f"its process ended ({status}){said}")

    async def close(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        assert process.stdin
        process.stdin.close()
        try:
            await asyncio.wait_for(process.communicate(), _STOPPING)
        except TimeoutError:
            process.kill()
            await process.wait()
