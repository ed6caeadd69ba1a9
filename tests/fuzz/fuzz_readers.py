"""Coverage-guided fuzzing of the readers, outside CI. It needs `pip install atheris`.

    python tests/fuzz/fuzz_readers.py framing|code|text|xml SCRATCH_FOLDER SEED_FOLDER... -max_total_time=120

Whatever is decoded also goes through the alarm and the wording, which must take any report.
"""

import sys
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["appliance"]):
    from appliance import config
    from appliance.cli.report_lines import details
    from appliance.reports.wording import headline
    from appliance.service.replay import Replay
    from appliance.telegrams import DecodeError, Decoder
    from appliance.telegrams.jma_frames import FrameReader
    from appliance.telegrams.serial_frames import SerialReader
    from appliance.terminal.event_lines import json_bytes

SITE = config.loads(
    "[site]\nregions = [210, 390, 622]\ncoasts = 210\nvolcanoes = 306\n[drill]\njma = true\n"
    "[voice]\n"
    'when = { intensity = "4", tsunami = "advisory", observed_intensity = "3", volcano_level = 2 }\n',
    Path("hansho.toml"),
)


def read(data):
    decoder = Decoder()
    try:
        reports, errors = decoder.feed(data, 0), decoder.skipped
    except DecodeError as error:
        reports, errors = [], [error]
    for error in errors:
        # A cause is a reader's own slip, which the decoder has only caught.
        if error.__cause__:
            raise error.__cause__
    for report in reports[:3]:
        headline(report), list(details(report)), json_bytes(report)
        replay = Replay(SITE)
        list(replay.hear(report, "fuzz")), list(replay.finish())


def framing(data):
    with suppress(DecodeError):
        for frame in FrameReader().feed(data):
            read(frame.payload)
    for telegram in SerialReader().feed(data):
        read(telegram)
    read(data)


# Each reader is reached through `read`. The seeds decide which.
atheris.Setup([sys.argv[0], *sys.argv[2:]], framing if sys.argv[1] == "framing" else read)
atheris.Fuzz()
