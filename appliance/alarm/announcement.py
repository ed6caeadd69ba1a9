"""What the alarm asks the voice to say, and what it learns of the pace. The words are the voice's."""

from collections.abc import Callable
from datetime import datetime
from enum import Enum
from typing import Literal, NamedTuple

import msgspec

from appliance.reports import Grade, Height, Intensity
from appliance.reports.notice import Stage, Subject
from appliance.reports.tsunami import ArrivalState

# Rule 9: an early warning's instruction is said at least this often.
ROUNDS = 3

Rise = Literal["warning", "intensity", "long_period", "height"]


class Topic(Enum):
    EEW_WARNING = "eew_warning"
    EEW_FORECAST = "eew_forecast"
    EEW_CANCEL = "eew_cancel"
    SHAKING = "shaking"
    TSUNAMI = "tsunami"
    TSUNAMI_DOWNGRADE = "tsunami_downgrade"
    TSUNAMI_LIFTED = "tsunami_lifted"
    TSUNAMI_RETRACTED = "tsunami_retracted"
    OBSERVED = "observed"
    OBSERVED_WITHDRAWN = "observed_withdrawn"
    VOLCANO = "volcano"
    ADVISORY = "advisory"
    ADVISORY_RETRACTED = "advisory_retracted"
    DRILL_START = "drill_start"
    DRILL_END = "drill_end"
    FAULT = "fault"
    SELF_TEST = "self_test"
    SOUND_CHECK = "sound_check"
    NOT_SET_UP = "not_set_up"
    SET_UP_TEST = "set_up_test"
    CODE = "code"


EARLY_WARNINGS = (Topic.EEW_WARNING, Topic.EEW_FORECAST)
# These share one instruction, and rule 9.
TAKE_COVER = (*EARLY_WARNINGS, Topic.SHAKING)
OF_THE_TSUNAMI = (Topic.TSUNAMI, Topic.TSUNAMI_DOWNGRADE, Topic.TSUNAMI_LIFTED, Topic.TSUNAMI_RETRACTED)


class Announcement(msgspec.Struct, frozen=True):
    topic: Topic
    # Begins and ends with 訓練 (rule 2).
    drill: bool = False
    # What is higher than when it was last said.
    rose: tuple[Rise, ...] = ()
    intensity: Intensity | None = None
    or_more: bool = False
    long_period: int | None = None
    # Of an early warning: how often its instruction has just been heard, and the seconds until the shaking.
    heard: int = 0
    due_in: int = 0
    # What is in force now, which the end of any alert must also tell (rule 22).
    grade: Grade = Grade.NONE
    height: Height | None = None
    arrival: datetime | None = None
    arrival_state: ArrivalState | Literal["overdue"] | None = None
    observed_height: Height | None = None
    volcano_level: int | None = None
    subject: Subject | None = None
    # After a retraction, the one that stands again.
    stage: Stage | None = None
    code: str = ""


class Pace(NamedTuple):
    """In seconds from an announcement's first sound."""

    seconds: float
    # The pauses between sentences, where other speech can take over.
    breaks: tuple[float, ...] = ()
    # Those by which the instruction has been said once more in every language.
    rounds: tuple[float, ...] = ()


Timing = Callable[[Announcement], Pace]


def untimed(announcement: Announcement) -> Pace:
    """For an alarm that nobody listens to."""
    return Pace(0.0, (), (0.0,) * ROUNDS)
