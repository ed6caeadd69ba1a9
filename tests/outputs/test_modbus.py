import asyncio
import re
import subprocess
from datetime import timedelta

import pytest

from appliance import check
from appliance.language import Problem
from appliance.outputs.modbus_server import ModbusServer
from appliance.outputs.remote_relays import bank, modbus_module
from appliance.protocol import client
from appliance.protocol.events import Noted
from appliance.protocol.requests import ExerciseRelay, GetStatus, Reload, Reset, StartDrill
from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Cable,
    Distributor,
    Service,
    eventually,
    free_port,
    hansho,
    new_quake,
    running,
    service,
    socket_source,
    write_config,
)
from tests.support.devices import Module, remote
from tests.support.host import StagedHost, running_part
from tests.support.reports import now, tsunami
from tests.support.story import configured, relay
from tests.support.unconfigured import unconfigured
from tests.web.staged import CAUTION

INPUTS, REGISTERS, COILS, HOLDING = 1, 3, 0, 4


async def mbpoll(port, table, count, *values):
    reading = () if values else ("-c", count)
    command = (
        "mbpoll",
        "-m",
        "tcp",
        "-a",
        1,
        "-0",
        "-1",
        "-o",
        10,
        "-p",
        port,
        "-t",
        table,
        "-r",
        0,
        *reading,
        "127.0.0.1",
        *values,
    )
    done = await asyncio.to_thread(subprocess.run, list(map(str, command)), capture_output=True, text=True)
    return (
        [int(value) for value in re.findall(r"^\[\d+\]:\s+(\d+)", done.stdout, re.M)]
        if done.returncode == 0
        else done.stderr
    )


@pytest.fixture
async def plant(tmp_path):
    feed, port = free_port(), free_port()
    relays = relay("gate", 'tsunami = "warning"'), relay(pin=18, fail_safe=True, active_high=False)
    async with running(tmp_path, socket_source(feed), *relays, f"[modbus]\nlisten = {port}\n") as box:
        yield box, await Distributor().connect(feed), port


async def test_a_plc_reads_the_relays_and_the_registers(plant):
    _, line, port = plant
    assert await mbpoll(port, INPUTS, 2) == [0, 0]
    await line.send(new_quake("6+", warned=True))
    assert await mbpoll(port, INPUTS, 2) == [0, 1]
    await line.send(tsunami_code(tsunami("major", issued=now() - timedelta(seconds=1))))
    assert await mbpoll(port, INPUTS, 2) == [1, 1]
    beat, *registers = await mbpoll(port, REGISTERS, 10)
    assert registers == [0, 0, 3, 60, 0, 3, 0, 0, 1]
    while await mbpoll(port, HOLDING, 1) == [beat]:
        await asyncio.sleep(0.2)


async def test_a_fixed_address_stays_when_its_relay_is_moved_in_the_file(tmp_path):
    feed, port = free_port(), free_port()
    head = socket_source(feed), f"[modbus]\nlisten = {port}\n"
    press, gate = relay(modbus_input=20), relay("gate", 'tsunami = "warning"', pin=18)
    async with running(tmp_path, *head, press, gate) as box:
        await (await Distributor().connect(feed)).send(new_quake())
        assert await mbpoll(port, INPUTS, 32) == [0] * 20 + [1] + [0] * 11
        write_config(tmp_path, *head, gate, press)
        assert (await box.box.perform(Reload())).ok
        assert await mbpoll(port, INPUTS, 32) == [0] * 20 + [1] + [0] * 11
        assert "Illegal data address" in await mbpoll(port, INPUTS, 33)
        assert [line.en for line in check.describe(box.box.config) if "Modbus" in line.en] == [
            "Modbus input 0: gate (its place in the file; modbus_input fixes it)",
            "Modbus input 20: press (fixed)",
        ]


