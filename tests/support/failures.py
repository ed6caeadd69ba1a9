"""The manual's table of what can fail."""

import re
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    # Those of its faults or cautions, each whole or up to its colon.
    keys: set[str]
    # None unless the table gives the time in seconds.
    seconds: int | None


def _rows():
    page = (Path(__file__).parents[2] / "docs/failures.md").read_text(encoding="utf-8")
    table = page[page.index("| What fails") :].split("\n\n")[0]
    for line in re.sub(r"\[(.*?)\]\(.*?\)", r"\1", table).splitlines()[2:]:
        what, shows, within, _ = (cell.strip() for cell in line.strip("|").split("|"))
        if shows:
            seconds = re.match(r"(\d+) s\b", within)
            keys = {key.removesuffix("…").removesuffix("ID") for key in re.findall("`(.*?)`", shows)}
            yield what, Row(keys, seconds and int(seconds[1]))


ROWS = dict(_rows())


def names(row, key):
    kind, colon, rest = key.partition(":")
    return bool(row.keys & {key, kind + colon, colon + rest})


def is_in_the_manual(key):
    return any(names(row, key) for row in ROWS.values())
