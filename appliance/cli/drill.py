"""`hansho drill`."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import get_args

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.period import read_moment
from appliance.cli.remote import ask, tell
from appliance.config.drill import Scenario
from appliance.config.triggers import parse_forecast_intensity
from appliance.config.values import parse_grade, parse_time_of_day
from appliance.drills.calendar import content, stamp
from appliance.language import Language, Problem, Text
from appliance.protocol.requests import CancelDrill, GetStatus, StartDrill, StopDrill
from appliance.protocol.status import Repeat
from appliance.reports import JST, Grade, Intensity
from appliance.terminal.printable import printable


def _parse_start(value: object) -> datetime:
    with suppress(ValueError, OverflowError):
        return read_moment(str(value), end_of_day=False)
    now = datetime.now(JST)
    today = datetime.combine(now.date(), parse_time_of_day(value), JST)
    return today if today > now else today + timedelta(days=1)


def _read_with(
    parse: Callable[[object], object],
) -> Callable[[click.Context, click.Parameter, str | None], object]:
    def read(ctx: click.Context, _option: click.Parameter, text: str | None) -> object:
        try:
            return None if text is None else parse(text)
        except Problem as problem:
            raise click.BadParameter(problem.text[ctx.meta["language"]]) from None

    return read


@click.command(
    help=both(
        "訓練を始めるか、予約します。省いた項目は設定の [drill] に従います。",
        "Start or plan a drill. What is left out comes from [drill] in the configuration.",
    )
)
@click.argument("scenario", required=False, type=click.Choice(get_args(Scenario), case_sensitive=False))
@config_option
@click.option(
    "--intensity",
    metavar="4..7",
    callback=_read_with(parse_forecast_intensity),
    help=both("震度。5+ や 5強 など。", "Such as 5+."),
)
@click.option(
    "--grade",
    metavar="GRADE",
    callback=_read_with(parse_grade),
    help=both(
        "advisory（津波注意報）、warning（津波警報）、major（大津波警報）。", "advisory, warning or major."
    ),
)
@click.option(
    "--at",
    metavar="TIME",
    callback=_read_with(_parse_start),
    help=both(
        '予約する日時（日本時間）。10:30 や "2027-09-01 10:30"。', 'In JST: 10:30, or "2027-09-01 10:30".'
    ),
)
@click.option(
    "--repeat",
    type=click.Choice(get_args(Repeat), case_sensitive=False),
    help=both(
        "--at の日時から繰り返します。monthly-weekday は「毎月第2火曜日」など。",
        "From --at onwards. monthly-weekday is such as every second Tuesday of the month.",
    ),
)
@click.option(
    "--everywhere",
    is_flag=True,
    help=both(
        "同じブローカーの、許可しているすべての端末でも行います。"
        "--stop と共に使うと、参加したすべての端末で終了します。",
        "Also on every box on the broker that allows it. With --stop, on each that joined.",
    ),
)
@click.option(
    "--stop",
    is_flag=True,
    help=both(
        "訓練を終了します。訓練中でなければ、次の予約を取り消します。",
        "End the running drill, or else call off the next planned one.",
    ),
)
@click.option(
    "--list",
    "listing",
    is_flag=True,
    help=both("予約した訓練を、番号と共に表示します。", "Show the planned drills, with their numbers."),
)
@click.option(
    "--cancel",
    type=int,
    metavar="NUMBER",
    help=both(
        "予約した訓練を、繰り返しも含めて取り消します。", "Call off a planned drill and all its repeats."
    ),
)
@click.option(
    "--skip",
    type=int,
    metavar="NUMBER",
    help=both("次の1回だけを取り消します。", "Call off only its next time."),
)
@language_option
def command(
    scenario: Scenario | None,
    config_path: Path,
    intensity: Intensity | None,
    grade: Grade | None,
    at: datetime | None,
    repeat: Repeat | None,
    everywhere: bool,
    stop: bool,
    listing: bool,
    cancel: int | None,
    skip: int | None,
    language: Language,
) -> None:
    if scenario is None and grade:
        scenario = "earthquake-tsunami" if intensity else "tsunami"
    start = StartDrill(
        scenario=scenario, intensity=intensity, grade=grade, at=at, repeat=repeat, everywhere=everywhere
    )
    number = skip if cancel is None else cancel
    jobs = [stop or start != StartDrill(), listing, cancel is not None, skip is not None]
    if sum(jobs) > 1:
        alone = Text(
            "--list、--cancel、--skip は、ほかの指定と一緒には使えません",
            "--list, --cancel and --skip each go alone",
        )
        raise click.UsageError(alone[language])
    if listing:
        _list(config_path, language)
    elif number is not None:
        tell(config_path, CancelDrill(id=number, only_next=cancel is None), language)
    else:
        tell(config_path, StopDrill(everywhere=everywhere) if stop else start, language)


def _list(config_path: Path, language: Language) -> None:
    status = ask(config_path, GetStatus()).status
    assert status
    for plan in status.planned_drills:
        print(printable(f"{plan.id:>3}  {stamp(plan.at)[language]}  {content(plan)[language]} ({plan.by})"))
    if not status.planned_drills:
        print(Text("予約された訓練はありません", "No drill is planned")[language])
