"""What sets an output off: `when` and the keys that go with it, and `[display]`."""

from typing import Annotated, Literal

import msgspec

from appliance.config.values import AnyIntensity, Parse, RingingGrade, Seconds, Section, parse_intensity
from appliance.language import Problem
from appliance.reports import Grade, Intensity


def parse_forecast_intensity(value: object) -> Intensity:
    intensity = parse_intensity(value)
    if intensity < Intensity.FOUR:
        raise Problem(
            f"気象庁が地域ごとの予想を伝えるのは震度4以上だけなので、震度{intensity.value}では動作できません。4以上にしてください",
            f"JMA lists regions only from intensity 4 up, so {intensity.value} cannot be heard: "
            "use 4 or more",
        )
    return intensity


ForecastIntensity = Annotated[Intensity, Parse(parse_forecast_intensity)]


class When(Section, frozen=True):
    """Any one is enough."""

    intensity: ForecastIntensity | None = None
    eew_warning: bool = False
    long_period: Annotated[int, msgspec.Meta(ge=1, le=4)] | None = None
    observed_intensity: AnyIntensity | None = None
    tsunami: RingingGrade | None = None
    volcano_level: Annotated[int, msgspec.Meta(ge=2, le=5)] | None = None
    # The site's own seismic switch has tripped.
    shaking: bool = False

    def __post_init__(self) -> None:
        if self.observed_intensity is Intensity.ZERO:
            raise Problem("observed_intensity は1以上にしてください", "observed_intensity must be 1 or more")

    @property
    def wants_eew(self) -> bool:
        return self.eew_warning or self.intensity is not None or self.long_period is not None


NEVER = When()
PEOPLE_SHOULD_KNOW = When(intensity=Intensity.FOUR, eew_warning=True, tsunami=Grade.ADVISORY)
ShownLanguage = Literal["zh-hans", "zh-hant", "ko", "vi", "pt"]
RepeatSeconds = Annotated[float, msgspec.Meta(ge=1, le=3600)]


class Trigger(Section, frozen=True, kw_only=True):
    when: When = PEOPLE_SHOULD_KNOW
    hold: Seconds = 60
    drills: bool = True
    unconfirmed: bool = False


class Display(Trigger, frozen=True, kw_only=True):
    """Panels, the page and the alert lamp. They also show whatever moves any other output."""

    countdown: bool = False
    # The wall gives the hazard and the instruction in these too.
    languages: tuple[ShownLanguage, ...] = ()
