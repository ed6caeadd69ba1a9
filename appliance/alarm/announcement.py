"""What the alarm asks the voice to say. The words are the voice's business."""

from datetime import datetime
from enum import Enum

import msgspec

from appliance.reports import Grade, Height, Intensity
from appliance.reports.notice import Stage, Subject
from appliance.reports.tsunami import ArrivalState


class Topic(Enum):
    EEW_WARNING = "eew_warning"
    EEW_FORECAST = "eew_forecast"
    # The same quake is now expected to be stronger. It breaks into earlier speech, so it is short.
    EEW_RISE = "eew_rise"
    EEW_CANCEL = "eew_cancel"
    TSUNAMI = "tsunami"
    # In these three, `grade` is what is in force now.
    TSUNAMI_DOWNGRADE = "tsunami_downgrade"
    TSUNAMI_LIFTED = "tsunami_lifted"
    TSUNAMI_RETRACTED = "tsunami_retracted"
    OBSERVED = "observed"
    OBSERVED_WITHDRAWN = "observed_withdrawn"
    VOLCANO = "volcano"
    ADVISORY = "advisory"
    DRILL_START = "drill_start"
    DRILL_END = "drill_end"
    FAULT = "fault"
    SELF_TEST = "self_test"


class Announcement(msgspec.Struct, frozen=True):
    topic: Topic
    # Begins and ends with 訓練 (rule 2).
    drill: bool = False
    intensity: Intensity | None = None
    long_period: int | None = None
    grade: Grade = Grade.NONE
    height: Height | None = None
    arrival: datetime | None = None
    arrival_state: ArrivalState | None = None
    observed_height: Height | None = None
    volcano_level: int | None = None
    subject: Subject | None = None
    stage: Stage | None = None
