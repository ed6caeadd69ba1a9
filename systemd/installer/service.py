"""Starting the unit, and judging whether the box has come up."""

import json
import subprocess
import time
from pathlib import Path
from typing import Any

from .machine import CONFIG, CURRENT, UNIT, as_service, ask, run

# Longer than the unit's WatchdogSec, so that a version which starts and then hangs is caught.
_TRIAL_SECONDS = 15


def booted() -> bool:
    """False while an image is being prepared, where units can be enabled but not started."""
    return Path("/run/systemd/system").is_dir() and ask("systemd-detect-virt", "--chroot") is None


def is_active() -> bool:
    return booted() and ask("systemctl", "is-active", UNIT.name) is not None


def stop() -> None:
    if booted() and UNIT.exists():
        run("systemctl", "stop", UNIT.name)


def comes_up() -> bool:
    """It says that it is ready, is still the same process after the trial, and answers."""
    run("systemctl", "daemon-reload")
    if ask("systemctl", "restart", UNIT.name) is None:
        return False
    first = _invocation()
    for _ in range(_TRIAL_SECONDS):
        time.sleep(1)
        if not is_active() or _invocation() != first:
            return False
    # A box with a fault, such as no network yet, has still come up.
    return bool(_status())


def is_alerting() -> bool:
    situation = _status().get("situation", {}) if is_active() else {}
    return bool(situation.get("eew") or situation.get("tsunami")) and not situation.get("drill")


def has_its_state() -> bool:
    status = _status() if is_active() else {}
    return bool(status) and all(fault["key"] != "state:lost" for fault in status.get("faults", ()))


def show_journal() -> None:
    subprocess.run(["journalctl", "--unit", UNIT.name, "--lines=20", "--no-pager", "--output=cat"])


def _status() -> dict[str, Any]:
    answer = as_service(CURRENT / "bin/hansho", "status", "--json", "--config", CONFIG, capture=True)
    try:
        return dict(json.loads(answer.stdout))
    except ValueError:
        return {}


def _invocation() -> str | None:
    return ask("systemctl", "show", "--property=InvocationID", UNIT.name)
