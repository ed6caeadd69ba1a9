"""A hub watches its boxes, commands them, and brings one that was away up to date."""

import asyncio
import errno
import json
import time
from datetime import timedelta
from unittest import mock

import pytest

from appliance.language import Text
from appliance.protocol.broker import Call
from appliance.protocol.events import FaultChanged, Heard, Noted, Operated
from appliance.protocol.requests import ForgetBox, ReportFault, SelfTest, Silence, StartDrill, StopDrill
from appliance.service.clock import Clock
from appliance.telegrams.encode import eew_code, tsunami_xml
from tests.support.box import Distributor, eventually, new_quake, running
from tests.support.campus import JOINS, open_campus
from tests.support.reports import SITE, cancel, eew, retraction, tsunami
from tests.support.story import relay
from tests.upgrade.versions import ago, felt, volcano

PROMPT = "[system]\nfault_grace = 0.1\n"
SIREN = relay("siren", 'tsunami = "advisory"', 20, mode="siren")
LATCH = relay("latch", 'tsunami = "advisory"', 21, mode="latch")


@pytest.fixture
async def campus(tmp_path, certificate):
    async with open_campus(tmp_path, certificate, PROMPT) as it:
        yield it


def of_boxes(hub):
    return {key: text for key, text in hub.faults.items() if key.startswith("box:")}


def notes(box):
    return [note.text.en for note in box.of(Noted) if note.topic == "peers"]


def situation(box):
    return box.box.status().situation


def grade(box):
    return situation(box).tsunami and situation(box).tsunami.grade.value


def on(box):
    return {each.name for each in box.box.status().relays if each.on}


async def retained(campus, topic, part):
    """Waits until what the broker keeps there has that in it."""
    async with campus.broker.client("box-9") as watcher:
        await watcher.subscribe(topic)
        while part not in (payload := (await anext(watcher.messages)).payload):
            pass
    return payload


async def ready(campus, *boxes):
    await eventually(lambda: all(box.source().up for box in boxes))
    await eventually(
        lambda: all((peer := campus.peers().get(b.box.config.mqtt.id)) and peer.online for b in boxes)
    )


@pytest.mark.failure("Another box is dead or faulty")
async def test_a_faulty_dead_or_absent_box_is_a_fault_at_the_hub_across_restarts_until_forgotten(campus):
    box = await campus.add("box-0")
    await ready(campus, box)
    assert (await box.box.perform(SelfTest())).ok
    await box.box.perform(ReportFault(key="panel:1", text=Text("パネル断線", "the panel is cut")))
    await eventually(lambda: "the panel is cut" in of_boxes(campus.hub).get("box:box-0", ""))
    assert "still online" in (await campus.hub.box.perform(ForgetBox(id="box-0"))).message.en
    await box.box.perform(ReportFault(key="panel:1", text=None))
    await eventually(lambda: not of_boxes(campus.hub))
    await campus.stop("box-0")
    await eventually(lambda: "does not answer" in of_boxes(campus.hub).get("box:box-0", ""))

    # The broker forgets it too.
    await campus.stop("hub")
    campus.broker.kill()
    await campus.broker.start()
    await campus.open_hub("hub", PROMPT, mqtt='boxes = ["box-1"]')
    await eventually(lambda: of_boxes(campus.hub).keys() == {"box:box-0", "box:box-1"})
    assert campus.peers()["box-0"].self_test.passed and campus.peers()["box-0"].version
    assert "[mqtt] boxes" in (await campus.hub.box.perform(ForgetBox(id="box-1"))).message.en
    async with campus.broker.client("box-0") as ghost:
        await ghost.publish("hansho/box/box-0/state", '{"online": false}', qos=1, retain=True)
    assert (await campus.hub.box.perform(ForgetBox(id="Box-0"))).ok
    await campus.stop("hub")
    await campus.open_hub("hub", PROMPT)
    await ready(campus, await campus.add("box-2"))
    assert (list(campus.peers()), of_boxes(campus.hub)) == (["box-2"], {})
    await ready(campus, await campus.add("box-0"))


