"""The manual's table of what each relay does, as what the pins should show."""

from tests.pi import site
from tests.pi.box import steps
from tests.upgrade.versions import ROOT


def _table():
    section = (ROOT / "docs/install.md").read_text(encoding="utf-8").split("## What each relay does\n")[1]
    lines = [line for line in section.split("\n## ")[0].splitlines() if line.startswith("| ")]
    events, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return {row[0]: dict(zip(events, row, strict=True)) for row in rows}


def promised(*events, alarmed, back=True):
    """Each coil's current, step by step: before the events, in each, and when the box is back."""
    table, currents = _table(), {}
    for relay in site.RELAYS:
        is_set = relay in site.LATCHES and relay in alarmed
        row = table["On a pin, a latch that is set" if is_set else "On a pin"]
        running = (relay in alarmed) != relay.fail_safe
        states = [] if events[0] == "Boot" else [running]
        for event in events:
            states.append({"off": False, "holds": states[-1] if states else running}[row[event]])
        currents[relay.name] = steps(*states, *[running] * back)
    return currents
