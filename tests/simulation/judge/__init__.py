"""Judges one box's trace, from the true story and what reached the box. It imports nothing of the product.

It first bounds what the box may believe, and then holds each output to that belief.
"""

from tests.simulation import trace
from tests.simulation.day import ClockSet, Press, Reload, TimeTold
from tests.simulation.jma import DAY, GRADES, VOLCANO
from tests.simulation.judge.health import Health
from tests.simulation.judge.levels import Levels
from tests.simulation.judge.quakes import Quakes
from tests.simulation.judge.relays import WATCHERS, Owed
from tests.simulation.judge.shaking import Switch
from tests.simulation.judge.verdict import MOMENT, Wrong
from tests.simulation.judge.voice import Voice
from tests.simulation.settings import DISPLAY
from tests.simulation.told import Cancelled, Foretold, Observed
from tests.simulation.told import Levels as ToldLevels

_INSTANT = MOMENT / 20
_EEW_AGE, _OBSERVED_AGE, _LEEWAY = 180, 1200, 5
# An early warning that has waited this long for the voice is no longer early.
_PATIENCE = 25
_LONGEST_SHAKING = 60


class Judge:
    def __init__(self, settings, trials):
        self.settings, self.trials, self._next_settings = settings, trials, settings
        self.quakes, self.health = Quakes(trials), Health(self)
        self._levels = {"tsunami": Levels(trials), "volcano": Levels(trials)}
        self.switch, self._watchers = Switch(trials), {}
        self.shown, self.tsunami_changed = trace.Shown(0), -1
        self._stopped, self._bounds_are_stale = 0, True
        self._clock_error, self.times_are_odd = 0, False
        # The pushed message that was least behind: when it came, and its own time.
        self._promptest = None
        # When one of its feeds last told it the time.
        self._time_told = None
        self._drills = []
        self._apply(settings, 0)

    def judge(self, entries):
        """Raises `Wrong` at the first broken promise."""
        self._drills, time = _drills(entries), 0
        for entry in _belief_first(entries):
            if entry.at > time + _INSTANT and self._stopped is None:
                # Nothing changes in between, so what holds at both ends holds throughout.
                self._check(time)
                self._check(entry.at - _INSTANT)
            time = entry.at
            self._take(entry)

    def standing(self, output):
        shown = self.shown
        return ("tsunami",) * (0 < output.tsunami <= shown.grade) + ("volcano",) * (
            0 < output.volcano_level <= shown.level
        )

    def drilling(self, at, after=0):
        return any(start - MOMENT <= at <= end + after + MOMENT for start, end in self._drills)

    def _take(self, entry):
        at = entry.at
        match entry:
            case trace.Moved(output="trouble"):
                self.health.fault_relay = entry.on
            case trace.Moved() if entry.output in self._watchers:
                self._watchers[entry.output].move(entry.on, at)
            case trace.Said():
                self._watchers["voice"].say(entry)
            case trace.Reached():
                self._reach(entry)
            case trace.Sensed():
                self._sense(entry.tripped, at)
            case trace.Shown():
                self._show(entry)
            case trace.Health():
                self.health.show(entry)
            case trace.Hearing():
                self.health.hear_from(entry)
            case trace.Drilling(running=True):
                self.trials.note(2, "a drill runs")
            case trace.Stopped():
                self._stopped = at
            case trace.Started():
                self._start(entry)
            case ClockSet():
                self._clock_error, self.times_are_odd, self._promptest = entry.error, True, None
            case TimeTold():
                self._time_told = at
            case Reload():
                self._next_settings = entry.settings
                if self._stopped is None:
                    self._apply(entry.settings, at)
            case Press():
                if entry.button == "clear" and self.shown.grade:
                    self.trials.note(15, "an operator clears a grade")
                    self._levels["tsunami"].clear()
                    self._bounds_are_stale = True
                for watcher in self._watchers.values():
                    watcher.press(entry.button, at)

    def _start(self, started):
        self.trials.note(15, "a grade stands through a restart", self.shown.grade)
        if started.reboot:
            self.quakes.reboot()
            self.switch.reboot()
        for watcher in self._watchers.values():
            watcher.restart(self._stopped, started.at)
        if self._next_settings is not self.settings:
            self._apply(self._next_settings, started.at)
        self.health.restart()
        self._stopped = self._promptest = self._time_told = None
        self._bounds_are_stale = True

    def _apply(self, settings, at):
        self.settings, before, self._watchers = settings, self._watchers, {}
        for output in settings.outputs:
            watcher = before.get(output.name)
            if watcher is None or watcher.output.mode != output.mode:
                self.trials.note(18, "a relay's mode changes during an alert", watcher and watcher.on)
                was_on = bool(watcher and watcher.on)
                watcher = WATCHERS.get(output.mode, Voice)(self, output)
                watcher.on = was_on
            if before:
                watcher.reload(output, at)
            self._watchers[output.name] = watcher
        self.quakes.reload(at)
        self.health.reload()
        self._bounds_are_stale = True

    def _sense(self, tripped, at):
        if self.switch.outlasted(at):
            self.trials.note(23, "the switch is stuck")
            self.health.expect(["seismic-switch"], "its seismic switch is stuck")
        new = self.switch.sense(tripped, at)
        for watcher in self._watchers.values():

            def stands(time, watcher=watcher):
                if watcher.output.mode == "voice" and time < at + _PATIENCE:
                    time = at
                gives_way = watcher.output.mode == "siren" and "tsunami" in self.standing(watcher.output)
                if gives_way and time > at + _LONGEST_SHAKING - MOMENT:
                    return False
                return self.switch.must(watcher.output, time)

            if tripped and watcher.output.shaking:
                watcher.rise("shaking", at, Owed("shaking", at, stands) if new else None)

    def _reach(self, reached):
        told, at = reached.told, reached.at
        if reached.pushed and not reached.recalled:
            self.times_are_odd |= at - told.earliest > _EEW_AGE - _LEEWAY
            if self._promptest is None or told.earliest - at > self._promptest[1] - self._promptest[0]:
                self._promptest = at, told.earliest
        self.trials.note(3, "a test telegram arrives", told.status == "test")
        self.trials.note(1, "a report concerns somewhere else", str(told).startswith("nothing"))
        if told.status != "live":
            return
        if isinstance(told, ToldLevels):
            self._hear_levels(reached, self._is_fresh(reached, told.earliest, DAY))
        elif isinstance(told, Cancelled) or (isinstance(told, Observed) and told.intensity is None):
            self.quakes.hear(told, at, True)
            for watcher in self._watchers.values():
                # An observation that the cancelled forecast seemed to have foretold now rings after all.
                if self.quakes.may(watcher.output, at, only=Observed):
                    watcher.rise("observed", at)
        elif isinstance(told, Observed):
            if not self._is_provably_old(told.quake.origin, at, _OBSERVED_AGE):
                self._hear_quake(
                    reached, self._is_fresh(reached, told.quake.origin // 60 * 60, _OBSERVED_AGE)
                )
        elif isinstance(told, Foretold):
            self._hear_forecast(reached)

    def _hear_forecast(self, reached):
        told, at = reached.told, reached.at
        if self._is_provably_old(told.latest, at, _EEW_AGE):
            if reached.pushed:
                self.trials.note(12, "a warning is dropped as old")
                self.health.expect(["late"], "a warning for the site was dropped as old")
            return
        knows = reached.pushed or self._knows_the_time(at)
        if abs(self._clock_error) > _EEW_AGE + 20 and at - told.issued < 20 and told.exact and knows:
            self.trials.note(12, "a warning comes to a wrong clock")
            self.health.expect(["clock"], "its clock is wrong")
        self._hear_quake(reached, self._is_fresh(reached, told.issued, _EEW_AGE))

    def _is_fresh(self, reached, time, limit):
        """A wrong clock is no excuse for what is pushed, nor once a feed has told the time."""
        knows = self._time_told is not None or (reached.pushed and not reached.recalled)
        excuse = 0 if knows else max(0, self._clock_error)
        return reached.at - time + excuse < limit - _LEEWAY

    def _knows_the_time(self, at):
        """To the second."""
        return self._time_told is not None and at - self._time_told < 600

    def _is_provably_old(self, time, at, limit):
        if self._promptest is None or self._clock_error < 0:
            return False
        came, issued = self._promptest
        return issued + 0.999 * (at - came) - time > limit + _LEEWAY

    def _hear_quake(self, reached, fresh):
        told, at = reached.told, reached.at
        heard = self.quakes.hear(told, at, fresh, not reached.pushed, self._knows_the_time(at))
        hazard = "eew" if isinstance(told, Foretold) else "observed"
        for watcher in self._watchers.values():
            may, must, first = self.quakes.rise(heard, watcher.output)

            def stands(time, watcher=watcher):
                if watcher.output.mode == "voice" and time < at + _PATIENCE:
                    time = at
                return self.quakes.binds(heard, watcher.output, time)

            self.trials.note(15, f"catching up on {hazard} rings an output", must and not reached.pushed)
            if may:
                watcher.rise(hazard, at, Owed(hazard, at, stands, told, first) if must else None)

    def _hear_levels(self, reached, fresh):
        told, may, why = reached.told, False, None
        hazard = told.bulletin.hazard
        if hazard == "tsunami":
            may, why = self._levels[hazard].rises(told, fresh, self.settings.coasts, self.shown.grade)
        if self._levels[hazard].hear(told, fresh):
            self.trials.note(14, "a box learns of a bulletin from its hub's snapshot", reached.recalled)
            self._bounds_are_stale = True
            why = None if reached.recalled else why
            if why:
                self.trials.note(*why)
            if may:
                self._rise(hazard, reached.at, certain=bool(why))

    def _show(self, shown):
        before, self.shown = self.shown, shown
        if (before.grade, before.level) != (shown.grade, shown.level):
            self._bounds_are_stale = True
        if shown.grade != before.grade:
            self.tsunami_changed = shown.at
        if (shown.grade, shown.height) > (before.grade, before.height):
            self.trials.note(17, "a grade rises", shown.grade > before.grade)
            self._rise("tsunami", shown.at, certain=shown.grade > before.grade)
        if shown.level > before.level:
            self.trials.note("volcano", "a level rises")
            self._rise("volcano", shown.at, certain=True)

    def _rise(self, hazard, at, certain):
        level = self.shown.level
        for watcher in self._watchers.values():

            def stands(time, watcher=watcher):
                fell = hazard == "volcano" and self.shown.level < level
                return hazard in self.standing(watcher.output) and not fell

            watcher.rise(hazard, at, Owed(hazard, at, stands) if certain and stands(at) else None)

    def _check(self, at):
        if self._bounds_are_stale:
            self._check_belief(at)
        felt = any(self.switch.must(output, at) for output in self.settings.outputs)
        if not self.shown.quake and (felt or self.quakes.must(DISPLAY, at)):
            raise Wrong("missed", at, "the page shows no quake")
        for watcher in self._watchers.values():
            watcher.check(at)
        self.health.check(at)

    def _check_belief(self, at):
        self._bounds_are_stale = False
        for hazard, places, shown, names in (
            ("tsunami", self.settings.coasts, self.shown.grade, GRADES),
            ("volcano", [VOLCANO], max(1, self.shown.level), range(6)),
        ):
            floor = max(self._levels[hazard].floor(place) for place in places)
            ceiling = max(hazard == "volcano", *(self._levels[hazard].ceiling(place) for place in places))
            if shown < floor:
                raise Wrong("all-clear", at, f"it shows {hazard} {names[shown]}, and {names[floor]} stands")
            if shown > ceiling:
                raise Wrong("causeless", at, f"it shows {hazard} {names[shown]}, above {names[ceiling]}")


def _drills(entries):
    """From when to when."""
    spans, start = [], None
    for entry in entries:
        if isinstance(entry, trace.Drilling) and entry.running:
            start = entry.at if start is None else start
        elif isinstance(entry, trace.Drilling | trace.Stopped) and start is not None:
            spans.append((start, entry.at))
            start = None
    return spans


def _belief_first(entries):
    """The box moves its outputs before it updates its page. The judge needs to know why they moved."""
    ordered = []
    for entry in entries:
        place = len(ordered)
        while (
            isinstance(entry, trace.Shown)
            and place
            and isinstance(ordered[place - 1], trace.Moved | trace.Said)
        ):
            if ordered[place - 1].at < entry.at - _INSTANT:
                break
            place -= 1
        ordered.insert(place, entry)
    return ordered
