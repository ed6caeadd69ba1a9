"""A hub and its boxes on a real Mosquitto, set up from the example in hardware/mosquitto."""

import asyncio
import json
from datetime import timedelta

import pytest

from appliance import config
from appliance.check.feeds import diagnose
from appliance.outputs.mqtt import Broker
from appliance.protocol.campus import JoinedDrill
from appliance.protocol.events import Heard, Noted
from appliance.protocol.requests import StartDrill
from appliance.telegrams.encode import tsunami_xml
from tests.support.box import (
    eventually,
    hansho,
    new_quake,
    service,
    write_config,
)
from tests.support.broker import FROM_HUB, NAMES
from tests.support.campus import open_campus
from tests.support.host import StagedHost, running_part
from tests.support.reports import KAGA, NOTO, now, retraction, tsunami
from tests.web.staged import CAUTION, caution_changed


@pytest.fixture
async def campus(tmp_path, certificate):
    async with open_campus(tmp_path, certificate) as it:
        yield it


async def test_one_telegram_trips_exactly_the_boxes_of_its_region_before_and_after_a_broker_restart(campus):
    regions = [(NOTO, KAGA, 620)[number % 3] for number in range(10)]
    boxes = [
        await campus.add(name, site=f"[site]\nregions = {code}\n")
        for name, code in zip(NAMES, regions, strict=True)
    ]

    async def trip(region):
        await eventually(lambda: all(box.source().up for box in boxes))
        await campus.line.send(quake := new_quake(region=region))
        await eventually(lambda: all(any(quake in heard.data for heard in box.of(Heard)) for box in boxes))
        return [bool(box.pin(17).state) for box in boxes]

    assert await trip(NOTO) == [code == NOTO for code in regions]
    await eventually(
        lambda: [peer.alert for peer in campus.peers().values()] == [code == NOTO for code in regions]
    )
    campus.broker.kill()
    await eventually(lambda: not any(box.source().up for box in boxes))
    await eventually(lambda: not any(peer.online for peer in campus.peers().values()))
    await campus.broker.start()
    assert await trip(KAGA) == [code in (NOTO, KAGA) for code in regions]
    await eventually(lambda: sum(peer.online for peer in campus.peers().values()) == 10)
    listed = await asyncio.to_thread(hansho, "status", "--config", campus.hub.path)
    assert all(f"{name}: online" in listed.stdout for name in NAMES)
    # Nothing has come round to the hub again.
    assert {heard.source for heard in campus.hub.of(Heard)} == {"jma-socket"}


@pytest.mark.parametrize(("retracted", "grade"), [(False, "major"), (True, "advisory")])
async def test_a_box_that_joins_late_learns_the_tsunami_state_and_no_retained_eew(campus, retracted, grade):
    early = await campus.add("box-0")
    await eventually(lambda: early.source().up)
    ago = [now() - timedelta(minutes=minutes) for minutes in (30, 20, 10)]
    for report in [
        tsunami("advisory", issued=ago[0]),
        tsunami("major", issued=ago[1]),
        retraction(issued=ago[2]),
    ][: 2 + retracted]:
        await campus.line.send(tsunami_xml(report))
    async with campus.broker.client("hub") as careless:
        await careless.publish("hansho/telegram/hub/pushed", new_quake(), qos=1, retain=True)
        await careless.subscribe("hansho/telegram/hub/tsunami")
        while (
            ago[1 + retracted].strftime("%y%m%d%H%M%S").encode()
            not in (await anext(careless.messages)).payload
        ):
            pass
    late = await campus.add("box-1")
    await eventually(lambda: late.source().up)
    situation = late.box.status().situation
    assert (situation.tsunami.grade.value, situation.eew) == (grade, None)


