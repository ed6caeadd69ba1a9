"""From a hub's socket, through a real Mosquitto, to each of many subscribers."""

import asyncio
import getpass
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import AsyncExitStack, ExitStack
from pathlib import Path

from appliance.bench import loads
from appliance.bench.results import Spread
from appliance.bench.rig import free_ports, running
from appliance.language import Problem
from appliance.protocol.broker import payload_of
from appliance.telegrams.encode import eew_code, socket_frame

import aiomqtt  # isort: skip  (after `broker`, which names the missing extra)

_HUB = """\
[site]
regions = [{site}]
[[source]]
type = "jma-socket"
listen = {feed}
[mqtt]
broker = {broker}
id = "hub"
republish = "jma-socket"
"""


def measure(folder: Path, subscribers: int, rounds: Iterable[int]) -> dict[str, Spread]:
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if program is None:
        raise Problem("mosquitto がありません", "mosquitto is not installed")
    feed, port = free_ports(2)
    settings = (
        f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
    )
    (folder / "mosquitto.conf").write_text(settings)
    (folder / "hub.toml").write_text(_HUB.format(site=loads.SITE, feed=feed, broker=port))
    with ExitStack() as stack:
        broker = stack.enter_context(
            subprocess.Popen([program, "-c", folder / "mosquitto.conf"], stderr=subprocess.DEVNULL)
        )
        stack.callback(broker.terminate)
        hub = [
            sys.executable,
            "-P",
            "-m",
            "appliance",
            "run",
            "--simulate",
            "--json",
            "--config",
            str(folder / "hub.toml"),
        ]
        stack.enter_context(running(hub, None, folder / "hub.log"))
        line = stack.enter_context(socket.create_connection(("127.0.0.1", feed)))
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return asyncio.run(_race(line, port, subscribers, rounds))


async def _race(line: socket.socket, port: int, subscribers: int, rounds: Iterable[int]) -> dict[str, Spread]:
    async def arrival(client: aiomqtt.Client, telegram: bytes) -> float:
        while telegram not in payload_of(await anext(client.messages)):
            pass
        return time.monotonic()

    async with AsyncExitStack() as stack:
        clients = [
            await stack.enter_async_context(aiomqtt.Client("127.0.0.1", port)) for _ in range(subscribers)
        ]
        for client in clients:
            await client.subscribe("hansho/telegram/+/+", qos=1)
        # The hub's first sign of life.
        await asyncio.wait_for(anext(clients[0].messages), 30)
        took = []
        for event in rounds:
            telegram = eew_code(loads.forecast(17, event))
            arrivals = asyncio.gather(*(arrival(client, telegram) for client in clients))
            await asyncio.sleep(0.1)
            sent = time.monotonic()
            line.sendall(socket_frame(telegram))
            took.append([heard - sent for heard in await asyncio.wait_for(arrivals, 10)])
    return {
        "first subscriber": Spread.of([min(times) for times in took]),
        "last subscriber": Spread.of([max(times) for times in took]),
    }
