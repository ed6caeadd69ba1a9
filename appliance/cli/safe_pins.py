"""`hansho safe-pins`: what systemd runs when the box has stopped, however it stopped.

It touches none of the Pi's own pins. The kernel has freed those already (`outputs/gpio.py`).
"""

import asyncio
import sys
from contextlib import suppress
from pathlib import Path

import click

from appliance import config
from appliance.cli.common import complain, config_option, language_option
from appliance.cli.japanese import both
from appliance.config.last_good import load_or_last_good
from appliance.language import Language, Text
from appliance.service.control import lock_state_dir
from appliance.store import read_memory
from appliance.store.recall import recall


@click.command(
    help=both(
        "Modbus と USB のリレーの通電を止めます。保持中のものは保ちます。本体の動作中は使えません。",
        "Take the current off Modbus and USB relays, but hold a set latch. Refused while the box runs.",
    )
)
@config_option
@click.option(
    "--boot-lines",
    is_flag=True,
    help=both(
        "起動中のピンを保つ config.txt の行を表示するだけにします。",
        "Only print the config.txt lines that hold the pins at boot.",
    ),
)
@click.option("--simulate", is_flag=True, hidden=True, expose_value=False)
@language_option
def command(config_path: Path, boot_lines: bool, language: Language) -> None:
    loaded = config.load(config_path) if boot_lines else load_or_last_good(config_path)[0]
    if boot_lines:
        for relay in loaded.relays:
            if relay.pin is not None:
                print(f"gpio={relay.pin}=op,{'dh,pu' if relay.unpowered_level else 'dl,pd'}")
        return
    if loaded.system.state_dir.exists():
        lock_state_dir(loaded.system.state_dir)
    failed = park(loaded)
    for name in failed:
        complain(Text(f"{name} を安全側にできません", f"cannot put {name} to its safe level")[language])
    sys.exit(int(bool(failed)))


def park(loaded: config.Config) -> list[str]:
    """Names the relays that could not be reached."""
    if not (remote := [relay for relay in loaded.relays if relay.pin is None]):
        return []
    from appliance.outputs.remote_relays import release

    latched = []
    with suppress(ValueError):
        latched = recall(read_memory(loaded.system.state_dir), loaded).latched
    return asyncio.run(release(remote, latched))
