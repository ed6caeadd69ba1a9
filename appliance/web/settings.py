"""The settings that the page may see and change. Whatever is not named here stays in the file."""

from typing import Self

from msgspec import UNSET, UnsetType

from appliance.config import Config
from appliance.config.drill import Scenario
from appliance.config.triggers import ShownLanguage, Trigger
from appliance.config.voice import SpokenLanguage, Voice
from appliance.language import Problem
from appliance.reports import Grade, Intensity
from appliance.web.answers import Body

_LONGEST_NAME = 100


class WhenSettings(Body, frozen=True):
    intensity: Intensity | None
    eew_warning: bool
    long_period: int | None
    observed_intensity: Intensity | None
    tsunami: Grade | None
    volcano_level: int | None
    shaking: bool | UnsetType = UNSET

    @classmethod
    def of(cls, trigger: Trigger) -> Self:
        return cls(**{key: getattr(trigger.when, key) for key in cls.__struct_fields__})


class SiteSettings(Body, frozen=True):
    name: str
    regions: tuple[str, ...]
    coasts: tuple[str, ...]
    volcanoes: tuple[str, ...]


class DisplaySettings(Body, frozen=True):
    when: WhenSettings
    languages: tuple[ShownLanguage, ...] | UnsetType = UNSET


class InstructionSettings(Body, frozen=True):
    """Only the text. A sound is a file on the box."""

    earthquake: str | UnsetType | None = UNSET
    tsunami: str | UnsetType | None = UNSET


class VoiceSettings(Body, frozen=True):
    when: WhenSettings
    languages: tuple[SpokenLanguage, ...]
    volume: int
    say_intensity: bool
    quiet_hours: str | None

    @classmethod
    def of(cls, voice: Voice) -> Self:
        quiet = voice.quiet_hours
        return cls(
            when=WhenSettings.of(voice),
            languages=voice.languages,
            volume=voice.volume,
            say_intensity=voice.say_intensity,
            quiet_hours=f"{quiet.start:%H:%M}-{quiet.end:%H:%M}" if quiet else None,
        )


class RelaySettings(Body, frozen=True):
    when: WhenSettings
    drills: bool


class DrillSettings(Body, frozen=True):
    jma: bool
    remote: bool
    scenario: Scenario
    intensity: Intensity
    grade: Grade


class Settings(Body, frozen=True):
    """What a request leaves unset stays as it is."""

    site: SiteSettings
    display: DisplaySettings
    # None on a box with no [voice].
    voice: VoiceSettings | None
    # By name: those that have a `when`.
    relays: dict[str, RelaySettings]
    drill: DrillSettings
    instruction: InstructionSettings = InstructionSettings()


def check_name(name: str) -> None:
    if len(name) > _LONGEST_NAME or not name.replace("\u3000", " ").isprintable():
        raise Problem(
            f"施設の名前は、改行や見えない文字を含まない{_LONGEST_NAME}文字以内にしてください",
            f"the site's name must be one line of at most {_LONGEST_NAME} visible characters",
        )


def settings_of(config: Config) -> Settings:
    site, drill, own = config.site, config.drill, config.instructions
    return Settings(
        site=SiteSettings(
            name=site.name,
            regions=tuple(place.name for place in site.regions),
            coasts=tuple(place.name for place in site.coasts),
            volcanoes=tuple(place.name for place in site.volcanoes),
        ),
        display=DisplaySettings(when=WhenSettings.of(config.display), languages=config.display.languages),
        voice=VoiceSettings.of(config.voice) if config.voice else None,
        relays={
            relay.name: RelaySettings(when=WhenSettings.of(relay), drills=relay.drills)
            for relay in config.relays
            if relay.name in config.triggers
        },
        drill=DrillSettings(
            jma=drill.jma,
            remote=drill.remote,
            scenario=drill.scenario,
            intensity=drill.intensity,
            grade=drill.grade,
        ),
        instruction=InstructionSettings(
            earthquake=own.earthquake.text if own.earthquake else None,
            tsunami=own.tsunami.text if own.tsunami else None,
        ),
    )
