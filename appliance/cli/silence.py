"""`hansho silence`."""

from pathlib import Path

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.remote import tell
from appliance.language import Language
from appliance.protocol.requests import Silence


@click.command(
    help=both(
        "音声とサイレンを止めます。ほかのリレーはそのままで、警報が強まると再び鳴ります。",
        "Stop the sound and the sirens. Other relays stay as they are, and the next rise sounds again.",
    )
)
@config_option
@click.option(
    "--everywhere",
    is_flag=True,
    help=both(
        "同じブローカーの、許可しているすべての端末でも止めます。",
        "Also on every box on the broker that allows it.",
    ),
)
@language_option
def command(config_path: Path, everywhere: bool, language: Language) -> None:
    tell(config_path, Silence(everywhere=everywhere), language)
