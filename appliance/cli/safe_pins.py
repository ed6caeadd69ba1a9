"""`hansho safe-pins`: what systemd runs when the box has stopped, however it stopped."""

import asyncio
import os
import sys
from contextlib import suppress
from pathlib import Path

import click

from appliance import config
from appliance.cli.common import complain, config_option, language_option
from appliance.language import Language, Text
from appliance.outputs.gpio import Pins, real_pins, simulated_pins
from appliance.service.control import lock_state_dir
from appliance.store import read_memory
from appliance.store.recall import recall

# A device that is collected lets go of its pin.
_held: list[object] = []


@click.command()
@config_option
@click.option("--boot-lines", is_flag=True, help="Only print the config.txt lines that do the same at boot.")
@click.option("--simulate", is_flag=True, help="Use simulated pins.")
@language_option
def command(config_path: Path, boot_lines: bool, simulate: bool, language: Language) -> None:
    """Take the current off every relay coil, except that a set latch holds. Refused while the box runs."""
    loaded = config.load(config_path)
    if boot_lines:
        for relay in loaded.relays:
            if relay.pin is not None:
                print(f"gpio={relay.pin}=op,{'dh,pu' if relay.unpowered_level else 'dl,pd'}")
        return
    if loaded.system.state_dir.exists():
        lock_state_dir(loaded.system.state_dir)
    failed = park(loaded, simulated_pins() if simulate else real_pins(loaded.system.gpio))
    for name in failed:
        complain(Text(f"{name} を安全側にできません", f"cannot put {name} to its safe level")[language])
    sys.stderr.flush()
    # On an ordinary exit gpiozero would let go of the pins.
    os._exit(int(bool(failed)))


def park(loaded: config.Config, pins: Pins) -> list[str]:
    """Names the relays that could not be reached."""
    latched, failed = [], []
    with suppress(ValueError):
        latched = recall(read_memory(loaded.system.state_dir), loaded).latched
    for relay in loaded.relays:
        try:
            if relay.pin is not None:
                _held.append(pins.output(relay.pin, relay.parked_level(relay.name in latched)))
        except Exception:
            failed.append(relay.name)
    remote = [relay for relay in loaded.relays if relay.pin is None]
    if remote:
        from appliance.outputs.remote_relays import release

        failed += asyncio.run(release(remote, latched))
    return failed
