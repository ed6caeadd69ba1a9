"""Trying again for ever, at a pace that the services allow."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from appliance.language import Problem, Text
from appliance.protocol.backoff import Backoff


@dataclass(frozen=True, kw_only=True)
class Pace:
    """In seconds."""

    first_retry: float = 1
    longest_retry: float = 10
    # The longest while the line itself is down. Such a try costs the service nothing, and a warning may wait.
    unreached: float = 1.5
    # The least wait after being told to slow down, or refused for a reason that only a person can mend.
    rebuffed: float = 30
    # A link that lasted this long was a good one, and the back-off starts afresh.
    steady: float = 5
    # For one request, from looking up the host to the last byte.
    request: float = 20
    # Quiet after which a socket is pinged. It has half as long again to answer.
    ping: float = 30
    # Time without a message of the feed's own after which a socket is given up.
    silence: float = 600
    # How far a service's history may be behind its socket.
    history_lag: float = 1
    # For which a slower question gives way to a more urgent one that has not been answered.
    head_start: float = 2.5


class LinkError(Problem):
    """Why a feed cannot be heard. It never holds a URL's query or a server's words, where a secret may be."""

    def __init__(
        self, ja: str, en: str, *, status: int | None = None, wait: float = 0, unreached: bool = False
    ) -> None:
        super().__init__(ja, en)
        self.status, self.wait, self.unreached = status, wait, unreached


async def persist(attempt: Callable[[], Awaitable[None]], failed: Callable[[Text], None], pace: Pace) -> None:
    """Repeats `attempt` until it returns."""
    backoff = Backoff(pace.first_retry, pace.longest_retry)
    redial = Backoff(pace.first_retry, min(pace.unreached, pace.longest_retry))
    while True:
        began = time.monotonic()
        try:
            return await attempt()
        except LinkError as error:
            failed(error.text)
            least, waits = error.wait, redial if error.unreached else backoff
        if time.monotonic() - began >= pace.steady:
            backoff.reset()
        await asyncio.sleep(least + waits.next())


async def together(*jobs: Coroutine[Any, Any, None]) -> None:
    async with asyncio.TaskGroup() as group:
        for job in jobs:
            group.create_task(job)
