"""Where each sentence of `hansho replay --json` lies in the file that `--sound` wrote."""

from collections.abc import Iterator
from datetime import datetime
from math import inf
from typing import Any

from appliance.outputs.voice.recording import LONGEST_SILENCE


def finished_sentences(lines: list[dict[str, Any]]) -> Iterator[tuple[str, float, float]]:
    """Of the voice's lines: the words, start and end of each sentence that no later line cuts off."""
    times, offset = [datetime.fromisoformat(line["time"]).timestamp() for line in lines], 0.0
    for line, time, following in zip(lines, times, [*times[1:], inf], strict=False):
        for sentence in line["sentences"]:
            if time + sentence["end"] <= following:
                yield sentence["text"], offset + sentence["start"], offset + sentence["end"]
        offset += min(following - time, line["sentences"][-1]["end"] + LONGEST_SILENCE)
