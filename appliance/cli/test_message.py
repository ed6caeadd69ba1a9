"""`hansho test-message`."""

from pathlib import Path

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.remote import tell
from appliance.config.values import plain
from appliance.language import Language
from appliance.protocol.requests import SendTestMessage


@click.command(
    help=both(
        "Webhook、LINE、ntfy にテストの通知を送ります。RECEIVER（例 line:1）で1件に絞れます。",
        "Send a test message to each webhook, LINE and ntfy, or only to a RECEIVER such as line:1.",
    )
)
@click.argument("receiver", required=False)
@config_option
@language_option
def command(receiver: str | None, config_path: Path, language: Language) -> None:
    tell(config_path, SendTestMessage(receiver=receiver and plain(receiver)), language)
