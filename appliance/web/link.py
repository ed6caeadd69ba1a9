"""The page's one connection to the box, however many browsers there are."""

import asyncio
from contextlib import suppress
from pathlib import Path

import msgspec

from appliance.protocol import client
from appliance.protocol.requests import Reply, Request
from appliance.protocol.speech import Speech
from appliance.protocol.status import BoxStatus
from appliance.protocol.waiting import comes
from appliance.web.answers import Refusal

_RETRY_SECONDS = 0.5


def _lost() -> Refusal:
    return Refusal(503, "本体が応答しません", "the box does not answer")


class Link:
    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        # Kept while the box is lost, so that an alert does not vanish from the wall with it.
        self.last: BoxStatus | None = None
        self.speech: Speech | None = None
        self.connected = False
        # Set and replaced at each status and each failed attempt: every second unless the box hangs.
        self.news = asyncio.Event()

    async def follow(self) -> None:
        while True:
            # A status that cannot be read, from a box of another version, is as good as none.
            with suppress(client.BoxUnreachable, msgspec.DecodeError, asyncio.LimitOverrunError):
                async for reply in client.news(self._state_dir):
                    self.last, self.speech = reply.status, reply.speech
                    self._announce(connected=True)
            self._announce(connected=False)
            await asyncio.sleep(_RETRY_SECONDS)

    def _announce(self, *, connected: bool) -> None:
        self.connected = connected
        news, self.news = self.news, asyncio.Event()
        news.set()

    async def present(self) -> BoxStatus | None:
        """The present status, never an old one."""
        if not self.connected:
            # The box may have only just started, so give the next attempt its chance.
            await wait_briefly(self.news)
        return self.last if self.connected else None

    async def status(self) -> BoxStatus:
        if status := await self.present():
            return status
        raise _lost()

    async def ask(self, request: Request) -> Reply:
        try:
            return await client.ask(self._state_dir, request)
        except client.BoxUnreachable:
            raise _lost() from None


async def wait_briefly(news: asyncio.Event) -> None:
    await comes(news, 1.5)