@pytest.mark.parametrize("keys", [{}, {"modbus_input": 0}])
def test_two_relays_at_one_address_are_refused_by_name(keys):
    with pytest.raises(Problem, match='"press" and "gate" would both be Modbus input 0'):
        configured(relay(**keys), relay("gate", pin=18, modbus_input=0))


async def test_a_drill_shows_as_a_drill_and_not_as_an_intensity(plant):
    box, _, port = plant
    await box.box.perform(StartDrill())
    await eventually(lambda: box.box.status().situation.eew)
    assert (await mbpoll(port, REGISTERS, 5))[2:] == [1, 0, 0]


async def test_rule_21_a_caution_has_a_register_of_its_own_and_moves_no_other(tmp_path):
    port = free_port()
    host = StagedHost(tmp_path, f"[modbus]\nlisten = {port}\n")
    async with running_part(ModbusServer(host.config.modbus, host)):
        before = await mbpoll(port, REGISTERS, 11)
        host.show(cautions=(CAUTION,))
        after = await mbpoll(port, REGISTERS, 11)
    assert (before[10], after[10], after[1:10]) == (0, 1, before[1:10])


async def test_nothing_can_be_written_and_junk_harms_nobody(plant):
    box, line, port = plant
    assert "Illegal function" in await mbpoll(port, COILS, 1, 1)
    assert "Illegal function" in await mbpoll(port, HOLDING, 1, 7)
    assert "Illegal data address" in await mbpoll(port, REGISTERS, 13)
    junk = await Distributor().connect(port)
    junk.writer.write(b"GET / HTTP/1.1\r\n\r\n")
    await line.send(new_quake())
    assert (await mbpoll(port, INPUTS, 2), box.faults) == ([0, 1], {})


