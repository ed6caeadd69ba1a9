"""What one report comes to, and what the outputs are then told."""

from enum import Enum, auto

import msgspec

from appliance.alarm.announcement import Announcement
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, TsunamiAlert, VolcanoAlert

Cause = EewAlert | TsunamiAlert | ObservedAlert | VolcanoAlert


class Finding(Enum):
    """`reasons` puts each into words."""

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


class End(Enum):
    """Why something no longer holds an output, or holds it less."""

    CANCELLED = auto()
    WITHDRAWN = auto()
    DOWNGRADED = auto()
    LIFTED = auto()
    RETRACTED = auto()
    LOWERED = auto()
    CLEARED = auto()
    HELD = auto()
    PULSED = auto()
    RHYTHM = auto()
    SILENCED = auto()
    RESET = auto()
    DRILL_OVER = auto()
    SPOKEN = auto()
    RECOVERED = auto()
    EXERCISED = auto()
    RECONFIGURED = auto()


class Duty(Enum):
    """Why a relay is on, when no hazard is the reason."""

    FAULT = auto()
    SPEAKING = auto()
    EXERCISE = auto()
    LATCHED = auto()


class Call(msgspec.Struct, frozen=True, gc=False):
    """A report has met one output's condition."""

    output: str
    cause: Cause
    # Tells one quake from another, for speech.
    subject: str
    # The strongest that this quake had been for this output. None if it is new, as each rise of a grade is.
    before: Cause | None = None
    rose: bool = True


class Ending(msgspec.Struct, frozen=True, gc=False):
    output: str
    how: End
    subject: str


class Decision(msgspec.Struct):
    finding: Finding | End
    # What the report says of the site.
    cause: Cause | AdvisoryAlert | None = None
    calls: list[Call] = []
    endings: list[Ending] = []

    @property
    def rang(self) -> bool:
        return bool(self.calls)


class Switch(msgspec.Struct, frozen=True, gc=False):
    output: str
    on: bool
    why: Cause | Duty | End
    drill: bool = False
    # A siren's rhythm or repeat, which says nothing new.
    repeat: bool = False


class Say(msgspec.Struct, frozen=True, gc=False):
    """Replaces whatever is being said. None stops the sound."""

    announcement: Announcement | None
    repeat: bool = False
