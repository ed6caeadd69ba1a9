"""`hansho run`: the service."""

import os
from contextlib import suppress
from pathlib import Path

import click

from appliance import config
from appliance.cli.common import complain, config_option, json_option, language_option
from appliance.cli.japanese import both
from appliance.config.last_good import load_or_last_good
from appliance.config.values import parse_address
from appliance.language import Language, Problem
from appliance.outputs.gpio import real_pins, simulated_pins
from appliance.terminal.logged import run


@click.command(
    help=both(
        "本体を動かします。--json では、出力の変化を標準出力に、ほかのログを標準エラーに書きます。",
        "Run the box. With --json, output changes go to stdout and the rest of the log to stderr.",
    )
)
@config_option
@click.option(
    "--simulate",
    is_flag=True,
    help=both(
        "模擬のピンを使います。出力の処理は本物と同じです。",
        "Use simulated pins, behind the same output code.",
    ),
)
@click.option(
    "--setup",
    metavar="ADDRESS",
    help=both(
        "設定がなければできるまで待ち、その間は音声とこのアドレスの画面で知らせます。",
        "With no configuration, wait for one, and meanwhile say so aloud and on a page at this address.",
    ),
)
@json_option
@language_option
def command(config_path: Path, simulate: bool, setup: str | None, as_json: bool, language: Language) -> None:
    page = parse_address(setup) if setup is not None else None
    if page and not _has_settings(config_path):
        from appliance.service.unconfigured import wait_for_configuration

        spare = None
        # With no GPIO it can still be set up, and the box then says what is wrong.
        with suppress(Problem):
            spare = simulated_pins() if simulate else real_pins("lgpio")
        found = wait_for_configuration(config_path, page, spare, lambda text: _tell(text[language]))
        if spare:
            spare.factory.close()
        # systemd starts it afresh, with the time that a start is allowed and a status that is true.
        if not found or "NOTIFY_SOCKET" in os.environ:
            return
    # Someone at a terminal can mend the file. The installed unit, which gives --setup, must run regardless.
    loaded, mistake = load_or_last_good(config_path) if page else (config.load(config_path), None)
    if mistake:
        complain(mistake.text[language])
    if not click.get_current_context().meta.get("language chosen"):
        language = loaded.language
    pins = simulated_pins() if simulate else real_pins(loaded.system.gpio)
    run(config_path, loaded, pins, as_json, language)


def _has_settings(path: Path) -> bool:
    try:
        load_or_last_good(path)
    except Problem:
        return False
    return True


def _tell(words: str) -> None:
    for line in words.splitlines():
        complain(line)
