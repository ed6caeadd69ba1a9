"""A configuration file as an editor saved it."""

import codecs
import os
import re
import tomllib
import unicodedata
from pathlib import Path

from appliance.config.drill import Script
from appliance.config.reader import S, read_section
from appliance.config.site import System
from appliance.config.whole import Config
from appliance.language import Problem, Text, of_system

_LARGEST_FILE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STATE_DIR = re.compile(r"""^\s*state_dir\s*=\s*["']([^"'\0]+)["']""", re.IGNORECASE | re.MULTILINE)
# A complaint quotes what it could not read, and may be pasted into a bug report.
_SECRET = re.compile(r"((?:password|secret|proxy|url|key_file)\W*?[=:\s]).*", re.IGNORECASE)
_LOGIN = re.compile(r"(?<=//)[^\s/]*:\S*@")
_QUOTED_OR_COMMENT = re.compile(r"""(?:"(?:[^"\\]|\\.)*"|'[^']*'|#.*)""")
# By what tomllib's complaint holds. The first that fits is meant.
_SYNTAX = {
    "twice|overwrite|Duplicate|redefine|immutable": "同じキーか表が二度書かれています",
    "Unclosed|Expected '\\]": "括弧が閉じていないか、コンマがありません",
    "Unterminated|Expected \"'|character '\\\\n'": "引用符が閉じていません",
    "Unescaped|hex|Escaped": "\\ の使い方が正しくありません",
    "Expected '='": "キーの後に = がありません",
    "Expected newline": "値の後に余分なものがあります",
    "character": "使えない文字があります",
    "value|date": "値が正しくありません",
}


def load(path: Path) -> Config:
    return loads(_read_configuration(path), path)


def _read_configuration(path: Path) -> str:
    if not os.path.lexists(path) and os.access(path.parent, os.X_OK):
        raise Problem(
            f"{path}: 設定ファイルがありません。hansho init で作るか、--config で指定してください",
            f"{path}: no such file; write one with `hansho init`, or name one with --config",
        )
    return read_text(path)


def loads(text: str, path: Path) -> Config:
    """`text` as if it were saved at `path`."""
    return _parse(Config, text, path)


def default_state_dir(path: Path) -> Path:
    return path.absolute().parent / System().state_dir


def state_dir_of(path: Path) -> Path:
    """Even from a file with a mistake in it: a half-made edit must not stop anyone silencing the box."""
    # A box that is not set up has no file, but it answers there. Any other name may be a slip.
    if path.name == "hansho.toml" and not os.path.lexists(path) and os.path.isdir(default_state_dir(path)):  # noqa: PTH112
        return default_state_dir(path)
    try:
        return load(path).system.state_dir
    except Problem:
        written = _STATE_DIR.search(_read_configuration(path))
        state_dir = path.absolute().parent / (written[1] if written else System().state_dir)
        if state_dir.is_dir():
            return state_dir
        raise


def load_script(path: Path) -> Script:
    return _parse(Script, read_text(path), path)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise Problem(
            f"{path}: 読めません（{of_system(error.strerror).ja}）", f"{path}: {error.strerror}"
        ) from None
    if len(data) > _LARGEST_FILE:
        raise Problem(f"{path}: 設定ファイルには大きすぎます", f"{path}: too large to be a configuration")
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").removesuffix("\x1a")
    raise Problem(
        f"{path}: 文字コードを判別できません。UTF-8で保存してください",
        f"{path}: not UTF-8, UTF-16, Shift_JIS or EUC-JP text; save it as UTF-8",
    )


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    if b"\0" in data:
        return ("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be",)
    # EUC-JP goes first, since nearly any bytes are valid cp932.
    return ("utf-8", "euc_jp", "cp932")


def _parse(kind: type[S], text: str, path: Path) -> S:
    try:
        return read_section(kind, tomllib.loads(text), path.absolute().parent)
    except tomllib.TOMLDecodeError as error:
        cause = _explain_syntax(text, str(error))
    except RecursionError:
        cause = Text("括弧の入れ子が深すぎます", "brackets are nested too deeply")
    except Problem as problem:
        cause = problem.text
    raise Problem(*(f"{path}: {_LOGIN.sub('…@', words)}" for words in (cause.ja, cause.en)))


def _explain_syntax(text: str, complaint: str) -> Text:
    lines = text.split("\n")
    found = re.search(r"at line (\d+)", complaint)
    first = int(found[1]) if found else len(text.rstrip("\n").split("\n"))
    line = lines[first - 1]
    where = Text(f"{first}行目: ", f"line {first}: ")
    bare = _QUOTED_OR_COMMENT.sub("", line)
    for character in bare:
        if meant := _ascii_twin(character):
            kind = Text("全角の文字", "a full-width or typographic character")
            if meant == " ":
                kind = Text("全角などの空白", "a full-width or non-breaking space")
            elif meant in "\"'":
                kind = Text("全角の引用符", "a full-width or curly quote")
            code = f"{character!r} (U+{ord(character):04X})"
            return where + Text(
                f"{kind.ja} {code} があります。半角の {meant!r} にしてください",
                f"{kind.en}, {code}, must be a plain {meant!r}",
            )
    if truth := re.search(r"=\s*(True|False|TRUE|FALSE)\b", bare):
        word = truth[1].lower()
        return where + Text(
            f"{truth[1]} は小文字で {word} と書いてください", f"write {truth[1]} in lower case: {word}"
        )
    reason = re.sub(r" \(at .*\)$", "", complaint)
    line = _SECRET.sub(r"\1 …", line)
    return where + Text(
        f"TOMLとして読めません（{_syntax_in_japanese(reason)}）。"
        f'文字列は " で囲みます: {line.strip()[:80]!r}',
        f"not valid TOML ({reason}; text needs quotes): {line.strip()[:80]!r}",
    )


def _syntax_in_japanese(reason: str) -> str:
    known = (words for pattern, words in _SYNTAX.items() if re.search(pattern, reason))
    return next(known, "「キー = 値」か [表] の形ではありません")


def _ascii_twin(character: str) -> str | None:
    if character.isascii():
        return None
    twin = {"“": '"', "”": '"', "「": '"', "」": '"', "‘": "'", "’": "'", "、": ","}.get(character)
    twin = twin or unicodedata.normalize("NFKC", character)
    return twin if twin.isascii() else None
