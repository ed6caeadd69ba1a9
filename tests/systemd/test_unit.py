"""The unit as systemd's own tools read it. tests/endurance runs it."""

import re
import subprocess
from pathlib import Path

UNIT = Path(__file__).parents[2] / "systemd/hansho.service"


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def copy(folder, pattern, replacement):
    path = folder / UNIT.name
    path.write_text(re.sub(pattern, replacement, UNIT.read_text(), flags=re.MULTILINE))
    return path


def test_exposure_is_3_or_lower_and_would_not_be_as_root(tmp_path):
    security = ("security", "--offline=true", "--threshold=30")
    result = analyze(*security, UNIT)
    assert result.returncode == 0, result.stdout + result.stderr
    assert analyze(*security, copy(tmp_path, r"^(User|CapabilityBoundingSet)=.*", "")).returncode


def test_systemd_knows_every_setting(tmp_path):
    runnable = copy(tmp_path, r"/opt/hansho/current/bin/hansho", "/bin/true")
    result = analyze("verify", "--recursive-errors=no", "--man=no", runnable)
    assert (result.returncode, result.stderr) == (0, "")


def test_it_waits_for_no_network():
    assert not re.search(r"^(After|Wants|Requires)=", UNIT.read_text(), re.MULTILINE)


def test_the_reload_command_may_leave_real_time_without_privilege():
    # Clearing reset-on-fork takes a capability that the service's user lacks, so chrt must keep it.
    assert "CPUSchedulingResetOnFork=yes" in UNIT.read_text()
    assert re.search(r"^ExecReload=\S*chrt --reset-on-fork ", UNIT.read_text(), re.MULTILINE)


def test_the_card_is_read_before_the_box_starts_and_cannot_keep_it_from_starting(tmp_path):
    text = UNIT.with_name("hansho-card.service").read_text()
    assert re.findall(r"^(?:Before|RequiredBy|TimeoutStartSec)=.*", text, re.MULTILINE) == [
        "Before=hansho.service",
        "TimeoutStartSec=180",
    ]
    (tmp_path / "card.service").write_text(re.sub(r"(?<=ExecStart=)\S+", "/bin/true", text))
    result = analyze("verify", "--recursive-errors=no", "--man=no", tmp_path / "card.service")
    assert (result.returncode, result.stderr) == (0, "")
