"""What one lane's voice has to say, and which is most urgent (rules 9, 11, 17, 20 and 22)."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from msgspec.structs import replace

from appliance.alarm.announcement import OF_THE_TSUNAMI, ROUNDS, TAKE_COVER, Announcement, Rise, Topic
from appliance.alarm.decision import Cause, Why
from appliance.alarm.known import Known, levels
from appliance.alarm.known.shaking import LONGEST_SHAKING
from appliance.alarm.modes import Output
from appliance.alarm.moment import Moment
from appliance.alarm.rules import OWED, REPEATING, SOUNDING, Need, Record
from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    ShakingAlert,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.reports import JST, Grade

# An early warning that has had to wait this long, and has run out its hold, is no longer early.
PATIENCE = 30.0
# An early warning is planned this many seconds ahead at most, and then goes on with another plan.
_PLANNED = 60
# Adding a hold and taking it off again must not put the present in the future.
_ROUNDING = 1e-6
_ROUNDS_BETWEEN = 2
ENDINGS = {
    Why.CANCELLED: Topic.EEW_CANCEL,
    Why.WITHDRAWN: Topic.OBSERVED_WITHDRAWN,
    Why.DOWNGRADED: Topic.TSUNAMI_DOWNGRADE,
    Why.LIFTED: Topic.TSUNAMI_DOWNGRADE,
    Why.RETRACTED: Topic.TSUNAMI_RETRACTED,
}
_QUAKE_ENDINGS = (Topic.EEW_CANCEL, Topic.OBSERVED_WITHDRAWN)
_TAKE_COVER_FOR = (EewAlert, ShakingAlert)
_TOPICS = {
    ShakingAlert: Topic.SHAKING,
    TsunamiAlert: Topic.TSUNAMI,
    ObservedAlert: Topic.OBSERVED,
    VolcanoAlert: Topic.VOLCANO,
}
# Each breaks in on those further down. None stands for a repeat.
_URGENCY = (
    (Topic.EEW_WARNING,),
    (Topic.SHAKING,),
    (Topic.EEW_FORECAST,),
    (Topic.TSUNAMI,),
    (*_QUAKE_ENDINGS, Topic.OBSERVED),
    (Topic.TSUNAMI_DOWNGRADE, Topic.TSUNAMI_RETRACTED, Topic.VOLCANO),
    (None, Topic.ADVISORY, Topic.ADVISORY_RETRACTED, Topic.DRILL_START, Topic.DRILL_END),
    (Topic.FAULT, Topic.SELF_TEST, Topic.SOUND_CHECK),
)
_RANKS = {topic: rank for rank, topics in enumerate(_URGENCY) for topic in topics}
_TO_SAY = (OWED, SOUNDING, REPEATING)
_EEW_STRENGTH: tuple[Rise, ...] = ("warning", "intensity", "long_period")


class Turn(NamedTuple):
    voice: Output
    drill: bool
    episode: str
    topic: Topic
    record: Record
    cause: Cause | None
    # When an early warning's shaking is due, or that on site ends, on the monotonic clock.
    due: float = 0.0

    @property
    def says_take_cover(self) -> bool:
        return self.topic in TAKE_COVER

    @property
    def is_tsunami_warning(self) -> bool:
        return self.topic is Topic.TSUNAMI and _warns(self.cause)

    @property
    def is_unheard(self) -> bool:
        """Whether people have yet to hear what to do about a danger to life."""
        record = self.record
        if self.topic is Topic.EEW_WARNING and record.told and not record.told[0]:
            # They have heard only a forecast.
            return True
        grave = self.says_take_cover or self.is_tsunami_warning
        return grave and not record.rounds and record.phase is not REPEATING

    @property
    def has_waited_enough(self) -> bool:
        """Rule 22: early warnings, however many or long, take turns with the word to leave."""
        return self.is_tsunami_warning and self.record.waited >= (1 if self.is_unheard else _ROUNDS_BETWEEN)

    @property
    def is_repeat(self) -> bool:
        return self.record.phase is REPEATING and self.record is not self.voice.done.last_word

    def urgency(self) -> tuple[bool, int, float, float]:
        """Of two early warnings the newer comes first, and of any other two the older."""
        rank: float = _RANKS[None if self.record.phase is REPEATING else self.topic]
        if self.says_take_cover and self.is_unheard and self.record.rounds:
            # That it is now a warning follows any quake whose instruction has not been said at all.
            rank = _RANKS[Topic.EEW_FORECAST] + 0.5
        unreal = self.drill or self.topic in _URGENCY[-1]
        tier = 0 if self.has_waited_enough else 1 if self.is_unheard else 2
        return unreal, tier, rank, self.record.rose * (-1 if self.says_take_cover else 1)

    def is_said_enough(self, monotonic: float) -> bool:
        """Rule 9."""
        record = self.record
        return (
            self.says_take_cover
            and record.phase is SOUNDING
            and record.rounds >= ROUNDS
            and self.due <= monotonic
        )

    def begin(self, monotonic: float) -> None:
        """Rule 22: whatever is not about a standing tsunami warning is followed by it."""
        done = self.voice.done
        self.record.begin(monotonic)
        self.record.waited = 0
        if self.record is done.last_word:
            # It stands for the repeat too.
            wave = done.records["tsunami"]
            wave.go("finish")
            wave.again = monotonic + self.voice.settings.repeat
        elif self.topic in OF_THE_TSUNAMI:
            done.last_word = None
        elif _standing_warning(self.voice):
            waited = done.last_word.waited if done.last_word else 0
            done.last_word = Record(phase=REPEATING, rose=monotonic, waited=waited)

    def count_rounds(self, rounds: int) -> None:
        """All quakes have one instruction, so it counts for each that has been announced."""
        if not self.says_take_cover:
            self.record.rounds += rounds
            return
        for episode, record in self.voice.done.records.items():
            if episode.startswith(("eew", "shaking")) and record.told and record.phase in (OWED, SOUNDING):
                record.rounds += rounds
        for wave in self._waiting_waves():
            wave.waited += rounds

    def break_off_a_round(self) -> None:
        """Rule 22: it has kept a tsunami warning waiting, which therefore follows the next whole round."""
        for wave in self._waiting_waves():
            if wave.phase is REPEATING or wave.rounds:
                wave.waited = max(wave.waited, _ROUNDS_BETWEEN - 1)

    def _waiting_waves(self) -> list[Record]:
        waves = self.voice.done.records.get("tsunami"), self.voice.done.last_word
        return [wave for wave in waves if wave and wave.phase in _TO_SAY]

    def announcement(self, monotonic: float) -> Announcement:
        words, cause, record = Announcement(self.topic, self.drill), self.cause, self.record
        # Part by part, whether it is higher than when it was last said.
        higher = [now > before for now, before in zip(record.strength, record.told, strict=False)]
        if isinstance(cause, EewAlert):
            return replace(
                words,
                rose=tuple(part for part, rose in zip(_EEW_STRENGTH, higher, strict=False) if rose),
                intensity=cause.intensity,
                or_more=cause.or_more,
                long_period=cause.long_period,
                heard=min(record.rounds, ROUNDS),
                due_in=min(max(ceil(self.due - monotonic), 0), _PLANNED),
            )
        if isinstance(cause, ShakingAlert):
            return replace(words, heard=min(record.rounds, ROUNDS))
        if isinstance(cause, TsunamiAlert):
            if self.topic in _QUAKE_ENDINGS:
                return replace(words, grade=cause.grade)
            return replace(
                words,
                rose=("height",) if higher == [False, True, False] else (),
                grade=cause.grade,
                height=cause.height,
                arrival=cause.arrival,
                arrival_state=cause.arrival_state,
                observed_height=cause.observed.height if cause.observed else None,
            )
        if isinstance(cause, ObservedAlert):
            return replace(words, intensity=cause.intensity, or_more=cause.or_more)
        if isinstance(cause, VolcanoAlert):
            return replace(words, volcano_level=cause.level or None)
        if isinstance(cause, AdvisoryAlert):
            return replace(words, subject=cause.subject, stage=cause.stage)
        return replace(words, topic=Topic.TSUNAMI_LIFTED) if self.topic is Topic.TSUNAMI_DOWNGRADE else words


def outlasts_its_hold(record: Record, monotonic: float) -> bool:
    return record.phase is SOUNDING or (record.phase is OWED and monotonic <= record.rose + PATIENCE)


def turns(voice: Output, known: Known, now: Moment, drill: bool) -> Iterator[Turn]:
    """All that one lane's voice has yet to say, and may say now."""
    shaking = any(isinstance(need.cause, _TAKE_COVER_FOR) for need, _ in voice.in_force(now.monotonic))
    warning, hours = _standing_warning(voice), voice.settings.quiet_hours
    # A clock that may be wrong must not mute anything.
    quiet = hours and now.trusted and not drill and now.wall.astimezone(JST).time() in hours
    for turn in (
        *_needed(voice, known, now.monotonic, drill),
        *_asides(voice, known, drill, shaking, warning),
    ):
        if quiet and _is_mild(turn):
            turn.record.go("mute")
        if turn.record.phase in _TO_SAY and not ((shaking or warning) and _could_reassure(turn)):
            yield turn


