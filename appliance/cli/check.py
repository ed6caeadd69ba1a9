"""`hansho check`: is the configuration sound, and what will it do?"""

from pathlib import Path

import click

from appliance import check, config
from appliance.cli.common import config_option, language_option
from appliance.language import Language, Problem, Text
from appliance.terminal.paint import paint, wants_colour


@click.command()
@config_option
@language_option
def command(config_path: Path, language: Language) -> None:
    """Validate the configuration, and say what will trigger each output."""
    show(config_path, language)


def show(path: Path, language: Language) -> None:
    loaded, colour = config.load(path), wants_colour(1)
    try:
        cautions = check.cautions(loaded)
    except Problem as problem:
        raise Problem(f"{path}: {problem.text.ja}", f"{path}: {problem.text.en}") from None
    for sentence in check.describe(loaded):
        print(paint(sentence[language], colour))
    for caution in cautions:
        print(paint((Text("注意: ", "Warning: ") + caution)[language], colour, "caution"))
    print(paint(Text(f"{path}: 設定は有効です", f"{path} is valid.")[language], colour, "good"))
