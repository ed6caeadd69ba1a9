"""`hansho restore`."""

import os
import sys
from pathlib import Path

import click

from appliance import backup
from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.owner import as_owner_of
from appliance.language import Language, Problem, Text
from appliance.store import database
from appliance.terminal.printable import printable

_REPLACE = Text(
    "今の設定をこのバックアップで置き換えますか", "Replace the present settings with this backup?"
)


@click.command(
    help=both(
        "バックアップを復元します。問題があれば、何も変更しません。",
        "Put a backup on this box. If anything is wrong, nothing changes.",
    )
)
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@config_option
@click.option(
    "--yes",
    is_flag=True,
    help=both("設定を置き換える前に確認しません。", "Do not ask before replacing the settings."),
)
@language_option
def command(file: Path, config_path: Path, yes: bool, language: Language) -> None:

    def say(words: Text) -> None:
        print(printable(words[language]), flush=True)

    try:
        if file.exists() and not file.is_file():
            raise Problem(f"{file} はファイルではありません", f"{file} is not a file")
        opened = file.open("rb")
    except OSError as error:
        why = database.cause(error)
        raise Problem(f"{file} を読めません: {why.ja}", f"cannot read {file}: {why.en}") from None
    with opened:
        for line in backup.describe(opened):
            say(line)
        if not yes and sys.stdin.isatty() and os.path.lexists(config_path):
            click.confirm(_REPLACE[language], abort=True)
        with as_owner_of(config_path):
            restored = backup.restore(opened, config_path)
    for line in (restored.message, *restored.notes):
        say(line)
    for line in restored.enter_again:
        say(Text("設定し直してください: ", "Enter again: ") + line)
