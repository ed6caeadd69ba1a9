"""A box with no configuration says so on each output that it has, and gives way once there is one."""

import asyncio
import json
import socket

import aiohttp
import pytest

from appliance.protocol import client
from appliance.protocol.requests import GetStatus
from tests.support.box import PATIENCE, Service, eventually, free_port, hansho, write_config
from tests.support.unconfigured import logged, unconfigured

WORDS = "NOT SET UP: no alarm will sound"


async def fetch(port, path, method="GET"):
    url = f"http://127.0.0.1:{port}{path}"
    async with aiohttp.ClientSession() as session, session.request(method, url) as answer:
        return answer.status, await answer.text()


@pytest.mark.failure("It is not set up")
async def test_it_says_so_everywhere_refuses_every_command_and_is_never_ready(tmp_path, sound):
    port, path = free_port(), tmp_path / "hansho.toml"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(PATIENCE)
        async with unconfigured(tmp_path, port, NOTIFY_SOCKET=str(tmp_path / "notify")) as process:
            await logged(process, WORDS)
            assert f"STATUS={WORDS}" in (await asyncio.to_thread(systemd.recv, 1000)).decode()
            assert await asyncio.to_thread(systemd.recv, 1000) == b"WATCHDOG=1"

            for page in ("/", "/operator", "/metrics"):
                status, text = await fetch(port, page)
                assert status == 503 and "未設定です" in text and "no alarm will sound" in text.lower()
            assert json.loads((await fetch(port, "/api/status"))[1])["faults"][0]["key"] == "setup"
            assert (await fetch(port, "/api/drill", "POST"))[0] == 404

            shown = await asyncio.to_thread(hansho, "status", "--config", path)
            assert shown.stdout.splitlines()[0] == f"Hansho: {WORDS}" and "No alert" not in shown.stdout
            for command in ("drill", "selftest", "reload"):
                refused = await asyncio.to_thread(hansho, command, "--config", path)
                assert refused.returncode == 1 and WORDS in refused.stderr
            await eventually(lambda: sound.heard("ja-not-set-up") and sound.heard("en-not-set-up"))

            # systemd starts the real box, with a status of its own.
            write_config(tmp_path)
            assert await asyncio.wait_for(process.stdout.read(), PATIENCE) == b""
            assert await process.wait() == 0


async def test_a_bad_file_is_named_and_a_good_one_starts_the_box_on_the_same_port(tmp_path):
    port = free_port()
    async with unconfigured(tmp_path, port) as process:
        await logged(process, WORDS)
        write_config(tmp_path, "[nonsense]\n")
        await logged(process, "nonsense")
        write_config(tmp_path, f'[web]\nlisten = "127.0.0.1:{port}"\n')
        await Service(process).expect(output="system", state="ready")
        status = (await client.ask(tmp_path / "state", GetStatus())).status
        assert status.regions and "setup" not in [fault.key for fault in status.faults]
        assert (await fetch(port, "/"))[0] == 200
        assert (await fetch(port, "/page/notice.css"))[0] == 404


@pytest.mark.parametrize(
    ("flags", "cause"), [((), "no such file"), (("--setup", "here"), "is not an address")]
)
def test_it_waits_only_when_told_where_to_say_so(tmp_path, flags, cause):
    done = hansho("run", "--simulate", "--config", tmp_path / "hansho.toml", *flags)
    assert done.returncode == 1 and cause in done.stderr
