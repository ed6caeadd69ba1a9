"""Trying again for ever, at a pace that the services allow."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from typing import Any, NoReturn

from appliance.language import Problem, Text
from appliance.protocol.backoff import Backoff
from appliance.protocol.parts import Inbox


@dataclass(frozen=True, kw_only=True)
class Pace:
    """In seconds."""

    first_retry: float = 1
    longest_retry: float = 30
    # The least wait after being told to slow down, or refused for a reason that only a person can mend.
    rebuffed: float = 30
    # A link that lasted this long was a good one, and the back-off starts afresh.
    steady: float = 30
    # For one request, from looking up the host to the last byte.
    request: float = 20
    # Quiet after which a socket is pinged. It has half as long again to answer.
    ping: float = 30
    # Time without a message of the feed's own after which a socket is given up.
    silence: float = 600


class LinkError(Problem):
    """Why a feed cannot be heard. It never holds a URL's query or a server's words, where a secret may be."""

    def __init__(self, ja: str, en: str, *, status: int | None = None, wait: float = 0) -> None:
        super().__init__(ja, en)
        self.status = status
        self.wait = wait


async def persist(attempt: Callable[[], Awaitable[None]], failed: Callable[[Text], None], pace: Pace) -> None:
    """Repeats `attempt` until it returns."""
    backoff = Backoff(pace.first_retry, pace.longest_retry)
    while True:
        began = time.monotonic()
        try:
            return await attempt()
        except LinkError as error:
            failed(error.text)
            least = error.wait
        if time.monotonic() - began >= pace.steady:
            backoff.reset()
        await asyncio.sleep(least + backoff.next())


async def together(*jobs: Coroutine[Any, Any, None]) -> None:
    async with asyncio.TaskGroup() as group:
        for job in jobs:
            group.create_task(job)


class CatchUp:
    """Asks for the present tsunami state after each gap, beside the socket so as never to delay it."""

    def __init__(self, ask: Callable[[], Awaitable[None]], inbox: Inbox, pace: Pace) -> None:
        self._ask, self._inbox, self._pace = ask, inbox, pace
        self._wanted = asyncio.Event()
        self._noted: Text | None = None

    def want(self) -> None:
        self._wanted.set()

    async def run(self) -> NoReturn:
        while True:
            await self._wanted.wait()
            await persist(self._attempt, self._failed, self._pace)
            self._noted = None

    async def _attempt(self) -> None:
        self._wanted.clear()
        await self._ask()

    def _failed(self, cause: Text) -> None:
        if cause != self._noted:
            self._noted = cause
            self._inbox.note(
                Text("現在の津波警報を取得できません: ", "cannot fetch the present tsunami state: ") + cause
            )
