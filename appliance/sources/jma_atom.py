"""JMA's public Atom feed: official tsunami, earthquake and volcano XML, a minute or more late."""

import asyncio
import time
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http import HTTPStatus
from pathlib import Path

from appliance.config.sources import JmaAtom
from appliance.language import Text
from appliance.protocol.backoff import Backoff
from appliance.protocol.parts import Inbox, Part
from appliance.sources.internet.atom import Entry, read_entries
from appliance.sources.internet.client import Client, server_time
from appliance.sources.internet.retry import LinkError, Pace, persist
from appliance.sources.internet.tsunami_state import Bulletins
from appliance.sources.recent import Recent

HOST = "https://www.data.jma.go.jp"
PACE = Pace(first_retry=2)
# JMA renews the feed each minute at no promised second. An unchanged feed costs a 304.
POLL = 20.0

WARNING, FOLLOW_UP = "VTSE41", "VTSE51"
# Ash forecasts and the like, which are most of the feed, are left unfetched.
_WANTED = (
    *(WARNING, FOLLOW_UP, "VTSE52", "VXSE51", "VXSE52", "VXSE53", "VXSE62"),
    *("VYSE50", "VYSE51", "VYSE52", "VYSE60", "VFVO50", "VFVO51", "VFVO56"),
)
# The short feed is sure to reach back only ten minutes. After a longer gap the long one is needed too.
_GAP = 300
# After a gap, anything older is past acting on (rule 12).
_RECENT = timedelta(seconds=180)
_WARNINGS_KEPT = 50
_TRIES = 5


@dataclass
class _Feed:
    name: str
    validators: dict[str, str] = field(default_factory=dict)


class JmaAtomSource(Part):
    def __init__(self, settings: JmaAtom, inbox: Inbox, pace: Pace = PACE, poll: float = POLL) -> None:
        self._inbox, self._pace, self._poll = inbox, pace, poll
        self._client = Client(settings.url, pace)
        self._short, self._long = _Feed("eqvol.xml"), _Feed("eqvol_l.xml")
        self._last_read: float | None = None
        # When to try the long feed, while it is still owed.
        self._long_due: float | None = None
        self._long_backoff = Backoff(poll, 30 * poll)
        self._seen = Recent(4000)
        # Listed and not yet handed over, with how often each has failed.
        self._pending: dict[Entry, int] = {}
        self._bulletins = Bulletins(self._fetch)
        self._warnings: list[Entry] = []
        self._state: bytes | None = None

    async def run(self) -> None:
        async with self._client:
            while True:
                await persist(self._look, self._inbox.down, self._pace)
                await asyncio.sleep(min(self._poll, self._pace.first_retry) if self._pending else self._poll)

    async def _look(self) -> None:
        gap = self._last_read is None or time.monotonic() - self._last_read > _GAP
        # Both feeds are read first, since one may hold a warning and the other its lifting.
        self._admit(*await self._read(self._short), after_gap=gap)
        self._last_read = time.monotonic()
        if gap:
            self._long_due = self._last_read
        await self._read_long_if_due()
        try:
            await self._hand_over_warning()
        finally:
            await self._hand_over_pending()
        self._inbox.up()

    async def _read(self, feed: _Feed) -> tuple[list[Entry], datetime]:
        reply = await self._client.request(
            "GET", f"{HOST}/developer/xml/feed/{feed.name}", headers=feed.validators
        )
        now = server_time(reply.headers)
        if reply.status == HTTPStatus.NOT_MODIFIED:
            return [], now
        entries = await read_entries(reply.body, now)
        # Safe to keep at once, since an entry whose telegram cannot be had yet stays pending.
        pairs = (("If-Modified-Since", "Last-Modified"), ("If-None-Match", "ETag"))
        feed.validators = {ask: reply.headers[told] for ask, told in pairs if told in reply.headers}
        return entries, now

    async def _read_long_if_due(self) -> None:
        if self._long_due is None or time.monotonic() < self._long_due:
            return
        try:
            self._admit(*await self._read(self._long), after_gap=True)
        except LinkError as error:
            self._long_due = time.monotonic() + error.wait + self._long_backoff.next()
            self._inbox.note(Text("長期フィードを読めません: ", "cannot read the long feed: ") + error.text)
        else:
            self._long_due = None
            self._long_backoff.reset()

    def _admit(self, entries: list[Entry], now: datetime, *, after_gap: bool) -> None:
        new = [entry for entry in entries if entry.type in _WANTED and self._seen.add(entry.path)]
        warnings = [entry for entry in new if entry.type == WARNING]
        self._warnings = sorted(warnings + self._warnings, key=lambda entry: entry.updated, reverse=True)[
            :_WARNINGS_KEPT
        ]
        # The newest follow-up restates the grades, whatever its age.
        restated = max((e for e in new if e.type == FOLLOW_UP), key=lambda e: e.updated, default=None)
        for entry in reversed(new):
            if (
                not after_gap
                or entry == restated
                or (entry.type != WARNING and now - entry.updated <= _RECENT)
            ):
                self._pending[entry] = 0

    async def _hand_over_warning(self) -> None:
        state = await self._bulletins.present(entry.path for entry in self._warnings)
        if state is not None and state != self._state:
            self._state = state
            self._inbox.deliver(state, pushed=False)

    async def _hand_over_pending(self) -> None:
        for entry in sorted(self._pending, key=lambda entry: entry.updated):
            try:
                await self._hand_over(entry)
            except LinkError as error:
                self._count_failure(entry, error)
                # A telegram can be listed a moment before it is there. Any other failure is the link's.
                if error.status != HTTPStatus.NOT_FOUND:
                    raise
            else:
                del self._pending[entry]

    async def _hand_over(self, entry: Entry) -> None:
        if entry.type == WARNING:
            # A live one is part of the state. Of the rest, only a drill or a test is left to hand over.
            bulletin = await self._bulletins.get(entry.path)
            if not bulletin.live:
                self._inbox.deliver(bulletin.data, pushed=False)
        elif entry.type != FOLLOW_UP or not await self._superseded(entry):
            self._inbox.deliver(await self._fetch(entry.path), pushed=False)

    async def _superseded(self, follow_up: Entry) -> bool:
        for warning in self._warnings:
            if warning.updated <= follow_up.updated:
                break
            if (await self._bulletins.get(warning.path)).live:
                return True
        return False

    def _count_failure(self, entry: Entry, error: LinkError) -> None:
        self._pending[entry] += 1
        if self._pending[entry] >= _TRIES:
            del self._pending[entry]
            self._inbox.note(
                Text(f"{entry.type} の取得を断念しました: ", f"gave up on a {entry.type}: ") + error.text
            )

    async def _fetch(self, path: str) -> bytes:
        return (await self._client.request("GET", HOST + path)).body


def build(settings: JmaAtom, inbox: Inbox, state_dir: Path) -> Part:
    return JmaAtomSource(settings, inbox)
