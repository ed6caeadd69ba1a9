"""What the site's seismic switch asks of each output (rule 23)."""

from tests.simulation.judge.verdict import MOMENT
from tests.simulation.settings import LONGEST_HOLD, STUCK

_QUIET = 10


class Switch:
    def __init__(self, trials):
        self._trials, self._seen_at_rest, self._tripped = trials, False, False
        self.reboot()

    def reboot(self):
        # Each stretch for which it was tripped and believed; when the quake began; and its last rest.
        self._stretches, self._began, self._rested = [], None, None

    def sense(self, tripped, at):
        """Whether that is a new quake."""
        was, self._tripped = self._tripped, tripped
        self._seen_at_rest |= not tripped
        if was and not tripped and self._began is not None:
            self._stretches[-1][1], self._rested = min(at, self._began + STUCK), at
        if was or not tripped or not self._seen_at_rest:
            return False
        new = self._rested is None or at >= self._rested + _QUIET
        self._trials.note(23, "the switch trips" if new else "the switch trips again in one quake")
        self._began = at if new else self._began
        self._stretches.append([min(at, self._began + STUCK), self._began + STUCK])
        return new

    def is_stuck(self, at):
        overdue = self._began is None or at >= self._began + STUCK - MOMENT
        return overdue and (self._tripped or (self._rested is not None and at < self._rested + _QUIET))

    def outlasted(self, at):
        return self._tripped and self._began is not None and at > self._began + STUCK + MOMENT

    def must(self, output, at):
        return output.shaking and any(at < end + output.hold - MOMENT for _, end in self._stretches)

    def may(self, output, at):
        return output.shaking and any(at < end + output.hold + MOMENT for _, end in self._stretches)

    def held_since(self, at):
        """Since when it may have held some output without a break."""
        for start, end in reversed(self._stretches):
            if start < at < end + LONGEST_HOLD + MOMENT:
                at = start
        return at
