import asyncio
import os
import random
import sqlite3
import subprocess
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path

import pytest

from appliance.alarm.memory import Memory
from appliance.bench import footprint
from appliance.protocol import client
from appliance.protocol.requests import GetStatus
from appliance.store import read_memory
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame, tsunami_code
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
from tests.support.reports import IWATE_COAST, KAGA, NOTO, cancel, eew, now, tsunami
from tests.support.store import read_history
from tests.support.story import VOICE, relay

pytestmark = [pytest.mark.endurance, pytest.mark.timeout(1800)]
LATCH, GATE = relay(when='intensity = "5-"', mode="latch"), relay("gate", 'tsunami = "advisory"', 18)


def recorded(folder):
    return Memory.decode(read_memory(folder / "state") or b"{}", "")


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
                assert recorded(tmp_path).tsunami[-1].issued >= newest
            assert len(read_history(tmp_path / "state", kinds=["tsunami"])) >= entries
            busy = asyncio.create_task(keep_the_store_busy(await Distributor().connect(port)))
            await eventually(lambda: recorded(tmp_path).latched)
            await asyncio.sleep(chance.uniform(0, 0.4))
            entries = len(read_history(tmp_path / "state", kinds=["tsunami"]))
            newest = recorded(tmp_path).tsunami[-1].issued
            await asyncio.sleep(chance.uniform(0, 0.02))
            box.process.kill()
            await busy
    assert entries > 200
    for name in ("state.db", "history.db"):
        with closing(sqlite3.connect(tmp_path / "state" / name)) as database:
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def mixed(number):
    """Quakes here and elsewhere, cancels, XML, tsunami bulletins, halves of telegrams and junk."""
    event = str(20270101000000 + number // 4)
    match number % 10:
        case 0:
            return tsunami_code(
                tsunami(("warning", "none")[number // 10 % 2], coast=(360, IWATE_COAST)[number % 7 == 0])
            )
        case 1:
            return eew_xml(eew(event=event, warned=True))
        case 2:
            return eew_code(cancel(event=event))
        case 3:
            return eew_code(eew(event=event)).replace(b"C11", b"C20")
        case 4:
            return b"junk %d" % number
    return eew_code(eew(event=event, region=(NOTO, KAGA)[number % 2], serial=1 + number % 4))


async def test_100_000_telegrams_leave_memory_descriptors_threads_and_tasks_flat(tmp_path):
    port, marks = free_port(), []
    outputs = (
        relay(hold=1),
        relay("siren", pin=18, mode="siren"),
        relay("pulse", pin=19, mode="pulse", pulse=0.01),
        VOICE,
    )
    async with running(tmp_path, socket_source(port), *outputs) as box:
        for batch in range(1000):
            line = await Distributor().connect(port)
            line.writer.write(b"".join(socket_frame(mixed(100 * batch + n)) for n in range(99)))
            await line.send(mixed(100 * batch + 99))
            line.close()
            box.events.clear()
            if batch % 200 == 199:
                await asyncio.sleep(3)
                counts = (len(list(Path("/proc/self", each).iterdir())) for each in ("fd", "task"))
                marks.append((footprint.megabytes(os.getpid(), "Rss"), *counts, len(asyncio.all_tasks())))
        assert (box.source().reports, box.faults) == (80_000, {})
    print("MB, descriptors, threads, tasks at each 20,000:", marks)
    # Bounded caches are still filling at the first marks.
    assert marks[-1][0] - marks[0][0] < 5
    assert marks[-1][0] - marks[-2][0] < 0.5
    assert len({mark[1:] for mark in marks}) == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="mounting a small disk needs root")
@pytest.mark.parametrize("trouble", ["full", "read-only"])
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
