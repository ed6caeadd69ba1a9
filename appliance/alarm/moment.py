"""The time, as it is passed in, and how old a report may be (rules 12 and 15)."""

from datetime import datetime, timedelta

import msgspec

from appliance.reports import JST, Eew, Report

EEW_AGE = timedelta(seconds=180)
# Counted from the earthquake. Observed intensity comes after 90 s, and by a polled feed minutes later.
OBSERVED_AGE = timedelta(minutes=20)
BULLETIN_AGE = timedelta(hours=24)
# Bulletins may be dated to the next minute.
_AHEAD_EEW, _AHEAD_BULLETIN = timedelta(seconds=10), timedelta(seconds=90)
# Whatever the clock says, a report issued before this firmware was written is old.
_WRITTEN = datetime(2026, 12, 1, tzinfo=JST)


class Moment(msgspec.Struct, frozen=True, gc=False):
    # Every timer runs on this.
    monotonic: float
    wall: datetime
    # The wall clock is known to be right.
    trusted: bool = True

    def finds_stale(self, time: datetime, limit: timedelta, pushed: bool) -> bool:
        """What is pushed is new by nature, so only a clock that is known to be right may overrule it."""
        return self.wall - time > limit and (self.trusted or not pushed or time < _WRITTEN)

    def contradicts(self, pushed: Report) -> bool:
        """Whether the report is acted on although by this clock it is from the future, or too old."""
        age = self.wall - pushed.issued
        if not isinstance(pushed, Eew):
            return -age > _AHEAD_BULLETIN
        return -age > _AHEAD_EEW or (age > EEW_AGE and not self.finds_stale(pushed.issued, EEW_AGE, True))
