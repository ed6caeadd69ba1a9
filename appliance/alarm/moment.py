"""The time, as it is passed in, and how old a report may be (rules 12 and 15)."""

from datetime import datetime, timedelta

import msgspec

from appliance.reports import JST

EEW_AGE = timedelta(seconds=180)
# Counted from the quake or the eruption. By a polled feed, word of it comes minutes later.
OBSERVED_AGE = timedelta(minutes=20)
BULLETIN_AGE = timedelta(hours=24)
# A report issued before this firmware was written is old, whatever the sources say.
WRITTEN = datetime(2026, 12, 1, tzinfo=JST)
# On the monotonic clock.
LONG_AGO = -1e9
_FAR_AHEAD = timedelta(hours=1)


class Moment(msgspec.Struct, frozen=True, gc=False):
    # Every timer runs on this.
    monotonic: float
    wall: datetime
    # Nothing speaks against the wall clock.
    trusted: bool = True
    # Seconds by which it is ahead of the sources' own times. None until one has given any.
    ahead: float | None = 0.0
    # And behind a source's own clock. That counts against what is fetched, which may be of any age.
    behind: float = 0.0

    @property
    def latest(self) -> datetime:
        """The latest that it may really be."""
        ahead = self.ahead or 0.0
        lead = 0.0 if self.trusted else max(0.0, ahead)
        return self.wall + timedelta(seconds=max(self.behind, -ahead) - lead)

    def age(self, time: datetime, pushed: bool) -> timedelta:
        """At least. What is pushed is new by nature, so the clock alone cannot call it old."""
        if time < WRITTEN or (self.ahead is None and not pushed):
            return self.wall - time
        if self.ahead is None:
            return timedelta()
        return self.wall - time - timedelta(0, max(0, self.ahead) - (0 if pushed else self.behind))

    def exposes(self, misdated: datetime, by: datetime) -> bool:
        """Whether a report of the present shows that another's date, which would outrank all, is a slip."""
        return self.trusted and misdated - self.wall > _FAR_AHEAD > abs(by - self.wall) * 2
