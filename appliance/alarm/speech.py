"""One speaker, and many turns: when the most urgent takes over from what is being said (rules 9 and 20)."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import timedelta
from math import inf

from msgspec.structs import replace

from appliance.alarm.announcement import OF_THE_TSUNAMI, Announcement, Pace, Timing, Topic
from appliance.alarm.decision import Say
from appliance.alarm.moment import Moment
from appliance.alarm.situation import TsunamiAlert
from appliance.alarm.voice import Turn

# The amplifier stays on this long after the last word, which the sound card may still be playing.
_TAIL = 0.5
# A break that passed this recently is still silence.
_STILL_SILENT = 0.05
# News waits no longer than this for a sentence to end. Only a site's own recording is longer.
_LONGEST_WAIT = 5.0
# A round that is broken off after this long has kept a tsunami warning waiting as a whole one does.
_SHORT_ROUND = 5.0
_NOT_RESUMED = (Topic.EEW_CANCEL, Topic.DRILL_START, Topic.SELF_TEST)


@dataclass
class _Sound:
    """A turn that is being said. Times are on the monotonic clock."""

    turn: Turn
    began: float
    pace: Pace
    # Until then early warnings wait: for the first of their own instruction, or a tsunami's that has waited.
    opened: float
    rounds: int = 0
    # When it gives way, once anything has asked it to. Kept, so that a late timer cannot miss the break.
    yields: float = inf

    @property
    def ends(self) -> float:
        return self.began + self.pace.seconds

    @property
    def next_round(self) -> float:
        return min((self.began + mark for mark in self.pace.rounds[self.rounds :]), default=inf)

    def count_rounds(self, monotonic: float) -> None:
        rounds = bisect_right([self.began + mark for mark in self.pace.rounds], monotonic)
        self.turn.count_rounds(rounds - self.rounds)
        self.rounds = rounds

    def break_off(self, monotonic: float) -> None:
        round_began = self.began + (self.pace.rounds[self.rounds - 1] if self.rounds else 0)
        if self.turn.says_take_cover and monotonic - round_began >= _SHORT_ROUND:
            self.turn.break_off_a_round()
        if self.turn.topic in _NOT_RESUMED:
            self.turn.record.go("finish")

    def gives_way(self, to: Turn | None, monotonic: float) -> float:
        said = self.turn
        of_a_wave = said.topic in OF_THE_TSUNAMI and said.cause is not None
        if not (said.says_take_cover or of_a_wave) or (to and said.drill and not to.drill):
            return monotonic
        earliest = max(monotonic, self.opened) if to and to.says_take_cover else monotonic
        if to and to.is_unheard and of_a_wave:
            return self._gives_way_to_a_danger(to, earliest, monotonic)
        another_quake = to and to.episode != said.episode and Topic.SHAKING not in (to.topic, said.topic)
        if to and to.is_unheard and to.says_take_cover and another_quake:
            return earliest
        pause = self._next_break(earliest - _STILL_SILENT)
        return pause if pause <= earliest + _LONGEST_WAIT else earliest

    def _gives_way_to_a_danger(self, to: Turn, earliest: float, monotonic: float) -> float:
        if not self.turn.is_tsunami_warning:
            return monotonic
        told_to_leave = min(self._next_break(self.began), self.began + min(self.pace.rounds, default=inf))
        if to.topic in (Topic.EEW_WARNING, Topic.SHAKING):
            # It gives a few seconds at most, so it waits only where people have just heard its instruction.
            return max(monotonic, min(told_to_leave, self.opened))
        return max(earliest, told_to_leave)

    def _next_break(self, after: float) -> float:
        return next((at for mark in self.pace.breaks if (at := self.began + mark) >= after), self.ends)


class Speech:
    def __init__(self, timing: Timing, lead_in: float) -> None:
        self.timing, self.lead_in = timing, lead_in
        self._sound: _Sound | None = None
        self._others_wait = False
        # The turn for which the amplifier is on, whether it is a repeat, and from and until when.
        self.amplified: Turn | None = None
        self.repeating = False
        self._warm, self._amplifier_until = 0.0, inf

    @property
    def speaking(self) -> bool:
        return self._sound is not None or self.amplified is not None

    def interrupt(self, *, only_a_drill: bool = False) -> None:
        """What is being said stops without finishing its sentence."""
        if self._sound and (self._sound.turn.drill or not only_a_drill):
            self._sound.yields = -inf

    def start_over(self) -> None:
        """For a new speaker, which has none of what the old one was saying."""
        if self._sound:
            self._sound.turn.record.rounds, self._sound = 0, None

    def finish(self, monotonic: float) -> None:
        """Comes before the turns are gathered."""
        if sound := self._sound:
            sound.count_rounds(monotonic)
            if monotonic >= sound.ends:
                sound.turn.record.go("finish")
                self._sound = None

    def step(self, waiting: list[Turn], now: Moment) -> Say | None:
        monotonic, sound = now.monotonic, self._sound
        turn = self._most_urgent(waiting, monotonic)
        if monotonic >= self._amplifier_until:
            self.amplified, self._amplifier_until = None, inf
        if sound:
            if turn and turn.record is sound.turn.record:
                sound.yields = inf
                return None
            sound.yields = min(sound.yields, sound.gives_way(turn, monotonic))
            if monotonic < sound.yields:
                return None
            self._sound = None
            sound.break_off(monotonic)
        self._amplify(turn, monotonic)
        if turn and (monotonic >= self._warm or turn.topic is Topic.SELF_TEST):
            return self._begin(turn, now)
        return Say(None) if sound else None

    def deadline(self, repeats: bool) -> float:
        if self.repeating and not repeats and not (self._sound and self._sound.yields < inf):
            return self._amplifier_until
        if sound := self._sound:
            # Once an instruction has been heard, what waits may be more urgent.
            reviewed = sound.next_round if self._others_wait else inf
            return min(self._amplifier_until, sound.ends, sound.yields, reviewed)
        return self._warm if self._amplifier_until == inf else self._amplifier_until

    def _most_urgent(self, waiting: list[Turn], monotonic: float) -> Turn | None:
        playing, left = self._sound and self._sound.turn.record, []
        for turn in waiting:
            if turn.record is not playing and turn.is_said_enough(monotonic):
                turn.record.go("finish")
            else:
                left.append(turn)
        self._others_wait = len(left) > 1
        return min(left, key=Turn.urgency, default=None)

    def _amplify(self, turn: Turn | None, monotonic: float) -> None:
        if turn and turn.topic is not Topic.SELF_TEST:
            self._warm = self._warm if self.amplified else monotonic + self.lead_in
            self.amplified, self._amplifier_until, self.repeating = turn, inf, turn.is_repeat
        elif self.amplified:
            self._amplifier_until = min(self._amplifier_until, monotonic + _TAIL)

    def _begin(self, turn: Turn, now: Moment) -> Say:
        words = self._without_a_past_time(turn, now)
        pace = self.timing(words)
        opens = not words.heard if turn.says_take_cover else turn.has_waited_enough
        opened = now.monotonic + pace.rounds[0] if opens else -inf
        self._sound = _Sound(turn, now.monotonic, pace, opened)
        turn.begin(now.monotonic)
        self._others_wait |= turn.voice.done.last_word not in (None, turn.record)
        return Say(words, turn.is_repeat or bool(words.heard and not words.rose))

    def _without_a_past_time(self, turn: Turn, now: Moment) -> Announcement:
        """Rule 17. It must still lie ahead when the last language comes to it."""
        words = turn.announcement(now.monotonic)
        if words.arrival and isinstance(turn.cause, TsunamiAlert):
            said_by = now.latest + timedelta(seconds=self.timing(words).seconds)
            if turn.cause.is_overdue(said_by):
                return replace(words, arrival=None, arrival_state="overdue")
        return words
