"""What a box makes of anything but a good snapshot on the `bulletins` topic."""

import base64
import json

import pytest

from appliance.protocol.events import Heard, Noted
from appliance.telegrams.encode import tsunami_code
from tests.support.box import eventually, new_quake, running
from tests.support.broker import FROM_HUB, Mosquitto
from tests.support.reports import NOTO_COAST, now, tsunami
from tests.support.story import relay

TOPIC = "hansho/telegram/hub/bulletins"


def message(bulletins=None, telegram=None, time=None, **changes):
    """A warning for the site, but for the changes."""
    issued = now().isoformat()
    bulletin = {"kind": "bulletin", "issued": issued, "issued_by": issued, "grades": {NOTO_COAST: [3, 3]}}
    fields = {
        "type": "tsunami-snapshot",
        "telegram": base64.b64encode(telegram or tsunami_code(tsunami())).decode(),
        "time": time or issued,
        "bulletins": [bulletin | changes] if bulletins is None else bulletins,
    }
    return json.dumps(fields).encode()


def bad_messages():
    naive, area = "2027-01-01T16:10:00", {"code": NOTO_COAST, "name": None, "grade": "warning"}
    first = "0001-01-01T00:00:00+09:00"
    return [
        *(
            (data, "not a tsunami-snapshot")
            for data in (b"\xff\x00", b"{", b"{}", b"[]", b"null", new_quake())
        ),
        (b"[" * 100_000, "not a tsunami-snapshot"),
        (message(form="x" * 3_000_000), "size in bytes"),
        (b'{"type": "tsunami-snapshot"}', "missing required field `telegram`"),
        (message(telegram=new_quake()), "holds no tsunami bulletin"),
        (message(telegram=message()), "holds no tsunami bulletin"),
        (message(bulletins="all"), "Expected `array`"),
        (message(json.loads(message())["bulletins"] * 129), "length <= 128"),
        (message(kind="rumour"), "'rumour'"),
        (message(grades={"noto": [3, 3]}), "Expected `int`"),
        (message(grades={NOTO_COAST: [9, 9]}), "Invalid enum value 9"),
        (message(grades={NOTO_COAST: [4, 0]}), "above its most"),
        (message(time=naive), "timezone"),
        (message(issued=naive), "timezone"),
        (message(details={NOTO_COAST: area | {"arrival": naive}}), "timezone"),
        (message(issued=first, issued_by=first), "out of range"),
        # Nothing would ever be later, so nothing could lift it.
        (message(issued_by="2999-01-01T00:00:00+09:00"), "within a minute"),
    ]


@pytest.fixture
async def campus(tmp_path, certificate):
    broker = Mosquitto(tmp_path / "broker", certificate)
    await broker.start()
    try:
        async with broker.client("hub") as hub:
            # Retained, so that its arrival shows that the box has subscribed.
            await hub.publish(TOPIC, message(grades={}, whole=True, kind="follow_up"), qos=1, retain=True)
            async with running(tmp_path / "box", FROM_HUB, relay(), broker.section("box-0")) as box:
                await eventually(lambda: box.verdicts)
                yield hub, box
    finally:
        broker.kill()


def complaints(box):
    notes = (each.text.en for each in box.of(Noted) if "bulletins" in each.text.en)
    return [*notes, *(each.error.en for each in box.of(Heard) if each.error)]


async def test_a_bad_one_is_named_moves_nothing_and_does_not_cost_the_next(campus):
    hub, box = campus
    # That is how a retained message is removed, and no error.
    await hub.publish(TOPIC, b"", qos=1, retain=True)
    memory = box.box.engine.alarm.memory.encode()
    for count, (data, words) in enumerate(bad_messages(), 1):
        await hub.publish(TOPIC, data, qos=1)
        await eventually(lambda count=count: len(complaints(box)) == count)
        assert words in complaints(box)[-1]
    assert (box.switches(), box.box.engine.alarm.memory.encode()) == ([], memory)
    await hub.publish(TOPIC, message(), qos=1)
    await eventually(lambda: box.switches() == [True])


async def test_a_coast_or_a_field_that_only_a_newer_hub_knows_is_passed_over(campus):
    hub, box = campus
    await hub.publish(TOPIC, message(grades={998: [4, 4]}), qos=1)
    await eventually(lambda: len(box.verdicts) == 2)
    assert box.switches() == []
    await hub.publish(TOPIC, message(grades={998: [4, 4], NOTO_COAST: [3, 3]}, novelty=1), qos=1)
    await eventually(lambda: box.switches() == [True])
    assert complaints(box) == [] and [area.code for area in box.box.tsunami_snapshot().areas] == [NOTO_COAST]
