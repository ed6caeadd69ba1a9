"""Asking, after each gap, for all that could still matter (rule 15), within what a service allows."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from math import inf
from typing import NoReturn

from appliance.alarm.moment import BULLETIN_AGE, EEW_AGE, OBSERVED_AGE
from appliance.language import Text
from appliance.protocol.parts import Inbox
from appliance.protocol.waiting import comes
from appliance.sources.retry import Pace, persist, together

# What can be asked for, and for how many seconds after a gap that is worth trying.
_TOPICS = {
    "eew": (Text("切断中の緊急地震速報", "a missed early warning"), EEW_AGE.total_seconds()),
    "tsunami": (Text("現在の津波警報", "the present tsunami state"), inf),
    "observed": (Text("切断中の震度情報", "missed observations"), OBSERVED_AGE.total_seconds()),
    "levels": (Text("噴火警戒レベルや臨時情報", "volcano levels and advisories"), inf),
}


def is_current(issued: datetime, cancelled: bool, now: datetime) -> bool:
    """Of an early warning, by the service's own clock. A cancel may end a hold that is longer."""
    return now - issued <= (BULLETIN_AGE if cancelled else EEW_AGE)


class Allowance:
    """At most `burst` requests at once, and one more for each `seconds`."""

    def __init__(self, burst: int, seconds: float) -> None:
        self._burst, self._seconds = burst, seconds
        self._full_at = -inf

    @property
    def left(self) -> float:
        return self._burst - max(0, self._full_at - asyncio.get_running_loop().time()) / self._seconds

    async def take(self, leaving: int = 0) -> None:
        """`leaving` keeps that many back for what is more urgent."""
        while (lacking := leaving + 1 - self.left) > 1e-6:
            await asyncio.sleep(lacking * self._seconds)
        self._full_at = max(self._full_at, asyncio.get_running_loop().time()) + self._seconds


@dataclass
class Errand:
    topic: str
    ask: Callable[[], Awaitable[None]]
    # A service's history lags its socket, so it is asked again after each of these pauses, if there is room.
    again: tuple[float, ...] = ()
    has_room: Callable[[], bool] = lambda: True
    wanted: asyncio.Event = field(default_factory=asyncio.Event)
    tried: asyncio.Event = field(default_factory=asyncio.Event)
    noted: Text | None = None


class CatchUp:
    """It runs beside the socket, so as never to delay it. The errands come most urgent first."""

    def __init__(self, inbox: Inbox, pace: Pace, *errands: Errand) -> None:
        self._inbox, self._pace, self._errands = inbox, pace, errands
        self._since = 0.0

    def want(self) -> None:
        self._since = asyncio.get_running_loop().time()
        for errand in self._errands:
            errand.tried.clear()
            errand.wanted.set()

    async def run(self) -> None:
        try:
            await together(*map(self._serve, self._errands))
        finally:
            for errand in self._errands:
                self._inbox.caution(errand.topic, None)

    async def _serve(self, errand: Errand) -> NoReturn:
        attempt, failed = partial(self._attempt, errand), partial(self._failed, errand)
        while True:
            await errand.wanted.wait()
            await persist(attempt, failed, self._pace)
            for pause in errand.again:
                if await comes(errand.wanted, pause * self._pace.history_lag) or not errand.has_room():
                    break
                await persist(attempt, failed, self._pace)

    async def _attempt(self, errand: Errand) -> None:
        for before in self._errands[: self._errands.index(errand)]:
            await comes(before.tried, self._pace.head_start)
        errand.wanted.clear()
        try:
            if asyncio.get_running_loop().time() - self._since <= _TOPICS[errand.topic][1]:
                await errand.ask()
                errand.noted = None
                self._inbox.caution(errand.topic, None)
        finally:
            if not errand.wanted.is_set():
                errand.tried.set()

    def _failed(self, errand: Errand, cause: Text) -> None:
        what, worth = _TOPICS[errand.topic]
        trouble = Text(f"{what.ja}を取得できません: ", f"cannot fetch {what.en}: ") + cause
        if worth == inf:
            self._inbox.caution(errand.topic, trouble)
        if cause != errand.noted:
            errand.noted = cause
            self._inbox.note(trouble)
