"""The figures that follow an instruction: intensities, heights and times."""

from datetime import datetime

from appliance.alarm.announcement import Announcement
from appliance.config.voice import SpokenLanguage
from appliance.reports import JST, Grade, Height, Intensity

# The scripts that are said as one, with no break between them.
Sentence = tuple[str, ...]

_STANDARD_HEIGHTS = (1, 3, 5, 10)
# Up to these heights JMA itself says only "observing", lest a small first wave bring people back.
_TOO_SMALL_TO_SAY = {Grade.MAJOR: 1.0, Grade.WARNING: 0.1}


def of_early_warning(announcement: Announcement, say_intensity: bool) -> list[Sentence]:
    intensity, details = announcement.intensity or Intensity.ZERO, list[Sentence]()
    forecast = intensity >= Intensity.FOUR
    if forecast and say_intensity:
        details.append((_named("expected", intensity, announcement.or_more and intensity < Intensity.SEVEN),))
    # From class 3 it is grounds for a warning; below that it is said only where it is the sole reason.
    if (announcement.long_period or 0) >= (3 if forecast else 1):
        details.append(("long-period",))
    return details


def of_observation(announcement: Announcement) -> list[Sentence]:
    intensity = announcement.intensity or Intensity.ZERO
    # The only intensity that JMA presumes.
    presumed = announcement.or_more and intensity is Intensity.FIVE_LOWER
    felt: list[Sentence] = [] if intensity is Intensity.ZERO else [(_named("observed", intensity, presumed),)]
    return [*felt, ("aftershocks",)]


def of_tsunami(announcement: Announcement, language: SpokenLanguage) -> list[Sentence]:
    details: list[Sentence] = [("height-rose",)] if "height" in announcement.rose else []
    details += _expected_height(announcement.height)
    if announcement.arrival_state:
        details.append((f"arrival-{announcement.arrival_state}",))
    elif announcement.arrival:
        details.append(("arrival-is", *_clock(announcement.arrival, language)))
    return details + _observed_wave(announcement.observed_height, announcement.grade)


def _named(kind: str, intensity: Intensity, or_more: bool) -> str:
    return f"{kind}-{intensity.label.en.replace(' ', '-')}" + "-or-more" * or_more


def _metres(height: Height) -> float:
    """Zero where there is no figure worth saying."""
    return 0 if height.metres is None or height.bound == "under" else round(height.metres, 1)


def _expected_height(height: Height | None) -> list[Sentence]:
    if height is None:
        return []
    if height.word in ("huge", "high"):
        return [(f"height-{height.word}",)]
    metres, over = _metres(height), height.bound == "over"
    if metres > 10 or (metres == 10 and over):
        return [("height-over-10",)]
    if metres in _STANDARD_HEIGHTS and not over:
        return [(f"height-{metres:.0f}",)]
    return [("height-is", *_figure(metres, over))] if metres > 0 else []


def _observed_wave(height: Height | None, grade: Grade) -> list[Sentence]:
    if height is None:
        return []
    metres = _metres(height)
    if metres > _TOO_SMALL_TO_SAY.get(grade, 0):
        return [("wave-is", *_figure(metres, height.bound == "over")), ("wave-may-grow",)]
    return [("wave-seen",), ("wave-may-grow",)]


def _figure(metres: float, over: bool) -> Sentence:
    if metres >= 10:
        return ("ten-metres",)
    whole, tenths = divmod(round(metres * 10), 10)
    return (*(("at-least",) if over else ()), f"whole-{whole}", f"tenths-{tenths}")


def _clock(time: datetime, language: SpokenLanguage) -> Sentence:
    time = time.astimezone(JST)
    if language == "en":
        return (f"hour-{time.hour % 12 or 12}", f"minute-{time.minute}", "am" if time.hour < 12 else "pm")
    return (f"hour-{time.hour}", f"minute-{time.minute}")
