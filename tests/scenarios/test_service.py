"""`hansho run` as a process, with the commands that talk to it."""

import asyncio
import fcntl
import json
import os
import signal
import socket
import stat
from functools import partial

import pytest

from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Cable,
    Distributor,
    eventually,
    free_port,
    hansho,
    json_lines,
    new_quake,
    service,
    socket_source,
    write_config,
)
from tests.support.reports import KAGA, tsunami
from tests.support.store import recorded
from tests.support.story import relay

LATCH = relay(when='intensity = "5-"', mode="latch", hold=600)
GATE = relay("gate", 'tsunami = "advisory"', 18)


@pytest.fixture
def port():
    return free_port()


async def test_a_fresh_telegram_on_the_socket_or_the_serial_port_moves_the_relay(tmp_path, port):
    cable = Cable(tmp_path / "tty")
    serial = f'[[source]]\ntype = "serial"\nport = "{cable.path}"\n'
    async with service(
        write_config(tmp_path, socket_source(port), serial, LATCH, GATE), env={"TZ": "America/Lima"}
    ) as box:
        assert box.lines == [{"output": "system", "state": "ready"}]
        await (await Distributor().connect(port)).send(new_quake())
        line = await box.expect(output="press", state="on")
        assert line["reason"] == "EEW forecast, intensity 6 lower" and line["time"].endswith("+09:00")
        cable.write(b"\x02" + tsunami_code(tsunami()) + b"\x03")
        await box.expect(output="gate", state="on")
    assert box.process.returncode == 0


async def test_a_killed_box_comes_back_with_its_warning_and_latch_and_an_operator_ends_them(tmp_path, port):
    path = write_config(tmp_path, socket_source(port), LATCH, GATE)
    async with service(path) as box:
        line = await Distributor().connect(port)
        await line.send(new_quake())
        await line.send(tsunami_code(tsunami()))
        await eventually(lambda: recorded(tmp_path).tsunami.bulletins)
        box.process.kill()
    async with service(path) as box:
        await box.expect(output="press", state="on")
        await box.expect(output="gate", state="on")
        command = partial(hansho, env={"HANSHO_CONFIG": str(path)})
        assert "tsunami warning for Noto" in command("status").stdout
        assert "石川県能登に津波警報" in command("status", "--lang", "ja").stdout
        assert command("drill").returncode == 1
        assert command("reset", "pres").stderr == "hansho: no latch is named 'pres' (latches: press)\n"
        assert command("silence").returncode == 0
        refused = command("reset")
        assert (refused.returncode, "press cannot be reset" in refused.stderr) == (1, True)
        assert "forced press off despite EEW forecast" in command("reset", "--force").stdout
        assert [r["on"] for r in json.loads(command("status", "--json").stdout)["relays"]] == [False, True]
        command("reset", "--tsunami")
        await box.expect(output="gate", state="off", reason="an operator cleared the tsunami grade")
    actions = json_lines(command("history", "--json", "--kind", "operator").stdout)
    assert [entry["name"] for entry in actions][-4:] == ["silence", "reset", "reset", "clear_tsunami"]
    assert "forced press off" in json.dumps(actions[-2])
    assert "not running" in command("status").stderr


async def test_stored_telegrams_can_be_replayed_against_new_settings(tmp_path, port):
    path = write_config(tmp_path, socket_source(port), LATCH)
    async with service(path):
        await (await Distributor().connect(port)).send(new_quake(region=KAGA))
    assert hansho("replay", "--history", "--json", "--config", path).stdout == ""
    write_config(tmp_path, LATCH, site='[site]\nregions = "石川県加賀"\n')
    [line] = json_lines(hansho("replay", "--history", "--json", "--config", path).stdout)
    assert (line["output"], line["state"]) == ("press", "on")


async def test_a_bad_reload_keeps_the_old_settings_and_a_good_one_keeps_the_link(tmp_path, port):
    path = write_config(tmp_path, socket_source(port), GATE)
    async with service(path) as box:
        line = await Distributor().connect(port)
        write_config(tmp_path, socket_source(port), GATE + "hodl = 5\n")
        refused = hansho("reload", "--config", path)
        assert refused.returncode == 1 and "did you mean 'hold'" in refused.stderr
        await line.send(tsunami_code(tsunami()))
        await box.expect(output="gate", state="on")
        assert hansho("silence", "--config", path).returncode == 0
        write_config(tmp_path, socket_source(port), GATE, relay("door", 'tsunami = "warning"', 19), LATCH)
        box.process.send_signal(signal.SIGHUP)
        await box.expect(output="door", state="on")
        await line.send(new_quake())
        await box.expect(output="press", state="on")
        assert [each["state"] for each in box.lines if each["output"] == "gate"] == ["on"]


async def test_selftest_moves_only_the_relays_that_the_installer_agrees_to(tmp_path, port):
    path = write_config(tmp_path, LATCH, GATE)
    async with service(path) as box:
        assert hansho("selftest", "--config", path).returncode == 0
        done = hansho("selftest", "--config", path, stdin=b"n\ny\nn\n")
        assert done.returncode == 1 and "gate did not work" in done.stdout
        await box.expect(output="gate", state="off")
        assert [each["output"] for each in box.lines] == ["system", "gate", "gate"]


async def test_the_control_socket_is_private_and_a_second_box_is_refused(tmp_path):
    path = write_config(tmp_path / ("a very deep folder " * 7), LATCH)
    async with service(path):
        assert stat.S_IMODE((path.parent / "state/control.sock").stat().st_mode) == 0o660
        for command in ("run", "safe-pins"):
            second = hansho(command, "--simulate", "--config", path)
            assert second.returncode == 1 and "already running" in second.stderr
        assert hansho("status", "--config", path).returncode == 0


async def test_a_log_reader_that_has_stalled_does_not_stall_the_alarm(tmp_path, port):
    unread, log = os.pipe()
    fcntl.fcntl(log, fcntl.F_SETPIPE_SZ, 4096)
    async with service(write_config(tmp_path, socket_source(port), LATCH), stderr=log) as box:
        line = await Distributor().connect(port)
        for _ in range(200):
            await line.send(new_quake(region=KAGA))
        await line.send(new_quake())
        await box.expect(output="press", state="on")
    assert box.process.returncode == 0
    os.close(unread)
    os.close(log)


@pytest.mark.failure("It hangs")
async def test_systemd_is_told_of_readiness_and_fed_by_the_loop(tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        name = f"@hansho-test-{os.getpid()}"
        systemd.bind("\0" + name[1:])
        systemd.setblocking(False)
        async with service(write_config(tmp_path), env={"NOTIFY_SOCKET": name}):
            heard = []
            while b"READY=1" not in heard or heard.count(b"WATCHDOG=1") < 2:
                heard.append(await asyncio.get_running_loop().sock_recv(systemd, 64))
        assert set(heard) == {b"READY=1", b"WATCHDOG=1"}