def _needed(voice: Output, known: Known, monotonic: float, drill: bool) -> Iterator[Turn]:
    for episode, need in voice.needed.items():
        record, due = voice.done.records[episode], need.until - voice.settings.hold - _ROUNDING
        voice.repeat_when_due(need, record, monotonic)
        if isinstance(need.cause, ShakingAlert):
            due = min(due, record.rose + LONGEST_SHAKING)
        if isinstance(need.cause, _TAKE_COVER_FOR) and record.rounds and monotonic < due:
            record.go("resume")
        if monotonic < need.until or outlasts_its_hold(record, monotonic):
            yield Turn(voice, drill, episode, _topic(need, known, episode), record, need.cause, due)


def _asides(
    voice: Output, known: Known, drill: bool, shaking: bool, warning: TsunamiAlert | None
) -> Iterator[Turn]:
    done = voice.done
    for episode, (topic, record) in list(done.asides.items()):
        # "Cancelled" would bring people out while another quake is on its way, or down from the roof.
        misleads = (topic is Topic.EEW_CANCEL and shaking) or (topic in _QUAKE_ENDINGS and warning)
        if misleads or record.phase not in _TO_SAY:
            del done.asides[episode]
            continue
        ending = topic in ENDINGS.values()
        wave = known.ledger.alert(known.coasts) if ending else None
        # So would the end of any other alert, which therefore waits.
        if not (shaking and ending and (wave is None or topic in _QUAKE_ENDINGS)):
            yield Turn(voice, drill or topic is Topic.DRILL_END, episode, topic, record, wave)
    if warning and done.last_word and done.last_word.phase is REPEATING:
        yield Turn(voice, drill, "tsunami", Topic.TSUNAMI, done.last_word, warning)
    else:
        done.last_word = None


