"""Whether the box's faults and cautions are those that it has (rules 12 and 21)."""

from tests.simulation.jma import ADVISORY, FIVE_LOWER
from tests.simulation.judge.verdict import MOMENT, Wrong
from tests.simulation.settings import DISPLAY

_FORECASTS = {"code", "xml", "dmdata", "wolfx"}
_BULLETINS = {"code", "xml", "dmdata", "p2pquake", "atom"}
_DEAF, _IN_PART, _WHOLLY = range(3)
_LONG_OUTAGE = 600


def _conditions(output, feeds):
    """How well each of its conditions can be heard, by hazard."""

    def by(wholly, in_part=()):
        return _WHOLLY if feeds & wholly else _IN_PART if feeds & set(in_part) else _DEAF

    warnings = {"p2pquake"} if output.intensity >= FIVE_LOWER else set()
    satellite = {"qzss"} if output.tsunami > ADVISORY else set()
    for hazard, wanted, heard in (
        ("eew", output.intensity, by(_FORECASTS | warnings, ["p2pquake"])),
        ("eew", output.eew_warning, by(_FORECASTS | {"p2pquake", "qzss"})),
        ("eew", output.long_period, by({"code", "xml", "dmdata"})),
        ("observed", output.observed_intensity, by(_BULLETINS)),
        ("tsunami", output.tsunami, by(_BULLETINS | satellite, ["qzss"])),
        ("volcano", output.volcano_level, by({"code", "xml", "atom", "dmdata"})),
    ):
        if wanted:
            yield hazard, heard


class Health:
    def __init__(self, judge):
        self._judge = judge
        self.restart()

    def restart(self):
        self._shown, self._since, self._due = set(), {}, []
        self.fault_relay, self._feeds, self._stale = False, frozenset(), True
        self._down_since, self._shown_down = {}, set()

    def hear_from(self, hearing):
        self._feeds, self._stale = hearing.feeds, True
        self._down_since = {feed: self._down_since.get(feed, hearing.at) for feed in hearing.down}

    def reload(self):
        self._stale = True

    def show(self, health):
        excused = health.key in ("clock", "late") and self._judge.times_are_odd
        if health.key == "seismic-switch":
            excused = not health.active or self._judge.switch.is_stuck(health.at)
        if health.kind == "fault" and not (excused or health.key.startswith("source:")):
            raise Wrong("deaf", health.at, f"it shows the fault {health.key}")
        if health.key == "forced":
            return
        hazard = health.key.partition(":")[2] or health.key
        if health.key.startswith("down:"):
            (self._shown_down.add if health.active else self._shown_down.discard)(hazard)
            return
        (self._shown.add if health.active else self._shown.discard)((health.kind, hazard))

    def expect(self, keys, why):
        self._due.append((keys, why))

    def check(self, at):
        if self._stale:
            self._review(at)
        for trouble, since in self._since.items():
            covered = trouble in self._shown or ("fault", trouble[1]) in self._shown
            if not covered and at > since + self._judge.settings.grace + MOMENT:
                raise Wrong("deaf", at, f"it shows no {trouble[0]} for {trouble[1]}")
        for kind, hazard in self._shown - self._since.keys():
            # A caution may last through the grace of a fault that is coming.
            if hazard not in ("clock", "late", "seismic-switch") and ("fault", hazard) not in self._since:
                raise Wrong("deaf", at, f"it shows a {kind} for {hazard}, which it does not have")
        for feed in self._shown_down | self._down_since.keys():
            overdue = at - self._down_since.get(feed, at) - _LONG_OUTAGE
            self._judge.trials.note(21, "a source stays down", overdue > 0)
            if abs(overdue) > MOMENT and (overdue > 0) != (feed in self._shown_down):
                raise Wrong("deaf", at, f"it is wrong about whether {feed} has stayed down")
        for keys, why in self._due:
            if not any(("fault", key) in self._shown for key in keys):
                raise Wrong("deaf", at, f"it shows no fault though {why}")
        self._due = []
        if self.fault_relay != any(kind == "fault" for kind, _ in self._shown):
            raise Wrong("deaf", at, f"the fault relay is {'on' if self.fault_relay else 'off'}")

    def _review(self, at):
        troubles = set()
        for output in (*self._judge.settings.outputs, DISPLAY):
            hazards = {}
            for hazard, heard in _conditions(output, self._feeds):
                hazards.setdefault(hazard, set()).add(heard)
            for hazard, heard in hazards.items():
                if heard != {_WHOLLY}:
                    troubles.add(("fault" if heard == {_DEAF} else "caution", hazard))
        for kind, _ in troubles - self._since.keys():
            self._judge.trials.note(21, f"the live sources leave a {kind}")
        self._since = {trouble: self._since.get(trouble, at) for trouble in troubles}
        self._stale = False
