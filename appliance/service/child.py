"""A process of the box that follows its state from outside: a panel, or the page."""

import asyncio
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress

from appliance.language import Problem
from appliance.protocol import pulse
from appliance.protocol.parts import Part

# Seconds for which the box's own start waits for it, and after which it has hung in starting.
_AWAITED, _STARTING = 30.0, 120.0
_STOPPING = 3.0


class Child(Part):
    """It keeps a pulse on stdout, leaves when its standard input closes, and says why it failed on stderr."""

    def __init__(self, module: str, *arguments: str, awaited: bool) -> None:
        self._command = (sys.executable, "-P", "-m", module, *arguments, "--supervised")
        # Whether the box is ready only once this is.
        self._awaited = awaited
        self._process: Process | None = None
        self._has_spoken = self._has_failed = False
        self._last_words: asyncio.Task[str] | None = None

    async def open(self) -> None:
        # Its own process group keeps a terminal's Ctrl-C from it, so that it stops when the box does.
        process = self._process = await asyncio.create_subprocess_exec(
            *self._command, stdin=PIPE, stdout=PIPE, stderr=PIPE, process_group=0
        )
        assert process.stderr
        self._has_spoken, self._last_words = False, asyncio.create_task(_last_line(process.stderr))
        if self._has_failed:
            # Its fault must last until it works, and not only until it has been started again.
            await self._feel_pulse()
        elif self._awaited:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._feel_pulse(), _AWAITED)

    async def run(self) -> None:
        while True:
            await self._feel_pulse()

    async def close(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        assert process.stdin
        process.stdin.close()
        try:
            await asyncio.wait_for(process.wait(), _STOPPING)
        except TimeoutError:
            process.kill()
            await process.wait()

    async def _feel_pulse(self) -> None:
        """Returns at its next sign of life. Raises `Problem` if it has ended or hung."""
        process = self._process
        assert process and process.stdout and self._last_words
        try:
            async with asyncio.timeout(pulse.SILENCE if self._has_spoken else _STARTING):
                if await process.stdout.read(4096):
                    self._has_spoken = True
                    return
                status, said = await process.wait(), await self._last_words
        except TimeoutError:
            self._has_failed = True
            raise Problem("プロセスが応答しません", "its process does not answer") from None
        self._has_failed = True
        if status > 0 and said:
            raise Problem(said, said)
        # A library that crashes has often said why first.
        said = said and f": {said}"
        raise Problem(f"プロセスが止まりました（{status}）{said}", f"its process ended ({status}){said}")


async def _last_line(stream: asyncio.StreamReader) -> str:
    tail = b""
    while chunk := await stream.read(4096):
        tail = (tail + chunk)[-4096:]
    return tail.decode(errors="replace").strip().rpartition("\n")[2]
