"""The watcher of the voice: it is never idle while it owes something, and never speaks without cause."""

from tests.simulation.jma import GRADES, WARNING
from tests.simulation.judge.relays import Sounder
from tests.simulation.judge.verdict import MOMENT, Wrong
from tests.simulation.judge.words import EARLY_WARNINGS, Listener
from tests.simulation.settings import LONGEST_HOLD
from tests.simulation.told import Cancelled, Foretold, Observed

_HAZARDS = dict.fromkeys(EARLY_WARNINGS, "eew")
_HAZARDS |= {hazard: hazard for hazard in ("observed", "shaking", "volcano", "tsunami")}
_ENDINGS = {"eew_cancel": Cancelled, "observed_withdrawn": Observed}
_TSUNAMI_FALLS = ("tsunami_downgrade", "tsunami_lifted", "tsunami_retracted")
# Seconds that a repeat may wait behind other speech.
_QUEUE = 150


class Voice(Sounder):
    def __init__(self, judge, output):
        super().__init__(judge, output)
        # When real speech last ended, or will.
        self._busy_until = self._any_sound_until = -99
        # What the present speech is telling, and what was broken off and must be said again.
        self._telling, self._broken_off = [], []
        # Since when it has had no rest, and so may still be working through what came meanwhile.
        self._rested = 0
        self._carried_until = -1
        # A restart or another quake cut an early warning short. It may be said once more, at its next report.
        self._cut_short = False
        # When the last telling of a tsunami's fall ends, and whether it was broken off before that.
        self._fall_ends, self._fall_was_cut = -1, False
        self._listener = Listener(judge)

    def press(self, button, at):
        if button == "silence":
            self.owed = [each for each in self.owed if each not in self._broken_off]
            self._telling = []
            self._listener.silence(at)
        super().press(button, at)

    def restart(self, stopped, at):
        self.last_tsunami, self._broken_off = at, []
        self._listener.restart(stopped, at)
        if stopped < self._busy_until - MOMENT:
            self.judge.trials.note(20, "a restart cuts speech short", self._telling)
            for owed in self._telling:
                owed.despite.add("a restart")
            self.owed += self._telling
        in_hand = any(each.hazard == "eew" for each in self.owed)
        self._cut_short |= in_hand or stopped < self._any_sound_until + self.judge.settings.lead_in
        if stopped > self._any_sound_until + self.judge.settings.lead_in + MOMENT:
            self._rested = max(self._rested, stopped - self.judge.settings.lead_in - MOMENT)
        else:
            self._carried_until = at + LONGEST_HOLD
        self.unbegun |= set(_HAZARDS.values()) - self.silenced
        self._telling, self._busy_until, self._any_sound_until = [], at, at

    def reload(self, output, at):
        if output != self.output:
            self._listener.forgive()
        super().reload(output, at)

    def say(self, said):
        self._account_for(said)
        # All quakes have one instruction, which people may have heard while this one waited its turn.
        new_quake = any(
            each.hazard in ("eew", "shaking")
            and each.first
            and not self._listener.was_told_to_take_cover(each.at, said.at)
            for each in self._telling
        )
        self._listener.hear(said, self.output, new_quake)

    def _account_for(self, said):
        at, judge = said.at, self.judge
        if at > self._any_sound_until + judge.settings.lead_in + MOMENT:
            self._rested = max(self._rested, at - judge.settings.lead_in - MOMENT)
        self._fall_was_cut |= at < self._fall_ends - MOMENT
        self._fall_ends = at + said.seconds if said.topic in _TSUNAMI_FALLS else -1
        if at < self._busy_until - MOMENT:
            resumed = [each for each in self._telling if each.hazard not in ("eew", "shaking")]
            self._broken_off += resumed
            self.owed += resumed
        self._telling, self._any_sound_until = [], at + said.seconds
        self._busy_until = min(self._busy_until, at)
        if said.topic is None or said.topic == "self_test":
            return
        if said.drill:
            if not (self.output.drills and judge.drilling(at, after=judge.settings.lead_in + _QUEUE)):
                raise Wrong("drill", at, f"it {said} outside a drill, or takes no part in them")
            return
        self._busy_until = at + said.seconds
        self._check_cause(said)
        hazard = "tsunami" if said.grade and said.topic in _TSUNAMI_FALLS else _HAZARDS.get(said.topic)
        if hazard == "tsunami":
            self.last_tsunami = at
        if said.topic == "tsunami":
            self.unbegun.discard("tsunami")
        self._telling = [each for each in self.owed if each.hazard == hazard and _tells(said, each)]
        self.owed = [each for each in self.owed if each not in self._telling]
        self._cut_short |= hazard == "eew" and len({id(each.told.quake) for each in self._telling}) > 1
        if self._telling:
            self.perhaps_silenced.discard(hazard)

    def _check_cause(self, said):
        at, judge, since = said.at, self.judge, self._rested
        if said.topic in _ENDINGS or (said.topic in _TSUNAMI_FALLS and not said.grade):
            if judge.quakes.must(self.output, at, only=Foretold):
                raise Wrong("all-clear", at, f"it {said} while an early warning holds")
            if judge.switch.must(self.output, at):
                raise Wrong("all-clear", at, f"it {said} while the seismic switch holds")
            earlier = since - MOMENT
            while earlier < since:
                since, earlier = earlier, judge.switch.held_since(judge.quakes.warned_since(earlier))
            judge.trials.note(11, "an all-clear waits for an early warning's hold", since < self._rested - 1)
            # It waited behind whatever was being said then.
            since -= _QUEUE * (since < self._rested - 1)
        if said.topic in _ENDINGS:
            if judge.quakes.last_ending.get(_ENDINGS[said.topic], -1) < since:
                raise Wrong("all-clear", at, f"it {said}, and JMA has not")
        elif said.topic in (*_TSUNAMI_FALLS, "tsunami") and said.grade != judge.shown.grade:
            promise = "all-clear" if said.grade < judge.shown.grade else "causeless"
            raise Wrong(promise, at, f"it {said} while it shows {GRADES[judge.shown.grade]}")
        elif said.topic in _TSUNAMI_FALLS:
            judge.trials.note(17, "a fall is said")
            resumes, self._fall_was_cut = self._fall_was_cut, False
            if judge.tsunami_changed < since and not resumes:
                raise self.causeless(at, str(said))
        elif self.rose.get(_HAZARDS[said.topic], -1) < since and at > self._carried_until:
            repeats = said.topic == "tsunami" and said.grade >= WARNING and "tsunami" not in self.silenced
            judge.trials.note(17, "a warning is repeated", repeats)
            last_word = said.topic == "tsunami" and self._listener.owed_the_last_word
            comes_later = said.topic in EARLY_WARNINGS and judge.quakes.may_be_coming(
                at - judge.settings.lead_in
            )
            if self._cut_short and _HAZARDS[said.topic] == "eew" and judge.quakes.may(self.output, since):
                self._cut_short, self.rose["eew"] = False, at
            elif not (repeats or last_word or comes_later):
                raise self.causeless(at, str(said))

    def check(self, at):
        for owed in self.standing_debts(at):
            if at > max(self._busy_until, owed.at) + self.judge.settings.lead_in + MOMENT:
                raise owed.broken(at, f"the voice never tells of the {owed.hazard}")
        self.check_repeats(at, _QUEUE)
        idle = at > self._any_sound_until + self.judge.settings.lead_in + MOMENT
        self._listener.check(at, self.output, idle)


def _tells(said, owed):
    if owed.hazard not in ("eew", "observed"):
        return True
    mild = owed.hazard == "eew" and owed.told.warned and said.topic == "eew_forecast"
    return said.intensity >= owed.told.intensity and not mild
