"""Builds the cards, by the scripts in stages/. A stage is kept until its script or an input changes."""

import hashlib
import os
import shutil
import subprocess
import sys
import time
import tomllib
from functools import cache
from pathlib import Path

from systemd.installer.releases import source_files
from tests.pi import site
from tests.upgrade.versions import RELEASE, ROOT

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hansho-pi"
STAGES = Path(__file__).with_name("stages")


def stage(name, *facts, arm64=False, **inputs):
    """`inputs` are earlier stages. `facts` are whatever else it depends on."""
    script = (STAGES / name).read_text()
    if "$STAGES/pack" in script:
        script += (STAGES / "pack").read_text()
    key = hashlib.sha256(repr([script, facts, inputs]).encode()).hexdigest()[:12]
    done, draft, log = CACHE / f"{name}-{key}", CACHE / f"{name}-draft", CACHE / f"{name}.log"
    if done.exists():
        return done
    for stale in CACHE.glob(f"{name}-*"):
        shutil.rmtree(stale)
    draft.mkdir(parents=True)
    environment = os.environ | inputs | _surroundings() | {"OUT": draft}
    began = time.monotonic()
    print(f"\nBuilding {name}, logged in {log} ", end="", flush=True)
    with log.open("wb") as output:
        work = subprocess.Popen(
            [*((sys.executable, "-m", "tests.pi.arm64") * arm64), STAGES / name],
            cwd=ROOT,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    while work.poll() is None:
        try:
            work.wait(15)
        except subprocess.TimeoutExpired:
            print(".", end="", flush=True)
    print(f" {time.monotonic() - began:.0f} s", flush=True)
    if work.returncode:
        raise RuntimeError(f"{name} failed:\n{log.read_text(errors='replace')[-3000:]}")
    return draft.rename(done)


@cache
def _surroundings():
    """Packages come from wherever this machine's apt has Debian from, and by the same proxy."""
    asked = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
    mirrors = os.environ.get("DEBIAN_MIRROR", "").split() or subprocess.check_output(asked, text=True).split()
    if not mirrors:
        raise RuntimeError("apt knows no Debian mirror here: run apt-get update, or set DEBIAN_MIRROR")
    options = subprocess.check_output(["apt-config", "dump", "Acquire::http", "Acquire::https"])
    (CACHE / "apt.conf").write_bytes(options)
    (CACHE / "site.toml").write_bytes(site.settings())
    return {
        "MIRROR": mirrors[0],
        "APT_OPTIONS": CACHE / "apt.conf",
        "CONFIG": CACHE / "site.toml",
        "PYTHON": sys.executable,
        "SOURCE": ROOT,
        "STAGES": STAGES,
        "RELEASE": RELEASE,
    }


def kernel():
    return stage("kernel")


def stock():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wheels = stage("wheels", project["dependencies"], project["optional-dependencies"])
    return stage("stock", DEBIAN=stage("debian", arm64=True), KERNEL=kernel(), WHEELS=wheels)


def hansho():
    source = [(path, hashlib.sha256((ROOT / path).read_bytes()).digest()) for path in source_files(ROOT)]
    return stage("hansho", source, STOCK=stock())


def upgrade():
    released = stage("released", RELEASE, site.settings(), arm64=True, STOCK=stock())
    return stage("upgrade", arm64=True, RELEASED=released, HANSHO=hansho())
