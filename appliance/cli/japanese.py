"""The command line in Japanese: our help texts, click's own words, and lines that wrap by their width."""

import gettext
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from appliance.language import Language, locale_language

# Help texts, by their English. These two are click's, and `both` adds ours.
HELP = {
    "Show this message and exit.": "この説明を表示して終了します。",
    "Show the version and exit.": "バージョンを表示して終了します。",
}
# What click asks gettext for.
_CLICKS = {
    "Usage:": "使い方:",
    "Options": "オプション",
    "Positional arguments": "引数",
    "default: {default}": "既定: {default}",
    "Aborted!": "中断しました。",
    "Error: {message}": "エラー: {message}",
    "Error: invalid input": "エラー: y か n で答えてください",
    "Try '{command} {option}' for help.": "使い方は '{command} {option}' で表示できます。",
    "Missing command.": "コマンドを指定してください。",
    "Missing argument": "必要な引数がありません:",
    "Missing option": "必要なオプションがありません:",
    "Choose from:\n\t{choices}": "次から選んでください:\n\t{choices}",
    "No such command {name!r}.": "{name!r} というコマンドはありません。",
    "No such option {name!r}.": "{name!r} というオプションはありません。",
    "Did you mean {possibility}?": "{possibilities} の誤りではありませんか。",
    "Got unexpected extra argument ({args})": "余分な引数があります（{args}）",
    "Option {name!r} does not take a value.": "{name!r} に値は付けられません。",
    "Option {name!r} requires an argument.": "{name!r} には値が {nargs} 個必要です。",
    "Invalid value: {message}": "値が正しくありません: {message}",
    "Invalid value for {param_hint}: {message}": "{param_hint} の値が正しくありません: {message}",
    "{value!r} is not {choice}.": "{value!r} は使えません。{choices} から選んでください。",
    "{value!r} is not a valid {number_type}.": "{value!r} はここで使える数ではありません。",
    "{value} is not in the range {range}.": "{value} は範囲（{range}）の外です。",
    "{name} {filename!r} is a directory.": "{filename!r} はフォルダーです。",
    "{name} {filename!r} is not readable.": "{filename!r} を読む権限がありません。",
}
# A line may break after any wide character, but not inside a word or before a closing mark.
_UNBREAKABLE = re.compile(r"[（「]*(?:[!-~]+|.)[、。）」ー\]]* *")


def both(ja: str, en: str) -> str:
    """A help text. click is given the English, and the Japanese takes its place when that is asked for."""
    HELP[en] = ja
    return en


def asked_language(arguments: Sequence[str]) -> Language:
    """Before they are parsed, since a mistake in them is reported in that language too."""
    options = arguments[: arguments.index("--")] if "--" in arguments else arguments
    found = re.findall(r"\0--lang[=\0]((?i:ja|en))(?=\0)", "\0".join(["", *options, ""]))
    return locale_language() if not found else "ja" if found[-1].lower() == "ja" else "en"


@contextmanager
def spoken() -> Iterator[None]:
    """click looks its words up with gettext, which otherwise follows only the locale and compiled files."""

    def plural(domain: str, msgid1: str, msgid2: str, n: int) -> str:
        return _CLICKS.get(msgid1, msgid1 if n == 1 else msgid2)

    earlier = gettext.dgettext, gettext.dngettext, click.Context.formatter_class
    gettext.dgettext, gettext.dngettext = lambda domain, message: _CLICKS.get(message, message), plural
    click.Context.formatter_class = Formatter
    try:
        yield
    finally:
        gettext.dgettext, gettext.dngettext, click.Context.formatter_class = earlier


class Formatter(click.HelpFormatter):
    def write_text(self, text: str) -> None:
        for line in HELP.get(text, text).split("\n"):
            self._write_wrapped(" " * self.current_indent, line)

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        rows = list(rows)
        column = max((len(term) for term, _ in rows if len(term) <= col_max), default=0) + col_spacing
        for term, text in rows:
            if len(term) > col_max:
                self.write_text(term)
                term = ""
            # click adds a default or a range in brackets.
            own, gap, added = (text, "", "") if text in HELP else text.rpartition("  [")
            self._write_wrapped(
                " " * self.current_indent + term.ljust(column), HELP.get(own, own) + gap + added
            )

    def _write_wrapped(self, line: str, text: str) -> None:
        margin = len(line)
        for piece in _UNBREAKABLE.findall(text):
            if len(line) > margin and _cells(line + piece.rstrip()) > self.width:
                self.write(line.rstrip() + "\n")
                line = " " * margin
            line += piece
        self.write(line.rstrip() + "\n")


def _cells(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
