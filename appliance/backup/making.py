"""Writing a backup. In its copy of the settings, each file is named by its place in the backup."""

import re
import zipfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import IO

import msgspec

from appliance import VERSION, config
from appliance.backup import archive, secrets
from appliance.backup.archive import LeftOut, Manifest
from appliance.backup.document import FILES, Table, numbered, parse, written
from appliance.config.feed_access import KEY_CREDENTIAL, dmdata_key
from appliance.config.sources import Dmdata
from appliance.language import Problem, Text
from appliance.outputs.voice import wav
from appliance.reports import JST
from appliance.store import database, history_copy, password, plans

_PRIVATE_KEY = re.compile(rb"-----BEGIN [A-Z ]*PRIVATE KEY-----.*?(-----END [A-Z ]*-----|\Z)", re.DOTALL)


def file_name() -> str:
    """Not `.zip`, which some browsers unpack as they download it."""
    return f"backup-{datetime.now(JST):%Y%m%d-%H%M%S}.hansho"


def make(
    config_path: Path, out: IO[bytes], *, history: bool, with_secrets: bool, key: str | None = None
) -> list[Text]:
    """Returns what it had to leave out. `key` is DMDATA's, if it is kept where this process cannot look."""
    loaded, text = config.load(config_path), config.read_text(config_path)
    document, state_dir = parse(text), loaded.system.state_dir
    contents = _Contents(config_path.absolute().parent)
    left_out = [] if with_secrets else list(secrets.take_out(document, loaded))
    try:
        contents.gather(document)
        if with_secrets:
            left_out += contents.add_keys(document, loaded, key)
            if stored := password.read_hash(state_dir):
                contents.members[archive.PASSWORD] = msgspec.json.encode(stored)
        with suppress(Problem):
            # On a second box, they would sound where nobody expects them.
            left_out += [LeftOut("drills")] if plans.read(state_dir).drills else []
        # A comment may hold an old key or URL.
        contents.members[archive.SETTINGS] = written(document, like=text if with_secrets else "").encode()
        manifest = Manifest(
            format=archive.FORMAT,
            version=VERSION,
            made=datetime.now(JST).replace(microsecond=0),
            secrets=with_secrets,
            members=(*contents.members, *[archive.HISTORY] * history),
            left_out=tuple(left_out),
        )
        _write(out, manifest, contents.members, state_dir)
    except OSError as error:
        where = Text.same(f"{error.filename}: " if error.filename else "")
        words = Text("バックアップを作れません: ", "cannot make the backup: ") + where + database.cause(error)
        raise Problem(words.ja, words.en) from None
    return contents.skipped


def _write(out: IO[bytes], manifest: Manifest, members: dict[str, bytes | Path], state_dir: Path) -> None:
    archive.check_sizes(
        {name: len(it) if isinstance(it, bytes) else it.stat().st_size for name, it in members.items()}
    )
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as packed:
        # First, so that a file which is cut short is still known for what it was.
        packed.writestr(archive.MANIFEST, msgspec.json.encode(manifest))
        for name, content in members.items():
            packed.writestr(name, content if isinstance(content, bytes) else content.read_bytes())
        if archive.HISTORY in manifest.members:
            with packed.open(archive.HISTORY, "w") as lines:
                lines.writelines(history_copy.lines(state_dir))
    if out.tell() > archive.LARGEST:
        raise archive.too_large()


class _Contents:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.members: dict[str, bytes | Path] = {}
        self.skipped: list[Text] = []
        self._names: set[str] = set()

    def gather(self, document: Table) -> None:
        for name, table, key in document.files():
            path = self._folder / table.text(key)
            member = self._name(FILES[name], path.name)
            if name == "voice.clips":
                clips = sorted(path.glob("*.[wW][aA][vV]"))
                clips = [clip for clip in clips if archive.is_plain_name(clip.name) and self._plays(clip)]
                self.members |= {f"{member}/{clip.name}": clip for clip in clips}
                kept = bool(clips)
                if not kept:
                    self.skipped.append(Text(f"{path}: 音声がありません", f"{path}: it holds no sound"))
            elif kept := key != "sound" or self._plays(path):
                archive.check_sizes({member: path.stat().st_size})
                is_authority = key == "ca_file"
                self.members[member] = _PRIVATE_KEY.sub(b"", path.read_bytes()) if is_authority else path
            table.set(key, member if kept else None)

    def add_keys(self, document: Table, loaded: config.Config, key: str | None) -> list[LeftOut]:
        """Those that no `key_file` names. Returns the ones that are not to be had."""
        lacking = []
        with suppress(Problem):
            key = key or dmdata_key(None)
        for table, source in zip(document.tables("source"), loaded.sources, strict=True):
            if isinstance(source, Dmdata) and source.key_file is None:
                if key:
                    table.set("key_file", member := self._name("secrets", KEY_CREDENTIAL))
                    self.members[member] = key.encode()
                else:
                    lacking.append(gap := LeftOut("source.key_file", source.name))
                    self.skipped.append(secrets.in_words(gap) + Text(": 読めません", ": it cannot be read"))
        return lacking

    def _name(self, folder: str, name: str) -> str:
        name = name if name not in ("", folder) and archive.is_plain_name(name + "-999") else "own"
        self._names.add(free := next(it for it in numbered(f"{folder}/{name}") if it not in self._names))
        return free

    def _plays(self, path: Path) -> bool:
        """What the box does not play is not worth carrying, and might be anything."""
        try:
            wav.count_frames(path)
        except Problem as problem:
            self.skipped.append(Text.same(f"{path}: ") + problem.text)
            return False
        return True
