"""Which chime and which sentences make each announcement, and in what order. The words are in audio/."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from appliance.alarm.announcement import Announcement, Topic
from appliance.config.voice import SpokenLanguage
from appliance.reports import JST, Grade, Height, Intensity

# The scripts that make one sentence: one, unless it holds a clock time or a measured height.
Sentence = tuple[str, ...]


class Line(NamedTuple):
    """A sentence in one language, or a chime in none."""

    language: SpokenLanguage | None
    sentence: Sentence


class _Outline(NamedTuple):
    chime: str | None
    # Each is said in every language before the next, so that nobody waits through another's details.
    urgent: Sequence[str] = ()
    # Easy Japanese opens with plain words, and gives JMA's term after the urgent ones.
    term: str | None = None


_EEW = {Topic.EEW_WARNING: "eew-warning", Topic.EEW_FORECAST: "eew-forecast", Topic.EEW_RISE: "eew-rise"}
_TSUNAMI = (Topic.TSUNAMI, Topic.TSUNAMI_DOWNGRADE, Topic.TSUNAMI_RETRACTED)
_STANDARD_HEIGHTS = (1, 3, 5, 10)
# Up to these heights JMA itself says only "observing", lest a small first wave bring people back.
_TOO_SMALL_TO_SAY = {Grade.MAJOR: 1.0, Grade.WARNING: 0.1}


def compose(announcement: Announcement, languages: Sequence[SpokenLanguage], intensity: bool) -> list[Line]:
    outline = _outline(announcement)
    lines = [_chime(outline.chime)] if outline.chime else []
    lines += [Line(language, (script,)) for script in outline.urgent for language in languages]
    if outline.term and "easy-ja" in languages:
        lines.append(Line("ja", (outline.term,)))
    for language in languages:
        lines += [Line(language, sentence) for sentence in _details(announcement, language, intensity)]
    if announcement.drill or announcement.topic in (Topic.DRILL_START, Topic.DRILL_END):
        return _as_drill(
            lines, languages, "drill-end" if announcement.topic is Topic.DRILL_END else "drill-last"
        )
    return lines


def _chime(name: str) -> Line:
    return Line(None, (f"chime-{name}",))


def _as_drill(lines: list[Line], languages: Sequence[SpokenLanguage], last: str) -> list[Line]:
    """訓練 comes before any other word and after every other, whatever the order of languages (rule 2)."""
    japanese = [language for language in languages if language != "en"]
    english = [language for language in languages if language == "en"]
    return [
        _chime("drill"),
        *(Line(language, ("drill-first",)) for language in japanese + english),
        *lines,
        *(Line(language, (last,)) for language in english + japanese),
    ]


def _outline(announcement: Announcement) -> _Outline:
    match topic := announcement.topic:
        case Topic.EEW_WARNING | Topic.EEW_FORECAST | Topic.EEW_RISE:
            # A rise can cut the first announcement off at its chime, so it too says what to do.
            return _Outline(
                "rise" if topic is Topic.EEW_RISE else "eew", ("eew", _EEW[topic], "take-cover"), "eew"
            )
        case Topic.EEW_CANCEL:
            return _Outline("clear", ("cancelled", "eew-cancel"))
        case Topic.TSUNAMI | Topic.TSUNAMI_DOWNGRADE | Topic.TSUNAMI_LIFTED | Topic.TSUNAMI_RETRACTED:
            return _tsunami_outline(topic, announcement.grade)
        case Topic.OBSERVED:
            return _Outline("notice", ("observed",))
        case Topic.OBSERVED_WITHDRAWN:
            return _Outline("clear", ("cancelled", "observed-withdrawn"))
        case Topic.VOLCANO:
            if (level := announcement.volcano_level) not in (2, 3, 4, 5):
                return _Outline("notice", ("volcano-news", "follow-news"))
            return _Outline(
                "notice", ("volcano", f"volcano-action-{level}", f"volcano-level-{level}"), "volcano"
            )
        case Topic.ADVISORY:
            subject, stage = announcement.subject, announcement.stage
            if subject is None or stage in (None, "commentary"):
                return _Outline("notice", ("advisory-news", "follow-news"))
            advice = () if stage == "ended" else ("follow-news",)
            return _Outline("notice", (f"advisory-{subject}", f"stage-{stage}", *advice))
        case Topic.DRILL_START:
            return _Outline(None, ("drill-start",))
        case Topic.DRILL_END:
            return _Outline(None)
        case Topic.FAULT:
            return _Outline("notice", ("fault",))
        case Topic.SELF_TEST:
            return _Outline("test")


def _tsunami_outline(topic: Topic, grade: Grade) -> _Outline:
    """The grade in force decides, so that no topic can sound the all-clear over a warning."""
    if grade < Grade.ADVISORY:
        if topic is Topic.TSUNAMI_RETRACTED:
            return _Outline("clear", ("cancelled", "tsunami-retracted"))
        advice = ("sea-unsettled",) if grade is Grade.FORECAST else ()
        return _Outline("clear", ("lifted", "tsunami-lifted", *advice))
    advisory = grade is Grade.ADVISORY
    stay = "stay-away" if advisory else "stay-high"
    if topic is Topic.TSUNAMI_RETRACTED:
        return _Outline("notice", ("cancelled", "tsunami-retracted", f"still-{grade.value}", stay))
    if topic is Topic.TSUNAMI or grade is Grade.MAJOR:
        term = f"tsunami-{grade.value}"
        return _Outline(grade.value, (term, "leave-shore" if advisory else "evacuate"), term)
    return _Outline("notice", (f"downgrade-{grade.value}", stay))


def _details(announcement: Announcement, language: SpokenLanguage, say_intensity: bool) -> list[Sentence]:
    intensity = announcement.intensity or Intensity.ZERO
    intensity_name = intensity.label.en.replace(" ", "-")
    details: list[Sentence] = []
    if announcement.topic in _EEW:
        forecast = intensity >= Intensity.FOUR
        if forecast and say_intensity:
            details.append((f"expected-{intensity_name}",))
        # From class 3 it is grounds for a warning; below that it is said only where it is the sole reason.
        if (announcement.long_period or 0) >= (3 if forecast else 1):
            details.append(("long-period",))
    elif announcement.topic is Topic.OBSERVED:
        if intensity is not Intensity.ZERO:
            details.append((f"observed-{intensity_name}",))
        details.append(("aftershocks",))
    elif announcement.topic in _TSUNAMI and announcement.grade >= Grade.ADVISORY:
        details += _expected_height(announcement.height)
        if announcement.arrival_state:
            details.append((f"arrival-{announcement.arrival_state}",))
        elif announcement.arrival:
            details.append(("arrival-is", *_clock(announcement.arrival, language)))
        details += _observed_wave(announcement.observed_height, announcement.grade)
    return details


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
