"""The voice's step: one speaker, and many things to say (rules 9, 11, 17 and 20)."""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.decision import Cause, Say, Why
from appliance.alarm.known import Known
from appliance.alarm.modes import Output
from appliance.alarm.moment import Moment
from appliance.alarm.rules import OWED, REPEATING, SOUNDING, Record
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, TsunamiAlert, VolcanoAlert
from appliance.reports import JST, Grade

# An early warning that has had to wait this long, and has run out its hold, is no longer early.
PATIENCE = 30.0
# The amplifier stays on this long after the last word, which the sound card may still be playing.
_TAIL = 0.5
ENDINGS = {
    Why.CANCELLED: Topic.EEW_CANCEL,
    Why.WITHDRAWN: Topic.OBSERVED_WITHDRAWN,
    Why.DOWNGRADED: Topic.TSUNAMI_DOWNGRADE,
    Why.LIFTED: Topic.TSUNAMI_DOWNGRADE,
    Why.RETRACTED: Topic.TSUNAMI_RETRACTED,
}
_TOPICS = {TsunamiAlert: Topic.TSUNAMI, ObservedAlert: Topic.OBSERVED, VolcanoAlert: Topic.VOLCANO}
_EEW = (Topic.EEW_WARNING, Topic.EEW_FORECAST)
# Each breaks in on those further down. None stands for a repeat.
_URGENCY = (
    (Topic.EEW_WARNING,),
    (Topic.EEW_FORECAST,),
    (Topic.TSUNAMI,),
    (Topic.EEW_CANCEL, Topic.OBSERVED, Topic.OBSERVED_WITHDRAWN),
    (Topic.TSUNAMI_DOWNGRADE, Topic.TSUNAMI_RETRACTED, Topic.VOLCANO),
    (None, Topic.ADVISORY, Topic.DRILL_START, Topic.DRILL_END),
    (Topic.FAULT, Topic.SELF_TEST),
)
_RANKS = {topic: rank for rank, topics in enumerate(_URGENCY) for topic in topics}
_NOT_RESUMED = (*_EEW, Topic.EEW_CANCEL, Topic.DRILL_START, Topic.SELF_TEST)
_TO_SAY = (OWED, SOUNDING, REPEATING)


class Turn(NamedTuple):
    topic: Topic
    record: Record
    cause: Cause | None
    drill: bool

    def urgency(self) -> tuple[bool, int, float]:
        """Of two early warnings the newer comes first, and of any other two the older."""
        rank = _RANKS[None if self.record.phase is REPEATING else self.topic]
        unreal = self.drill or self.topic in _URGENCY[-1]
        return unreal, rank, -self.record.rose if self.topic in _EEW else self.record.rose


def outlasts_its_hold(record: Record, monotonic: float) -> bool:
    return record.phase is SOUNDING or (record.phase is OWED and monotonic <= record.rose + PATIENCE)


def turns(voice: Output, known: Known, now: Moment, drill: bool) -> Iterator[Turn]:
    """All that one lane's voice has yet to say."""
    waiting, shaking = [], False
    for episode, need in voice.needed.items():
        record, cause, in_force = voice.done.records[episode], need.cause, now.monotonic < need.until
        voice.repeat_when_due(need, record, now.monotonic)
        topic = _TOPICS.get(type(cause), Topic.ADVISORY)
        if isinstance(cause, EewAlert):
            topic, shaking = Topic.EEW_WARNING if cause.warning else Topic.EEW_FORECAST, shaking or in_force
        if in_force or outlasts_its_hold(record, now.monotonic):
            waiting.append(Turn(topic, record, cause, drill))
    for episode, (topic, record) in list(voice.done.asides.items()):
        # "Cancelled" would send people out from under their desks while another quake is on its way.
        if record.phase not in _TO_SAY or (topic is Topic.EEW_CANCEL and shaking):
            del voice.done.asides[episode]
            continue
        wave = known.ledger.alert(known.coasts) if episode == "tsunami" else None
        # So would the end of any other alert, which therefore waits.
        if not (shaking and topic in ENDINGS.values() and wave is None):
            waiting.append(Turn(topic, record, wave, drill or topic is Topic.DRILL_END))
    hours = voice.settings.quiet_hours
    # A clock that may be wrong must not mute anything.
    quiet = hours and now.trusted and not drill and now.wall.astimezone(JST).time() in hours
    for turn in waiting:
        if quiet and _is_mild(turn):
            turn.record.go("mute")
        if turn.record.phase in _TO_SAY:
            yield turn


