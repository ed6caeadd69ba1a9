"""The microphone as the service sees it. It is open only while a listener process lives."""

import asyncio
import sys
from asyncio.subprocess import DEVNULL, PIPE, Process
from contextlib import suppress
from typing import Self, TypeVar

import msgspec

from appliance.language import Problem
from appliance.outputs.voice.messages import Deaf, Listen, Listening, Margin, line

LISTENER = (sys.executable, "-P", "-m", "appliance.outputs.voice.listener")
STUCK_SECONDS = 30.0

R = TypeVar("R", Listening, Margin)


class Microphone:
    """Listening, once entered. Raises `Problem` if it cannot, or stops."""

    def __init__(self, order: Listen) -> None:
        self._order = order

    async def __aenter__(self) -> Self:
        self._process: Process = await asyncio.create_subprocess_exec(
            *LISTENER, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, start_new_session=True
        )
        try:
            assert self._process.stdin
            self._process.stdin.write(line(self._order))
            self.name = (await self._next(Listening)).name
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        with suppress(ProcessLookupError):
            self._process.kill()
        await self._process.communicate()

    async def margin(self) -> Margin:
        """Stops listening, and looks for the tune in the last few seconds."""
        assert self._process.stdin
        self._process.stdin.close()
        return await self._next(Margin)

    async def _next(self, kind: type[R]) -> R:
        assert self._process.stdout
        with suppress(TimeoutError):
            if data := await asyncio.wait_for(self._process.stdout.readline(), STUCK_SECONDS):
                report = msgspec.json.decode(data, type=Listening | Deaf | Margin)
                if isinstance(report, Deaf):
                    raise Problem(report.cause.ja, report.cause.en)
                if isinstance(report, kind):
                    return report
        raise Problem("マイクが応答しません", "the microphone does not answer")
