"""100,000 telegrams leave the box no larger, and the same measure does catch a leak."""

import asyncio
import gc
import mmap
import os
import statistics
import sys
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import pytest

from appliance.alarm import voice
from appliance.bench import footprint
from appliance.protocol.events import Heard
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame, tsunami_code
from tests.support.box import Distributor, eventually, free_port, running, socket_source
from tests.support.reports import IWATE_COAST, KAGA, NOTO, cancel, eew, tsunami
from tests.support.story import relay

pytestmark = [pytest.mark.endurance, pytest.mark.timeout(1800)]
BATCH, BETWEEN_MARKS = 100, 5_000
# Bounded caches are still filling until then.
WARM = 20_000
# Growth for each telegram. Python's count of blocks is steady enough to show one small object in ten
# telegrams. RSS wanders and steps by megabytes, and is there for what C libraries allocate.
LIMITS = {"blocks": 0.1, "rss_bytes": 100}
# A quake is kept while it holds an output. With long holds their number would follow the machine's speed.
HOLD = 0.1
OUTPUTS = (
    relay(hold=HOLD),
    relay("siren", pin=18, mode="siren", hold=HOLD),
    relay("pulse", pin=19, mode="pulse", pulse=0.01, hold=HOLD),
    f"[voice]\nhold = {HOLD}\n[display]\nhold = {HOLD}\n",
)


@pytest.fixture(autouse=True)
def impatient_voice(monkeypatch):
    monkeypatch.setattr(voice, "PATIENCE", HOLD)


class Mark(NamedTuple):
    telegrams: int
    blocks: int
    rss_bytes: int
    # Descriptors, threads and tasks.
    handles: tuple[int, int, int]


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


def mark(telegrams):
    gc.collect()
    descriptors, threads = (len(list(Path("/proc/self", each).iterdir())) for each in ("fd", "task"))
    rss = round(footprint.megabytes(os.getpid(), "Rss") * 1e6)
    return Mark(telegrams, sys.getallocatedblocks(), rss, (descriptors, threads, len(asyncio.all_tasks())))


async def endure(folder, telegrams, on_heard=lambda event: None):
    port, marks, heard = free_port(), [], 0
    async with running(folder, socket_source(port), *OUTPUTS) as box:

        def all_heard(sent):
            nonlocal heard
            for event in box.of(Heard):
                on_heard(event)
                heard += 1
            box.events.clear()
            return heard == sent

        for sent in range(BATCH, telegrams + 1, BATCH):
            line = await Distributor().connect(port)
            line.writer.write(b"".join(socket_frame(mixed(n)) for n in range(sent - BATCH, sent - 1)))
            await line.send(mixed(sent - 1))
            line.close()
            await eventually(lambda sent=sent: all_heard(sent))
            if sent >= WARM and sent % BETWEEN_MARKS == 0:
                # For the relays to drop and the history to be written.
                await asyncio.sleep(3)
                box.events.clear()
                marks.append(mark(sent))
        assert (box.source().reports, box.faults) == (0.8 * telegrams, {})
    print(*marks, {measure: round(growth(marks, measure), 3) for measure in LIMITS}, sep="\n")
    return marks


def growth(marks, measure):
    """The median of the slopes between all pairs of marks (Theil-Sen), which a few stray ones do not move."""
    return statistics.median(
        (getattr(later, measure) - getattr(earlier, measure)) / (later.telegrams - earlier.telegrams)
        for earlier, later in combinations(marks, 2)
    )


def fewest_handles(marks):
    return tuple(map(min, *(each.handles for each in marks)))


def leaks(marks):
    return [measure for measure, limit in LIMITS.items() if growth(marks, measure) > limit]


async def test_100_000_telegrams_leave_memory_descriptors_threads_and_tasks_flat(tmp_path):
    marks = await endure(tmp_path, 100_000)
    assert leaks(marks) == []
    # A mark may fall while the store has a file open.
    assert fewest_handles(marks[-5:]) == fewest_handles(marks[:5])


async def test_a_planted_leak_is_caught_in_python_and_outside_it(tmp_path):
    kept, telegrams = [], 50_000
    with mmap.mmap(-1, 200 * telegrams) as outside:

        def leak(event):
            # One float, which RSS cannot show, and 200 bytes that the count of blocks cannot.
            kept.append(event.time.timestamp())
            outside.write(bytes(200))

        assert leaks(await endure(tmp_path, telegrams, leak)) == ["blocks", "rss_bytes"]


def test_wandering_memory_is_no_leak_even_if_it_ends_at_its_highest():
    megabytes = (113.0, 114.1, 113.2, 115.1, 113.4, 113.0, 114.8, 113.9, 113.1, 114.4, 113.3, 113.0, 115.4)
    marks = [Mark(BETWEEN_MARKS * n, 0, round(size * 1e6), (0, 0, 0)) for n, size in enumerate(megabytes)]
    assert leaks(marks) == []
