import asyncio
import os
import random
import sqlite3
import subprocess
from contextlib import closing, suppress
from datetime import timedelta

import pytest

from appliance.protocol import client
from appliance.protocol.requests import GetStatus
from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    new_quake,
    running,
    service,
    socket_source,
    write_config,
)
from tests.support.reports import KAGA, now, tsunami
from tests.support.store import read_history, recorded
from tests.support.story import relay

pytestmark = [pytest.mark.endurance, pytest.mark.timeout(1800)]
LATCH, GATE = relay(when='intensity = "5-"', mode="latch"), relay("gate", 'tsunami = "advisory"', 18)


async def test_200_kills_at_random_moments_lose_nothing_that_was_recorded(tmp_path):
    port, chance, start = free_port(), random.Random(6), now() - timedelta(hours=12)
    path, sent, entries = write_config(tmp_path, socket_source(port), LATCH, GATE), 0, 0

    async def keep_the_store_busy(line):
        nonlocal sent
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                sent += 1
                grade = ("advisory", "warning", "major")[sent % 3]
                await line.send(tsunami_code(tsunami(grade, issued=start + timedelta(seconds=sent))))
                await line.send(new_quake())
                await asyncio.sleep(0.005)

    newest = None
    for _ in range(200):
        async with service(path) as box:
            status = (await client.ask(tmp_path / "state", GetStatus())).status
            assert [fault.text.en for fault in status.faults if fault.key != "clock"] == []
            if newest:
                assert [each.on for each in status.relays] == [True, True]
                assert recorded(tmp_path).tsunami.bulletins[-1].issued >= newest
            assert len(read_history(tmp_path / "state", kinds=["tsunami"])) >= entries
            busy = asyncio.create_task(keep_the_store_busy(await Distributor().connect(port)))
            await eventually(lambda: recorded(tmp_path).latched)
            await asyncio.sleep(chance.uniform(0, 0.4))
            entries = len(read_history(tmp_path / "state", kinds=["tsunami"]))
            newest = recorded(tmp_path).tsunami.bulletins[-1].issued
            await asyncio.sleep(chance.uniform(0, 0.02))
            box.process.kill()
            await busy
    assert entries > 200
    for name in ("state.db", "history.db"):
        with closing(sqlite3.connect(tmp_path / "state" / name)) as database:
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.skipif(os.geteuid() != 0, reason="mounting a small disk needs root")
@pytest.mark.parametrize("trouble", ["full", "read-only"])
@pytest.mark.failure("The card is full or read-only")
async def test_a_full_or_read_only_disk_is_a_fault_and_the_next_alarm_works(tmp_path, trouble):
    port, disk = free_port(), tmp_path / "state"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=80m", "none", disk], check=True)
    try:
        if trouble == "read-only":
            subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
        async with running(
            tmp_path, socket_source(port), LATCH, relay("trouble", None, 19, mode="fault")
        ) as box:
            if trouble == "full":
                await eventually((disk / "history.db").exists)
                subprocess.run(["dd", "if=/dev/zero", f"of={disk}/filler", "bs=4k"], capture_output=True)
            line = await Distributor().connect(port)
            for _ in range(300):
                await line.send(new_quake(region=KAGA))
            await eventually(lambda: box.pin(19).state and any(key.startswith("store") for key in box.faults))
            await line.send(new_quake())
            assert box.pin(17).state
            if trouble == "read-only":
                subprocess.run(["mount", "-o", "remount,rw", disk], check=True)
            # On a full disk too, the latch is saved in room that was set aside for it.
            await eventually(lambda: recorded(tmp_path).latched)
            (disk / "filler").unlink(missing_ok=True)
            await eventually(lambda: not box.faults)
    finally:
        subprocess.run(["umount", disk], check=True)
