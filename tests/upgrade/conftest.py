import subprocess
import sys

import pytest

from tests.upgrade.versions import RELEASE, ROOT, Version


@pytest.fixture(scope="session")
def old(tmp_path_factory):
    """The released version, from its commit."""
    try:
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"the released commit {RELEASE} is not here: this needs a git clone with its history")
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
    return checked(Version(folder))


@pytest.fixture(scope="session")
def new():
    return checked(Version(ROOT))


def checked(version):
    where = [sys.executable, "-c", "import appliance; print(appliance.__path__[0], end='')"]
    assert subprocess.check_output(where, env=version.env, text=True) == str(version.root / "appliance")
    return version
