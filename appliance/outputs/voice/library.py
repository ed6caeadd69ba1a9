"""The clips that ship with the box, the site's own that replace them, and the site's own instructions."""

import difflib
import unicodedata
from pathlib import Path

import msgspec

from appliance.config.instructions import Instructions
from appliance.config.voice import SpokenLanguage
from appliance.language import Problem, Text, of_system
from appliance.outputs.voice import tune, wav

BUILT_IN = Path(__file__).with_name("clips")
INDEX = BUILT_IN / "index.json"
# These have no built-in clip, and no language.
SITE_EARTHQUAKE, SITE_TSUNAMI = "site-earthquake", "site-tsunami"
# The standard instruction is not repeated while the site's is said.
_LONGEST_INSTRUCTION = 20


class Clip(msgspec.Struct, frozen=True):
    text: str
    frames: int
    # The site's file, where it has one, and when that was last written.
    replacement: Path | None = None
    modified: int = 0


def built_in_clips() -> dict[str, Clip]:
    return msgspec.json.decode(INDEX.read_bytes(), type=dict[str, Clip])


def serves(name: str, languages: tuple[SpokenLanguage, ...]) -> bool:
    """Whether a site with these languages can call for the clip."""
    return name.startswith(("chime-", "site-", *languages, *(("ja",) if "easy-ja" in languages else ())))


class Library:
    """Of the site's files it reads only the headers."""

    def __init__(self, folder: Path | None, instructions: Instructions) -> None:
        self.clips = built_in_clips()
        # Why any of the site's files is not used, and what is played instead.
        self.complaints: list[Text] = []
        if folder:
            self._replace_from(folder)
        for name, own in (SITE_EARTHQUAKE, instructions.earthquake), (SITE_TSUNAMI, instructions.tsunami):
            if own and own.sound:
                try:
                    self.clips[name] = _instruction(own.text, own.sound)
                except Problem as problem:
                    self._complain(own.sound, problem.text, name)

    def contents(self) -> object:
        return dict(self.clips), list(self.complaints)

    def reject(self, name: str, cause: Text) -> None:
        if (clip := self.clips.get(name)) and clip.replacement:
            self._complain(clip.replacement, cause, name)
            del self.clips[name]
            if built_in := built_in_clips().get(name):
                self.clips[name] = built_in

    def _replace_from(self, folder: Path) -> None:
        try:
            paths = sorted(folder.iterdir())
        except OSError as error:
            paths, why = [], error.strerror
            self._complain(folder, Text(f"開けません（{of_system(why).ja}）", f"cannot be opened ({why})"))
        for path in paths:
            # Hidden files are what macOS leaves on a memory stick. Notes and licences may lie beside clips.
            if (
                path.name.startswith(".")
                or path.suffix.lower() in (".txt", ".md")
                or path.name == "Thumbs.db"
            ):
                continue
            try:
                name = self._clip_name(path)
                self.clips[name] = _own_clip(self.clips[name].text, path)
            except Problem as problem:
                self._complain(path, problem.text)

    def _clip_name(self, path: Path) -> str:
        name = unicodedata.normalize("NFKC", path.stem).lower().replace("_", "-")
        if name not in self.clips or path.suffix.lower() != ".wav":
            problem = Text("この名前の音声はありません", "no clip has this name")
            for nearest in difflib.get_close_matches(name, self.clips, n=1):
                problem += Text(f"。{nearest}.wav ではありませんか", f": did you mean {nearest}.wav?")
            raise Problem(problem.ja, problem.en)
        if name == tune.CLIP:
            raise Problem(
                "マイクが聞き分ける音なので替えられません", "the microphone listens for this one, so it stays"
            )
        if other := self.clips[name].replacement:
            raise Problem(f"{other.name} と同じ音声の名前です", f"it names the same clip as {other.name}")
        return name

    def _complain(self, path: Path, cause: Text, name: str = "") -> None:
        key, instead = "[voice] clips", Text("（内蔵の音声を使います）", " (the built-in clip is used)")
        if name in (SITE_EARTHQUAKE, SITE_TSUNAMI):
            key = f"[instruction.{name.removeprefix('site-')}] sound"
            instead = Text("（標準の文言だけを放送します）", " (only the standard words are said)")
        shown = "".join(character if character.isprintable() else "?" for character in str(path))
        self.complaints.append(Text.same(f"{key}: {shown}: ") + cause + instead)


def _own_clip(text: str, path: Path) -> Clip:
    frames = wav.count_frames(path)
    try:
        return Clip(text, frames, path, path.stat().st_mtime_ns)
    except OSError as error:
        raise wav.unreadable(error) from error


def _instruction(text: str, path: Path) -> Clip:
    clip, longest = _own_clip(text, path), _LONGEST_INSTRUCTION
    if clip.frames > longest * wav.RATE:
        raise Problem(f"{longest} 秒を超えています", f"it is longer than {longest} seconds")
    return clip
