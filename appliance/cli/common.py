"""Options and output that the commands share."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from appliance.cli.japanese import both
from appliance.language import Language, locale_language
from appliance.terminal.printable import printable

if TYPE_CHECKING:
    from rich.console import Console

_INSTALLED_CONFIG = Path("/etc/hansho/hansho.toml")
_LOCAL_CONFIG = Path("hansho.toml")


def _default_config() -> Path:
    return (
        _INSTALLED_CONFIG
        if not _LOCAL_CONFIG.exists() and _INSTALLED_CONFIG.parent.exists()
        else _LOCAL_CONFIG
    )


def _settle_language(ctx: click.Context, _option: click.Parameter, chosen: Language | None) -> Language:
    """It may be given before the command's name as well as after."""
    language: Language = chosen or ctx.meta.get("language") or locale_language()
    ctx.meta["language"] = language
    ctx.meta["language chosen"] = bool(chosen or ctx.meta.get("language chosen"))
    return language


config_option = click.option(
    "--config",
    "config_path",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    envvar="HANSHO_CONFIG",
    default=_default_config,
    help=both(
        "設定ファイル。 [既定: hansho.toml、なければ /etc/hansho/hansho.toml]",
        "The configuration.  [default: hansho.toml, then /etc/hansho/hansho.toml]",
    ),
)
language_option = click.option(
    "--lang",
    "language",
    type=click.Choice(["ja", "en"], case_sensitive=False),
    callback=_settle_language,
    is_eager=True,
    help=both(
        "表示の言語。ja は日本語、en は英語。 [既定: ロケールに従う]",
        "Japanese or English.  [default: the locale's]",
    ),
)
json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    help=both("1件を1行の JSON で出力します。", "Print one line of JSON each."),
)


def complain(line: str) -> None:
    click.echo(f"hansho: {printable(line)}", err=True)


def console() -> "Console":
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
