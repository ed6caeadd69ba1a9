"""The list that Raspberry Pi Imager 2 needs before it offers Wi-Fi and user settings for an image."""

import hashlib
import json
from datetime import UTC, datetime
from pathlib import Path

from .machine import within

# Imager's own tags. A Zero 2 W takes the Pi 3's.
_MODELS = {"5": "pi5-64bit", "4": "pi4-64bit", "3": "pi3-64bit", "Zero 2 W": "pi3-64bit"}


def init_format(root: Path) -> str:
    """How this system takes those settings. With the wrong one they are silently ignored."""
    uses_cloud_init = all(
        within(root, name).exists() for name in ("usr/bin/cloud-init", "boot/firmware/user-data")
    )
    return "cloudinit-rpi" if uses_cloud_init else "systemd"


def describe(image: Path, kept_at: Path, init_format: str) -> str:
    with image.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    devices = [
        {"name": f"Raspberry Pi {model}", "description": "", "tags": [tag], "matching_type": "inclusive"}
        for model, tag in _MODELS.items()
    ]
    entry = {
        "name": "Hansho",
        "description": "緊急地震速報・津波警報の受信装置 / Earthquake and tsunami alert box",
        "icon": "",
        "url": kept_at.as_uri(),
        "extract_size": image.stat().st_size,
        "extract_sha256": digest,
        "image_download_size": image.stat().st_size,
        "release_date": f"{datetime.now(UTC):%Y-%m-%d}",
        "init_format": init_format,
        "devices": list(dict.fromkeys(_MODELS.values())),
    }
    return json.dumps({"imager": {"devices": devices}, "os_list": [entry]}, indent=2) + "\n"
