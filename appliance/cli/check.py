"""`hansho check`: is the configuration sound, and what will it do?"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from appliance import check, config
from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.language import Language, Problem, Text
from appliance.terminal.paint import paint, wants_colour


@click.command(
    help=both(
        "設定を検査し、各出力が何で作動するかを示します。",
        "Validate the configuration, and say what will trigger each output.",
    )
)
@config_option
@click.option(
    "--feeds",
    is_flag=True,
    help=both(
        "各受信元を順を追って試します。出力は動きません。", "Try each source step by step. No output moves."
    ),
)
@click.option(
    "--json",
    "as_json",
    is_flag=True,
    help=both(
        "--feeds と共に: 不具合の報告に添える JSON を出力します。",
        "With --feeds: print JSON to attach to a bug report.",
    ),
)
@language_option
def command(config_path: Path, feeds: bool, as_json: bool, language: Language) -> None:
    if as_json and not feeds:
        raise click.UsageError(Text("--json には --feeds が必要です", "--json goes with --feeds")[language])
    if not feeds:
        return show(config_path, language)
    from appliance.cli import check_feeds

    loaded = config.load(config_path)
    with _naming(config_path):
        if not check_feeds.show(loaded, language, as_json):
            sys.exit(1)
    return None


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise Problem(f"{path}: {problem.text.ja}", f"{path}: {problem.text.en}") from None


def show(path: Path, language: Language) -> None:
    loaded, colour = config.load(path), wants_colour(1)
    with _naming(path):
        cautions = check.cautions(loaded)
    for sentence in check.describe(loaded):
        print(paint(sentence[language], colour))
    for caution in cautions:
        print(paint((Text("注意: ", "Warning: ") + caution)[language], colour, "caution"))
    print(paint(Text(f"{path}: 設定は有効です", f"{path} is valid.")[language], colour, "good"))
