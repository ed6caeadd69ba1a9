"""`python -m appliance.check.facts FILE`: what the installer must know of a configuration, as JSON."""

import sys
from pathlib import Path

import msgspec

from appliance import check, config
from appliance.config import uart
from appliance.language import Problem, Text


def facts(path: Path) -> dict[str, object]:
    """With "problem" if it cannot be used, and then with as much as was learnt before that."""
    found: dict[str, object] = {}
    try:
        loaded = config.load(path)
        found["gpio"] = loaded.system.gpio
        warnings = [Text("注意: ", "Warning: ") + caution for caution in check.cautions(loaded)]
    except Problem as problem:
        return found | {"problem": problem.text}
    ports = {port for port, _ in loaded.port_uses()}
    return found | {
        "described": Text.same("\n").join([*check.describe(loaded), *warnings]),
        "state_dir": str(loaded.system.state_dir.resolve()),
        "page": loaded.web and loaded.web.url,
        "panels": [panel.type for panel in loaded.panels],
        "any_uart": not ports.isdisjoint(uart.ON_BOARD),
        "header_uart": not ports.isdisjoint(uart.ON_HEADER),
    }


if __name__ == "__main__":
    sys.stdout.buffer.write(msgspec.json.encode(facts(Path(sys.argv[1]))))
