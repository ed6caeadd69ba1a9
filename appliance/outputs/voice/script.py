"""An announcement's plan: its clips, words and times. The speaker, replay and the log all follow this one."""

from functools import lru_cache
from typing import NamedTuple

from appliance.alarm.announcement import Announcement, Pace, Topic
from appliance.config.instructions import Instructions
from appliance.config.voice import Voice
from appliance.language import Problem, Text
from appliance.outputs.voice import wav
from appliance.outputs.voice.library import Library, serves
from appliance.outputs.voice.mixing import Cue, read_replacement
from appliance.outputs.voice.sentences import Composer, Line, Passage
from appliance.protocol.events import SpokenSentence
from appliance.protocol.speech import ClipSet, Speech

# Pauses, in frames.
_AFTER_CHIME = wav.RATE // 20
WITHIN_SENTENCE = wav.RATE // 25
_BETWEEN_CLAUSES = wav.RATE // 8
_AFTER_SENTENCE = wav.RATE // 5
_AFTER_PASSAGE = wav.RATE // 2
# Other speech takes over this far into a pause, so that a card which is a little behind loses no sound.
_BREAK = _AFTER_SENTENCE // 2
_KEPT_PLANS = 64
# Seconds for which a finished plan is still given out, so that a page which lags is not cut short.
_LINGERS = 2


class Plan(NamedTuple):
    cues: list[Cue]
    sentences: tuple[SpokenSentence, ...]
    pace: Pace


class Phrasebook:
    def __init__(self, voice: Voice, instructions: Instructions | None = None) -> None:
        self._composer = Composer(voice.languages, voice.say_intensity, self._seconds)
        self.library = Library(voice.clips, instructions or Instructions())
        # Two with one recipe sound the same.
        self.recipe = self._composer.languages, voice.say_intensity, self.library.contents()
        self.plan = lru_cache(_KEPT_PLANS)(self._plan)

    def pace(self, announcement: Announcement) -> Pace:
        return self.plan(announcement).pace

    def needed(self) -> dict[str, str | None]:
        """The clips that the site's languages can call for, each with the site's own file if it has one."""
        return {
            name: str(clip.replacement) if clip.replacement else None
            for name, clip in self.library.clips.items()
            if serves(name, self._composer.languages)
        }

    def speech(self, announcement: Announcement | None, began: float, monotonic: float) -> Speech:
        own = tuple(
            (name, str(clip.replacement), clip.modified)
            for name, clip in self.library.clips.items()
            if clip.replacement
        )
        clips, elapsed = ClipSet(self._composer.languages, own), monotonic - began
        if announcement and announcement.topic is Topic.SOUND_CHECK:
            # The microphone could hear a page's speakers in place of the amplifier's.
            return Speech(clips)
        if announcement and elapsed < (plan := self.plan(announcement)).pace.seconds + _LINGERS:
            return Speech(clips, tuple(plan.cues), began, elapsed)
        return Speech(clips)

    def reject(self, name: str, cause: Text) -> None:
        """The site's file had a good header but cannot be played, so plans must do without it."""
        self.library.reject(name, cause)
        self.plan.cache_clear()

    def read_own(self, volume: int = 100) -> dict[str, bytes]:
        """Reads the site's files whole, and rejects those that are bad. Keep it off the alarm's loop."""
        samples = {}
        for name, clip in list(self.library.clips.items()):
            if clip.replacement:
                try:
                    samples[name] = read_replacement(clip.replacement, volume)
                except Problem as problem:
                    self.reject(name, problem.text)
        return samples

    def _plan(self, announcement: Announcement) -> Plan:
        cues, sentences, breaks, rounds, frame = [], [], [], [], 0
        for passage in self._composer.compose(announcement):
            for line, said in self._cues(passage):
                start, frame = frame, frame + self._frames(said)
                end = frame - said[-1].pause
                cues += said
                if text := self._text(said):
                    sentences.append(
                        SpokenSentence(text, round(start / wav.RATE, 3), round(end / wav.RATE, 3))
                    )
                pause = (end + _BREAK) / wav.RATE
                if not line.leads_in:
                    breaks.append(pause)
            if passage.instructs:
                rounds.append(pause)
        return Plan(cues, tuple(sentences), Pace(frame / wav.RATE, tuple(breaks), tuple(rounds)))

    def _cues(self, passage: Passage) -> list[tuple[Line, list[Cue]]]:
        clips, lines = self.library.clips, []
        # What Japanese and easy Japanese share is said once.
        for (*parts, last), line in {self._clip_names(line): line for line in passage.lines}.items():
            # A site need not have an instruction of its own.
            if last in clips:
                pauses = [_BETWEEN_CLAUSES if clips[p].text[-1] in "。.!" else WITHIN_SENTENCE for p in parts]
                pauses.append(_AFTER_SENTENCE if clips[last].text else _AFTER_CHIME)
                lines.append((line, list(map(Cue, (*parts, last), pauses))))
        if lines:
            ending = lines[-1][1]
            ending[-1] = Cue(ending[-1].clip, _AFTER_PASSAGE)
        return lines

    def _seconds(self, passage: Passage) -> float:
        return sum(self._frames(cues) for _, cues in self._cues(passage)) / wav.RATE

    def _frames(self, cues: list[Cue]) -> int:
        return sum(self.library.clips[clip].frames + pause for clip, pause in cues)

    def _text(self, cues: list[Cue]) -> str:
        text = ""
        for cue in cues:
            text += " " * text.endswith((".", "!")) + self.library.clips[cue.clip].text
        return text

    def _clip_names(self, line: Line) -> tuple[str, ...]:
        if line.language is None:
            return line.sentence
        return tuple(
            name if (name := f"{line.language}-{script}") in self.library.clips else f"ja-{script}"
            for script in line.sentence
        )


def cautions(voice: Voice, instructions: Instructions) -> list[Text]:
    """What is wrong with the site's own files."""
    phrasebook = Phrasebook(voice, instructions)
    phrasebook.read_own()
    return phrasebook.library.complaints
