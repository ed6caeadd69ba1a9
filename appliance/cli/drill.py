"""`hansho drill`."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import get_args

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.period import read_moment
from appliance.cli.remote import tell
from appliance.config.drill import Scenario
from appliance.config.triggers import parse_forecast_intensity
from appliance.config.values import parse_grade, parse_time_of_day
from appliance.language import Language, Problem
from appliance.protocol.requests import StartDrill, StopDrill
from appliance.reports import JST, Grade, Intensity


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
            raise click.BadParameter(problem.text[ctx.meta.get("language") or "en"]) from None

    return read


@click.command()
@click.argument("scenario", required=False, type=click.Choice(get_args(Scenario), case_sensitive=False))
@config_option
@click.option(
    "--intensity", metavar="4..7", callback=_read_with(parse_forecast_intensity), help="Such as 5+."
)
@click.option(
    "--grade", metavar="GRADE", callback=_read_with(parse_grade), help="advisory, warning or major."
)
@click.option(
    "--at", metavar="TIME", callback=_read_with(_parse_start), help='In JST: 10:30, or "2027-09-01 10:30".'
)
@click.option("--everywhere", is_flag=True, help="Also on every box on the broker that allows it.")
@click.option("--stop", is_flag=True, help="End the running drill, or call off the planned one.")
@language_option
def command(
    scenario: Scenario | None,
    config_path: Path,
    intensity: Intensity | None,
    grade: Grade | None,
    at: datetime | None,
    everywhere: bool,
    stop: bool,
    language: Language,
) -> None:
    """Start a drill. What is left out comes from [drill] in the configuration."""
    if scenario is None and grade:
        scenario = "earthquake-tsunami" if intensity else "tsunami"
    start = StartDrill(scenario=scenario, intensity=intensity, grade=grade, at=at, everywhere=everywhere)
    tell(config_path, StopDrill() if stop else start, language)
