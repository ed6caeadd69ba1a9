"""The wall clock, and whether it can be believed (rule 12). A Pi has no battery clock."""

import ctypes
import time
from collections.abc import Callable
from datetime import datetime

from appliance.alarm.moment import Moment
from appliance.language import Text
from appliance.reports import JST

# Seconds.
_STEP = 30.0
_AGREEMENT = 30.0
_SYNC_GRACE = 600.0
_SUSPICION = 3600.0
# A crystal drifts by seconds in this time, not by minutes.
_CORROBORATION = 7 * 86_400.0

_TIME_ERROR = 5
_UNSYNCHRONISED = Text("時計が同期していません（NTP）", "the clock is not synchronised (NTP)")
_STEPPED = Text("時計が大きく変わりました", "the clock has jumped")
_DISAGREES = Text("時計が電文の時刻と合いません", "the clock disagrees with a telegram's time")


def kernel_is_synchronised() -> bool:
    # All zeros is a `struct timex` that only asks.
    state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))
    return bool(0 <= state < _TIME_ERROR)


class Clock:
    """Believed while the kernel is synchronised, or since a pushed telegram has borne it out."""

    def __init__(
        self, wall: Callable[[], float] = time.time, synchronised: Callable[[], bool] = kernel_is_synchronised
    ) -> None:
        self._wall, self._is_synchronised = wall, synchronised
        self._believed_at = time.monotonic()
        self._offset = wall() - self._believed_at
        self._corroborated_until = self._suspect_until = self._doubted_until = 0.0
        self._trusted = synchronised()

    def now(self) -> Moment:
        monotonic, wall = time.monotonic(), self._wall()
        if abs(wall - monotonic - self._offset) > _STEP:
            # The first synchronisation is a step too, but not from a time that was believed.
            self._suspect_until = monotonic + _SUSPICION if self._trusted or self._suspect_until else 0.0
            self._offset, self._trusted, self._corroborated_until = wall - monotonic, False, 0.0
        return Moment(monotonic, datetime.fromtimestamp(wall, JST), self._trusted)

    def witness(self, age: float, doubted: bool) -> None:
        """A pushed telegram seemed `age` seconds old."""
        if doubted:
            self._doubted_until = time.monotonic() + _SUSPICION
        elif abs(age) <= _AGREEMENT:
            self._corroborated_until = time.monotonic() + _CORROBORATION
            self._suspect_until = self._doubted_until = 0.0
            self._trusted = True

    def review(self) -> Text | None:
        """Asks the kernel again. Returns the fault, if there is one."""
        now = self.now()
        monotonic = now.monotonic
        self._offset = now.wall.timestamp() - monotonic
        if monotonic >= self._suspect_until:
            self._suspect_until = 0.0
        self._trusted = not self._suspect_until and (
            monotonic < self._corroborated_until or self._is_synchronised()
        )
        if self._trusted:
            self._believed_at = monotonic
        if self._suspect_until:
            return _STEPPED
        if monotonic < self._doubted_until:
            return _DISAGREES
        return None if self._trusted or monotonic - self._believed_at <= _SYNC_GRACE else _UNSYNCHRONISED
