"""The one way from the page to root."""

import asyncio
import json
import subprocess
from contextlib import nullcontext
from pathlib import Path

import pytest

from appliance.alarm.situation import Situation
from appliance.web import admin as page
from systemd.installer import admin, card, notices, service, settings
from tests.support.alerts import WARNING
from tests.systemd.test_card import NEW
from tests.web.staged import staged_page

PANEL = '[[panel]]\ntype = "max7219"\n'


@pytest.fixture
def root(pi, tmp_path, monkeypatch):
    pi.commands, pi.alerting = [], False
    for name in ("CONFIG", "CURRENT", "DMDATA_KEY"):
        monkeypatch.setattr(admin, name, getattr(card, name))
    monkeypatch.setattr(admin, "NEEDS_REBOOT", tmp_path / "needs-reboot")
    monkeypatch.setattr(admin, "locked", lambda wait: nullcontext())
    monkeypatch.setattr(admin, "run", lambda *command: pi.commands.append(command))
    monkeypatch.setattr(service, "is_alerting", lambda: pi.alerting)
    pi.offer(NEW)
    pi.boot()
    return pi


def test_config_txt_follows_and_only_a_new_device_needs_a_reboot(root):
    root.config.write_text(NEW.replace("17", "18"), encoding="utf-8")
    assert admin.answer(b"follow\n") == {"needs_reboot": False, "problem": None}
    assert b"gpio=18=op,dl,pd" in root.read("config.txt") and b"gpio=17" not in root.read("config.txt")
    root.config.write_text(NEW + PANEL, encoding="utf-8")
    assert admin.answer(b"follow\n")["needs_reboot"] and admin.answer(b"look\n")["needs_reboot"]
    assert b"dtparam=spi=on" in root.read("config.txt") and root.commands == []


def test_it_checks_the_settings_again_and_writes_no_line_but_a_pins(root, monkeypatch):
    before = root.read("config.txt")
    root.config.write_text(NEW + "[nonsense]\n", encoding="utf-8")
    assert "nonsense" in admin.answer(b"follow\n")["problem"]["en"]
    root.config.write_text(NEW, encoding="utf-8")
    output = settings._output
    monkeypatch.setattr(
        settings,
        "_output",
        lambda *command, **more: "kernel=mine" if "safe-pins" in command else output(*command, **more),
    )
    assert admin.answer(b"follow\n")["problem"] and root.read("config.txt") == before


@pytest.mark.parametrize("task", [b"", b"reboot", b"reboot now\n", b"REBOOT\n", b"follow /etc\n"])
def test_it_takes_no_other_word(root, task):
    assert admin.answer(task)["problem"] and root.commands == []


@pytest.mark.parametrize("alerting", [False, True])
def test_it_reboots_unless_an_alert_is_in_force(root, alerting):
    root.alerting = alerting
    assert bool(admin.answer(b"reboot\n")["problem"]) == alerting
    assert root.commands == [("systemctl", "--no-block", "reboot")] * (not alerting)


@pytest.mark.parametrize(
    ("drawn", "shown"), [("█▀▄\nCODE: 1234 5678\n", True), ("\\e[2J CODE", False), ("\x1b[2J", False)]
)
def test_the_monitor_shows_the_code_and_nothing_that_a_terminal_would_obey(
    pi, tmp_path, monkeypatch, drawn, shown
):
    monkeypatch.setattr(notices, "STATE", tmp_path)
    (tmp_path / "invitation.txt").write_text(drawn, encoding="utf-8")
    notices.on_monitor()
    assert b"NOT SET UP" in pi.issue.read_bytes() and (drawn.encode() in pi.issue.read_bytes()) == shown


def test_only_the_services_group_can_open_the_socket_and_systemd_knows_the_units(tmp_path):
    for unit in (Path(__file__).parents[2] / "systemd").glob("hansho-admin*"):
        (tmp_path / unit.name).write_text(
            unit.read_text().replace("ExecStart=/opt", "ExecStart=/bin/true /opt")
        )
    socket = tmp_path / "hansho-admin.socket"
    assert {f"ListenStream={page.SOCKET}", "SocketGroup=hansho", "SocketMode=0660"} < set(
        socket.read_text().split()
    )
    done = subprocess.run(["systemd-analyze", "verify", "--man=no", socket], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


async def test_the_page_asks_for_it_after_a_change_of_pins_and_never_restarts_during_an_alert(
    tmp_path, monkeypatch
):
    asked = []

    async def helper(reader, writer):
        asked.append((await reader.readline()).decode().strip())
        writer.write(json.dumps({"needs_reboot": "follow" in asked, "problem": None}).encode() + b"\n")
        writer.close()

    monkeypatch.setattr(page, "SOCKET", tmp_path / "a.sock")
    async with staged_page(tmp_path) as staged:
        assert (await staged.post("/page/restart"))[0] == 409
        async with await asyncio.start_unix_server(helper, page.SOCKET):
            _, read = await staged.post("/page/equipment")
            change = {"kind": "panel:max7219", "values": {}}
            await staged.post("/page/equipment/save", {"revision": read["revision"], "change": change})
            assert (await staged.post("/page/equipment"))[1]["system"]["needs_reboot"]
            assert (await staged.post("/page/restart"))[0] == 200
            staged.box.show(situation=Situation(eew=WARNING))
            await staged.until("/api/status", lambda status, text: '"warning":true' in text)
            assert (await staged.post("/page/restart"))[0] == 409
    assert asked == ["look", "follow", "look", "reboot"]
