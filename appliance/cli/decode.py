"""`hansho decode`: any telegram, in words or as JSON."""

import sys

import click

from appliance.cli.common import json_option, language_option
from appliance.cli.japanese import both
from appliance.cli.report_lines import details
from appliance.cli.telegram_files import TelegramFiles
from appliance.language import Language
from appliance.reports.wording import headline
from appliance.terminal.event_lines import json_bytes
from appliance.terminal.paint import paint, wants_colour


@click.command(
    help=both(
        "どの形式の電文でも読みます。FILE にはフォルダーや、標準入力を表す - も使えます。",
        "Read telegrams in any format. FILE may be a folder, or - for standard input.",
    )
)
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@json_option
@language_option
def command(paths: tuple[str, ...], as_json: bool, language: Language) -> None:
    files, colour = TelegramFiles(paths, language), wants_colour(1)
    for name, report in files:
        if as_json:
            sys.stdout.buffer.write(json_bytes(report) + b"\n")
            continue
        print(paint(headline(report)[language], colour, "bold"))
        for number, line in enumerate(details(report)):
            print(
                "  "
                + (
                    paint(line[language], colour)
                    if number
                    else paint(f"{line[language]}  {name}", colour, "dim")
                )
            )
    sys.stdout.flush()
    sys.exit(int(files.failed))
