"""Each version lives in a virtual environment of its own, built while the one before it runs."""

import hashlib
import os
import platform
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from .machine import CURRENT, RELEASES, Stop, ask, run, say

# Named one by one, so that a key or a configuration left in the source folder is not copied.
_SOURCE = ("pyproject.toml", "README.md", "LICENSE", "appliance", "audio", "systemd", "docs", "hardware")
_FINISHED = "finished"
_ROOM = 500 * 1024 * 1024


def source_files(source: Path) -> Iterator[Path]:
    for top in _SOURCE:
        for path in sorted([source / top, *(source / top).rglob("*")]):
            inside = path.relative_to(source)
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in inside.parts):
                yield inside


def fingerprint(source: Path) -> str:
    """Changes with any file, and with the system's Python, which an environment cannot outlive."""
    digest = hashlib.sha256(f"{sys.version_info[:2]}".encode())
    for inside in source_files(source):
        digest.update(bytes(inside) + hashlib.sha256((source / inside).read_bytes()).digest())
    return digest.hexdigest()[:12]


def current() -> Path | None:
    return CURRENT.resolve() if CURRENT.exists() else None


def build(source: Path) -> Path:
    name = fingerprint(source)
    for release in sorted(RELEASES.glob(f"{name}*"), key=lambda release: release != current()):
        if (release / _FINISHED).exists() and ask(release / "bin/hansho", "--version"):
            return release
    RELEASES.mkdir(parents=True, exist_ok=True)
    if shutil.disk_usage(RELEASES).free < _ROOM:
        raise Stop(f"{RELEASES} に 500 MB の空きが必要です", f"{RELEASES} needs 500 MB free")
    # A broken one of the same name may be in use, or be the very source.
    release = RELEASES / name
    while release.exists():
        release = release.with_name(f"{release.name}+")
    say(
        f"{release} に Hansho を入れています（数分かかります）",
        f"Building {release}; this takes some minutes",
    )
    try:
        _fill(release, source)
    except BaseException:
        shutil.rmtree(release, ignore_errors=True)
        raise
    return release


def keep_only(*kept: Path | None) -> None:
    for release in RELEASES.iterdir():
        if release not in kept:
            shutil.rmtree(release)


def _fill(release: Path, source: Path) -> None:
    # The system's packages show through for lgpio, spidev and rgbmatrix, which have no wheels.
    run(sys.executable, "-m", "venv", "--system-site-packages", release)
    for inside in source_files(source):
        (release / "source" / inside).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / inside, release / "source" / inside)
    (release / "source/systemd/install").chmod(0o755)
    # Everything else is its own copy, so that an apt upgrade cannot change it underneath.
    pip = (release / "bin/pip", "install", "--ignore-installed", "--prefer-binary", "--no-cache-dir")
    run(*pip, f"{release / 'source'}[all]")
    has_lgpio = "import importlib.util as u; assert u.find_spec('lgpio')"
    if platform.machine() == "aarch64" and ask(release / "bin/python", "-c", has_lgpio) is None:
        run(*pip, "adafruit-lgpio>=0.2.2")  # the same library, with a wheel for Python 3.13
    os.sync()
    (release / _FINISHED).touch()
