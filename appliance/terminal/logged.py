"""The service with its log on the standard streams, as `hansho run` and the benchmark both start it."""

import os
from pathlib import Path

from appliance import config
from appliance.language import Language
from appliance.outputs.gpio import Pins
from appliance.protocol.events import Event
from appliance.service.journal import Journal
from appliance.service.process import serve
from appliance.terminal.event_lines import json_line, plain_lines
from appliance.terminal.paint import wants_colour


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
    # An ordinary exit would wait for any thread that is stuck in a device or a name lookup.
    os._exit(0)