@pytest.mark.failure("A remote module or USB board is lost")
async def test_a_remote_coil_follows_the_same_rules_and_is_written_again_after_a_power_cut(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(bank, "_FAULT_GRACE", 0)
    feed, module = free_port(), await Module().power_on()
    coil = remote(f'modbus = "127.0.0.1:{module.port}"\nunit = 3\ncoil = 5', mode="latch")
    async with running(tmp_path, socket_source(feed), coil, relay("local", pin=18)) as box:
        await eventually(lambda: module.coils == {(3, 5): False})
        module.power_off()
        await (await Distributor().connect(feed)).send(new_quake())
        assert box.pin(18).state
        await eventually(lambda: "relay:press" in box.faults)
        await module.power_on()
        await eventually(lambda: module.coils == {(3, 5): True} and not box.faults)
    assert module.coils == {(3, 5): True}
    module.power_off()


@pytest.mark.failure("A remote coil does not follow")
async def test_a_remote_coil_that_does_not_follow_is_a_fault_that_names_it(tmp_path, monkeypatch):
    monkeypatch.setattr(bank, "REFRESH", 0.02)
    module = await Module().power_on()
    module.stuck = False
    async with running(tmp_path, remote(f'modbus = "127.0.0.1:{module.port}"')) as box:
        await eventually(lambda: module.reads > 3)
        assert "coil:press" not in box.faults
        await box.box.perform(ExerciseRelay(relay="press", seconds=30))
        await eventually(lambda: "relay press does not stay" in box.faults.get("coil:press", ""))
        await box.box.perform(ExerciseRelay(relay="press", seconds=0.1))
        await eventually(lambda: not any(module.writes[-3:]))
        await box.box.perform(Reset())
        assert "coil:press" in box.faults
        write_config(tmp_path, remote(f'modbus = "127.0.0.1:{module.port}"', hold=5))
        await box.box.reload()
        await eventually(lambda: "coil:press" in box.faults)
        module.stuck = None
        await box.box.perform(ExerciseRelay(relay="press", seconds=30))
        await eventually(lambda: "coil:press" not in box.faults)
    module.power_off()


@pytest.mark.failure("A remote coil can no longer be read")
async def test_a_module_that_stops_answering_reads_is_a_fault_until_it_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(bank, "REFRESH", 0.02)
    monkeypatch.setattr(bank, "READ_AGAIN", 0.05)
    module = await Module().power_on()
    coil = remote(f'modbus = "127.0.0.1:{module.port}"')
    async with running(tmp_path, "[system]\nfault_grace = 0\n", coil) as box:
        await eventually(lambda: module.reads > 1)
        answers, module.reading = module.reading, "refuses"
        await eventually(lambda: "cannot be read back" in box.faults.get("coil:press", ""))
        module.reading = answers
        await eventually(lambda: "coil:press" not in box.faults)
    module.power_off()


@pytest.mark.parametrize("reading", ["refuses", "hangs up"])
async def test_a_module_that_cannot_be_read_is_only_written(tmp_path, monkeypatch, reading):
    monkeypatch.setattr(bank, "REFRESH", 0.02)
    monkeypatch.setattr(modbus_module, "_TIMEOUT", 0.3 if reading == "hangs up" else 30)
    module = await Module().power_on()
    module.reading = reading
    async with running(tmp_path, remote(f'modbus = "127.0.0.1:{module.port}"')) as box:

        def is_left_unread():
            return len(module.writes) > module.reads + 10

        await eventually(is_left_unread)
        assert module.reads >= 3 and not {"coil:press", "relay:press"} & box.faults.keys()
        assert any("cannot be read back" in note.text.en for note in box.of(Noted))
    module.power_off()


async def test_a_fail_safe_remote_coil_rides_through_a_reload_and_drops_at_a_stop(tmp_path):
    module = await Module().power_on()
    place = f'modbus = "127.0.0.1:{module.port}"'
    async with running(tmp_path, remote(place, fail_safe=True)) as box:
        await eventually(lambda: module.writes)
        write_config(tmp_path, remote(place, fail_safe=True, hold=5))
        assert (await box.box.perform(Reload())).ok
        seen = len(module.writes)
        await eventually(lambda: len(module.writes) > seen)
        assert all(module.writes)
    assert module.writes[-1] is False
    module.power_off()


@pytest.mark.failure("It crashes")
@pytest.mark.failure("Its configuration file is bad")
async def test_after_a_slip_in_the_file_and_a_crash_the_coil_still_drops_and_the_box_still_rings(tmp_path):
    module, port, page = await Module().power_on(), free_port(), free_port()
    coil = remote(f'modbus = "127.0.0.1:{module.port}"', fail_safe=True)
    path = write_config(tmp_path, socket_source(port), coil, f"[web]\nlisten = {page}\n")
    async with service(path) as box:
        await eventually(lambda: module.writes)
        path.write_text(path.read_text("utf-8") + "oops\n", "utf-8")
        box.process.kill()
        await box.process.wait()
    assert (await asyncio.to_thread(hansho, "safe-pins", "--config", path)).returncode == 0
    assert module.writes[-1] is False
    async with unconfigured(tmp_path, page) as process:
        box = Service(process)
        await box.expect(output="system", state="ready")
        await (await Distributor().connect(port)).send(new_quake())
        await box.expect(output="press", state="on")
        faults = (await client.ask(tmp_path / "state", GetStatus())).status.faults
        assert [fault.key for fault in faults] == ["config"]
    module.power_off()


async def test_a_usb_relay_board_is_switched_and_set_again_when_plugged_back_in(tmp_path):
    feed, cable = free_port(), Cable(tmp_path / "board")
    off, on = b"\xa0\x02\x00\xa2", b"\xa0\x02\x01\xa3"
    async with running(tmp_path, socket_source(feed), remote(f'port = "{cable.path}"\nchannel = 2')):
        await eventually(lambda: cable.received().startswith(off))
        await (await Distributor().connect(feed)).send(new_quake())
        await eventually(lambda: on in cable.received())
        cable.unplug()
        cable.plug()
        await eventually(lambda: cable.received().startswith(on))