def _topic(need: Need, known: Known, episode: str) -> Topic:
    if isinstance(need.cause, EewAlert):
        return Topic.EEW_WARNING if need.cause.warning else Topic.EEW_FORECAST
    if isinstance(need.cause, AdvisoryAlert):
        return Topic.ADVISORY_RETRACTED if levels.retraction(known.levels[episode]) else Topic.ADVISORY
    return _TOPICS[type(need.cause)]


def _warns(cause: Cause | None) -> bool:
    return isinstance(cause, TsunamiAlert) and cause.grade >= Grade.WARNING


def _standing_warning(voice: Output) -> TsunamiAlert | None:
    wave = need.cause if (need := voice.needed.get("tsunami")) else None
    return wave if isinstance(wave, TsunamiAlert) and _warns(wave) else None


def _could_reassure(turn: Turn) -> bool:
    """Whether, in the middle of an alert, it could be taken to mean that the alert is false or over."""
    ended = isinstance(turn.cause, AdvisoryAlert) and turn.cause.stage == "ended"
    return ended or turn.topic in (Topic.ADVISORY_RETRACTED, Topic.FAULT)


def _is_mild(turn: Turn) -> bool:
    """Whether quiet hours may mute it. They never mute a warning."""
    if turn.topic is Topic.TSUNAMI:
        return not turn.is_tsunami_warning
    return turn.topic in (Topic.EEW_FORECAST, Topic.ADVISORY, Topic.ADVISORY_RETRACTED, Topic.FAULT)
