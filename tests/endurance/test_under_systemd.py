"""The shipped unit's supervision, under a throw-away systemd in namespaces of its own."""

import asyncio
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from appliance.protocol import client
from appliance.protocol.requests import GetStatus
from appliance.telegrams.encode import tsunami_code
from tests.support.box import Distributor, eventually, free_port, new_quake, socket_source, write_config
from tests.support.reports import tsunami
from tests.support.store import recorded
from tests.support.story import relay

pytestmark = [pytest.mark.endurance, pytest.mark.skipif(os.geteuid() != 0, reason="namespaces need root")]
UNIT = Path(__file__).parents[2] / "systemd/hansho.service"
# A user's manager cannot change user or sandbox, so only these lines of the unit are tried here.
SUPERVISION = r"^(?:\[\w+\]|StartLimit|Type|Exec|Restart|Watchdog|Timeout|KillMode).*$"
MANAGER = """
echo $$ > "$1/cgroup.procs"
exec unshare --mount --cgroup sh -ec '
    mount -t tmpfs none /run; mkdir -p /run/systemd/system; mount -t cgroup2 none /sys/fs/cgroup
    exec /lib/systemd/systemd --user --log-target=null'
"""


@pytest.fixture
async def systemctl(tmp_path):
    """Runs the command against a manager that knows only hansho.service, on simulated pins."""
    units, runtime = tmp_path / "units", tmp_path / "run"
    for folder in (units, runtime):
        folder.mkdir(mode=0o700)
    unit = "\n".join(re.findall(SUPERVISION, UNIT.read_text(), re.MULTILINE))
    unit = unit.replace("/opt/hansho/current/bin/hansho", f"{sys.executable} -m appliance").replace(
        "/etc/hansho", str(tmp_path)
    )
    (units / UNIT.name).write_text(re.sub(r" (run|safe-pins) ", r" \1 --simulate ", unit))
    for target in ("default", "basic", "shutdown"):
        (units / f"{target}.target").write_text("[Unit]\nDefaultDependencies=no\n")
    mount = subprocess.check_output(["findmnt", "-nt", "cgroup2", "-o", "TARGET"], text=True).split()[0]
    own = re.search(r"^0::(.*)", Path("/proc/self/cgroup").read_text(), re.MULTILINE)[1]
    group = Path(mount + own, f"hansho-test-{os.getpid()}")
    group.mkdir()
    environment = os.environ | {
        "XDG_RUNTIME_DIR": str(runtime),
        "HOME": str(runtime),
        "SYSTEMD_UNIT_PATH": str(units),
    }
    manager = subprocess.Popen(["sh", "-ec", MANAGER, "manager", group], env=environment)

    def run(*words):
        inside = ["nsenter", "--mount", "--target", str(manager.pid), "systemctl", "--user"]
        return subprocess.run([*inside, *words, UNIT.name], env=environment, capture_output=True, text=True)

    try:
        await eventually((runtime / "systemd/private").exists)
        yield run
    finally:
        (group / "cgroup.kill").write_text("1")
        manager.wait()
        await eventually(lambda: "populated 0" in (group / "cgroup.events").read_text())
        for folder, _, _ in os.walk(group, topdown=False):
            Path(folder).rmdir()


@pytest.mark.failure("It crashes")
async def test_a_hung_or_killed_box_is_restarted_with_its_warning_and_latch(tmp_path, systemctl):
    def shown(key):
        return systemctl("show", "--value", f"--property={key}").stdout.strip()

    port = free_port()
    sections = (
        socket_source(port),
        relay(when='intensity = "5-"', mode="latch"),
        relay("gate", 'tsunami = "warning"', 18),
    )
    write_config(tmp_path, *sections)
    assert systemctl("start").returncode == 0
    line = await Distributor().connect(port)
    await line.send(new_quake())
    await line.send(tsunami_code(tsunami()))
    await eventually(lambda: recorded(tmp_path).tsunami.bulletins)

    write_config(tmp_path, "[nonsense]\n")
    assert systemctl("reload").returncode != 0
    write_config(tmp_path, *sections)
    assert systemctl("reload").returncode == 0
    # Longer than WatchdogSec: a box that is well is left alone.
    await asyncio.sleep(13)
    for restarts, blow in enumerate((signal.SIGSTOP, signal.SIGKILL)):
        assert shown("NRestarts") == str(restarts)
        os.kill(int(shown("MainPID")), blow)
        await eventually(lambda: shown("NRestarts") == str(restarts + 1) and shown("SubState") == "running")  # noqa: B023
        status = (await client.ask(tmp_path / "state", GetStatus())).status
        assert ([each.on for each in status.relays], status.situation.tsunami.grade.value) == (
            [True, True],
            "warning",
        )
    assert systemctl("stop").returncode == 0 and shown("Result") == "success"
