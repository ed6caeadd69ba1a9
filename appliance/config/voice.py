"""`[voice]`."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from appliance.config.triggers import RepeatSeconds, Trigger
from appliance.config.values import DailyHours, TimeOfDay
from appliance.language import Problem

SpokenLanguage = Literal["ja", "easy-ja", "en"]


class Voice(Trigger, frozen=True, kw_only=True):
    languages: Annotated[tuple[SpokenLanguage, ...], msgspec.Meta(min_length=1)] = ("ja",)
    say_intensity: bool = False
    volume: Annotated[int, msgspec.Meta(ge=1, le=100)] = 100
    # Part of the sound card's name. None is a USB card if there is one, or else the system's default.
    device: str | None = None
    # A folder of the site's own WAV files, each named after the clip that it replaces.
    clips: Path | None = None
    repeat: RepeatSeconds = 120
    # Seconds between closing a `pa` relay and the first sound.
    lead_in: Annotated[float, msgspec.Meta(ge=0, le=10)] = 0
    quiet_hours: DailyHours | None = None
    say_advisories: bool = False
    say_faults: bool = False
    # Part of the name of a microphone that can hear the speaker, and the time of each day's sound check.
    microphone: Annotated[str, msgspec.Meta(min_length=1)] | None = None
    check_at: TimeOfDay | None = None

    def __post_init__(self) -> None:
        if self.check_at is not None and self.microphone is None:
            raise Problem("check_at には microphone が必要です", "check_at needs a microphone")