@pytest.mark.failure("Another box is dead or faulty")
async def test_a_box_that_falls_silent_with_no_will_is_dead_too(campus, monkeypatch):
    monkeypatch.setattr("appliance.outputs.mqtt.roster.OVERDUE", 0.1)
    await campus.add("box-0")
    await eventually(lambda: "does not answer" in of_boxes(campus.hub).get("box:box-0", ""))


@pytest.mark.failure("A hub's list of boxes cannot be saved or read")
async def test_a_list_of_boxes_that_cannot_be_read_is_a_fault(campus, tmp_path):
    await ready(campus, await campus.add("box-0"))
    await campus.stop("hub")
    (tmp_path / "hub/state/boxes.json").write_text("{")
    await campus.open_hub("hub")
    await eventually(lambda: "boxes.json" in campus.hub.faults.get("store:boxes-lost", ""))


@pytest.mark.failure("A hub's list of boxes cannot be saved or read")
async def test_a_list_of_boxes_that_cannot_be_saved_is_a_fault_until_it_is(campus, tmp_path, monkeypatch):
    monkeypatch.setattr("appliance.outputs.mqtt.roster._SAVE_IDLE", 0.1)
    with mock.patch("appliance.store.files.replace_file", side_effect=OSError(errno.ENOSPC, "No space")):
        await campus.add("box-0")
        await eventually(lambda: "boxes.json" in campus.hub.faults.get("store:boxes", ""))
    await eventually(lambda: "store:boxes" not in campus.hub.faults)
    assert "box-0" in (tmp_path / "hub/state/boxes.json").read_text()


@pytest.mark.failure("Two boxes have one `id`")
async def test_two_boxes_with_one_id_both_ring_and_they_and_the_hub_say_why(campus):
    pair = [await campus.add(name, login="box-0") for name in ("first", "second")]
    await eventually(lambda: all('same id "box-0"' in box.faults.get("twin:box-0", "") for box in pair))
    await eventually(lambda: 'same id "box-0"' in of_boxes(campus.hub).get("box:box-0", ""))
    await ready(campus, *pair)
    await campus.line.send(new_quake())
    await eventually(lambda: all(box.switches() == [True] for box in pair))
    await campus.stop("second")
    await eventually(lambda: "twin:box-0" not in pair[0].faults and not of_boxes(campus.hub))


@pytest.mark.parametrize("everywhere", [True, False])
async def test_a_drill_stopped_at_the_hub_stops_on_all_that_joined_and_its_record_covers_every_box(
    campus, everywhere
):
    # Its clock is ten minutes fast, and the hub's calls are still new.
    joiner = await campus.add("box-0", JOINS, clock=Clock(wall=lambda: time.time() + 600))
    alone = await campus.add("box-1")
    await ready(campus, joiner, alone)
    await eventually(lambda: joiner.box.wiring.campus()._clocks)
    assert (await alone.box.perform(StartDrill(scenario="tsunami"))).ok
    assert (await campus.hub.box.perform(StartDrill(scenario="tsunami", everywhere=True))).ok
    await eventually(lambda: campus.peers()["box-0"].took_part)
    assert (await campus.hub.box.perform(StopDrill(everywhere=everywhere))).ok
    await eventually(lambda: not situation(joiner).drill and len(notes(campus.hub)) == 2)
    assert situation(alone).drill and not situation(campus.hub).drill
    assert notes(campus.hub) == ["box-0: took part in the drill", "box-1: missed the drill (not set to join)"]


