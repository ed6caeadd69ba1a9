"""What the page may ask of root: that config.txt follow the settings, or a reboot.

It takes one word, and trusts nothing else that comes from the service.
"""

import json
import os
import sys
from pathlib import Path

from . import boot, service, settings
from .machine import CONFIG, CURRENT, DMDATA_KEY, Stop, content, locked, put, run

# It goes with the reboot.
NEEDS_REBOOT = Path("/run/hansho-needs-reboot")


def serve() -> None:
    """One request, on the socket that systemd has made its standard input."""
    reply = answer(sys.stdin.buffer.readline(16))
    os.write(sys.stdin.fileno(), json.dumps(reply).encode() + b"\n")


def answer(task: bytes) -> dict[str, object]:
    problem = None
    try:
        if task == b"follow\n":
            _follow()
        elif task == b"reboot\n":
            _reboot()
        elif task != b"look\n":
            raise Stop("その操作はできません", "there is no such task")
    except Stop as stop:
        problem = {"ja": stop.ja, "en": stop.en}
    except OSError as error:
        problem = dict.fromkeys(("ja", "en"), f"{error.filename}: {error.strerror}")
    return {"needs_reboot": NEEDS_REBOOT.exists(), "problem": problem}


def _follow() -> None:
    with locked(wait=False):
        if boot.follow(settings.examine(CURRENT, CONFIG, content(DMDATA_KEY)).needs).needs_reboot:
            put(NEEDS_REBOOT, b"")


def _reboot() -> None:
    with locked(wait=False):
        if service.is_alerting():
            raise Stop("警報中は再起動できません", "the box is not restarted during an alert")
        run("systemctl", "--no-block", "reboot")
