"""Quakes that concern the site, and how long each holds each output (rules 8 and 10)."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Generic, TypeVar

import msgspec

from appliance.alarm.situation import EewAlert, ObservedAlert

A = TypeVar("A", EewAlert, ObservedAlert)

TRACKED_QUAKES = 256
# Some feeds give the origin to the minute, and JMA's estimate moves by seconds.
_SAME_ORIGIN = timedelta(seconds=75)


class Hold(msgspec.Struct, Generic[A]):
    # The strongest so far. It outlives the hold, so that a repeat is never taken for a rise.
    peak: A
    until: float
    # The reports that have acted on this output.
    reports: set[str]


class Track(msgspec.Struct, Generic[A]):
    # Its event ID, or a name of our own while it has been heard only from feeds that have none.
    subject: str
    event: str | None
    origin: datetime | None
    latest: datetime
    epicentres: set[int] = set()
    # Nothing issued up to this time counts any more.
    cancelled: datetime | None = None
    holds: dict[str, Hold[A]] = {}

    def began_near(self, origin: datetime | None) -> bool:
        return bool(origin and self.origin and abs(origin - self.origin) <= _SAME_ORIGIN)


class Tracks(Generic[A]):
    def __init__(self, tracks: list[Track[A]]) -> None:
        # Oldest first.
        self.all: dict[str, Track[A]] = {track.subject: track for track in tracks}
        self.by_event: dict[str, Track[A]] = {track.event: track for track in tracks if track.event}
        # The few that may still hold something, so that no alert waits on a search of the rest.
        self._holding: dict[str, Track[A]] = dict(self.all)

    def add(self, event: str | None, origin: datetime | None, issued: datetime) -> Track[A]:
        subject = event or f"{origin or issued:%Y%m%d%H%M%S}"
        while subject in self.all:
            subject += "+"
        track: Track[A] = Track(subject, event, origin, issued)
        self.all[subject] = track
        if event:
            self.by_event[event] = track
        return track

    def name(self, track: Track[A], event: str) -> None:
        track.event = event
        self.by_event[event] = track

    def mark_holding(self, track: Track[A]) -> None:
        self._holding[track.subject] = track

    def holder(self, output: str, monotonic: float) -> A | None:
        for track in self._holding.values():
            hold = track.holds.get(output)
            if hold and monotonic < hold.until:
                return hold.peak
        return None

    def in_force(self, monotonic: float) -> Iterator[Hold[A]]:
        for track in self._holding.values():
            yield from (hold for hold in track.holds.values() if monotonic < hold.until)

    def tidy(self, monotonic: float) -> None:
        for subject, track in list(self._holding.items()):
            if all(hold.until <= monotonic for hold in track.holds.values()):
                del self._holding[subject]
        while len(self.all) > TRACKED_QUAKES:
            spent = (subject for subject in self.all if subject not in self._holding)
            track = self.all.pop(next(spent, next(iter(self.all))))
            self._holding.pop(track.subject, None)
            self.by_event.pop(track.event or "", None)

    def worth_saving(self) -> list[Track[A]]:
        """Enough to know a repeat after a restart, and small enough to write at each report."""
        recent = list(self.all)[-8:]
        return [track for subject, track in self.all.items() if subject in recent or subject in self._holding]