async def test_rule_20_silence_everywhere_stops_only_those_that_allow_it_and_no_latch(campus, monkeypatch):
    monkeypatch.setattr("appliance.outputs.mqtt.calls._KEPT_BEATS", None)
    willing = await campus.add("box-0", SIREN, LATCH, mqtt="remote_silence = true")
    unwilling = await campus.add("box-1", SIREN)
    await ready(campus, willing, unwilling)
    await eventually(lambda: willing.box.wiring.campus()._clocks)
    before_the_warning = campus.hub.box.wall()
    # A box reads the hub's clock as late as its signs of life come, which on a busy machine is very late.
    as_read = willing.box.wiring.campus()._issued("hub", Call(time=before_the_warning))
    await eventually(lambda: time.monotonic() > as_read + 0.01)
    await campus.line.send(tsunami_xml(tsunami(issued=ago(2))))
    await eventually(lambda: all(peer.alert for peer in campus.peers().values()))
    async with campus.broker.client("hub") as echo, campus.broker.client("box-2") as other:
        topic = "hansho/telegram/hub/silence"

        async def call(client, number, sent):
            await client.publish(topic, json.dumps({"id": number, "time": sent.isoformat()}), qos=1)

        await call(other, "not a hub", campus.hub.box.wall())
        await call(echo, "too early", before_the_warning)
        await call(echo, "stale", ago(5))
        await eventually(lambda: any(" old and was ignored" in n for n in notes(willing)))
        assert willing.of(Operated) == []

        await echo.subscribe(topic)
        reply = await campus.hub.box.perform(Silence(everywhere=True))
        assert reply.ok and reply.message.en.endswith("must be stopped on the spot: box-1")
        await eventually(lambda: situation(willing).silenced)
        assert (on(willing), situation(unwilling).silenced) == ({"press", "latch"}, False)

        await campus.line.send(tsunami_xml(tsunami("major", issued=ago(1))))
        await eventually(lambda: grade(willing) == "major")
        heard = len(notes(willing))
        await echo.publish(topic, (await anext(echo.messages)).payload, qos=1)
        await call(echo, "the last", ago(5))
        await eventually(lambda: len(notes(willing)) > heard)
    assert len(willing.of(Operated)) == 1 and not situation(willing).silenced


@pytest.mark.failure("The broker is lost")
async def test_with_no_broker_silence_still_works_here_and_says_what_did_not(campus):
    await ready(campus, await campus.add("box-0"))
    await campus.line.send(tsunami_xml(tsunami()))
    await eventually(lambda: grade(campus.hub))
    campus.broker.kill()
    await eventually(lambda: "mqtt" in campus.hub.faults)
    reply = await campus.hub.box.perform(Silence(everywhere=True))
    assert not reply.ok and "Silence was not sent" in reply.message.en and situation(campus.hub).silenced


async def test_rule_14_two_hubs_serve_one_site_and_losing_either_loses_nothing(campus):
    second, line = await campus.open_hub("hub-2", PROMPT)
    box = await campus.add("box-0")
    await ready(campus, box)
    for report in tsunami("advisory", issued=ago(30)), tsunami("major", issued=ago(20)):
        await asyncio.gather(campus.line.send(tsunami_xml(report)), line.send(tsunami_xml(report)))
    await eventually(lambda: grade(box) == grade(second) == "major")
    # Neither hub's fault about a box is a fault of its own, or each would hold the other's up.
    await campus.stop("box-0")
    await eventually(lambda: of_boxes(campus.hub).keys() == of_boxes(second).keys() == {"box:box-0"})
    await campus.stop("hub")
    await line.send(tsunami_xml(retraction(issued=ago(10))))
    await eventually(lambda: grade(second) == "advisory")
    await retained(campus, "hansho/telegram/hub-2/bulletins", b"retraction")
    # The dead hub's snapshot, with the major warning, is still on the broker.
    boxes = [await campus.add("box-0"), await campus.add("box-1")]
    await eventually(lambda: all(each.source().up and grade(each) == "advisory" for each in boxes))
    assert boxes[1].switches() == []
    await line.send(new_quake())
    await eventually(lambda: all("press" in on(each) for each in boxes))
    await eventually(lambda: of_boxes(second).keys() == {"box:hub"})


