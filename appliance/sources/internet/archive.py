"""From a service's list of JMA's telegrams to those that still matter.

They are handed over newest first. What stands does not depend on the order (rule 14), so nothing that
has since been lowered, lifted or cancelled can ring on the way.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from http import HTTPStatus
from typing import NamedTuple

import msgspec

from appliance.alarm.known.levels import ADVISORY_SHOWN
from appliance.alarm.moment import BULLETIN_AGE, EEW_AGE, OBSERVED_AGE
from appliance.protocol.parts import Inbox
from appliance.reports import Advisory, Report, Status, Tsunami, Volcano
from appliance.sources.recent import Recent
from appliance.sources.retry import LinkError
from appliance.telegrams import DecodeError, Decoder
from appliance.telegrams.feeds import retraction

WARNING, FOLLOW_UP, ERUPTION = "VTSE41", "VTSE51", "VFVO56"
OBSERVATIONS = ("VXSE51", "VXSE53")
# A commentary restates its volcano's level, and so vouches for one that was set over a day ago.
LEVELS = ("VFVO50", "VFVO51")
ADVISORIES = {"VYSE50": "nankai", "VYSE60": "subsequent"}
# Telegrams fetched for one question.
_MOST = 20
_KEPT = 3 * _MOST


class Entry(NamedTuple):
    # Without the host, so that no link leads away from the feed's own.
    path: str
    type: str
    updated: datetime
    # Its event ID or its volcano's code, where the list says.
    about: str | None = None


class Unreadable(LinkError):
    pass


class _Telegram(NamedTuple):
    data: bytes
    live: bool
    cancelled: bool
    # The tsunami events, or the volcanoes and advisories whose level it gives.
    subjects: frozenset[str]


@dataclass
class _Thread:
    """One subject's telegrams, newest first, until one is found that has not been retracted."""

    subjects: set[str] = field(default_factory=set)
    telegrams: list[_Telegram] = field(default_factory=list)
    to_withdraw: int = 0
    settled: bool = False

    def add(self, telegram: _Telegram) -> None:
        self.telegrams.append(telegram)
        self.settled = not (telegram.cancelled or self.to_withdraw)
        self.to_withdraw += 1 if telegram.cancelled else -1


def newest_first(entries: Iterable[Entry], *types: str) -> list[Entry]:
    return sorted(
        (each for each in entries if each.type in types), key=lambda each: each.updated, reverse=True
    )


