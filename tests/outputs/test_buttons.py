from datetime import timedelta

import pytest

from appliance.outputs import buttons
from appliance.outputs.buttons import STUCK, Contact
from appliance.protocol.events import Operated
from appliance.telegrams.encode import tsunami_code
from tests.support.box import Distributor, eventually, free_port, new_quake, running, socket_source
from tests.support.reports import now, tsunami
from tests.support.story import relay

BUTTONS = "[buttons]\ntest = 5\nsilence = 6\nreset = 4\nlong_press = 0.2\n"


def gestures(spans, closed_at_start=False):
    """`spans` are the milliseconds for which the contact is closed, open, closed…"""
    contact, seen, at = Contact(closed_at_start, 0, long_press=3), [], 0
    for number, span in enumerate([*spans, 100] if len(spans) % 2 else spans):
        for _ in range(span):
            at += 1
            seen.append(contact.sample(number % 2 == 0, at / 1000))
    return [gesture for gesture in seen if gesture]


def test_a_bouncing_contact_is_one_press():
    assert gestures([2, 1, 3, 2, 200, 2, 1, 3, 2]) == ["press", "short"]


def test_a_spike_is_no_press():
    assert gestures([10, 500, 20]) == []


def test_a_long_press_acts_once_while_held_and_is_no_short_press_on_release():
    assert gestures([2900]) == ["press", "short"]
    assert gestures([3100, 5, 20_000]) == ["press", "long"]


def test_a_button_that_is_down_at_the_start_starts_nothing_and_is_stuck():
    assert gestures([5000], closed_at_start=True) == []
    contact = Contact(True, 0, long_press=3)
    assert (contact.stuck(STUCK - 1), contact.stuck(STUCK)) == (False, True)


@pytest.mark.parametrize("lifted", [True, False])
async def test_silence_and_reset_act_on_the_press_go_on_the_record_and_force_nothing(tmp_path, lifted):
    port, siren = free_port(), relay("siren", 'intensity = "5-"', 18, mode="siren")
    latch = relay(when='tsunami = "warning"', mode="latch")
    async with running(tmp_path, socket_source(port), latch, siren, BUTTONS) as box:
        line = await Distributor().connect(port)
        await line.send(tsunami_code(tsunami(issued=now() - timedelta(minutes=5))))
        await line.send(tsunami_code(tsunami("none" if lifted else "warning")))
        await line.send(new_quake())
        box.pin(6).drive_low()
        await eventually(lambda: not box.pin(18).state)
        assert box.pin(17).state
        box.pin(4).drive_low()
        await eventually(lambda: len(box.of(Operated)) == 2)
        assert box.pin(17).state != lifted
        assert [(done.action, done.by, done.ok) for done in box.of(Operated)] == [
            ("silence", "button", True),
            ("reset", "button", lifted),
        ]


@pytest.mark.failure("A button sticks")
async def test_a_stuck_test_button_starts_one_drill_and_raises_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(buttons, "STUCK", 1.0)
    async with running(tmp_path, BUTTONS) as box:
        box.pin(5).drive_low()
        await eventually(lambda: "button:test" in box.faults and box.of(Operated))
        box.pin(5).drive_high()
        await eventually(lambda: not box.faults)
        assert [done.action for done in box.of(Operated)] == ["drill"]
