"""`[drill]`, and the site's own scenario file."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from appliance.config.triggers import ForecastIntensity
from appliance.config.values import RingingGrade, Section
from appliance.language import Problem
from appliance.reports import Grade, Intensity

Scenario = Literal["earthquake", "tsunami", "earthquake-tsunami", "cancelled", "site"]


class Drill(Section, frozen=True):
    # Take part in JMA's drills, and in drills started by another box.
    jma: bool = False
    remote: bool = False
    # What the Test button starts, and `hansho drill` when it is told nothing else.
    scenario: Scenario = "earthquake"
    intensity: ForecastIntensity = Intensity.SIX_LOWER
    grade: RingingGrade = Grade.WARNING
    file: Path | None = None

    def __post_init__(self) -> None:
        if self.scenario == "site" and self.file is None:
            raise Problem('scenario = "site" には file が必要です', 'scenario = "site" needs `file`')


class Step(Section, frozen=True):
    """One telegram, `at` seconds after the drill's opening words."""

    at: Annotated[float, msgspec.Meta(ge=0, le=3600)]
    send: Literal["earthquake", "cancel", "tsunami", "lift", "end"]
    intensity: ForecastIntensity = Intensity.SIX_LOWER
    grade: RingingGrade = Grade.WARNING


class Script(Section, frozen=True):
    steps: Annotated[tuple[Step, ...], msgspec.Meta(min_length=1, max_length=100)] = msgspec.field(
        name="step"
    )
