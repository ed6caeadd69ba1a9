"""The relay modes that answer to hazards (rule 18)."""

from bisect import bisect_right

from appliance.alarm.decision import Call, Cause, Duty, End
from appliance.alarm.hazards import Hazards
from appliance.alarm.situation import TsunamiAlert, VolcanoAlert
from appliance.config.pins import Relay
from appliance.reports import Grade

# Seconds on and off, as JMA prescribes for sirens.
RHYTHMS = {Grade.MAJOR: (3, 2), Grade.WARNING: (5, 6), Grade.ADVISORY: (10, 2)}
BLASTS = 3
# Sets a tsunami rhythm apart from the steady tone before it.
_BREATH = 2.0


class Follow:
    def __init__(self, relay: Relay, hazards: Hazards) -> None:
        self.relay = relay
        self.hazards = hazards
        # Why it would be off, if it were off now.
        self.ended = End.HELD
        # Its latest change says nothing new.
        self.repeating = False

    def call(self, call: Call, monotonic: float) -> None:
        self.ended = End.HELD

    def end(self, how: End, subject: str, monotonic: float) -> None:
        self.ended = how

    def holder(self, monotonic: float) -> Cause | Duty | None:
        """Why it is on; None if it is off."""
        holder = self.hazards.holder(self.relay.name, monotonic)
        if holder:
            self.ended = End.HELD
        return holder

    def deadline(self, monotonic: float, repeats: bool) -> float | None:
        return None


class Pulse(Follow):
    _cause: Cause | None = None
    _until = 0.0

    def call(self, call: Call, monotonic: float) -> None:
        if call.before is None:
            self._cause, self._until = call.cause, monotonic + self.relay.pulse

    def holder(self, monotonic: float) -> Cause | None:
        self.ended = End.PULSED
        return self._cause if monotonic < self._until else None

    def deadline(self, monotonic: float, repeats: bool) -> float | None:
        return self._until


class Latch(Follow):
    latched: Cause | Duty | None = None

    def call(self, call: Call, monotonic: float) -> None:
        self.latched = self.latched or call.cause

    def holder(self, monotonic: float) -> Cause | Duty | None:
        self.ended = End.RESET
        return self.latched


class Siren(Follow):
    """Steady for shaking and volcanoes. For a tsunami, rounds of blasts in its grade's rhythm."""

    def __init__(self, relay: Relay, hazards: Hazards) -> None:
        super().__init__(relay, hazards)
        self._muted = False
        self._steady = False
        self._eruption: VolcanoAlert | None = None
        self._eruption_until = 0.0
        # When the round goes on, off, on, off…
        self._edges: list[float] = []
        self._first_round = False
        self._next_round: float | None = None

    def call(self, call: Call, monotonic: float) -> None:
        if isinstance(call.cause, TsunamiAlert):
            self._start_round(monotonic, first=True)
        elif isinstance(call.cause, VolcanoAlert):
            # A level can stand for months.
            self._eruption, self._eruption_until = call.cause, monotonic + self.relay.hold
        elif call.rose:
            self._muted = False
        self.ended = End.HELD

    def end(self, how: End, subject: str, monotonic: float) -> None:
        self.ended = how
        if subject == "volcano":
            self._eruption = None
        elif subject == "tsunami":
            self._edges = []
            if not self._repeats():
                self._next_round = None

    def silence(self) -> None:
        self._muted, self._eruption, self._edges, self._next_round = True, None, [], None
        self.ended = End.SILENCED

    def resume(self, monotonic: float) -> None:
        """After a restart: what was sounded is not sounded anew, but its repeats go on."""
        if self._repeats() and self._next_round is None:
            self._next_round = monotonic + self.relay.repeat

    def holder(self, monotonic: float) -> Cause | None:
        steady = None if self._muted else self.hazards.shaking(self.relay.name, monotonic)
        steady = steady or (self._eruption if monotonic < self._eruption_until else None)
        was_steady, self._steady = self._steady, steady is not None
        if steady:
            self.repeating = False
            if self._edges and monotonic >= self._edges[-1] and not was_steady:
                self._edges = []
            return steady
        if was_steady and self._edges:
            # The steady tone has covered a round, which must still be heard.
            self._start_round(monotonic + _BREATH, self._first_round)
        elif self._next_round is not None and monotonic >= self._next_round:
            self._start_round(monotonic + _BREATH * was_steady, first=False)
        passed = bisect_right(self._edges, monotonic)
        self.repeating = passed > 0 and not (self._first_round and passed in (1, 2 * BLASTS))
        if passed:
            self.ended = End.RHYTHM
        if passed == len(self._edges):
            self._edges = []
        return self.hazards.coasts.alert if passed % 2 else None

    def deadline(self, monotonic: float, repeats: bool) -> float | None:
        if self._steady:
            return self._eruption_until
        if self._edges and (repeats or self._first_round):
            return next((edge for edge in self._edges if edge > monotonic), None)
        return self._next_round if repeats else None

    def _repeats(self) -> bool:
        return self.hazards.coasts.acted.get(self.relay.name, Grade.NONE) >= Grade.WARNING

    def _start_round(self, start: float, first: bool) -> None:
        grade = self.hazards.coasts.acted.get(self.relay.name)
        if grade is None:
            self._edges, self._next_round = [], None
            return
        on, off = RHYTHMS[grade]
        self._edges = [start + blast * (on + off) + edge for blast in range(BLASTS) for edge in (0, on)]
        self._first_round = first
        self._next_round = max(start + self.relay.repeat, self._edges[-1] + off) if self._repeats() else None


MODES: dict[str, type[Follow]] = {"follow": Follow, "pulse": Pulse, "latch": Latch, "siren": Siren}
