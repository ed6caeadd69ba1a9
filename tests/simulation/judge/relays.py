"""One watcher for each output. It is told of rises and presses, and checks what the output did."""

from dataclasses import dataclass, field

from tests.simulation.jma import WARNING
from tests.simulation.judge.verdict import MOMENT, Wrong
from tests.simulation.settings import LONGEST_HOLD, LONGEST_PULSE

_BREATH = 2
_SHORTEST_ROUND, _LONGEST_ROUND = 13, 34


@dataclass(eq=False)
class Owed:
    """A rise that people have yet to hear."""

    hazard: str
    at: float
    # Whether there is still anything to tell, at a given time.
    stands: object
    told: object = None
    # It is the first of its quake, or a grade or a level.
    first: bool = True
    # The buttons and restarts that it has been through.
    despite: set = field(default_factory=set)

    def broken(self, at, words):
        promise = "unheard" if self.despite else "missed"
        return Wrong(promise, at, words + "".join(f", after {each}" for each in sorted(self.despite)))


class Watcher:
    def __init__(self, judge, output):
        self.judge, self.output, self.on = judge, output, False
        # When each hazard last may have risen.
        self.rose = {}
        self.owed = []

    def rise(self, hazard, at, owed=None):
        self.rose[hazard] = at
        self.owed += [owed] if owed else []

    def reload(self, output, at):
        self.owed = self.owed if output == self.output else []
        self.output = output
        for hazard in ("eew", "observed", "shaking", "tsunami", "volcano"):
            self.rise(hazard, at)

    def move(self, on, at):
        self.on = on

    def press(self, button, at):
        pass

    def restart(self, stopped, at):
        pass

    def must(self, at):
        judge, output = self.judge, self.output
        return judge.standing(output) or judge.quakes.must(output, at) or judge.switch.must(output, at)

    def may(self, at):
        return self.judge.standing(self.output) or self.quake_may(at) or self.drilled(at)

    def quake_may(self, at):
        return self.judge.quakes.may(self.output, at) or self.judge.switch.may(self.output, at)

    def drilled(self, at):
        return self.output.drills and self.judge.drilling(at)

    def causeless(self, at, words="is on"):
        promise = "drill" if self.judge.drilling(at) else "causeless"
        return Wrong(promise, at, f"{self.output.name} {words}")

    def standing_debts(self, at):
        self.owed = [each for each in self.owed if each.stands(at)]
        return self.owed


class Follow(Watcher):
    def check(self, at):
        self.owed = []
        if not self.on and self.must(at):
            raise Wrong("missed", at, f"{self.output.name} is off")
        if self.on and not self.may(at):
            raise self.causeless(at)


class Pulse(Watcher):
    # The rises for which it is on.
    _pulsing = ()
    # A power cut ended a quake's hold with its pulse. It may come again when that quake is heard of.
    _cut_short = False

    def restart(self, stopped, at):
        if self.on:
            self.judge.trials.note(20, "a restart cuts a pulse short")
            self.rose["again"], self._cut_short = at, True
            for owed in self._pulsing:
                owed.despite.add("a restart")
            self.owed += self._pulsing

    def reload(self, output, at):
        self._pulsing = ()
        super().reload(output, at)

    def check(self, at):
        firsts = [owed for owed in self.standing_debts(at) if owed.first]
        if firsts and not self.on:
            raise firsts[0].broken(at, f"{self.output.name} gives no pulse")
        self.owed, self._pulsing = [], firsts or (self._pulsing if self.on else ())
        overdue = at > max(self.rose.values(), default=-99) + LONGEST_PULSE + MOMENT
        if self.on and overdue and not self.drilled(at):
            if not (self._cut_short and self.quake_may(at)):
                raise self.causeless(at, "pulses")
            self.rose["again"], self._cut_short = at, False


class Latch(Watcher):
    _reset_at = _unset_at = -1
    _forced = _ever_forced = _set_in_earnest = False
    # It became a latch at a moment when the box was free to be on.
    _perhaps_set = False

    def reload(self, output, at):
        super().reload(output, at)
        self._perhaps_set |= self.on and bool(self.may(at))

    def press(self, button, at):
        if button == "force":
            self.judge.trials.note(18, "a reset is forced", self.must(at) and self.on)
            self._forced = self._ever_forced = True
            self.owed = []
        elif button == "reset":
            self.judge.trials.note(18, "a reset is refused", self.must(at) and self.on)
            # What was forced off once is no ground for refusing again.
            self._forced = self._ever_forced
        if button == "force" or (button == "reset" and not self.may(at)):
            self.judge.trials.note(18, "a latch is reset", self.on)
            self._unset_at = at
        if button in ("reset", "force"):
            self._reset_at = at
            # If it stays on, that may be for a drill.
            self._set_in_earnest &= not self.drilled(at)

    def move(self, on, at):
        if on and not self.on:
            if not self.may(at):
                raise self.causeless(at, "is set")
            self._set_in_earnest = not self.drilled(at)
        if self.on and not on and self._set_in_earnest and at - self._reset_at > MOMENT:
            raise Wrong("latch", at, f"{self.output.name} drops with no reset")
        self.on, self._perhaps_set = on, self._perhaps_set and on

    def check(self, at):
        if self.standing_debts(at):
            self._forced, self.owed = False, []
        if self.must(at) and not self._forced:
            if not self.on:
                raise Wrong("latch" if self._reset_at >= 0 else "missed", at, f"{self.output.name} is off")
            self._set_in_earnest = True
        if (
            self.on
            and at - self._unset_at < MOMENT / 2
            and max(self.rose.values(), default=-1) < self._unset_at
        ):
            raise Wrong("latch", at, f"{self.output.name} is not released")
        if self.on and not (self._set_in_earnest or self._perhaps_set or self.may(at) or self.output.drills):
            raise self.causeless(at)