async def test_rule_15_a_box_that_joins_late_hears_what_still_matters_and_nothing_that_was_cancelled(campus):
    await ready(campus, early := await campus.add("box-1"))
    for telegram in eew_code(eew("7")), eew_code(cancel()), felt(ago(5)), volcano(4, 2, 60):
        await campus.line.send(telegram)
    await eventually(lambda: any(b"M506" in heard.data for heard in early.of(Heard)))
    outputs = relay("door", 'observed_intensity = "5-"', 21), relay("vent", "volcano_level = 4", 22)
    late = await campus.add("box-0", *outputs, site=SITE + "volcanoes = 506\n")
    await eventually(lambda: on(late) == {"door", "vent"} and any(v.report.cancelled for v in late.verdicts))
    assert late.switches() == []


async def test_rule_15_a_warning_sent_while_the_broker_was_down_still_rings(campus, monkeypatch):
    # The hub is back first, so that nothing that it had queued can reach the box.
    monkeypatch.setattr("appliance.outputs.mqtt.hub._PATIENCE", 0)
    box = await campus.add("box-0")
    await ready(campus, box)
    campus.broker.kill()
    await campus.line.send(quake := new_quake())
    await campus.broker.start()
    await eventually(lambda: box.switches() == [True])
    assert [heard.pushed for heard in box.of(Heard) if quake in heard.data] == [False]


async def test_an_eew_is_not_handed_on_once_its_time_is_over(campus, monkeypatch):
    monkeypatch.setattr("appliance.outputs.mqtt.catch_up._EEW_KEPT", timedelta())
    monkeypatch.setattr("appliance.outputs.mqtt.hub._PATIENCE", 0)
    await campus.line.send(new_quake())
    await campus.line.send(volcano(4, 2, 60))
    late = await campus.add("box-0")
    await eventually(lambda: any(b"M506" in heard.data for heard in late.of(Heard)))
    await ready(campus, late)
    assert late.switches() == []


async def test_rule_15_a_cancel_that_only_one_hub_heard_keeps_a_late_box_quiet(campus):
    # Neither hears the other, so the first hub cannot know of the cancel.
    await campus.stop("hub")
    _, first_line = await campus.open_hub("hub", hears_hubs=False)
    _, line = await campus.open_hub("hub-2", hears_hubs=False)
    for each in first_line, line:
        await each.send(eew_code(eew("7")))
    await line.send(eew_code(cancel()))
    await retained(campus, "hansho/telegram/hub-2/recent/eew", b'"cancels":true')
    await retained(campus, "hansho/telegram/hub/recent/eew", b'"cancels":false')
    await campus.stop("hub-2")
    late = await campus.add("box-0")
    await eventually(
        lambda: {True, False} == {v.report.cancelled for v in late.verdicts if v.report.event == eew().event}
    )
    assert late.switches() == []


async def test_rule_14_a_hub_keeps_nothing_that_it_knows_from_the_other_to_be_over(campus):
    second, line = await campus.open_hub("hub-2")
    await eventually(lambda: campus.hub.source("mqtt").up)
    warning = tsunami_xml(tsunami("major", issued=ago(20)))
    for telegram in warning, eew_code(eew("7")):
        await asyncio.gather(campus.line.send(telegram), line.send(telegram))
    await retained(campus, "hansho/telegram/hub/bulletins", b'"360":[4,4]')
    for telegram in tsunami_xml(tsunami("none", issued=ago(10))), eew_code(cancel()):
        await line.send(telegram)
    await retained(campus, "hansho/telegram/hub/bulletins", b'"360":[0,0]')
    kept = await retained(campus, "hansho/telegram/hub/recent/eew", b'"cancels":true')
    assert [each["messages"] for each in json.loads(kept) if each["cancels"]] == [[]]
    # They have stopped answering each other by the time that a later telegram is through.
    await line.send(new_quake(region=350))
    await eventually(lambda: not grade(campus.hub))
    assert sum(heard.source == "mqtt" and b"snapshot" in heard.data for heard in second.of(Heard)) < 10


