"""What is said when: one voice, many things to say (rules 9, 11, 17 and 20)."""

from collections.abc import Callable

import msgspec

from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.decision import Say
from appliance.reports import Grade

# The amplifier stays on this long after the last word, which the sound card may still be playing.
_TAIL = 0.5
# An early warning that has had to wait this long is no longer early.
_EEW_PATIENCE = 30.0
_EEW = (Topic.EEW_WARNING, Topic.EEW_RISE, Topic.EEW_FORECAST)
# What breaks in when something further down is being said.
_URGENCY = (
    (Topic.EEW_WARNING,),
    (Topic.EEW_FORECAST, Topic.EEW_RISE),
    (Topic.TSUNAMI,),
    (Topic.EEW_CANCEL, Topic.OBSERVED, Topic.OBSERVED_WITHDRAWN),
    (Topic.TSUNAMI_DOWNGRADE, Topic.TSUNAMI_LIFTED, Topic.TSUNAMI_RETRACTED, Topic.VOLCANO),
    (Topic.ADVISORY, Topic.DRILL_START, Topic.DRILL_END),
    (Topic.FAULT, Topic.SELF_TEST),
)
_RANKS = {topic: rank for rank, topics in enumerate(_URGENCY) for topic in topics}
_NOT_RESUMED = (*_EEW, Topic.EEW_CANCEL, Topic.DRILL_START, Topic.SELF_TEST)


class Turn(msgspec.Struct):
    # Something newer on the same subject takes its place.
    subject: str
    announcement: Announcement
    asked: float
    # The rise of a quake that is warned of ranks as a warning.
    warned: bool = False
    repeat: bool = False

    @property
    def rank(self) -> tuple[bool, int]:
        urgency = 0 if self.warned else _RANKS[self.announcement.topic]
        quiet = self.announcement.topic in (Topic.FAULT, Topic.SELF_TEST)
        return self.announcement.drill or quiet, urgency


class Speech:
    def __init__(self, seconds: Callable[[Announcement], float], lead_in: float) -> None:
        self.seconds = seconds
        self.lead_in = lead_in
        self.current: Turn | None = None
        self._waiting: list[Turn] = []
        # When the current turn's sound starts, and when it ends. The end is None until it has started.
        self._starts = 0.0
        self._ends: float | None = None
        self._amplifier_until = 0.0
        self._must_stop = False
        self._last: Turn | None = None

    def ask(self, turn: Turn, monotonic: float) -> None:
        self._finish(monotonic)
        self._waiting = [other for other in self._waiting if other.subject != turn.subject]
        current = self.current
        if current is None:
            self._waiting.append(turn)
            self._next(monotonic)
        elif turn.subject == current.subject or turn.rank < current.rank or self._newer_quake(turn, current):
            if turn.subject != current.subject and current.announcement.topic not in _NOT_RESUMED:
                self._waiting.insert(0, current)
            self._begin(turn, monotonic)
        else:
            self._waiting.append(turn)

    def drop(self, unwanted: Callable[[Turn], bool], monotonic: float) -> None:
        self._finish(monotonic)
        self._waiting = [turn for turn in self._waiting if not unwanted(turn)]
        if self.current and unwanted(self.current):
            self._must_stop = self._ends is not None
            self._amplifier_until, self.current = monotonic + _TAIL, None

    def has(self, wanted: Callable[[Turn], bool]) -> bool:
        return any(turn and wanted(turn) for turn in (self.current, *self._waiting))

    def advance(self, monotonic: float) -> Say | None:
        self._finish(monotonic)
        if self.current is None:
            self._next(monotonic)
        must_stop, self._must_stop = self._must_stop, False
        if self.current and self._ends is None and monotonic >= self._starts:
            self._ends = monotonic + self.seconds(self.current.announcement)
            return Say(self.current.announcement, self.current.repeat)
        return Say(None) if must_stop else None

    def amplified(self, monotonic: float) -> Turn | None:
        """The turn for which the public-address relay is closed."""
        turn = self.current or (self._last if monotonic < self._amplifier_until else None)
        return None if turn is None or turn.announcement.topic is Topic.SELF_TEST else turn

    def deadline(self, repeats: bool) -> float | None:
        if self.current is None:
            return self._amplifier_until
        if self.current.repeat and not repeats and not self._waiting:
            return None
        return self._starts if self._ends is None else self._ends

    @staticmethod
    def _newer_quake(turn: Turn, current: Turn) -> bool:
        return turn.rank == current.rank and turn.announcement.topic in _EEW

    def _finish(self, monotonic: float) -> None:
        if self.current and self._ends is not None and monotonic >= self._ends:
            self._amplifier_until, self.current = monotonic + _TAIL, None

    def _next(self, monotonic: float) -> None:
        self._waiting = [
            turn
            for turn in self._waiting
            if turn.announcement.topic not in _EEW or monotonic - turn.asked <= _EEW_PATIENCE
        ]
        if self._waiting:
            turn = min(self._waiting, key=lambda turn: turn.rank)
            self._waiting.remove(turn)
            self._begin(turn, monotonic)

    def _begin(self, turn: Turn, monotonic: float) -> None:
        warm = self.amplified(monotonic)
        if turn.announcement.topic is Topic.SELF_TEST:
            self._starts = monotonic
        elif warm is None:
            self._starts = monotonic + self.lead_in
        self._must_stop = self._must_stop or (self.current is not None and self._ends is not None)
        self.current = self._last = turn
        self._ends = None


def is_mild(announcement: Announcement, warned: bool) -> bool:
    """Whether quiet hours may mute it. They never mute a warning."""
    if announcement.topic in (Topic.EEW_FORECAST, Topic.EEW_RISE):
        return not warned
    if announcement.topic is Topic.TSUNAMI:
        return announcement.grade is Grade.ADVISORY
    return announcement.topic in (Topic.ADVISORY, Topic.FAULT)
