"""What one report comes to, and what the outputs are then told."""

from enum import Enum, auto

import msgspec

from appliance.alarm.announcement import Announcement
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, TsunamiAlert, VolcanoAlert
from appliance.language import Text

Cause = EewAlert | TsunamiAlert | ObservedAlert | VolcanoAlert | AdvisoryAlert


class Why(Enum):
    """Every reason that is not a hazard. `reasons` puts each into words."""

    # What a report comes to
    MET = auto()
    ELSEWHERE = auto()
    BELOW = auto()
    UNCONFIRMED = auto()
    DUPLICATE = auto()
    STALE = auto()
    AFTER_CANCEL = auto()
    UNCHANGED = auto()
    SUPERSEDED = auto()
    FORETOLD = auto()
    INFORMATION = auto()
    SHOWN = auto()
    TEST = auto()
    DRILLS_OFF = auto()
    DRILL_DURING_ALERT = auto()
    # Why a hazard asks less of an output
    CANCELLED = auto()
    WITHDRAWN = auto()
    DOWNGRADED = auto()
    LIFTED = auto()
    RETRACTED = auto()
    LOWERED = auto()
    CLEARED = auto()
    RECONFIGURED = auto()
    # Why else a relay is off
    HELD = auto()
    PULSED = auto()
    RHYTHM = auto()
    SILENCED = auto()
    RESET = auto()
    DRILL_OVER = auto()
    SPOKEN = auto()
    RECOVERED = auto()
    EXERCISED = auto()
    # Why else it is on
    FAULT = auto()
    SPEAKING = auto()
    EXERCISE = auto()
    LATCHED = auto()


class Decision(msgspec.Struct):
    finding: Why
    # What the report says of the site.
    cause: Cause | None = None
    # The episodes of which more is now known, and why any of them would ask less than before.
    episodes: tuple[str, ...] = ()
    fall: Why = Why.HELD
    # The outputs whose conditions it met.
    outputs: list[str] = []

    @property
    def rang(self) -> bool:
        return bool(self.outputs)


class Switch(msgspec.Struct, frozen=True, gc=False):
    output: str
    on: bool
    why: Cause | Why
    drill: bool = False
    # A siren's rhythm or repeat, which says nothing new.
    repeat: bool = False


class Say(msgspec.Struct, frozen=True, gc=False):
    """Replaces whatever is being said. None stops the sound."""

    announcement: Announcement | None
    repeat: bool = False


class DrillChange(msgspec.Struct, frozen=True):
    running: bool
    reason: Text


Command = Switch | Say | DrillChange
