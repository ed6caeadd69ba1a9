"""`hansho reset`."""

from pathlib import Path

import click

from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.remote import Refused, tell
from appliance.language import Language, Text
from appliance.protocol.requests import AcceptSoundCard, ClearTsunami, Reset


@click.command(
    help=both(
        "保持中のリレーを復帰します。RELAY を省くとすべてです。作動の条件が続く間は復帰できません。",
        "Release every latch, or the one named. It is refused while the latch's condition holds.",
    )
)
@click.argument("relay", required=False)
@config_option
@click.option(
    "--tsunami",
    is_flag=True,
    help=both(
        "解除を受信できなかった津波警報等を解除します。履歴に残ります。",
        "Clear a tsunami grade whose lifting was missed. It is recorded.",
    ),
)
@click.option(
    "--sound-card",
    is_flag=True,
    help=both(
        "サウンドカードの変更を承認します。履歴に残ります。", "Accept a change of sound card. It is recorded."
    ),
)
@click.option(
    "--force",
    is_flag=True,
    help=both(
        "危険が続いていても復帰します。履歴に残ります。",
        "Release a latch whose danger is still in force. It is recorded.",
    ),
)
@language_option
def command(
    relay: str | None, config_path: Path, tsunami: bool, sound_card: bool, force: bool, language: Language
) -> None:
    if tsunami:
        tell(config_path, ClearTsunami(), language)
    if sound_card:
        tell(config_path, AcceptSoundCard(), language)
    if relay or not (tsunami or sound_card):
        try:
            tell(config_path, Reset(relay=relay, force=force), language)
        except Refused as refusal:
            latches = [each for each in refusal.status.relays if each.mode == "latch" and each.on]
            if any(relay in (None, latch.name) for latch in latches):
                refusal.text += Text(
                    "。危険が去ってからやり直すか、--force を付けます",
                    ". Try again when it is over, or use --force",
                )
            raise
