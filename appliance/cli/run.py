"""`hansho run`: the service."""

import os
from pathlib import Path

import click

from appliance import config
from appliance.cli.common import config_option, json_option, language_option
from appliance.cli.event_lines import json_line, plain_lines
from appliance.cli.paint import wants_colour
from appliance.language import Language
from appliance.outputs.gpio import Pins, real_pins, simulated_pins
from appliance.protocol.events import Event
from appliance.service.journal import Journal
from appliance.service.process import serve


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


def run(
    path: Path, loaded: config.Config, pins: Pins, as_json: bool, language: Language, mute: bool = False
) -> None:
    """Does not return, unless by raising."""
    out = Journal(1)
    log, colour = (Journal(2), wants_colour(2)) if as_json else (out, wants_colour(1))

    def write(event: Event) -> None:
        if as_json and (line := json_line(event, language)):
            out.write(line)
        else:
            for words in plain_lines(event, language, colour):
                log.write(words.encode(errors="replace"))

    log.take_over_logging()
    serve(path, loaded, pins, [write], mute)
    for journal in {out, log}:
        journal.close()
    # On an ordinary exit gpiozero would let go of the pins, which have just been set to their safe levels.
    os._exit(0)
