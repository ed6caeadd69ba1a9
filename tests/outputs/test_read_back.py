import asyncio

import pytest

from appliance import check
from appliance.language import Problem
from appliance.outputs.read_back import Contact
from appliance.protocol.events import Noted
from appliance.protocol.requests import ExerciseRelay, Reset
from tests.support.box import eventually, running
from tests.support.story import configured, relay


def contact(**keys):
    return Contact(configured(relay(readback_pin=20, **keys)).relays[0])


@pytest.mark.parametrize("active_high", [True, False])
@pytest.mark.parametrize(
    ("keys", "closed_at_rest"),
    [
        ({}, False),
        ({"fail_safe": True}, True),
        ({"readback_contact": "normally-closed"}, True),
        ({"readback_contact": "normally-closed", "fail_safe": True}, False),
    ],
)
def test_a_contact_is_held_to_its_coil_whatever_the_wiring(keys, closed_at_rest, active_high):
    for on in (False, True):
        for follows in (True, False):
            it = contact(active_high=active_high, **keys)
            for now in (0, 0.5):
                it.sample((closed_at_rest != on) == follows, on, now)
            assert it.failed == (set() if follows else {on})


def test_a_contact_has_its_time_for_each_move_and_a_flicker_is_no_fault():
    it = contact(readback_time=1)
    for now, closed, on in (
        (0, 0, 1),
        (0.9, 0, 1),
        (1, 1, 0),
        (1.9, 1, 0),
        (2, 0, 0),
        (9, 1, 0),
        (9.1, 0, 0),
    ):
        it.sample(bool(closed), bool(on), now)
        assert it.trouble is None


def test_a_contact_that_did_not_close_stays_a_fault_until_it_does():
    it = contact()
    for now, on in ((0, True), (0.6, True), (1, False), (99, False)):
        it.sample(False, on, now)
    assert "relay press did not go on" in it.trouble.en
    it.sample(True, True, 100)
    assert it.trouble is None


def test_the_time_to_move_runs_from_the_switch_to_the_first_touch():
    it = contact()
    it.timed_since = 5.0
    assert [it.sample(closed, True, now) for closed, now in ((False, 5.01), (True, 5.012), (True, 6))] == [
        False,
        True,
        False,
    ]
    assert it.times == {True: 12}


def test_the_input_is_a_pin_that_nothing_else_may_use():
    with pytest.raises(Problem, match=r"pin 17 is used by both .* readback_pin"):
        configured(relay(readback_pin=17))


@pytest.mark.failure("A contact is welded or does not close")
async def test_a_welded_contact_is_a_fault_that_names_the_relay_and_outlasts_a_reset(tmp_path):
    watched = relay(readback_pin=20, readback_time=0.05), relay("trouble", "", pin=23, mode="fault")
    async with running(tmp_path, "[system]\nfault_grace = 3600\n", *watched) as box:
        box.pin(20).drive_low()
        await eventually(lambda: box.pin(23).state)
        assert "relay press did not go off" in box.faults["contact:press"]
        await box.box.perform(Reset())
        await asyncio.sleep(0.1)
        assert box.switches("trouble") == [True]
        box.pin(20).drive_high()
        await eventually(lambda: not box.faults)


def notes(box):
    return [note.text.en for note in box.of(Noted) if note.topic == "check"]


async def test_a_test_records_the_time_of_each_move(tmp_path):
    async with running(tmp_path, relay(readback_pin=20, readback_time=60)) as box:
        await box.box.perform(ExerciseRelay(relay="press", seconds=30))
        await asyncio.sleep(0.03)
        box.pin(20).drive_low()
        await eventually(lambda: notes(box))
        await box.box.perform(ExerciseRelay(relay="press", seconds=0.1))
        await eventually(lambda: not box.pin(17).state)
        box.pin(20).drive_high()
        await eventually(lambda: len(notes(box)) == 2)
        [press] = box.box.status().relays
        assert press.on_ms >= 29
        assert notes(box) == [
            f"the contact of press went on in {press.on_ms} ms",
            f"the contact of press went off in {press.off_ms} ms",
        ]


@pytest.mark.failure("A contact is welded or does not close")
async def test_a_relay_that_fails_its_test_is_a_fault_until_it_passes_one(tmp_path):
    async with running(tmp_path, relay(readback_pin=20, readback_time=0.05)) as box:
        await box.box.perform(ExerciseRelay(relay="press", seconds=30))
        await eventually(lambda: notes(box) == ["the contact of press did not go on"])
        await box.box.perform(ExerciseRelay(relay="press", seconds=0.1))
        await eventually(lambda: not box.pin(17).state)
        await box.box.perform(Reset())
        await asyncio.sleep(0.1)
        assert "contact:press" in box.faults
        await box.box.perform(ExerciseRelay(relay="press", seconds=30))
        box.pin(20).drive_low()
        await eventually(lambda: "contact:press" not in box.faults)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"readback_contact": "normally-closed"}, "is not watched"),
        ({"readback_pin": 20, "mode": "pulse", "pulse": 0.3}, "is no fault"),
        ({"readback_pin": 20, "mode": "pulse"}, None),
    ],
)
def test_check_warns_of_a_read_back_that_can_find_nothing(keys, warning):
    said = [each.en for each in check.cautions(configured(relay(**keys))) if "readback" in each.en]
    assert [warning in each for each in said] == [True] * bool(warning)


async def test_a_failed_contact_is_remembered_until_it_moves_or_its_wiring_is_changed(tmp_path):
    watched, file = relay(readback_pin=20, readback_time=0.05), tmp_path / "state/contacts.json"
    async with running(tmp_path, watched) as box:
        await box.box.perform(ExerciseRelay(relay="press", seconds=30))
        await eventually(file.exists)
    stored = b'{"format":1,"contacts":{"GPIO17 1 GPIO20 normally-open":[true]}}\n'
    assert file.read_bytes() == stored
    async with running(tmp_path, watched) as box:
        await eventually(lambda: "did not go on" in box.faults.get("contact:press", ""))
        await box.box.perform(ExerciseRelay(relay="press", seconds=30))
        box.pin(20).drive_low()
        await eventually(lambda: "contact:press" not in box.faults and b"true" not in file.read_bytes())
    file.write_bytes(stored)
    async with running(tmp_path, relay(readback_pin=21)) as box:
        await eventually(lambda: b"true" not in file.read_bytes())
        assert "contact:press" not in box.faults


@pytest.mark.failure("The record of failed contacts is damaged")
async def test_a_damaged_record_of_failed_contacts_is_a_fault_and_is_begun_again(tmp_path):
    file = tmp_path / "state/contacts.json"
    file.parent.mkdir()
    file.write_text("{")
    async with running(tmp_path, relay(readback_pin=20)) as box:
        await eventually(lambda: "contacts.json" in box.faults.get("store:contacts-lost", ""))
        await eventually(lambda: [each for each in file.parent.glob(file.name) if each.stat().st_size > 1])
