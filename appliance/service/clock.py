"""The wall clock, and how far it can be believed (rule 12). A Pi has no battery clock."""

import ctypes
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

from appliance.alarm.moment import EEW_AGE, WRITTEN, Moment
from appliance.language import Text
from appliance.reports import JST, Eew, Report
from appliance.reports.wording import span_label

# Seconds.
_STEP = 30.0
_AGREEMENT = 30.0
_SYNC_GRACE = 600.0
# It outlasts the hour between JMA's test telegrams, so that a lasting error is one fault.
_SUSPICION = 3900.0
# A crystal drifts by seconds in this time, not by minutes.
_CORROBORATION = 7 * 86_400.0
# For this long after a source has agreed with the clock, one that disagrees is the one that is wrong.
_OUTVOTED = 300.0
# Bulletins may be dated to the next minute.
_AHEAD_EEW, _AHEAD_BULLETIN = 10.0, 90.0
# The sources' time is carried forward more slowly than any crystal runs, so that it is never too late.
_SLOWEST = 0.9999
# A clock that is not believed is far more often behind than ahead.
_LEANING, _HALF_A_YEAR = timedelta(days=120), timedelta(days=183)

_TIME_ERROR = 5
_UNSYNCHRONISED = Text("時計が同期していません（NTP）", "the clock is not synchronised (NTP)")
_STEPPED = Text("時計が大きく変わりました", "the clock has jumped")


def kernel_is_synchronised() -> bool:
    # All zeros is a `struct timex` that only asks.
    state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))
    return bool(0 <= state < _TIME_ERROR)


class Reading(NamedTuple):
    """Of a source's own clock. It stays good when the box's is set."""

    less_monotonic: float

    def error(self, now: Moment) -> float:
        """Seconds by which the box's clock is ahead."""
        return now.wall.timestamp() - now.monotonic - self.less_monotonic


class Clock:
    """Believed while the kernel is synchronised or a source has borne it out, until one does not."""

    def __init__(
        self,
        wall: Callable[[], float] = time.time,
        synchronised: Callable[[], bool] = kernel_is_synchronised,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._wall, self._is_synchronised, self._monotonic = wall, synchronised, monotonic
        self._believed_at = monotonic()
        self._offset = wall() - self._believed_at
        self._corroborated_until = self._suspect_until = self._doubted_until = 0.0
        self._trusted = synchronised()
        # What has been issued is past. So by the sources it is at least this, plus the monotonic clock.
        self._sources: float | None = None
        self._error = 0.0
        self._reading: Reading | None = None
        self._outvoting_until = 0.0
        self._promptest: Reading | None = None

    def now(self) -> Moment:
        monotonic, wall = self._monotonic(), self._wall()
        if abs(wall - monotonic - self._offset) > _STEP:
            # The first synchronisation is a step too, but not from a time that was believed.
            self._suspect_until = monotonic + _SUSPICION if self._trusted or self._suspect_until else 0.0
            self._offset, self._trusted = wall - monotonic, False
            self._corroborated_until = self._doubted_until = self._outvoting_until = 0.0
        ahead = None if self._sources is None else wall - self._sources - monotonic * _SLOWEST
        behind = max(0.0, self._reading.less_monotonic + monotonic - wall) if self._reading else 0.0
        return Moment(monotonic, datetime.fromtimestamp(wall, JST), self._trusted, ahead, behind)

    def error(self, now: Moment) -> float | None:
        """Seconds ahead of the sources: by their clocks, or else by their promptest early warning."""
        return reading.error(now) if (reading := self._reading or self._promptest) else None

    @staticmethod
    def calendar(now: Moment) -> datetime:
        """A message that gives no year is of the year that puts it nearest to this."""
        if now.trusted:
            return now.wall
        if now.ahead is not None:
            return now.wall - timedelta(seconds=now.ahead)
        return max(now.wall + _LEANING, WRITTEN + _HALF_A_YEAR)

    def witness(self, pushed: Report, now: Moment) -> bool:
        """Measures the clock against a report's own time. Returns whether that has put it in doubt."""
        if pushed.issued < WRITTEN:
            return False
        # Only an early warning is prompt enough to show a fast clock.
        prompt = isinstance(pushed, Eew)
        before = self._sources
        doubted = self._measure(pushed.issued, now, prompt, _AHEAD_EEW if prompt else _AHEAD_BULLETIN)
        # One with no ID is dated only to the minute.
        if isinstance(pushed, Eew) and pushed.event and self._sources != before:
            self._promptest = Reading(pushed.issued.timestamp() - now.monotonic)
        return doubted

    def consult(self, told: datetime) -> Reading | None:
        """Measures the clock against what a source says that the time is now."""
        if told < WRITTEN:
            return None
        now = self.now()
        reading = Reading(told.timestamp() - now.monotonic)
        if abs(reading.error(now)) <= _AGREEMENT:
            self._outvoting_until = now.monotonic + _OUTVOTED
        elif now.monotonic < self._outvoting_until:
            return reading
        self._reading = reading
        self._measure(told, now, True, _AHEAD_BULLETIN)
        return reading

    def _measure(self, past: datetime, now: Moment, prompt: bool, most_ahead: float) -> bool:
        age = (now.wall - past).total_seconds()
        # One that agrees with the clock also undoes an earlier report's slip into the future.
        if now.ahead is None or age < now.ahead or (abs(age) <= _AGREEMENT and now.ahead < -_AHEAD_BULLETIN):
            self._sources = past.timestamp() - now.monotonic * _SLOWEST
        # The clock is fast only if nothing has been prompter.
        least = min(age, age if now.ahead is None else now.ahead)
        if -age > most_ahead or (prompt and least > EEW_AGE.seconds):
            self._doubted_until, self._error, self._trusted = now.monotonic + _SUSPICION, age, False
            return True
        if abs(age) <= _AGREEMENT:
            self._corroborated_until = now.monotonic + _CORROBORATION
            self._suspect_until = self._doubted_until = 0.0
            self._trusted = True
        return False

    def review(self) -> Text | None:
        """Asks the kernel again. Returns the fault, if there is one."""
        now = self.now()
        monotonic = now.monotonic
        self._offset = now.wall.timestamp() - monotonic
        if monotonic >= self._suspect_until:
            self._suspect_until = 0.0
        doubted = monotonic < self._doubted_until
        self._trusted = not (self._suspect_until or doubted) and (
            monotonic < self._corroborated_until or self._is_synchronised()
        )
        if self._trusted:
            self._believed_at = monotonic
        if doubted:
            return _disagreement(self._error)
        if self._suspect_until:
            return _STEPPED
        return None if self._trusted or monotonic - self._believed_at <= _SYNC_GRACE else _UNSYNCHRONISED


def _disagreement(error: float) -> Text:
    span = span_label(error)
    if error < 0:
        return Text(
            f"時計が電文の時刻より {span.ja}遅れています", f"the clock is {span.en} behind the telegrams"
        )
    return Text(
        f"時計が電文の時刻より {span.ja}進んでいます（または受信が遅れています）",
        f"the clock is {span.en} ahead of the telegrams, or they come that late",
    )
