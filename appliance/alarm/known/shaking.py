"""What the site's own seismic switch has said (rule 23). A spell of shaking is one episode."""

from datetime import datetime

import msgspec

from appliance.alarm.moment import LONG_AGO, Moment
from appliance.config.pins import SeismicSwitch

# A switch opens and closes with the waves. After this many seconds at rest, a trip is another quake.
QUIET = 10.0
# A switch that holds itself tripped says nothing of how long the ground shakes. After this many seconds its
# instruction ends, and it gives way to a tsunami (rule 22).
LONGEST_SHAKING = 60.0


class Spell(msgspec.Struct):
    began: datetime
    # On the monotonic clock: when the switch came to rest, or else when it will count as stuck.
    ends: float


class Shaking(msgspec.Struct, omit_defaults=True):
    # By episode, the newest last.
    spells: dict[str, Spell] = {}
    tripped: bool = False
    # The wiring with which it was last seen at rest. With any other, a trip may be a slip in the settings.
    proven: str = ""
    # On the monotonic clock: from when the newest spell is no longer believed, and when it last paused.
    limit: float = LONG_AGO
    paused: float = LONG_AGO

    def sense(self, switch: SeismicSwitch, tripped: bool, now: Moment) -> tuple[str, ...]:
        """Returns the episode of which more is now known, if any."""
        changed, self.tripped = tripped != self.tripped, tripped
        if not tripped:
            self.proven = switch.wired_to
        if not changed or (self.limit == LONG_AGO and not tripped):
            return ()
        if self.proven != switch.wired_to:
            self.limit = self.paused = LONG_AGO
            return ()
        if tripped and now.monotonic >= self.paused + QUIET:
            self.limit = now.monotonic + switch.stuck
            # Not by a count, which a release that lacks this file would lose while it kept the records.
            self.spells[f"shaking {now.wall.timestamp():.3f}"] = Spell(now.wall, self.limit)
        episode = next(reversed(self.spells))
        self.spells[episode].ends = self.limit if tripped else min(self.limit, now.monotonic)
        if not tripped:
            self.paused = now.monotonic
        return (episode,)

    def unwire(self, monotonic: float) -> None:
        """The settings have no switch, so nothing will tell of its rest."""
        self.tripped, self.proven, self.limit, self.paused = False, "", LONG_AGO, LONG_AGO
        for spell in self.spells.values():
            spell.ends = min(spell.ends, monotonic)

    def is_stuck(self, monotonic: float) -> bool:
        """One that chatters without end is stuck too."""
        chatters = self.limit < self.paused and monotonic < self.paused + QUIET
        return monotonic >= self.limit and (self.tripped or chatters)

    def end_holds(self) -> None:
        self.limit = self.paused = LONG_AGO
        for spell in self.spells.values():
            spell.ends = LONG_AGO
