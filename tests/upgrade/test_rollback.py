"""Back to the released version: the installer's own steps, with only systemd and /opt stood in for."""

import asyncio
from contextlib import AsyncExitStack, nullcontext
from types import SimpleNamespace

import msgspec
import pytest

from appliance.protocol.requests import Reset
from appliance.store import state
from systemd.installer import machine, service, stores
from systemd.installer.switch import switch
from tests.support.box import hansho, new_quake
from tests.support.reports import retraction, tsunami
from tests.support.store import read_history
from tests.upgrade.versions import ago, format_of, grade, on, store_faults, volcano


class Unit:
    """The installer works in a thread, and the boxes that it starts and stops are real."""

    def __init__(self, folder, old, new):
        self._folder, self._old, self._new, self._installed = folder, old, new, old
        self._loop, self._stack = asyncio.get_running_loop(), AsyncExitStack()
        self.box = None
        # What the old box hears just before it is stopped, and the new one while it is on trial.
        self.last_moment, self.trial = [], []
        self.stays_up = False

    async def start(self):
        self.box = await self._stack.enter_async_context(self._installed.running(self._folder))

    async def stop(self):
        if self.box:
            await self.box.do(*self.last_moment)
        self.box, self.last_moment = None, []
        await self._stack.aclose()

    async def comes_up(self):
        await self.start()
        if self._installed is self._old:
            return True
        await self.box.do(*self.trial)
        return self.stays_up

    def wait_for(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def upgrade(self):
        def installation(version):
            return SimpleNamespace(release=version.root, apply=lambda: setattr(self, "_installed", version))

        await asyncio.to_thread(switch, installation(self._old), installation(self._new))

    async def roll_back(self):
        with pytest.raises(machine.Stop, match="the earlier version and settings are running"):
            await self.upgrade()
        status = await self.box.do()
        assert (store_faults(status), format_of(self._folder)) == (set(), 1)
        return status


@pytest.fixture
async def unit(old, new, tmp_path, monkeypatch):
    it = Unit(tmp_path, old, new)
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setattr(stores, "STATE", tmp_path / "state")
    monkeypatch.setattr(stores, "_COPIES", tmp_path / "state/before-upgrade")
    monkeypatch.setattr(stores, "service_rights", nullcontext)
    monkeypatch.setattr(service, "stop", lambda: it.wait_for(it.stop()))
    monkeypatch.setattr(service, "comes_up", lambda: it.wait_for(it.comes_up()))
    monkeypatch.setattr(service, "is_active", lambda: it.box is not None)
    monkeypatch.setattr(service, "_status", lambda: msgspec.to_builtins(it.wait_for(it.box.do())))
    monkeypatch.setattr(service, "show_journal", lambda: None)
    await it.start()
    yield it
    await it.stop()


def lifted_warning():
    return tsunami(issued=ago(30)), tsunami("none", issued=ago(20))


async def test_an_upgrade_is_refused_during_an_alert_and_keeps_the_latch_after_it(unit, tmp_path):
    warning, lifting = lifted_warning()
    await unit.box.do(warning)
    with pytest.raises(machine.Stop, match="an alert is in force"):
        await unit.upgrade()
    await unit.box.do(lifting)
    unit.stays_up = True
    await unit.upgrade()
    assert on(await unit.box.do()) == {"latch"}
    await unit.stop()
    assert format_of(tmp_path) == 2 and not (tmp_path / "state/before-upgrade").exists()


async def test_a_rollback_keeps_what_came_up_to_the_moment_of_the_stop(unit):
    unit.last_moment = [tsunami(), volcano(4, 1, 5)]
    status = await unit.roll_back()
    assert (on(status), grade(status)) == ({"latch", "gate", "vent"}, "warning")


async def test_a_rollback_keeps_a_latch_a_warning_and_a_level_that_came_during_the_trial(unit, tmp_path):
    await unit.box.do(*lifted_warning(), Reset())
    unit.trial = [tsunami("advisory", issued=ago(10)), tsunami("major", issued=ago(5)), volcano(4, 1, 5)]
    status = await unit.roll_back()
    assert (on(status) - {"pulse", "siren"}, grade(status)) == ({"latch", "gate", "vent"}, "major")
    assert grade(await unit.box.do(retraction())) == "advisory"
    await unit.stop()
    assert len(read_history(tmp_path / "state", kinds=["tsunami"])) == 5


async def test_a_rollback_keeps_the_latch_of_an_earthquake_and_a_lifting_during_the_trial(unit):
    unit.last_moment = [tsunami("advisory", issued=ago(10))]
    unit.trial = [new_quake(), tsunami("none")]
    status = await unit.roll_back()
    assert (on(status), grade(status)) == ({"latch"}, None)


async def test_a_version_that_runs_but_cannot_read_the_state_is_rolled_back(unit, tmp_path, monkeypatch):
    def copy_and_spoil(copy=stores.copy_last_state):
        copy()
        state.keep(tmp_path / "state/state.db", b"not a memory")

    monkeypatch.setattr(stores, "copy_last_state", copy_and_spoil)
    await unit.box.do(*lifted_warning())
    unit.stays_up = True
    assert on(await unit.roll_back()) == {"latch"}


async def test_a_downgrade_by_hand_is_a_fault_until_the_state_is_moved_aside(old, new, tmp_path):
    store = tmp_path / "state/state.db"
    await new.run(tmp_path, tsunami())
    memory = state.read(store)
    async with old.running(tmp_path) as box:
        status = await box.until(lambda status: store_faults(status) == {"state:lost", "store:state"})
        assert on(status) == set() and "latch" in on(await box.do(new_quake()))
    assert state.read(store) == memory
    for path in store.parent.glob("state.db*"):
        path.rename(tmp_path / path.name)
    assert store_faults(await old.run(tmp_path, Reset())) == set()
    assert (
        "tsunami warning"
        in hansho("history", "--config", tmp_path / "hansho.toml", env=old.env).stdout.lower()
    )
