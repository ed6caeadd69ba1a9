"""The clips that ship with the box, and the site's own that replace them."""

import difflib
import unicodedata
from pathlib import Path

import msgspec

from appliance.language import Problem, Text
from appliance.outputs.voice import wav

BUILT_IN = Path(__file__).with_name("clips")
INDEX = BUILT_IN / "index.json"


class Clip(msgspec.Struct, frozen=True):
    text: str
    frames: int
    # The site's file, where it has one.
    replacement: Path | None = None


def built_in_clips() -> dict[str, Clip]:
    return msgspec.json.decode(INDEX.read_bytes(), type=dict[str, Clip])


def replace_clips(clips: dict[str, Clip], folder: Path) -> list[Text]:
    """Puts the site's files in, reading only their headers. Returns what is wrong with those left out."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        return [
            complaint(folder, Text(f"開けません（{error.strerror}）", f"cannot be opened ({error.strerror})"))
        ]
    complaints = []
    for path in paths:
        # Hidden files are what macOS leaves on a memory stick. Notes and licences may lie beside the clips.
        if path.name.startswith(".") or path.suffix.lower() in (".txt", ".md") or path.name == "Thumbs.db":
            continue
        try:
            name = _clip_name(path, clips)
            clips[name] = Clip(clips[name].text, wav.count_frames(path), path)
        except Problem as problem:
            complaints.append(complaint(path, problem.text))
    return complaints


def _clip_name(path: Path, clips: dict[str, Clip]) -> str:
    name = unicodedata.normalize("NFKC", path.stem).lower().replace("_", "-")
    if name not in clips or path.suffix.lower() != ".wav":
        problem = Text("この名前の音声はありません", "no clip has this name")
        for nearest in difflib.get_close_matches(name, clips, n=1):
            problem += Text(f"。{nearest}.wav ではありませんか", f": did you mean {nearest}.wav?")
        raise Problem(problem.ja, problem.en)
    if other := clips[name].replacement:
        raise Problem(f"{other.name} と同じ音声の名前です", f"it names the same clip as {other.name}")
    return name


def complaint(path: Path, cause: Text) -> Text:
    shown = "".join(character if character.isprintable() else "?" for character in str(path))
    return Text.same(f"[voice] clips: {shown}: ") + cause
