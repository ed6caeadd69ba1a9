"""A box that vanishes with no goodbye, as in a power cut, seen through the hub's own commands."""

import asyncio
import signal
import time

import pytest

from tests.support.box import eventually, hansho, service, write_config
from tests.support.broker import FROM_HUB
from tests.support.campus import JOINS, open_campus

pytestmark = pytest.mark.endurance


async def test_a_box_that_freezes_in_a_drill_is_named_becomes_a_fault_and_can_be_forgotten(
    tmp_path, certificate, monkeypatch
):
    monkeypatch.setattr("tests.support.box.PATIENCE", 90)
    async with open_campus(tmp_path, certificate, "[system]\nfault_grace = 0\n") as campus:

        async def at_hub(*words):
            done = await asyncio.to_thread(hansho, *words, "--config", campus.hub.path)
            assert done.returncode == 0, done.stderr
            return done.stdout

        sections = FROM_HUB, JOINS, campus.broker.section("box-0", "remote_silence = true")
        async with service(write_config(tmp_path / "box", *sections)) as box:
            await eventually(campus.peers)
            await at_hub("drill", "tsunami", "--everywhere")
            await eventually(lambda: campus.peers()["box-0"].took_part)
            assert "took part in the last drill" in await at_hub("status")
            assert "on the spot" not in await at_hub("drill", "--stop", "--everywhere")
            assert "on the spot" not in await at_hub("silence", "--everywhere")
            await at_hub("drill", "tsunami", "--everywhere")
            await eventually(lambda: campus.peers()["box-0"].took_part)
            box.process.send_signal(signal.SIGSTOP)
            frozen = time.monotonic()
            try:
                assert "on the spot: box-0" in await at_hub("drill", "--stop", "--everywhere")
                await eventually(lambda: "box:box-0" in campus.hub.faults)
                print(f"a fault after {time.monotonic() - frozen:.0f} s")
            finally:
                box.process.kill()
        assert "forgotten" in await at_hub("forget", "box-0")
        assert (campus.peers(), "box:box-0" in campus.hub.faults) == ({}, False)
