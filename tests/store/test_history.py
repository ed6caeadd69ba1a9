import asyncio
import random
from datetime import datetime, timedelta

import msgspec
import pytest

from appliance.alarm.situation import Situation
from appliance.language import Problem
from appliance.protocol import events
from appliance.reports import JST, Status
from appliance.store import Store, backlog, history, history_file, read_memory, worker
from tests.support.store import WHY, FaultBoard, eventually, heard, noted, read_history, record, running_store

NOW = datetime.now(JST)


def summaries(folder, **filters):
    return [entry.summary.en for entry in read_history(folder, **filters)]


async def test_a_report_keeps_its_bytes_source_delay_and_decision(tmp_path):
    await record(tmp_path, heard(time=NOW), heard("2", rang=False, status=Status.DRILL))
    live, drill = read_history(tmp_path)
    assert (live.time, live.kind, live.source, live.name, live.delay) == (NOW, "eew", "line", "37", 0.25)
    assert (live.event, live.rang, live.drill, live.reason) == ("20240101161010", True, False, WHY)
    assert live.data == b"\x00\xff telegram"
    assert "緊急地震速報" in live.summary.ja
    assert (drill.rang, drill.drill) == (False, True)


async def test_everything_that_says_something_new_is_kept_and_repeats_are_not(tmp_path):
    await record(
        tmp_path,
        events.Heard(time=NOW, source="line", data=b"half"),
        events.Heard(time=NOW, source="line", data=b"???", error=WHY),
        events.Switched(time=NOW, output="siren", on=True, reason=WHY),
        events.Switched(time=NOW, output="siren", on=False, reason=WHY, repeat=True),
        events.Spoke(time=NOW, sentences=(events.SpokenSentence("訓練です", 1, 2),) * 2, drill=True),
        events.Spoke(time=NOW, sentences=(events.SpokenSentence("訓練です", 1, 2),), repeat=True),
        events.SituationChanged(time=NOW, before=Situation(), after=Situation()),
        events.DrillChanged(time=NOW, running=False, reason=WHY),
        events.Operated(time=NOW, action="reset", by="web", ok=False, reason=WHY),
        events.FaultChanged(time=NOW, key="clock", active=True, text=WHY),
        noted("undecodable \udcff name"),
    )
    assert [(e.kind, e.source, e.name, e.on, e.drill, e.data) for e in read_history(tmp_path)] == [
        ("part", "line", None, None, False, b"half"),
        ("unreadable", "line", None, None, False, b"???"),
        ("output", None, "siren", True, False, None),
        ("voice", None, "voice", True, True, None),
        ("drill", None, None, False, True, None),
        ("operator", "web", "reset", False, False, None),
        ("fault", None, "clock", True, False, None),
        ("system", None, "check", None, False, None),
    ]


async def test_replay_gets_each_arrival_once_and_no_local_drill(tmp_path):
    two = msgspec.structs.replace(heard(data=b"two"), verdicts=heard("a").verdicts + heard("b").verdicts)
    fetched = events.Heard(time=NOW, source="atom", data=b"half", pushed=False)
    await record(tmp_path, two, heard(source="drill"), fetched)
    assert [(t.source, t.data, t.pushed) for t in history.telegrams(tmp_path)] == [
        ("line", b"two", True),
        ("atom", b"half", False),
    ]
    assert [entry.data for entry in read_history(tmp_path, event="b")] == [b"two"]


async def test_filters_and_order_hold_across_pages_and_a_clock_that_steps_back(tmp_path):
    times = [NOW - timedelta(seconds=number) for number in range(450)]
    await record(tmp_path, *(noted(str(number), time) for number, time in enumerate(times)), heard(time=NOW))
    assert summaries(tmp_path, kinds=["system"]) == [str(number) for number in range(450)]
    assert summaries(tmp_path, kinds=["system"], limit=2) == ["448", "449"]
    assert summaries(tmp_path, since=times[3], until=times[1]) == ["2", "3"]
    assert len(read_history(tmp_path, limit=10**30)) == 451
    assert [entry.kind for entry in read_history(tmp_path, rang=True)] == ["eew"]
    assert summaries(tmp_path, event="' OR 1=1 --") == []


