import random
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

from appliance.language import Problem, Text
from appliance.reports import JST
from appliance.store import Saved, history, part, read_memory, state, worker
from tests.support.store import eventually, noted, read_history, record, running_store


async def test_a_new_box_has_lost_nothing_and_nor_has_one_that_never_saved(tmp_path):
    for _ in range(2):
        async with running_store(tmp_path / "new #1?" / "状態") as (store, faults, saved):
            store.notice(noted("ready"))
        assert (saved, faults) == (Saved(None, lost=False), {})


async def test_state_is_written_without_waiting_for_the_history_or_a_stop(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "HISTORY_WAIT", 3600)
    monkeypatch.setattr(worker, "PATROL", 3600)
    async with running_store(tmp_path) as (store, _, _):
        for memory in (b"one", b"two" * 100_000, b""):
            store.save(memory)
            await eventually(lambda memory=memory: read_memory(tmp_path) == memory)


async def test_a_storm_of_saves_is_thinned_and_the_last_is_kept(tmp_path):
    async with running_store(tmp_path) as (store, _, _):
        for number in range(5000):
            store.save(b"%d" % number)
    assert read_memory(tmp_path) == b"4999"
    transactions = int.from_bytes((tmp_path / "state.db").read_bytes()[24:28])
    assert transactions < 500


async def test_saving_the_same_state_again_writes_nothing(tmp_path):
    await record(tmp_path, memory=b"latched")
    before = (tmp_path / "state.db").stat().st_mtime_ns
    await record(tmp_path, memory=b"latched")
    assert (tmp_path / "state.db").stat().st_mtime_ns == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda good: random.Random(1).randbytes(len(good)),
        lambda good: good[:5000],
        lambda good: good.replace(b"latched", b"latchee"),
        lambda good: good.replace(b"crc32 INTEGER", b"crc\xff\xfe (NTEGER"),
        lambda good: good[:60] + bytes(4) + good[64:],
    ],
    ids=["noise", "cut short", "one bit", "schema", "version"],
)
async def test_damaged_state_is_lost_aloud_set_aside_and_replaced(tmp_path, damage):
    await record(tmp_path, noted("before"), memory=b"latched")
    path = tmp_path / "state.db"
    path.write_bytes(damaged := damage(path.read_bytes()))
    async with running_store(tmp_path) as (store, faults, saved):
        assert saved == Saved(None, lost=True)
        store.save(b"new")
        await eventually(lambda: read_memory(tmp_path) == b"new" and faults)
        assert list(faults) == ["store:state-damaged"]
    assert [file.read_bytes() for file in tmp_path.glob("state.db.damaged-*Z")] == [damaged]
    assert [entry.summary.en for entry in read_history(tmp_path)] == ["before"]


async def test_the_loss_is_still_told_after_a_crash_that_follows_the_setting_aside(tmp_path):
    (tmp_path / "state.db").write_bytes(b"not a database" * 20)
    await record(tmp_path)
    assert state.load(tmp_path).lost


@pytest.mark.parametrize("vanish", [Path.unlink, lambda path: path.write_bytes(b"")])
async def test_state_that_vanishes_is_lost_or_if_the_box_runs_is_written_again(tmp_path, vanish):
    await record(tmp_path, noted("before"), memory=b"latched")
    async with running_store(tmp_path):
        vanish(tmp_path / "state.db")
        await eventually(lambda: read_memory(tmp_path) == b"latched")
    vanish(tmp_path / "state.db")
    assert state.load(tmp_path) == Saved(None, lost=True)


async def test_a_save_cut_short_gives_the_state_before_it(tmp_path):
    await record(tmp_path, memory=b"latched")
    dying = (
        "import os, sqlite3, sys; db = sqlite3.connect(sys.argv[1]); db.execute('PRAGMA cache_size = 1');"
        "db.execute('UPDATE state SET memory = randomblob(500000)'); os._exit(0)"
    )
    before = (tmp_path / "state.db").read_bytes()
    subprocess.run([sys.executable, "-c", dying, tmp_path / "state.db"], check=True)
    half_written = (tmp_path / "state.db").read_bytes()
    assert half_written != before
    assert state.load(tmp_path) == Saved(b"latched")
    assert (tmp_path / "state.db").read_bytes() == half_written
    await record(tmp_path, memory=b"next")
    assert state.load(tmp_path) == Saved(b"next")


