"""Which chime and which sentences make each announcement, and in what order. The words are in audio/.

Someone may walk in, or other news break in, after any sentence. So what must not be heard alone shares a
sentence with what to do (rule 22).
"""

from collections.abc import Callable, Iterable
from itertools import chain, cycle
from typing import NamedTuple

from appliance.alarm.announcement import OF_THE_TSUNAMI, ROUNDS, TAKE_COVER, Announcement, Topic
from appliance.config.voice import SpokenLanguage
from appliance.outputs.voice import details
from appliance.outputs.voice.details import Sentence
from appliance.outputs.voice.library import SITE_EARTHQUAKE, SITE_TSUNAMI
from appliance.reports import Grade


class Line(NamedTuple):
    """A sentence in one language, or a clip in none."""

    language: SpokenLanguage | None
    sentence: Sentence
    # Other speech cannot take over between this and the next.
    leads_in: bool = False


class Passage(NamedTuple):
    lines: list[Line]
    # It ends with the instruction in the last language.
    instructs: bool = False


class Composer:
    def __init__(
        self, languages: Iterable[SpokenLanguage], say_intensity: bool, seconds: Callable[[Passage], float]
    ) -> None:
        self.languages = tuple(dict.fromkeys(languages))
        self._say_intensity, self._seconds = say_intensity, seconds

    def compose(self, announcement: Announcement) -> list[Passage]:
        topic = announcement.topic
        if topic in TAKE_COVER:
            passages = self._take_cover(announcement)
        elif topic in OF_THE_TSUNAMI and announcement.grade >= Grade.ADVISORY:
            # The grade in force decides, so that no topic can sound the all-clear over a warning.
            passages = self._tsunami(announcement)
        elif topic is Topic.CODE:
            # Each digit is a passage, which leaves time to type it.
            parts = ["code-is", *(f"digit-{digit}" for digit in announcement.code)]
            passages = [Passage([Line(language, (part,))]) for language in self.languages for part in parts]
        else:
            passages = [Passage(self._notice(announcement))]
        if announcement.drill or topic in (Topic.DRILL_START, Topic.DRILL_END):
            # 訓練 comes before any other word and after every other, whatever the languages' order (rule 2).
            first = [Line(language, ("drill-first",), True) for language in self._japanese_first]
            passages[0].lines[:0] = _chime("drill") + first
            if topic not in TAKE_COVER:
                passages.append(self._drill("drill-end" if topic is Topic.DRILL_END else "drill-last"))
        return passages

    def _take_cover(self, announcement: Announcement) -> list[Passage]:
        """Rule 9. Short rounds take turns with those that say more, and each ends with what to do."""
        chime = _chime("shaking" if announcement.topic is Topic.SHAKING else "eew")
        short, long = self._each(("earthquake", "take-cover")), self._long_round(announcement)
        rise = self._each(*((script, "take-cover") for script in _what_rose(announcement)))
        if not announcement.heard:
            first = [chime + short, rise] if rise else [chime + short]
        elif rise:
            first = [_chime("eew" if "warning" in announcement.rose else "rise") + rise]
        else:
            first = []
        passages: list[Passage] = []
        least = max(ROUNDS - announcement.heard, len(first) + 1)
        elapsed = 0.0
        for count, lines in enumerate(chain(first, cycle((long, short))), 1):
            said = Passage(list(lines), True)
            last = count >= least and elapsed + self._seconds(said) > announcement.due_in + 1
            after = [_site(SITE_EARTHQUAKE)] if count == 1 or last else []
            after += [self._drill("drill-last")] if announcement.drill else []
            passages += [said, *after]
            elapsed += sum(map(self._seconds, (said, *after)))
            if last:
                break
        return passages

    def _long_round(self, announcement: Announcement) -> list[Line]:
        if announcement.topic is Topic.SHAKING:
            return [
                Line(language, (script,)) for language in self.languages for script in ("shaking", "get-down")
            ]
        kind = "eew-warning" if announcement.topic is Topic.EEW_WARNING else "eew-forecast"
        figures = details.of_early_warning(announcement, self._say_intensity)
        return [
            line
            for language in self.languages
            for line in (
                *self._term("eew", language),
                *(Line(language, sentence) for sentence in (("eew",), (kind,), *figures, ("get-down",))),
            )
        ]

    def _tsunami(self, announcement: Announcement) -> list[Passage]:
        topic, grade = announcement.topic, announcement.grade
        term, chime = f"tsunami-{grade.value}", "notice"
        if topic is Topic.TSUNAMI:
            chime = grade.value
            lead = [
                Line(language, (term, "leave-shore"))
                if grade is Grade.ADVISORY
                # Easy Japanese takes longer to say how great it is, and says so afterwards.
                else Line(language, ("tsunami" if language == "easy-ja" else term, "evacuate"))
                for language in self.languages
            ]
        elif grade is Grade.ADVISORY:
            lead = self._each(("downgrade-advisory", "stay-away"))
        elif topic is Topic.TSUNAMI_DOWNGRADE and grade is Grade.WARNING:
            lead = self._each(("stay-high",), ("downgrade-warning",))
        else:
            lead = self._each((f"still-{grade.value}", "stay-high"))
        figures = [
            line
            for language in self.languages
            for line in (
                *(self._term(term, language) if topic is Topic.TSUNAMI else ()),
                *(Line(language, sentence) for sentence in details.of_tsunami(announcement, language)),
            )
        ]
        opening = Passage(_chime(chime) + lead, True)
        if grade is Grade.ADVISORY:
            return [opening, Passage(figures)]
        if self._seconds(_site(SITE_TSUNAMI)):
            # Where to go is part of the instruction, and is heard before an early warning takes up again.
            opening.lines[-1] = opening.lines[-1]._replace(leads_in=True)
        closing = Passage(self._each((term, "evacuate-where")), True)
        return [opening, _site(SITE_TSUNAMI), Passage(figures), closing, _site(SITE_TSUNAMI)]

    def _notice(self, announcement: Announcement) -> list[Line]:
        grade = announcement.grade
        match topic := announcement.topic:
            case Topic.EEW_CANCEL | Topic.OBSERVED_WITHDRAWN:
                ended = "eew-cancel" if topic is Topic.EEW_CANCEL else "observed-withdrawn"
                if grade < Grade.ADVISORY:
                    return self._said("clear", "cancelled", ended)
                stay = "stay-away" if grade is Grade.ADVISORY else "stay-high"
                return _chime("notice") + self._each((ended, f"still-{grade.value}", stay))
            case Topic.TSUNAMI_RETRACTED:
                return self._said("clear", "lifted", "tsunami-retracted")
            case Topic.TSUNAMI | Topic.TSUNAMI_DOWNGRADE | Topic.TSUNAMI_LIFTED:
                advice = ("sea-unsettled",) if grade is Grade.FORECAST else ()
                return self._said("clear", "lifted", "tsunami-lifted", *advice)
            case Topic.OBSERVED:
                felt = details.of_observation(announcement)
                lines = [Line(language, sentence) for language in self.languages for sentence in felt]
                return self._said("notice", "observed") + lines
            case Topic.VOLCANO:
                if (level := announcement.volcano_level) not in (2, 3, 4, 5):
                    return self._said("notice", "volcano-news", "eruption", "shelter")
                lines = self._said("notice", "volcano", f"volcano-action-{level}", f"volcano-level-{level}")
                return lines + [line for each in self.languages for line in self._term("volcano", each)]
            case Topic.ADVISORY | Topic.ADVISORY_RETRACTED:
                return _chime("notice") + self._each(*_advisory(announcement))
            case Topic.DRILL_START:
                return self._each(("drill-start",))
            case Topic.FAULT:
                return self._said("notice", "fault")
            case Topic.SET_UP_TEST:
                return self._said("notice", "sound-test")
            case Topic.NOT_SET_UP:
                return self._said("notice", "not-set-up")
            case Topic.SELF_TEST:
                return _chime("test")
            case Topic.SOUND_CHECK:
                return _chime("check")
        return []

    def _said(self, chime: str, *scripts: str) -> list[Line]:
        return _chime(chime) + self._each(*((script,) for script in scripts))

    def _each(self, *sentences: Sentence) -> list[Line]:
        """Each in every language before the next, so that nobody waits through another's details."""
        return [Line(language, sentence) for sentence in sentences for language in self.languages]

    def _term(self, script: str, language: SpokenLanguage) -> list[Line]:
        """Easy Japanese has plain words in its place, and people should hear JMA's term too."""
        return [Line("ja", (script,))] if language == "easy-ja" and "ja" not in self.languages else []

    @property
    def _japanese_first(self) -> list[SpokenLanguage]:
        return sorted(self.languages, key=lambda language: language == "en")

    def _drill(self, script: str) -> Passage:
        english_first = sorted(self.languages, key=lambda language: language != "en")
        return Passage([Line(language, (script,)) for language in english_first])


def _chime(name: str) -> list[Line]:
    return [Line(None, (f"chime-{name}",), True)]


def _site(clip: str) -> Passage:
    return Passage([Line(None, (clip,))])


def _what_rose(announcement: Announcement) -> tuple[str, ...]:
    rose = announcement.rose
    shaking = ("now-warning",) if "warning" in rose else ("eew-rise",) if "intensity" in rose else ()
    return (*shaking, "long-period-rise") if "long_period" in rose else shaking


def _advisory(announcement: Announcement) -> list[Sentence]:
    subject, stage = announcement.subject, announcement.stage
    if subject is None or stage in (None, "commentary"):
        return [("advisory-news",), ("follow-news",)]
    news: Sentence = (f"stage-{stage}",)
    if announcement.topic is Topic.ADVISORY_RETRACTED:
        news = (
            ("advisory-retracted",) if stage == "ended" else ("advisory-retracted", "advisory-stands", *news)
        )
    elif stage == "ended":
        return [(f"advisory-{subject}",), news]
    return [(f"advisory-{subject}",), news, ("follow-news",)]
