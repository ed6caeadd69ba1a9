"""`--since` and `--until`, for the commands that read the history."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta

import click

from appliance.cli.japanese import both
from appliance.language import Text, locale_language
from appliance.reports import JST
from appliance.terminal.printable import printable

_UNITS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_DATE = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)(?:日|(?!\d))[ T]*(.*)")


def read_moment(text: str, *, end_of_day: bool) -> datetime:
    """A time in JST unless it says otherwise, or a span back from now. Raises ValueError."""
    text = unicodedata.normalize("NFKC", text).strip()
    if (span := re.fullmatch(r"(\d+) ?([a-z]+)", text.lower())) and span[2] in _UNITS:
        return datetime.now(JST) - timedelta(seconds=int(span[1]) * _UNITS[span[2]])
    if not (date := _DATE.fullmatch(text)):
        raise ValueError(text)
    clock = re.sub(r"^(\d):", r"0\1:", date[4])
    moment = datetime.fromisoformat(f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}T{clock or '00:00'}")
    if end_of_day and not clock:
        moment += timedelta(days=1)
    return moment if moment.tzinfo else moment.replace(tzinfo=JST)


def _moment(ctx: click.Context, option: click.Parameter, text: str | None) -> datetime | None:
    if text is None:
        return None
    with suppress(ValueError, OverflowError):
        return read_moment(text, end_of_day=option.name == "until")
    examples = '2024-01-01, "2024-01-01 16:10", 7d, 12h'
    complaint = Text(
        f"{printable(text)} は日時として読めません。例: {examples}",
        f"{printable(text)} is not a time; for example {examples}",
    )
    raise click.BadParameter(complaint[ctx.meta.get("language") or locale_language()])


since_option = click.option(
    "--since",
    metavar="TIME",
    callback=_moment,
    help=both(
        "この日時（日本時間。2024-01-01 など）から、またはこれだけ前（30m、12h、7d）から。",
        'From this time in JST (2024-01-01, "2024-01-01 16:10") or this long ago (30m, 12h, 7d).',
    ),
)
until_option = click.option(
    "--until",
    metavar="TIME",
    callback=_moment,
    help=both(
        "この日時まで。日付だけなら、その日の終わりまで。", "Up to this time. A date includes that whole day."
    ),
)