class Archive:
    def __init__(
        self, fetch: Callable[[Entry], Awaitable[bytes]], inbox: Inbox, volcanoes: frozenset[int]
    ) -> None:
        self._fetch, self._inbox = fetch, inbox
        self._volcanoes = frozenset(map(str, volcanoes))
        self._kept: dict[str, _Telegram] = {}
        self._handed = Recent(1024)

    async def hand_over(self, entry: Entry) -> None:
        if entry.path not in self._handed:
            self._deliver(await self._fetch(entry))
            self._handed.add(entry.path)

    def news(self, entries: Iterable[Entry], now: datetime) -> list[Entry]:
        """The last word on each quake and eruption that is recent enough to ring."""
        last: dict[object, Entry] = {}
        for entry in newest_first(entries, *OBSERVATIONS, ERUPTION):
            if now - entry.updated <= OBSERVED_AGE and (entry.type != ERUPTION or self._may_be_ours(entry)):
                last.setdefault((entry.type, entry.about or entry.path), entry)
        return list(last.values())

    async def tsunami(self, entries: Iterable[Entry]) -> None:
        """What stands of each event. If a bulletin cannot be had, none that it may have replaced is used."""
        threads: list[_Thread] = []
        newest = None
        for entry in newest_first(entries, WARNING)[:_MOST]:
            all_settled = bool(threads) and all(thread.settled for thread in threads)
            # Rule 13: a bulletin lowers other events that are a day older, or all if it has no ID.
            if all_settled and newest and (newest - entry.updated > BULLETIN_AGE or not threads[0].subjects):
                break
            listed = set((entry.about or "").split())
            if listed and any(thread.settled and listed <= thread.subjects for thread in threads):
                continue
            try:
                bulletin = await self._examine(entry)
            except LinkError as error:
                if all_settled and _is_this_telegrams(error):
                    break
                raise
            if bulletin.live:
                newest = newest or entry.updated
                self._follow(threads, bulletin)
        for thread in threads:
            if not thread.settled:
                # If the list does not reach back to what was withdrawn, only the box's own memory can tell.
                first, withdrew = (
                    thread.telegrams[0].data,
                    not all(each.cancelled for each in thread.telegrams),
                )
                self._deliver(retraction.wrap(first, None) if withdrew else first)

    async def follow_up(self, entry: Entry, entries: Iterable[Entry]) -> None:
        """A warning can be over a day old and still in force, which only its follow-ups show."""
        for warning in newest_first(entries, WARNING):
            if warning.updated > entry.updated and (await self._examine(warning)).live:
                return
        await self.hand_over(entry)

    async def drill(self, warning: Entry) -> None:
        """A live warning is part of the state. Of the rest, only a drill or a test is left to hand over."""
        if not (bulletin := await self._examine(warning)).live:
            self._deliver(bulletin.data)

    def sets_a_level(self, entry: Entry) -> bool:
        return entry.type in ADVISORIES or (entry.type in LEVELS and self._may_be_ours(entry))

    async def levels(self, entries: Iterable[Entry], now: datetime) -> None:
        """Each advisory's stage and each volcano's level. One that cannot be had does not cost the others."""
        listed = [each._replace(about=ADVISORIES.get(each.type, each.about)) for each in entries]
        advisories = [
            each for each in newest_first(listed, *ADVISORIES) if now - each.updated < ADVISORY_SHOWN
        ]
        threads = {subject: _Thread() for subject in (*ADVISORIES.values(), *self._volcanoes)}
        failure, read = None, 0
        for entry in [*advisories, *filter(self._may_be_ours, newest_first(listed, *LEVELS))]:
            about = [entry.about] if entry.about else self._volcanoes
            if read == _MOST or all(threads[subject].settled for subject in about):
                continue
            read += 1
            try:
                telegram = await self._examine(entry)
            except LinkError as error:
                if not _is_this_telegrams(error):
                    raise
                failure = error
                threads.update({entry.about: _Thread(settled=True)} if entry.about else {})
                continue
            if not telegram.live and now - entry.updated <= EEW_AGE:
                self._deliver(telegram.data)
            for thread in (threads[subject] for subject in telegram.subjects & threads.keys()):
                if not thread.settled:
                    thread.add(telegram)
                    if thread.settled:
                        self._deliver_as_one(thread.telegrams)
        for thread in threads.values():
            if thread.telegrams and not thread.settled:
                self._deliver_as_one(thread.telegrams)
        if failure:
            raise failure

    def _follow(self, threads: list[_Thread], bulletin: _Telegram) -> None:
        events = bulletin.subjects
        shared = (each for each in threads if not (events and each.subjects) or events & each.subjects)
        if (thread := next(shared, None)) is None:
            threads.append(thread := _Thread())
        if not thread.settled:
            thread.add(bulletin)
            if thread.settled:
                first = thread.telegrams[0]
                self._deliver(
                    retraction.wrap(first.data, bulletin.data) if first.cancelled else bulletin.data
                )
        elif not (bulletin.cancelled or events <= thread.subjects):
            # It is the last word on an event that later bulletins no longer name.
            self._deliver(bulletin.data)
        thread.subjects |= events

    def _may_be_ours(self, entry: Entry) -> bool:
        return entry.about in self._volcanoes if entry.about else bool(self._volcanoes)

    def _deliver(self, data: bytes) -> None:
        if self._handed.add(hash(data)):
            self._inbox.deliver(data, pushed=False)

    def _deliver_as_one(self, telegrams: list[_Telegram]) -> None:
        """No pin moves until a whole message has been heard, so a retracted level never shows."""
        wrapped = [{"type": "data", "encoding": "base64", "body": each.data} for each in telegrams[::-1]]
        self._deliver(msgspec.json.encode(wrapped) if telegrams[1:] else telegrams[0].data)

    async def _examine(self, entry: Entry) -> _Telegram:
        """The last few are kept, so that none is fetched twice."""
        if (telegram := self._kept.pop(entry.path, None)) is None:
            data = await self._fetch(entry)
            live = [report for report in await read_telegram(data) if report.status is Status.LIVE]
            subjects = frozenset(subject for report in live for subject in _subjects(report))
            telegram = _Telegram(data, bool(live), any(report.cancelled for report in live), subjects)
        self._kept[entry.path] = telegram
        if len(self._kept) > _KEPT:
            del self._kept[next(iter(self._kept))]
        return telegram


async def read_telegram(data: bytes) -> list[Report]:
    """In steps, between which the loop can move a pin."""
    steps = Decoder().steps(data, 0.0)
    try:
        while True:
            next(steps)
            await asyncio.sleep(0)
    except StopIteration as end:
        reports: list[Report] = end.value[0]
        return reports
    except DecodeError as error:
        raise Unreadable(
            f"電文を読めません（{error.text.ja}）", f"a telegram cannot be read ({error.text.en})"
        ) from None


def _subjects(report: Report) -> list[str]:
    if isinstance(report, Tsunami):
        return (report.event or "").split()
    if isinstance(report, Volcano):
        return [str(state.code) for state in report.volcanoes if state.level or report.cancelled]
    return [report.subject] if isinstance(report, Advisory) and report.stage != "commentary" else []


def _is_this_telegrams(error: LinkError) -> bool:
    """And not the link's."""
    return isinstance(error, Unreadable) or error.status == HTTPStatus.NOT_FOUND
