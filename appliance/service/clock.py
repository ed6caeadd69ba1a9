"""The wall clock, and how far it can be believed (rule 12). A Pi has no battery clock."""

import ctypes
import time
from collections.abc import Callable
from datetime import datetime, timedelta

from appliance.alarm.moment import EEW_AGE, WRITTEN, Moment
from appliance.language import Text
from appliance.reports import JST, Eew, Report

# Seconds.
_STEP = 30.0
_AGREEMENT = 30.0
_SYNC_GRACE = 600.0
# It outlasts the hour between JMA's test telegrams, so that a lasting error is one fault.
_SUSPICION = 3900.0
# A crystal drifts by seconds in this time, not by minutes.
_CORROBORATION = 7 * 86_400.0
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


class Clock:
    """Believed while the kernel is synchronised or a pushed telegram has borne it out, until one does not."""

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

    def now(self) -> Moment:
        monotonic, wall = self._monotonic(), self._wall()
        if abs(wall - monotonic - self._offset) > _STEP:
            # The first synchronisation is a step too, but not from a time that was believed.
            self._suspect_until = monotonic + _SUSPICION if self._trusted or self._suspect_until else 0.0
            self._offset, self._trusted = wall - monotonic, False
            self._corroborated_until = self._doubted_until = 0.0
        ahead = None if self._sources is None else wall - self._sources - monotonic * _SLOWEST
        return Moment(monotonic, datetime.fromtimestamp(wall, JST), self._trusted, ahead)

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
        age = (now.wall - pushed.issued).total_seconds()
        # One that agrees with the clock also undoes an earlier report's slip into the future.
        if now.ahead is None or age < now.ahead or (abs(age) <= _AGREEMENT and now.ahead < -_AHEAD_BULLETIN):
            self._sources = pushed.issued.timestamp() - now.monotonic * _SLOWEST
        # Only an early warning is prompt enough to show a fast clock, and only if none has been prompter.
        prompt, least = isinstance(pushed, Eew), min(age, age if now.ahead is None else now.ahead)
        if -age > (_AHEAD_EEW if prompt else _AHEAD_BULLETIN) or (prompt and least > EEW_AGE.seconds):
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
    seconds = f"{abs(error):,.0f}"
    if error < 0:
        return Text(
            f"時計が電文の時刻より {seconds} 秒遅れています", f"the clock is {seconds} s behind the telegrams"
        )
    return Text(
        f"時計が電文の時刻より {seconds} 秒進んでいます（または受信が遅れています）",
        f"the clock is {seconds} s ahead of the telegrams, or they come that late",
    )