class Speech:
    def __init__(self, seconds: Callable[[Announcement], float], lead_in: float) -> None:
        self.seconds, self.lead_in = seconds, lead_in
        self.current: Turn | None = None
        # When the current turn's sound may start, and when it ends. The end is None until it has started.
        self._starts = 0.0
        self._ends: float | None = None
        # The turn for which the amplifier is on, whether it is a repeat, and until when.
        self.amplified: Turn | None = None
        self.repeating = False
        self._amplifier_until = inf

    def finish(self, monotonic: float) -> None:
        """Comes before the turns are gathered."""
        if self.current and self._ends is not None and monotonic >= self._ends:
            self.current.record.go("finish")
            self._ends = None

    def step(self, waiting: list[Turn], monotonic: float) -> Say | None:
        turn, was, cut = min(waiting, key=Turn.urgency, default=None), self.current, False
        if was and (turn is None or turn.record is not was.record):
            cut, self._ends = self._ends is not None, None
            if cut and was.topic in _NOT_RESUMED:
                was.record.go("finish")
            self._amplifier_until = min(self._amplifier_until, monotonic + _TAIL)
        if monotonic >= self._amplifier_until:
            self.amplified, self._amplifier_until = None, inf
        self.current = turn
        if turn and turn.topic is not Topic.SELF_TEST:
            self._starts = self._starts if self.amplified else monotonic + self.lead_in
            self.amplified, self._amplifier_until = turn, inf
            self.repeating = turn.record.phase is REPEATING
        if turn and self._ends is None and (monotonic >= self._starts or turn.topic is Topic.SELF_TEST):
            words = _words(turn)
            turn.record.begin(monotonic)
            self._ends = monotonic + self.seconds(words)
            return Say(words, turn.record.phase is REPEATING)
        return Say(None) if cut else None

    def deadline(self, repeats: bool) -> float:
        if self.current is None or (self.repeating and not repeats):
            return self._amplifier_until
        return min(self._amplifier_until, self._starts if self._ends is None else self._ends)


def _words(turn: Turn) -> Announcement:
    topic, record, cause, drill = turn
    if isinstance(cause, EewAlert):
        stronger = record.told and record.told != record.strength and record.told[0] == cause.warning
        return Announcement(Topic.EEW_RISE if stronger else topic, drill, cause.intensity, cause.long_period)
    if isinstance(cause, TsunamiAlert):
        wave = (
            cause.height,
            cause.arrival,
            cause.arrival_state,
            cause.observed.height if cause.observed else None,
        )
        return Announcement(topic, drill, None, None, cause.grade, *wave)
    if isinstance(cause, ObservedAlert):
        return Announcement(topic, drill, cause.intensity)
    if isinstance(cause, VolcanoAlert):
        return Announcement(topic, drill, volcano_level=cause.level or None)
    if isinstance(cause, AdvisoryAlert):
        return Announcement(topic, drill, subject=cause.subject, stage=cause.stage)
    return Announcement(Topic.TSUNAMI_LIFTED if topic is Topic.TSUNAMI_DOWNGRADE else topic, drill)


def _is_mild(turn: Turn) -> bool:
    """Whether quiet hours may mute it. They never mute a warning."""
    if turn.topic is Topic.TSUNAMI and isinstance(turn.cause, TsunamiAlert):
        return turn.cause.grade is Grade.ADVISORY
    return turn.topic in (Topic.EEW_FORECAST, Topic.ADVISORY, Topic.FAULT)