class Sounder(Watcher):
    """Silence acknowledges a hazard only once it has begun to sound."""

    def __init__(self, judge, output):
        super().__init__(judge, output)
        # Hazards that may yet have to begin; that were certainly silenced; and that perhaps were.
        self.unbegun, self.silenced, self.perhaps_silenced = set(), set(), set()
        self.last_tsunami = 0

    def rise(self, hazard, at, owed=None):
        super().rise(hazard, at, owed)
        self.unbegun.add(hazard)
        self.silenced.discard(hazard)
        if owed:
            self.perhaps_silenced.discard(hazard)
        if hazard == "tsunami":
            self.last_tsunami = at

    def press(self, button, at):
        if button == "silence":
            hazards, waiting = {"eew", "observed", "shaking", "tsunami", "volcano"}, self.standing_debts(at)
            self.judge.trials.note(20, "Silence is pressed while a rise waits its turn", waiting)
            self.silenced |= hazards - self.unbegun
            self.perhaps_silenced |= hazards
            for owed in waiting:
                owed.despite.add("Silence")

    def check_repeats(self, at, patience):
        warned = "tsunami" in self.judge.standing(self.output) and self.judge.shown.grade >= WARNING
        if not warned or "tsunami" in self.perhaps_silenced:
            self.last_tsunami = at
        elif at > self.last_tsunami + self.output.repeat + patience:
            raise Wrong("missed", at, f"{self.output.name} does not repeat the tsunami warning")


class Siren(Sounder):
    _off_since = 0
    _erupting = -LONGEST_HOLD
    # The rise whose first round is sounding.
    _round = None

    def rise(self, hazard, at, owed=None):
        super().rise(hazard, at, owed)
        if hazard == "volcano":
            self._erupting = at

    def _steady_may(self, at):
        erupting = "volcano" in self.judge.standing(self.output) and "volcano" not in self.silenced
        if erupting and at < self._erupting + LONGEST_HOLD + MOMENT:
            return True
        if "shaking" not in self.silenced and self.judge.switch.may(self.output, at):
            return True
        return not self.silenced >= {"eew", "observed"} and self.judge.quakes.may(self.output, at)

    def press(self, button, at):
        super().press(button, at)
        if button == "silence":
            self._round = None
            self.owed = [each for each in self.owed if each.hazard == "tsunami"]

    def restart(self, stopped, at):
        self.on, self._off_since, self.last_tsunami = False, at, at
        if stopped < self._erupting + LONGEST_HOLD:
            self._erupting = at
        self.unbegun.add("tsunami")
        if (
            self._round
            and stopped < self._round.at + _SHORTEST_ROUND - MOMENT
            and self.judge.tsunami_changed <= self._round.at
        ):
            self.judge.trials.note(20, "a restart cuts a siren short")
            self._round.despite.add("a restart")
            self.owed.append(self._round)

    def move(self, on, at):
        if on and not self.on and "tsunami" in self.judge.standing(self.output):
            self.judge.trials.note(17, "a siren sounds for a tsunami")
            self._sounds_for_tsunami(at, certain=not self._steady_may(at))
        if self.on and not on:
            self._off_since = at
        self.on = on

    def _sounds_for_tsunami(self, at, certain):
        self.last_tsunami = at
        if certain:
            self.unbegun.discard("tsunami")
        if certain or not any(each.hazard != "tsunami" for each in self.standing_debts(at)):
            for owed in [each for each in self.owed if each.hazard == "tsunami"]:
                self.owed.remove(owed)
                owed.at, self._round = at, owed if certain else None
                if certain:
                    self.perhaps_silenced.discard("tsunami")

    def check(self, at):
        name, debts = self.output.name, self.standing_debts(at)
        self.unbegun &= {"tsunami"}
        steady = [
            each for each in debts if each.hazard != "volcano" or at < each.at + self.output.hold - MOMENT
        ]
        self.owed = steady
        if any(each.hazard != "tsunami" for each in steady):
            self.last_tsunami, self._round = at, None
            if not self.on:
                raise Wrong("missed", at, f"{name} is not sounding")
        elif self.on and steady and at - steady[-1].at < MOMENT:
            self._sounds_for_tsunami(at, certain=False)
        elif steady and not self.on and at > max(self._off_since, steady[0].at) + _BREATH + MOMENT:
            raise steady[0].broken(at, f"{name} never sounds for the tsunami")
        if self.on:
            self.last_tsunami = at
            wave = "tsunami" in self.judge.standing(self.output) and "tsunami" not in self.silenced
            if not (wave or self._steady_may(at) or self.drilled(at)):
                raise self.causeless(at, "sounds")
        self.check_repeats(at, _LONGEST_ROUND)


WATCHERS = {"follow": Follow, "pulse": Pulse, "latch": Latch, "siren": Siren}
