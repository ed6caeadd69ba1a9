"""`hansho history`: what the box heard, decided and did."""

import sys
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import click
import msgspec

from appliance import config
from appliance.cli.common import config_option, console, json_option, language_option
from appliance.cli.japanese import both
from appliance.cli.period import since_option, until_option
from appliance.language import Language, Text
from appliance.store import history
from appliance.store.history import Entry
from appliance.store.spreadsheet import KIND_NAMES, write_csv
from appliance.terminal.printable import printable

_ON_SCREEN = 50
_DRILL = Text("【訓練】", "[drill] ")


@click.command(
    help=both(
        "受信、判断、動作の履歴を表示・出力します。本体が止まっていても使えます。",
        "Show or export what the box heard, decided and did. The box need not be running.",
    )
)
@config_option
@since_option
@until_option
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    type=click.Choice(history.KINDS, case_sensitive=False),
    metavar="KIND",
    help=both(
        f"この種類だけ。複数指定できます。 [{', '.join(history.KINDS)}]",
        f"Only this kind; may be repeated.  [{', '.join(history.KINDS)}]",
    ),
)
@click.option("--event", metavar="ID", help=both("この地震の報だけ。", "Only the reports of this quake."))
@click.option(
    "--rang",
    is_flag=True,
    help=both("出力の条件を満たした報だけ。", "Only the reports that met an output's condition."),
)
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=both(
        f"新しい N 件だけ。 [既定: すべて。絞り込まずに画面に出すときは {_ON_SCREEN} 件]",
        f"Only the newest N.  [default: all, but {_ON_SCREEN} on screen when nothing is filtered]",
    ),
)
@json_option
@click.option(
    "--csv",
    "as_csv",
    is_flag=True,
    help=both("Excel でそのまま開ける CSV を出力します。", "Print a CSV file that Excel opens as it is."),
)
@language_option
def command(
    config_path: Path,
    since: datetime | None,
    until: datetime | None,
    kinds: tuple[str, ...],
    event: str | None,
    rang: bool,
    limit: int | None,
    as_json: bool,
    as_csv: bool,
    language: Language,
) -> None:
    if as_json and as_csv:
        raise click.UsageError(
            Text("--json と --csv は同時に使えません", "give --json or --csv, not both")[language]
        )
    if since and until and since >= until:
        raise click.UsageError(
            Text("--since が --until より後です", "--since is not before --until")[language]
        )
    glance = not (as_json or as_csv or since or until or kinds or event or rang or limit)
    found = history.entries(
        config.load(config_path).system.state_dir,
        since=since,
        until=until,
        kinds=kinds,
        event=event and printable(unicodedata.normalize("NFKC", event)).strip(),
        rang=rang,
        limit=_ON_SCREEN if glance else limit,
    )
    if as_json:
        for entry in found:
            sys.stdout.buffer.write(msgspec.json.encode(entry) + b"\n")
    elif as_csv:
        write_csv(found, sys.stdout.buffer, language)
    else:
        shown = _show(found, language)
        if not shown:
            click.echo(Text("該当する履歴はありません", "nothing in the history matches")[language], err=True)
        elif glance and shown == _ON_SCREEN:
            more = Text(
                f"最新の {shown} 件です。それより前は --since か --limit で表示します",
                f"these are the newest {shown}; --since or --limit shows more",
            )
            click.echo(more[language], err=True)
    sys.stdout.flush()


def _show(entries: Iterable[Entry], language: Language) -> int:
    from rich.cells import cell_len
    from rich.text import Text as Styled

    screen = console()
    width = max(cell_len(name[language]) for name in KIND_NAMES.values())
    day, count = None, 0
    for entry in entries:
        count += 1
        if day != (day := entry.time.date()):
            screen.print(f"{day} (JST)", style="bold underline")
        kind = printable(KIND_NAMES.get(entry.kind, Text.same(entry.kind))[language])
        line = Styled()
        line.append(f"{entry.time:%H:%M:%S} ", "dim")
        line.append("● " if entry.rang else "  ", _colour(entry))
        line.append(kind + " " * (width + 1 - cell_len(kind)), "cyan")
        if entry.drill and _DRILL[language] not in entry.summary[language]:
            line.append(_DRILL[language], "green")
        line.append(printable(entry.summary[language]), _colour(entry))
        if reason := entry.reason[language]:
            line.append(f" — {printable(reason)}")
        delay = None if entry.delay is None else f"{entry.delay:+.1f} s"
        if details := [detail for detail in (entry.source, delay, entry.event) if detail]:
            line.append(f"  ({printable(', '.join(details))})", "dim")
        screen.print(line)
    return count


def _colour(entry: Entry) -> str:
    if entry.rang or (entry.kind == "output" and entry.on):
        return "green" if entry.drill else "bold red"
    return "yellow" if entry.kind == "unreadable" or (entry.kind == "fault" and entry.on) else ""
