"""`hansho reload`."""

from pathlib import Path

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.remote import tell
from appliance.language import Language
from appliance.protocol.requests import Reload


@click.command()
@config_option
@language_option
def command(config_path: Path, language: Language) -> None:
    """Apply the configuration again. If it is bad, the running one stays."""
    tell(config_path, Reload(), language)
