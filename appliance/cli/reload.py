"""`hansho reload`."""

from pathlib import Path

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.remote import tell
from appliance.language import Language
from appliance.protocol.requests import Reload


@click.command(
    help=both(
        "設定を読み込み直します。誤りがあれば、今の設定のまま動きます。",
        "Apply the configuration again. If it is bad, the running one stays.",
    )
)
@config_option
@language_option
def command(config_path: Path, language: Language) -> None:
    tell(config_path, Reload(), language)
