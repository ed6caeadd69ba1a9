import pytest

from appliance.alarm import modes
from appliance.language import Problem
from appliance.outputs import gpio
from appliance.protocol.requests import Reload, Reset, SelfTest
from appliance.reports import Grade
from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    new_quake,
    running,
    socket_source,
    write_config,
)
from tests.support.reports import tsunami
from tests.support.story import relay


def levels(pin):
    """Every level that it has been driven to. The first is the mock's own, from before it was claimed."""
    return [int(state.state) for state in pin.states]


@pytest.mark.parametrize(
    ("active_high", "fail_safe", "resting", "alarm", "stopped"),
    [(True, False, 0, 1, 0), (False, False, 1, 0, 1), (True, True, 1, 0, 0), (False, True, 0, 1, 1)],
)
async def test_rule_19_polarity_and_fail_safe(tmp_path, active_high, fail_safe, resting, alarm, stopped):
    port = free_port()
    keys = {"active_high": active_high, "fail_safe": fail_safe}
    async with running(
        tmp_path, socket_source(port), relay(**keys), relay("idle", "long_period = 4", 18, **keys)
    ) as box:
        assert box.pin(17).state == resting
        await (await Distributor().connect(port)).send(new_quake())
        assert (box.pin(17).state, box.pin(18).state) == (alarm, resting)
    assert (box.pin(17).state, box.pin(18).state) == (stopped, stopped)


@pytest.mark.parametrize("backend", ["lgpio", "rpi-gpio"])
def test_missing_gpio_is_an_error_and_never_a_silent_mock(monkeypatch, backend):
    monkeypatch.setattr(gpio, "header_candidates", list)
    with pytest.raises(Problem, match=f"no GPIO here .{backend}.*--simulate"):
        gpio.real_pins(backend)


async def test_rule_18_the_sirens_rhythm_reaches_the_pin_by_the_services_own_timers(tmp_path, monkeypatch):
    monkeypatch.setitem(modes.RHYTHMS, Grade.MAJOR, (1.2, 0.8))
    port = free_port()
    async with running(tmp_path, socket_source(port), relay(mode="siren")) as box:
        await (await Distributor().connect(port)).send(tsunami_code(tsunami("major")))
        await eventually(lambda: len(box.switches()) == 6)
        assert levels(box.pin(17)) == [0, 1, 0, 1, 0, 1, 0]


async def test_rule_18_a_stop_takes_the_current_off_a_set_latch_and_a_start_sets_it_again(tmp_path):
    port = free_port()
    sections = socket_source(port), relay(mode="latch", fail_safe=True), relay("gate", pin=18, mode="latch")
    async with running(tmp_path, *sections) as box:
        await (await Distributor().connect(port)).send(new_quake())
    assert (levels(box.pin(17)), levels(box.pin(18))) == ([0, 1, 0], [0, 1, 0])
    async with running(tmp_path, *sections) as box:
        # The machine is never let run, not even for an instant.
        assert (levels(box.pin(17)), box.switches()) == ([0], [True])
        await box.box.perform(Reset(relay="press", force=True))
        assert (box.pin(17).state, box.pin(18).state) == (1, 1)


async def test_a_reload_does_not_drop_a_fail_safe_coil_and_lets_go_of_one_that_is_removed(tmp_path):
    async with running(tmp_path, relay(fail_safe=True), relay("old", pin=18, fail_safe=True)) as box:
        write_config(tmp_path, relay("renamed", fail_safe=True, hold=5))
        assert (await box.box.perform(Reload())).ok
        assert (levels(box.pin(17)), levels(box.pin(18))) == ([0, 1], [0, 1, 0])


@pytest.mark.failure("A pin cannot be driven")
async def test_a_dead_output_is_a_fault_stops_no_other_and_is_set_right_when_it_returns(
    tmp_path, monkeypatch
):
    port = free_port()
    others = relay("gate", pin=18), relay("trouble", None, 19, mode="fault")
    async with running(tmp_path, socket_source(port), relay(), *others) as box:
        with monkeypatch.context() as broken:
            broken.setattr(box.pin(17), "_set_state", lambda level: 1 / 0)
            await (await Distributor().connect(port)).send(new_quake())
            assert (box.pin(17).state, box.pin(18).state) == (0, 1)
            await eventually(lambda: box.pin(19).state)
            assert "press on GPIO17" in box.faults["pin:17"]
        await eventually(lambda: box.pin(17).state and not box.pin(19).state)


async def test_rule_21_the_lamps_show_ready_alert_and_fault_and_a_self_test_lights_all(tmp_path):
    port = free_port()
    lamps = "[lamps]\nready = 20\nalert = 21\nfault = 22\n[system]\nfault_grace = 0\nheartbeat_pin = 23\n"
    async with running(tmp_path, lamps, socket_source(port)) as box:

        def lit():
            return [int(box.pin(number).state) for number in (20, 21, 22)]

        await eventually(lambda: lit() == [0, 0, 1])
        await box.box.perform(SelfTest())
        await eventually(lambda: lit() == [1, 1, 1])
        line = await Distributor().connect(port)
        await line.send(new_quake())
        await eventually(lambda: lit() == [1, 1, 0])
        await eventually(lambda: levels(box.pin(23))[:4] == [0, 1, 0, 1])
