"""Packages, the user, folders and the clock: what stays the same from one version to the next."""

import grp
import os
import pwd
import shutil
from pathlib import Path

from .machine import CONFIG, STATE, USER, Stop, ask, run, say, within

PACKAGES = (
    "python3-venv",
    "libportaudio2",
    "alsa-utils",
    "xfonts-shinonome",
    "fonts-misaki",
    "ca-certificates",
    "passwd",
)
# These have no wheel for every Pi, and only Raspberry Pi OS is sure to carry them.
_PI_PACKAGES = ("python3-lgpio", "python3-spidev")
# The rpi-gpio extra has no wheel for arm64. This replaces python3-rpi-lgpio, a stand-in of the same name.
_RPI_GPIO = "python3-rpi.gpio"
# One of these that is already there is kept. Each package has a unit of its own name.
_TIME_KEEPERS = ("chrony", "ntpsec", "openntpd")
_DEVICE_GROUPS = ("audio", "dialout", "gpio", "spi")


def program_header(root: Path) -> bytes:
    with within(root, "usr/bin/dpkg").open("rb") as file:
        return file.read(20)


def refuse_32_bit(root: Path) -> None:
    """By its programs, since the 32-bit Raspberry Pi OS runs a 64-bit kernel on a Pi 4 or 5."""
    if program_header(root).startswith(b"\x7fELF\x01"):
        raise Stop(
            "32ビットのシステムには導入できません。Raspberry Pi OS Lite (64-bit) を使ってください",
            "Hansho's libraries are not built for a 32-bit system: use Raspberry Pi OS Lite (64-bit)",
        )


def install_packages(*, announce: bool) -> None:
    """`announce` is for a box that has no settings yet, and must be found by its name."""
    _install(*PACKAGES, _time_keeper(), *_PI_PACKAGES, *["avahi-daemon"] * announce)


def has_rpi_gpio() -> bool:
    return _installed(_RPI_GPIO)


def install_rpi_gpio() -> None:
    _install(_RPI_GPIO)


def _install(*wanted: str) -> None:
    missing = [package for package in wanted if not _installed(package)]
    if not any(package not in _PI_PACKAGES or _on_offer(package) for package in missing):
        return
    say("システムのパッケージを入れています", "Installing system packages")
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    # If this fails the old lists may do, and if they do not, the next step says so.
    ask("apt-get", "update")
    missing = [package for package in missing if package not in _PI_PACKAGES or _on_offer(package)]
    run("apt-get", "install", "--yes", "--no-install-recommends", "-o", "DPkg::Lock::Timeout=300", *missing)


def keep_time(*, booted: bool) -> None:
    run("systemctl", "enable", _time_keeper())
    if booted:
        run("systemctl", "start", "--no-block", _time_keeper())


def make_user() -> None:
    for group in (USER, *_DEVICE_GROUPS):
        run("groupadd", "--system", "--force", group)
    if not _exists(USER):
        run("useradd", "--system", "--gid", USER, "--home-dir", STATE, "--shell", "/usr/sbin/nologin", USER)
    run("usermod", "--append", "--groups", ",".join(_DEVICE_GROUPS), USER)
    for folder in (CONFIG.parent, STATE):
        folder.mkdir(exist_ok=True)
        folder.chmod(0o750)
        # All of it, for files that were restored from a backup or edited as root.
        run("chown", "--recursive", "--no-dereference", f"{USER}:{USER}", f"{folder}/")
    # `state_dir` defaults to "state" beside the configuration, so any configuration works unedited.
    default_state = CONFIG.parent / "state"
    if not os.path.lexists(default_state):
        default_state.symlink_to(STATE)


def admit_operator() -> str | None:
    """Lets whoever ran sudo use `hansho status` and the rest without it. Their name, if that is new."""
    operator = os.environ.get("SUDO_USER", "root")
    if operator == "root" or not _exists(operator) or operator in grp.getgrnam(USER).gr_mem:
        return None
    run("usermod", "--append", "--groups", USER, "--", operator)
    return operator


def remove_user_and_data() -> None:
    for folder in (CONFIG.parent, STATE):
        if folder.is_symlink():
            folder.unlink()
        elif folder.exists():
            shutil.rmtree(folder)
    if _exists(USER):
        run("userdel", USER)
    ask("groupdel", USER)  # gone with the user, unless it had other members


def _time_keeper() -> str:
    return next(filter(_installed, _TIME_KEEPERS), "systemd-timesyncd")


def _installed(package: str) -> bool:
    return ask("dpkg-query", "--show", "--showformat=${db:Status-Status}", package) == "installed"


def _on_offer(package: str) -> bool:
    return bool(ask("apt-cache", "madison", package))


def _exists(user: str) -> bool:
    try:
        pwd.getpwnam(user)
    except KeyError:
        return False
    return True
