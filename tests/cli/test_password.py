import os
import pty
import stat
import subprocess
import sys

import pytest
from click.testing import CliRunner

from appliance.cli import main
from appliance.store.password import FILE_NAME, read_hash


@pytest.fixture
def arguments(tmp_path):
    file = tmp_path / "hansho.toml"
    file.write_text("[site]\nregions = [390]\n")
    return ["password", "--config", str(file), "--lang", "en"]


def test_only_a_private_hash_is_stored_even_from_a_notepad_file(tmp_path, arguments):
    result = CliRunner().invoke(main, [*arguments, "--stdin"], input="\ufeff火の見やぐら 1855\r\n".encode())
    assert result.exit_code == 0
    file = tmp_path / "state" / FILE_NAME
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert "やぐら" not in file.read_text()
    assert read_hash(file.parent).matches("火の見やぐら 1855")
    assert not read_hash(file.parent).matches("火の見やぐら 1856")


@pytest.mark.parametrize(
    ("flags", "typed", "cause"),
    [
        (["--stdin"], b"short\n", "from 8 to 256"),
        (["--stdin"], b"", "from 8 to 256"),
        (["--stdin"], "火の見やぐらの半鐘".encode("cp932"), "not UTF-8"),
        (["--stdin"], "long enough".encode("utf-16"), "not UTF-8"),
        ([], b"long enough\n", "--stdin"),
    ],
)
def test_a_password_that_could_not_be_used_is_refused(tmp_path, arguments, flags, typed, cause):
    result = CliRunner().invoke(main, arguments + flags, input=typed)
    assert result.exit_code == 1
    assert cause in result.stderr
    assert read_hash(tmp_path / "state") is None


@pytest.mark.parametrize(("again", "status"), [(b"long enough\n", 0), (b"long enuogh\n", 1)])
def test_a_terminal_is_asked_twice_and_shows_nothing(tmp_path, arguments, again, status):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "appliance", *arguments]
    shown = b""
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True
    ) as process:
        for prompt, typed in ((b"or more):", b"long enough\n"), (b"Once more:", again)):
            while prompt not in shown:
                shown += os.read(ours, 1000)
            os.write(ours, typed)
        assert process.wait(60) == status
    os.close(ours)
    os.close(theirs)
    assert b"long" not in shown
    assert (read_hash(tmp_path / "state") is None) == bool(status)