@pytest.mark.failure("A hub's own feed is down, though it still hears another")
async def test_a_hub_that_hears_only_the_other_hub_is_a_fault_at_both(campus):
    second, line = await campus.open_hub("hub-2", PROMPT)
    await eventually(lambda: second.source("mqtt").up and not second.faults)
    line.close()
    await eventually(lambda: list(second.faults) == ["hub:deaf"])
    await eventually(lambda: "nothing to pass on" in campus.hub.faults.get("box:hub-2", ""))
    campus.line.close()
    await eventually(lambda: not second.source("mqtt").up)
    assert [each.active for each in second.of(FaultChanged) if each.key == "hub:deaf"][-1]
    line = await Distributor().connect(second.box.config.sources[0].listen.port)
    await line.send(new_quake(region=350))
    await eventually(lambda: "hub:deaf" not in second.faults)


@pytest.mark.failure("The broker drops a hub's telegrams")
async def test_a_hub_that_is_not_in_the_access_list_says_so(campus, monkeypatch):
    monkeypatch.setattr("appliance.outputs.mqtt.service_check.HUB_SILENCE", 1)
    misnamed, _line = await campus.open_hub("box-0", PROMPT)
    await eventually(lambda: "allow hansho/telegram/box-0/#" in misnamed.faults.get("hub:refused", ""))
    await eventually(lambda: "hub:refused" not in campus.hub.faults)


async def test_a_drill_for_all_can_be_stopped_after_a_reload_or_the_hubs_restart(campus):
    box = await campus.add("box-0", JOINS)
    await ready(campus, box)
    assert (await campus.hub.box.perform(StartDrill(scenario="tsunami", everywhere=True))).ok
    await eventually(lambda: situation(box).drill)
    box.path.write_text(box.path.read_text(encoding="utf-8") + "remote_silence = true\n", encoding="utf-8")
    await box.box.reload()
    await campus.stop("hub")
    await campus.open_hub("hub")
    await eventually(lambda: (peer := campus.peers().get("box-0")) and peer.online and peer.remote_silence)
    assert "other boxes are still in a drill" in (await campus.hub.box.perform(StopDrill())).message.en
    assert (await campus.hub.box.perform(StopDrill(everywhere=True))).ok
    await eventually(lambda: not situation(box).drill)


@pytest.mark.parametrize(
    ("right", "slip", "cause"),
    [
        ('password = "box-0-pw"', 'password = "other"', 'refuses the user "box-0"'),
        ("ca_file =", "# ca_file =", "needs ca_file"),
        ("127.0.0.1", "localhost", "that the certificate names `broker`"),
    ],
)
async def test_a_slip_in_joining_the_broker_is_named(campus, tmp_path, right, slip, cause):
    async with running(tmp_path / "box", PROMPT, campus.broker.section("box-0").replace(right, slip)) as box:
        await eventually(lambda: cause in box.faults.get("mqtt", ""))


def in_two_parts(telegram):
    header, *lines = telegram.split(b"\n")
    first, last = (header[:-3] + mark for mark in (b"C20", b"C11"))
    return b"\n".join([first, *lines[:-2], b"9999="]), b"\n".join([last, *lines[-2:]])


async def test_rule_15_a_box_that_joins_between_the_parts_of_an_eew_rings(campus):
    first, last = in_two_parts(eew_code(eew("7", warned=True)))
    await campus.line.send(first)
    late = await campus.add("box-0")
    await ready(campus, late)
    # It has caught up by the time that it hears a later telegram.
    await campus.line.send(new_quake(region=350))
    await eventually(lambda: len(late.verdicts) >= 2)
    await campus.line.send(last)
    await eventually(lambda: on(late))


async def test_rule_15_spare_copies_of_an_eews_parts_are_not_kept_with_its_cancel(campus):
    for telegram in (*in_two_parts(eew_code(eew("7", warned=True))) * 2, eew_code(cancel())):
        await campus.line.send(telegram)
    kept = await retained(campus, "hansho/telegram/hub/recent/eew", b'"cancels":true')
    assert [len(each["messages"]) for each in json.loads(kept) if each["cancels"]] == [1]
