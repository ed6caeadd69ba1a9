"""Two hubs and 200 whole boxes in one process, on a real Mosquitto that is killed in mid-warning."""

import asyncio
import resource
import time

import pytest

from appliance.protocol.broker import HUB_BEAT
from appliance.telegrams.encode import tsunami_xml
from tests.support.box import eventually, new_quake
from tests.support.campus import open_campus
from tests.support.reports import retraction, tsunami
from tests.support.story import relay
from tests.upgrade.versions import ago, grade

pytestmark = [pytest.mark.endurance, pytest.mark.timeout(900)]
NAMES = [f"box-{number}" for number in range(200)]


async def test_200_boxes_end_where_the_hubs_are_when_the_broker_restarts_in_mid_warning(
    tmp_path, certificate, monkeypatch
):
    monkeypatch.setattr("tests.support.box.PATIENCE", 180)
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    async with open_campus(tmp_path, certificate, names=NAMES, beat=HUB_BEAT) as campus:
        _, second_line = await campus.open_hub("hub-2")
        boxes = [await campus.add(name, relay("door", 'intensity = "5-"', 21)) for name in NAMES]

        async def tell(telegram):
            await asyncio.gather(campus.line.send(telegram), second_line.send(telegram))

        async def all_agree(wanted):
            for box in boxes:
                await eventually(lambda box=box: box.source().up and grade(box.box.status()) == wanted)
            await eventually(lambda: sum(peer.online for peer in campus.peers().values()) == len(NAMES) + 1)

        await all_agree(None)
        await tell(tsunami_xml(tsunami(issued=ago(3))))
        await all_agree("warning")
        await tell(tsunami_xml(tsunami("major", issued=ago(2))))
        campus.broker.kill()
        await tell(tsunami_xml(retraction(issued=ago(1))))
        await tell(new_quake())
        restarted = time.monotonic()
        await campus.broker.start()
        await eventually(lambda: all(box.switches("door") for box in boxes))
        print(f"the last box rang {time.monotonic() - restarted:.1f} s after the broker's restart")
        await all_agree("warning")
        assert all(box.switches() == [True] and box.switches("door").count(True) == 1 for box in boxes)
        await eventually(lambda: not any(key.startswith("box:") for key in campus.hub.faults))
