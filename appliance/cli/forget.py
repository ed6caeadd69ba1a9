"""`hansho forget`."""

from pathlib import Path

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.remote import tell
from appliance.language import Language
from appliance.protocol.requests import ForgetBox


@click.command(
    help=both(
        "取り外した端末を、親機の監視から外します。再び接続すると、監視に戻ります。",
        "Stop a hub from watching for a box that was taken away. If it comes back, it is watched again.",
    )
)
@click.argument("box", metavar="ID")
@config_option
@language_option
def command(box: str, config_path: Path, language: Language) -> None:
    tell(config_path, ForgetBox(id=box), language)
