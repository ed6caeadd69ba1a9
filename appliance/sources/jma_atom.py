"""JMA's public Atom feed: official tsunami, earthquake and volcano XML, a minute or more late."""

import asyncio
import time
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http import HTTPStatus

from appliance.alarm.moment import EEW_AGE
from appliance.config import Config
from appliance.config.sources import JmaAtom
from appliance.language import Text
from appliance.protocol.backoff import Backoff
from appliance.protocol.parts import Inbox, Part
from appliance.sources.internet import archive
from appliance.sources.internet.archive import FOLLOW_UP, WARNING, Archive, Entry, newest_first
from appliance.sources.internet.atom import read_entries
from appliance.sources.internet.catch_up import CatchUp, Errand
from appliance.sources.internet.client import Client
from appliance.sources.recent import Recent
from appliance.sources.retry import LinkError, Pace, persist, together

HOST = "https://www.data.jma.go.jp"
SHORT_FEED, LONG_FEED = (f"{HOST}/developer/xml/feed/{name}.xml" for name in ("eqvol", "eqvol_l"))
PACE = Pace(first_retry=2)
# JMA renews the feed each minute at no promised second. An unchanged feed costs a 304.
POLL = 20.0

_STANDING = (*archive.LEVELS, *archive.ADVISORIES)
_NEWS = (*archive.OBSERVATIONS, archive.ERUPTION)
# Ash forecasts and the like, which are most of the feed, are left unfetched.
WANTED = (WARNING, FOLLOW_UP, *_NEWS, *_STANDING, "VTSE52", "VXSE52", "VXSE62", "VYSE51", "VYSE52")
# The short feed is sure to reach back only this far, so after a gap of half as long the long one is needed.
_SHORT_REACH = timedelta(minutes=10)
# The long feed is renewed hourly. Until then a telegram can be in neither.
_RENEWAL = 4500.0
_WARNINGS_KEPT, _LEVELS_KEPT = 50, 300
_TRIES = 5


@dataclass
class _Feed:
    url: str
    validators: dict[str, str] = field(default_factory=dict)


@dataclass
class _Hole:
    """What the long feed has yet to reach. The last two are on the monotonic clock."""

    end: datetime
    next_try: float
    renewed_by: float


