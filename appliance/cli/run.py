"""`hansho run`: the service."""

from pathlib import Path

import click

from appliance import config
from appliance.cli.common import config_option, json_option, language_option
from appliance.language import Language
from appliance.outputs.gpio import real_pins, simulated_pins
from appliance.terminal.logged import run


@click.command()
@config_option
@click.option("--simulate", is_flag=True, help="Use simulated pins, behind the same output code.")
@json_option
@language_option
def command(config_path: Path, simulate: bool, as_json: bool, language: Language) -> None:
    """Run the box. With --json, output changes go to stdout and the rest of the log to stderr."""
    loaded = config.load(config_path)
    if not click.get_current_context().meta.get("language chosen"):
        language = loaded.language
    pins = simulated_pins() if simulate else real_pins(loaded.system.gpio)
    run(config_path, loaded, pins, as_json, language)
