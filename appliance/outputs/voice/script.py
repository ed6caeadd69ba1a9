"""An announcement's words, clips and length. Nothing here touches the sound card, so replay uses it too."""

from appliance.alarm.announcement import Announcement
from appliance.config.voice import Voice
from appliance.language import Problem, Text
from appliance.outputs.voice import wav
from appliance.outputs.voice.library import built_in_clips, complaint, replace_clips
from appliance.outputs.voice.mixing import Cue, read_replacement
from appliance.outputs.voice.sentences import Line, compose

# Pauses, in frames.
_AFTER_CHIME = wav.RATE // 20
WITHIN_SENTENCE = wav.RATE // 25
_AFTER_SENTENCE = wav.RATE // 4


class Phrasebook:
    def __init__(self, voice: Voice) -> None:
        self._languages = tuple(dict.fromkeys(voice.languages))
        self._say_intensity = voice.say_intensity
        self.clips = built_in_clips()
        # Why any of the site's own files is not used.
        self.complaints = replace_clips(self.clips, voice.clips) if voice.clips else []

    def text(self, announcement: Announcement) -> str:
        text = ""
        for names in self._sentences(announcement):
            words = "".join(self.clips[name].text for name in names)
            spaced = text and words and (text[-1].isascii() or names[0].startswith("en-"))
            text += f" {words}" if spaced else words
        return text

    def seconds(self, announcement: Announcement) -> float:
        return sum(self.clips[cue.clip].frames + cue.pause for cue in self.cues(announcement)) / wav.RATE

    def cues(self, announcement: Announcement) -> list[Cue]:
        cues = []
        for *parts, last in self._sentences(announcement):
            cues += [Cue(part, WITHIN_SENTENCE) for part in parts]
            cues.append(Cue(last, _AFTER_SENTENCE if self.clips[last].text else _AFTER_CHIME))
        return cues

    def needed(self) -> dict[str, str | None]:
        """The clips that the site's languages can call for, each with the site's own file if it has one."""
        prefixes = ("chime-", *self._languages, *(("ja",) if "easy-ja" in self._languages else ()))
        return {
            name: str(clip.replacement) if clip.replacement else None
            for name, clip in self.clips.items()
            if name.startswith(prefixes)
        }

    def reject(self, name: str, cause: Text) -> None:
        """The site's file had a good header but cannot be played, so the built-in clip's length holds."""
        if path := self.clips[name].replacement:
            self.complaints.append(complaint(path, cause))
            self.clips[name] = built_in_clips()[name]

    def _sentences(self, announcement: Announcement) -> list[tuple[str, ...]]:
        lines = compose(announcement, self._languages, self._say_intensity)
        # What Japanese and easy Japanese share is said once.
        return list(dict.fromkeys(self._clip_names(line) for line in lines))

    def _clip_names(self, line: Line) -> tuple[str, ...]:
        if line.language is None:
            return line.sentence
        return tuple(
            name if (name := f"{line.language}-{script}") in self.clips else f"ja-{script}"
            for script in line.sentence
        )


def cautions(voice: Voice) -> list[Text]:
    """What is wrong with the site's own clips. Reads each one whole, so keep it off the alarm's loop."""
    phrasebook = Phrasebook(voice)
    for name, clip in list(phrasebook.clips.items()):
        if clip.replacement:
            try:
                read_replacement(clip.replacement)
            except Problem as problem:
                phrasebook.reject(name, problem.text)
    return phrasebook.complaints