class JmaAtomSource(Part):
    def __init__(
        self, settings: JmaAtom, inbox: Inbox, config: Config, pace: Pace = PACE, poll: float = POLL
    ) -> None:
        self._inbox, self._pace, self._poll = inbox, pace, poll
        self._client = Client(settings.url, config.internet, pace, inbox.tell_time)
        self._short, self._long = _Feed(SHORT_FEED), _Feed(LONG_FEED)
        self._last_read: float | None = None
        self._hole: _Hole | None = None
        self._long_backoff = Backoff(poll, 30 * poll)
        self._seen = Recent(4000)
        # Listed and not yet handed over, with how often each has failed.
        self._pending: dict[Entry, int] = {}
        self._archive = Archive(self._fetch, inbox, config.volcanoes_for(settings))
        self._warnings: list[Entry] = []
        self._warnings_changed = False
        self._levels: list[Entry] = []
        self._catch_up = CatchUp(inbox, pace, Errand("levels", self._fetch_levels))

    async def run(self) -> None:
        async with self._client:
            await together(self._keep_looking(), self._catch_up.run())

    async def close(self) -> None:
        self._inbox.caution("long-feed", None)

    async def _keep_looking(self) -> None:
        while True:
            await persist(self._look, self._inbox.down, self._pace)
            await asyncio.sleep(min(self._poll, self._pace.first_retry) if self._pending else self._poll)

    async def _look(self) -> None:
        gap = self._last_read is None or time.monotonic() - self._last_read > _SHORT_REACH.seconds / 2
        entries = await self._read(self._short)
        self._last_read = time.monotonic()
        if gap:
            self._hole = _Hole(self._client.now() - _SHORT_REACH, 0, self._last_read + _RENEWAL)
            # A retraction in one feed may be of a bulletin in the other.
            entries += await self._read_long()
        await self._take(entries, after_gap=gap)
        self._inbox.up()
        if not gap and (older := await self._read_long()):
            await self._take(older, after_gap=True)

    async def _read(self, feed: _Feed) -> list[Entry]:
        reply = await self._client.request("GET", feed.url, headers=feed.validators)
        if reply.status == HTTPStatus.NOT_MODIFIED:
            return []
        entries = await read_entries(reply.body, self._client.now())
        # Safe to keep at once, since an entry whose telegram cannot be had yet stays pending.
        pairs = (("If-Modified-Since", "Last-Modified"), ("If-None-Match", "ETag"))
        feed.validators = {ask: reply.headers[told] for ask, told in pairs if told in reply.headers}
        return entries

    async def _read_long(self) -> list[Entry]:
        """If it is due, which it is again and again until the gap is covered."""
        if (hole := self._hole) is None or time.monotonic() < hole.next_try:
            return []
        try:
            entries = await self._read(self._long)
        except LinkError as error:
            hole.next_try = time.monotonic() + error.wait + self._long_backoff.next()
            trouble = Text("長期フィードを読めません: ", "cannot read the long feed: ") + error.text
            self._inbox.caution("long-feed", trouble)
            self._inbox.note(trouble)
            return []
        self._long_backoff.reset()
        self._inbox.caution("long-feed", None)
        # With no validator, each look costs the whole of it.
        hole.next_try = time.monotonic() + (0 if self._long.validators else 2.5 * self._poll)
        if time.monotonic() > hole.renewed_by or any(entry.updated >= hole.end for entry in entries):
            self._hole = None
        return entries

    async def _take(self, entries: list[Entry], *, after_gap: bool) -> None:
        self._admit(
            [each for each in entries if each.type in WANTED and self._seen.add(each.path)], after_gap
        )
        try:
            if self._warnings_changed:
                await self._archive.tsunami(self._warnings)
                self._warnings_changed = False
        finally:
            await self._hand_over_pending()

    def _admit(self, new: list[Entry], after_gap: bool) -> None:
        if warnings := newest_first(new, WARNING):
            self._warnings = newest_first(warnings + self._warnings, WARNING)[:_WARNINGS_KEPT]
            self._warnings_changed = True
        if levels := list(filter(self._archive.sets_a_level, new)):
            self._levels = newest_first(levels + self._levels, *_STANDING)[:_LEVELS_KEPT]
            self._catch_up.want()
        now, rest = self._client.now(), [entry for entry in new if entry not in levels]
        if after_gap:
            # The newest follow-up restates the grades, whatever its age.
            recent = [each for each in rest if each.type not in _NEWS and now - each.updated <= EEW_AGE]
            rest = [*newest_first(new, FOLLOW_UP)[:1], *self._archive.news(new, now), *recent]
        self._pending |= dict.fromkeys(rest, 0)

    async def _hand_over_pending(self) -> None:
        for entry in newest_first(self._pending, *WANTED):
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
            await self._archive.drill(entry)
        elif entry.type == FOLLOW_UP:
            await self._archive.follow_up(entry, self._warnings)
        else:
            await self._archive.hand_over(entry)

    def _count_failure(self, entry: Entry, error: LinkError) -> None:
        self._pending[entry] += 1
        if self._pending[entry] >= _TRIES:
            del self._pending[entry]
            self._inbox.note(
                Text(f"{entry.type} の取得を断念しました: ", f"gave up on a {entry.type}: ") + error.text
            )

    async def _fetch_levels(self) -> None:
        await self._archive.levels(self._levels, self._client.now())

    async def _fetch(self, entry: Entry) -> bytes:
        return (await self._client.request("GET", HOST + entry.path)).body


def build(settings: JmaAtom, inbox: Inbox, config: Config) -> Part:
    return JmaAtomSource(settings, inbox, config)