async def test_only_the_hub_can_publish_telegrams_or_start_a_drill_and_only_where_it_is_allowed(campus):
    willing, unwilling = await campus.add("box-0", "[drill]\nremote = true\n"), await campus.add("box-1")
    await eventually(lambda: willing.source().up and len(campus.peers()) == 2)
    async with campus.broker.client("box-2") as other_box:
        for hub in ("hub", "box-2"):
            await other_box.publish(f"hansho/telegram/{hub}/pushed", new_quake(), qos=1)
    assert "does not let this box" in (await unwilling.box.perform(StartDrill(everywhere=True))).message.en
    assert (await campus.hub.box.perform(StartDrill(scenario="tsunami", everywhere=True))).ok
    await eventually(lambda: campus.peers()["box-0"].drill and willing.box.status().situation.tsunami)
    assert not unwilling.box.status().situation.drill
    assert not any(peer.alert for peer in campus.peers().values())
    assert willing.switches() == unwilling.switches() == []


async def test_rule_21_a_box_whose_hub_is_deaf_knows_that_it_is(campus):
    box = await campus.add("box-0", "[system]\nfault_grace = 0\n")
    await eventually(lambda: box.source().up and not box.faults)
    campus.line.close()
    await eventually(lambda: box.faults.keys() == {"source:eew", "source:tsunami"})


async def test_rule_21_a_caution_reaches_the_hub_and_home_assistant_and_is_no_fault(
    campus, tmp_path, monkeypatch
):
    # Only the event can bring the news.
    monkeypatch.setattr("appliance.outputs.mqtt.state.BEAT", None)
    host = StagedHost(tmp_path / "staged", campus.broker.section("box-0", "home_assistant = true"))
    async with running_part(Broker(host.config.mqtt, None, JoinedDrill(), host)) as part:
        await eventually(lambda: "box-0" in campus.peers())
        host.show(cautions=(CAUTION,))
        part.notice(caution_changed(True))
        await eventually(lambda: campus.peers()["box-0"].cautions == 1)
        async with campus.broker.client("homeassistant") as assistant:
            await assistant.subscribe("homeassistant/binary_sensor/box-0/hansho_cautions/config")
            sensor = json.loads((await anext(assistant.messages)).payload)
            await assistant.subscribe(sensor["state_topic"])
            state = json.loads((await anext(assistant.messages)).payload)
    assert "value_json.cautions" in sensor["value_template"] and "device_class" not in sensor
    assert (state["cautions"], state["faults"]) == (1, 0)


async def test_a_box_that_knows_nothing_of_cautions_is_still_listed(campus):
    async with campus.broker.client("box-0") as old:
        await old.publish("hansho/box/box-0/state", '{"online": true, "faults": 2}', qos=1, retain=True)
    peer = await eventually(lambda: campus.peers().get("box-0"))
    assert (peer.faults, peer.cautions) == (2, 0)


async def test_home_assistant_finds_a_box_and_the_broker_tells_of_its_death(campus, tmp_path):
    async with service(
        write_config(tmp_path / "doomed", campus.broker.section("box-0", "home_assistant = true"))
    ) as box:
        await eventually(lambda: "box-0" in campus.peers())
        async with campus.broker.client("homeassistant") as assistant:
            await assistant.subscribe("homeassistant/binary_sensor/box-0/hansho_alert/config")
            sensor = json.loads((await anext(assistant.messages)).payload)
            await assistant.subscribe(sensor["state_topic"])
            assert json.loads((await anext(assistant.messages)).payload)["alert"] is False
        box.process.kill()
        await eventually(lambda: not campus.peers()["box-0"].online)


async def test_check_feeds_from_another_machine_hears_the_hub_and_does_not_knock_the_box_off(
    campus, tmp_path
):
    async def link_found_with(section):
        settings = config.load(write_config(tmp_path / "laptop", FROM_HUB, section))
        [source] = (await diagnose(settings, lambda *_: None, lambda *_: None)).sources
        return {each.step: each.outcome for each in source.steps}

    box = await campus.add(NAMES[0])
    await eventually(lambda: box.source().up)
    before = len(box.of(Noted))
    found = await link_found_with(campus.broker.section(NAMES[0]))
    assert (found["tls"], found["link"], len(box.of(Noted))) == ("ok", "ok", before)
