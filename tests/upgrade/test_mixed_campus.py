"""A hub of one version and boxes of the other, on a real Mosquitto."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from appliance.protocol.requests import Silence, StartDrill, StopDrill
from tests.support.box import PATIENCE
from tests.support.broker import FROM_HUB, Mosquitto
from tests.support.campus import JOINS
from tests.support.reports import retraction, tsunami
from tests.support.store import read_history
from tests.support.story import relay
from tests.upgrade.versions import ago, grade, on, store_faults


def from_hub(status):
    return next(source for source in status.sources if source.type == "mqtt")


@pytest.fixture
async def broker(tmp_path, certificate):
    it = Mosquitto(tmp_path / "broker", certificate)
    await it.start()
    yield it
    it.kill()


@pytest.mark.parametrize("upgraded", ["hub", "boxes"])
async def test_boxes_that_join_late_end_where_the_hub_is_and_then_follow_it(
    old, new, broker, tmp_path, upgraded
):
    of_hub, of_boxes = (new, old) if upgraded == "hub" else (old, new)
    story = [
        (tsunami(issued=ago(40), event="1"), "warning"),
        (tsunami("none", issued=ago(30), event="1"), None),
        # Of the lifting, and then of the warning.
        (retraction(issued=ago(20), event="1"), "warning"),
        (retraction(issued=ago(10), event="1"), None),
    ]
    boxes = {}
    async with AsyncExitStack() as stack, broker.client("box-9") as watcher, asyncio.timeout(2 * PATIENCE):
        sections = [broker.section("hub", 'republish = "jma-socket"')]
        hub = await stack.enter_async_context(of_hub.running(tmp_path / "hub", sections))
        await watcher.subscribe("hansho/telegram/hub/tsunami")
        for report, wanted in story:
            assert grade(await hub.do(report)) == wanted
            while f"{report.issued:%y%m%d%H%M%S}".encode() not in (await anext(watcher.messages)).payload:
                pass
            name = f"box-{len(boxes)}"
            sections = FROM_HUB, relay(), broker.section(name)
            boxes[name] = await stack.enter_async_context(of_boxes.running(tmp_path / name, sections))
            assert grade(await boxes[name].until(lambda status: from_hub(status).reports)) == wanted
            for box in boxes.values():
                # An old box reads the hub's state only as it joins, so this one never heard of the warning.
                if not (of_boxes is old and box is boxes.get("box-1")):
                    await box.until(lambda status, wanted=wanted: grade(status) == wanted)
        for box in boxes.values():
            status = await box.until(lambda status: from_hub(status).up)
            assert (on(status), store_faults(status)) == (set(), set())
    # Each warning moved the relay once, and no box was rung by one that was over.
    assert [[line["state"] for line in box.lines] for box in boxes.values()] == [
        ["on", "off"] * times for times in (2, of_boxes is new, 1, 0)
    ]
    for name in boxes:
        assert read_history(tmp_path / name / "state", kinds=["unreadable"]) == []


@pytest.mark.parametrize("upgraded", ["hub", "box"])
async def test_a_box_of_either_version_is_listed_and_joins_a_drill_and_no_stop_starts_one(
    old, new, broker, tmp_path, upgraded
):
    of_hub, of_box = (new, old) if upgraded == "hub" else (old, new)
    at_hub = ["[system]\nfault_grace = 0\n", broker.section("hub", 'republish = "jma-socket"')]
    async with of_hub.running(tmp_path / "hub", at_hub) as hub:
        async with of_box.running(tmp_path / "box", (JOINS, broker.section("box-0"))) as box:
            await hub.until(lambda status: status.peers and status.peers[0].online)
            if of_hub is new:
                await hub.do(StopDrill(everywhere=True), Silence(everywhere=True))
            await hub.do(StartDrill(scenario="tsunami", everywhere=True))
            await box.until(grade)
            status = await hub.until(lambda status: status.peers[0].drill)
            assert status.peers[0].took_part is (of_hub is new or None)
        await hub.until(lambda status: not status.peers[0].online)
        if of_hub is new:
            await hub.until(lambda status: "box:box-0" in {fault.key for fault in status.faults})
    assert len(read_history(tmp_path / "box/state", kinds=["operator"])) == 1
