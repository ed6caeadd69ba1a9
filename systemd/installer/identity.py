"""An image is copied to many cards and handed on, so it holds nothing of one box or one person."""

import re
from pathlib import Path

from .machine import CONFIG, DMDATA_KEY, STATE, Stop, content, put, within

HOST_NAME = "hansho"
# Signs of a card that has been used. These are someone's, so they are not ours to delete.
_SECRETS = (
    "etc/NetworkManager/system-connections/*",
    "root/.ssh/*",
    "home/*/.ssh/*",
    "boot/firmware/userconf*",
    "boot/firmware/firstrun.sh",
    "boot/firmware/hansho*.toml*",
    "var/lib/cloud/instances/*",
    *(str(path.relative_to("/")) for path in (CONFIG, DMDATA_KEY, STATE / "*")),
)
# Each box makes its own at its first boot.
_MADE_AFRESH = (
    "etc/ssh/ssh_host_*",
    "var/lib/dbus/machine-id",
    "var/lib/systemd/random-seed",
    "var/lib/systemd/credential.secret",
    "var/lib/NetworkManager/secret_key",
    "var/cache/apt/archives/*.deb",
)


def refuse_secrets(root: Path) -> None:
    found = [f"/{path.relative_to(root)}" for pattern in _SECRETS for path in _matching(root, pattern)]
    accounts = re.findall(
        rb"^([^:\n]+):[!*]*[^!*:\n]", content(within(root, "etc/shadow")) or b"", re.MULTILINE
    )
    found += [f"/etc/shadow ({name.decode(errors='replace')})" for name in accounts]
    if found:
        listed = ", ".join(found[:5])
        raise Stop(
            f"このイメージにはパスワード、鍵、設定が入っています（{listed}）。配布されたままのイメージを使ってください",
            f"this image holds a password, a key or settings ({listed}): use one as it was downloaded",
        )


def make_anonymous(root: Path) -> None:
    for pattern in _MADE_AFRESH:
        for path in _matching(root, pattern):
            if not path.is_symlink():
                path.unlink()
    # Raspberry Pi OS ships "uninitialized", by which systemd knows a first boot.
    if content(machine_id := within(root, "etc/machine-id")) != b"uninitialized\n":
        put(machine_id, b"", mode=0o444)
    put(within(root, "etc/hostname"), f"{HOST_NAME}\n".encode())
    lines = (content(hosts := within(root, "etc/hosts")) or b"127.0.0.1\tlocalhost\n").splitlines()
    lines = [line for line in lines if line.split()[:1] != [b"127.0.1.1"]]
    put(hosts, b"\n".join([*lines, f"127.0.1.1\t{HOST_NAME}\n".encode()]))


def _matching(root: Path, pattern: str) -> list[Path]:
    """Never through a link that leads out to this machine's own files."""
    return sorted(path for path in root.glob(pattern) if path.parent.resolve().is_relative_to(root))