async def test_a_newer_format_is_refused_and_left_as_it_is(tmp_path):
    await record(tmp_path, noted("before"), memory=b"latched")
    files = [tmp_path / "state.db", tmp_path / "history.db"]
    for file in files:
        with closing(sqlite3.connect(file)) as db:
            db.execute("PRAGMA user_version = 3")
    before = [file.read_bytes() for file in files]
    async with running_store(tmp_path) as (store, faults, saved):
        store.save(b"new")
        store.notice(noted("after"))
        await eventually(lambda: len(faults) == 2)
    assert saved.lost
    assert all("newer Hansho (format 3" in text.en for text in faults.values())
    assert [file.read_bytes() for file in files] == before
    with pytest.raises(Problem, match="newer Hansho"):
        read_history(tmp_path)


async def test_format_1_opens_and_can_be_added_to(tmp_path):
    sql = Path(__file__).with_name("format-1.sql").read_text(encoding="utf-8")
    for name, script in zip(("state.db", "history.db"), sql.split("-- history.db"), strict=True):
        with closing(sqlite3.connect(tmp_path / name)) as db:
            db.executescript(script)
    async with running_store(tmp_path, days=36_500) as (store, faults, saved):
        store.save(b"new")
        store.notice(noted("after"))
    assert (saved, faults, read_memory(tmp_path)) == (Saved(b"123456789"), {}, b"new")
    report, output, added = read_history(tmp_path)
    assert report == history.Entry(
        time=datetime(2024, 1, 1, 16, 10, 16, 500_000, JST),
        kind="eew",
        source="line",
        name="37",
        event="20240101161010",
        delay=0.5,
        rang=True,
        summary=Text("緊急地震速報", "early warning"),
        reason=Text("震度5弱", "intensity 5 lower"),
        data=b"abc",
    )
    assert (output.name, output.on, added.summary.en) == ("press", True, "after")


async def test_writing_resumes_by_itself_with_what_waited(tmp_path):
    folder = tmp_path / "state"
    folder.write_text("a file where the folder should be")
    async with running_store(folder) as (store, faults, _):
        store.save(b"latched")
        store.notice(noted("meanwhile"))
        await eventually(lambda: {"store:state", "store:history"} <= set(faults))
        folder.unlink()
        await eventually(lambda: not faults)
        assert read_memory(folder) == b"latched"
        assert [entry.summary.en for entry in read_history(folder)] == ["meanwhile"]


async def test_a_folder_removed_under_the_box_is_made_again(tmp_path):
    folder = tmp_path / "state"
    await record(folder, noted("before"), memory=b"latched")
    async with running_store(folder) as (store, _, _):
        store.notice(noted("open"))
        await eventually(lambda: len(read_history(folder)) == 2)
        shutil.rmtree(folder.rename(tmp_path / "gone"))
        store.notice(noted("after"))
    assert read_memory(folder) == b"latched"
    assert [entry.summary.en for entry in read_history(folder)] == ["after"]


@pytest.mark.failure("The card does not answer")
async def test_a_disk_that_hangs_is_a_fault_and_holds_nobody_up(tmp_path, monkeypatch):
    answers, keep = threading.Event(), state.keep
    monkeypatch.setattr(state, "keep", lambda *arguments: answers.wait() and keep(*arguments))
    monkeypatch.setattr(part, "HUNG", 0.1)
    async with running_store(tmp_path) as (store, faults, _):
        await eventually(lambda: "store:hung" in faults)
        store.save(b"latched")
        store.notice(noted("meanwhile"))
        answers.set()
        await eventually(lambda: not faults and read_memory(tmp_path) == b"latched")
