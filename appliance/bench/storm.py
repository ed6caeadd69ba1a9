"""The load of a great earthquake, from a process of its own. It ends when its standard input does."""

import asyncio
import itertools
import sys
from pathlib import Path

import aiohttp

from appliance.bench import loads
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame

REPORTS_A_SECOND, QUAKES, PAGES = 20, 5, 10
_BULLETIN_GAP = 1.0
_FIRST_EVENT = 500_000


async def _connect(ports: list[int]) -> list[asyncio.StreamWriter]:
    return [(await asyncio.open_connection("127.0.0.1", port))[1] for port in ports]


async def _reports(box_ports: list[int], floor_port: int) -> None:
    """Each report comes by all three sources: two in code and one in XML."""
    box, floor = await _connect(box_ports), await _connect([floor_port] * len(box_ports))
    loop = asyncio.get_running_loop()
    start = loop.time()
    for count in itertools.count():
        turn, quake = divmod(count, QUAKES)
        report = loads.forecast(17, _FIRST_EVENT + turn // 300 * QUAKES + quake, 1 + turn % 300, strong=False)
        frames = [socket_frame(encode(report)) for encode in (eew_code, eew_code, eew_xml)]
        await asyncio.sleep(start + count / REPORTS_A_SECOND - loop.time())
        for writer, frame in zip(box + floor, frames * 2, strict=True):
            writer.write(frame)


async def _bulletins(ports: list[int], bulletin: bytes) -> None:
    writers, frame = await _connect(ports), socket_frame(bulletin)
    while True:
        for writer in writers:
            writer.write(frame)
        await asyncio.sleep(_BULLETIN_GAP)


async def _page(session: aiohttp.ClientSession, port: int) -> None:
    async with session.ws_connect(f"http://127.0.0.1:{port}/page/live") as socket:
        async for _ in socket:
            pass


async def _rage(bulletin: bytes, page_port: int, floor_port: int, *box_ports: int) -> None:
    async with aiohttp.ClientSession() as session, asyncio.TaskGroup() as group:
        tasks = [group.create_task(_page(session, page_port)) for _ in range(PAGES)]
        tasks.append(group.create_task(_reports(list(box_ports), floor_port)))
        tasks.append(group.create_task(_bulletins([box_ports[0], floor_port], bulletin)))
        print("ready", flush=True)
        await asyncio.to_thread(sys.stdin.read)
        for task in tasks:
            task.cancel()


if __name__ == "__main__":
    asyncio.run(_rage(Path(sys.argv[1]).read_bytes(), *map(int, sys.argv[2:])))
