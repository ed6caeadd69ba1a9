"""`hansho password`: sets the password that the page and the API ask for."""

import sys
from pathlib import Path

import click

from appliance import config
from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.language import Language, Problem, Text
from appliance.store.password import LONGEST, SHORTEST, set_password


@click.command(
    "password",
    help=both("画面と API のパスワードを設定します。", "Set the password for the page and the API."),
)
@config_option
@language_option
@click.option(
    "--stdin",
    "from_stdin",
    is_flag=True,
    help=both("標準入力の1行目から読みます。", "Read it from the first line of standard input."),
)
def command(config_path: Path, language: Language, from_stdin: bool) -> None:
    state_dir = config.load(config_path).system.state_dir
    set_password(state_dir, _read_line() if from_stdin else _ask_twice(language))
    click.echo(
        Text("パスワードを設定しました。すぐに使えます。", "The password is set, and works at once.")[
            language
        ]
    )


def _read_line() -> str:
    line = sys.stdin.buffer.readline(8 * LONGEST)
    return line.decode("utf-8-sig", errors="surrogateescape").rstrip("\r\n")


def _ask_twice(language: Language) -> str:
    if not sys.stdin.isatty():
        raise Problem(
            "入力できる端末がありません。標準入力から渡すには --stdin を付けてください",
            "there is no terminal to ask on: add --stdin to read the password from standard input",
        )
    first, second = (
        str(click.prompt(prompt[language], hide_input=True))
        for prompt in (
            Text(f"新しいパスワード（{SHORTEST}文字以上）", f"New password ({SHORTEST} characters or more)"),
            Text("もう一度", "Once more"),
        )
    )
    if first != second:
        raise Problem(
            "2回の入力が一致しません。変更していません", "the two entries differ: nothing was changed"
        )
    return first