async def test_reading_makes_no_file_and_a_paused_reader_stops_no_write(tmp_path):
    assert read_history(tmp_path / "never") == []
    await record(tmp_path, noted("before"))
    files = set(tmp_path.iterdir())
    stopped = history.entries(tmp_path)
    next(stopped)
    assert set(tmp_path.iterdir()) == files
    async with running_store(tmp_path) as (store, _, _):
        for count in (2, 3):
            paused = history.entries(tmp_path)
            next(paused)
            store.notice(noted("more"))
            await eventually(lambda count=count: len(read_history(tmp_path)) == count)


async def test_a_reader_that_began_with_the_box_stopped_outlasts_its_start(tmp_path):
    await record(tmp_path, *(noted(str(number)) for number in range(600)))
    reading = history.entries(tmp_path)
    next(reading)
    await record(tmp_path, *(heard(data=random.Random(number).randbytes(3000)) for number in range(900)))
    assert [entry.summary.en for entry in reading] == [str(number) for number in range(1, 600)]


async def test_old_entries_go_with_their_bytes_but_not_those_of_a_slow_clock(tmp_path):
    old = [heard(time=NOW - timedelta(days=30), data=b"old") for _ in range(700)]
    await record(tmp_path, *old, heard(data=b"new"), noted("slow clock", datetime(1970, 1, 2, tzinfo=JST)))
    async with running_store(tmp_path) as (store, _, _):
        store.history_days = 29
        await eventually(lambda: len(read_history(tmp_path)) == 2)
    assert [telegram.data for telegram in history.telegrams(tmp_path)] == [b"new"]


async def test_the_oldest_go_when_the_file_is_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(history_file, "LARGEST", 1_500_000)
    noise = random.Random(1)
    await record(tmp_path, *(heard(str(number), data=noise.randbytes(900)) for number in range(3000)))
    kept = read_history(tmp_path)
    assert (tmp_path / "history.db").stat().st_size <= 1_500_000
    assert [entry.event for entry in kept] == [str(number) for number in range(3000 - len(kept), 3000)]
    assert kept and all(entry.data for entry in kept)


async def test_a_backlog_is_bounded_and_the_history_owns_up_to_the_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "ROOM", 6000)
    store = Store(tmp_path, 400, FaultBoard())
    for number in range(100):
        store.notice(noted(str(number)))
    await store.open()
    await store.close()
    gap, *kept = summaries(tmp_path)
    assert gap.startswith("90 events are missing")
    assert kept == [str(number) for number in range(90, 100)]


async def test_a_storm_is_written_in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "HISTORY_WAIT", 3600)
    batches, append = [], history_file.HistoryFile.append
    monkeypatch.setattr(
        history_file.HistoryFile, "append", lambda file, batch: (append(file, batch), batches.append(batch))
    )
    async with running_store(tmp_path) as (store, _, _):
        await eventually(lambda: batches)
        for _ in range(50):
            store.notice(heard())
            await asyncio.sleep(0.001)
    assert [len(batch) for batch in batches] == [0, 50]


@pytest.mark.parametrize("start", [0, 8 * 4096], ids=["header", "middle"])
@pytest.mark.failure("The history is damaged")
async def test_a_damaged_history_is_set_aside_and_costs_no_state(tmp_path, monkeypatch, start):
    await record(tmp_path, *(noted("x" * 200) for _ in range(200)), memory=b"latched")
    with (tmp_path / "history.db").open("r+b") as file:
        file.seek(start)
        file.write(random.Random(1).randbytes(4096))
    with pytest.raises(Problem, match=r"history\.db: the file is damaged"):
        read_history(tmp_path)
    monkeypatch.setattr(worker, "DAMAGE_SHOWN", 0.2)
    async with running_store(tmp_path) as (store, faults, saved):
        await eventually(lambda: list(tmp_path.glob("history.db.damaged-*Z")))
        store.notice(noted("after"))
        await eventually(lambda: summaries(tmp_path) == ["after"] and faults.raised and not faults)
    assert faults.raised == ["store:history-damaged"]
    assert (saved.memory, saved.lost, read_memory(tmp_path)) == (b"latched", False, b"latched")
