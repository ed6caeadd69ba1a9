"""A running box while lines are cut, clocks are wrong and people press buttons."""

import time
from datetime import datetime, timedelta

import pytest

from appliance.protocol.requests import Reload, Reset, Silence
from appliance.reports import JST
from appliance.service.clock import Clock
from appliance.telegrams.encode import tsunami_code, tsunami_xml
from tests.support.box import (
    Cable,
    Distributor,
    eventually,
    free_port,
    new_quake,
    running,
    service,
    socket_source,
    write_config,
)
from tests.support.feeds import Atom
from tests.support.reports import KAGA, NOTO_COAST, eew, now, tsunami
from tests.support.satellite import ISHIKAWA, from_spresense, satellite_tsunami, satellite_warning
from tests.support.store import recorded
from tests.support.story import VOICE, relay

AT_ONCE = "[system]\nfault_grace = 0\n"
TROUBLE = relay("trouble", None, 19, mode="fault")
DAY = 86_400


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def antenna(tmp_path):
    return Cable(tmp_path / "qzss")


def qzss(antenna):
    return f'[[source]]\ntype = "qzss"\nport = "{antenna.path}"\n'


def cautions(box):
    return {caution.key: caution.text.en for caution in box.box.status().cautions}


@pytest.mark.parametrize("also_on_warnings", [False, True])
@pytest.mark.failure("An output can hear only some of its conditions")
async def test_rule_21_with_only_the_satellite_left_an_output_is_deaf_or_only_limited(
    tmp_path, port, antenna, also_on_warnings
):
    latch = relay(when='intensity = "5-"' + ", eew_warning = true" * also_on_warnings, mode="latch")
    site = "[site]\nregions = 390\n"
    async with running(
        tmp_path, AT_ONCE, socket_source(port), qzss(antenna), latch, TROUBLE, site=site
    ) as box:
        line = await Distributor().connect(port)
        await line.send(new_quake(region=KAGA))
        antenna.write(from_spresense(satellite_tsunami(now(), 100)))
        await eventually(lambda: box.source("qzss").up and not (box.faults or cautions(box)))
        await eventually(lambda: not box.pin(19).state)
        moved = len(box.switches("trouble"))
        line.close()
        await eventually(lambda: cautions(box))
        if also_on_warnings:
            assert "the region's intensity (press" in cautions(box)["coverage:eew"]
            await box.box.perform(Silence())
            assert (box.faults, len(box.switches("trouble"))) == ({}, moved)
        else:
            await eventually(lambda: box.pin(19).state)
            assert box.faults == {"source:eew": "no live source for the region's intensity (press)"}


async def test_rule_20_silence_during_an_early_warning_leaves_the_tsunami_to_be_said_and_sounded(
    tmp_path, port
):
    async with running(tmp_path, socket_source(port), relay("siren", mode="siren"), VOICE) as box:
        line = await Distributor().connect(port)
        await line.send(new_quake(warned=True))
        await line.send(tsunami_code(tsunami("major")))
        await box.box.perform(Silence())
        await eventually(lambda: box.switches("siren")[:3] == [True, False, True])
        assert "大津波警報" in box.spoken[1]


async def test_rule_18_a_reset_under_a_warning_is_refused_and_a_reload_to_latch_drops_nothing(tmp_path, port):
    async with running(tmp_path, socket_source(port), relay()) as box:
        line = await Distributor().connect(port)
        await line.send(tsunami_code(tsunami(issued=now() - timedelta(minutes=1))))
        write_config(tmp_path, socket_source(port), relay(mode="latch"))
        assert (await box.box.perform(Reload())).ok
        refusal = await box.box.perform(Reset())
        assert (refusal.ok, refusal.message.en) == (
            False,
            "press cannot be reset while this is in force: tsunami warning for Noto, Ishikawa",
        )
        await line.send(tsunami_code(tsunami("none")))
        assert (box.switches(), box.pin(17).state) == ([True], 1)
        assert (await box.box.perform(Reset())).ok
        assert box.switches() == [True, False]


async def test_rule_20_a_warning_that_a_kill_cut_short_is_said_again(tmp_path, port):
    # Three languages, so that the speech outlasts any delay in the test.
    voice = '[voice]\nlanguages = ["ja", "en", "easy-ja"]\nrepeat = 3600\n'
    path = write_config(tmp_path, socket_source(port), voice)
    async with service(path) as box:
        await (await Distributor().connect(port)).send(tsunami_code(tsunami("major")))
        first = await box.expect(output="voice")
        await eventually(lambda: recorded(tmp_path).tsunami.bulletins)
        box.process.kill()
    async with service(path) as box:
        again = next((line for line in box.lines if "text" in line), None) or await box.expect(output="voice")
        assert (again["text"], again["repeat"]) == (first["text"], False)


async def test_rule_12_a_synchronised_clock_that_is_four_minutes_fast_rings_with_a_fault(tmp_path, port):
    clock = Clock(lambda: time.time() + 240, lambda: True)
    async with running(tmp_path, socket_source(port), relay(), clock=clock) as box:
        line = await Distributor().connect(port)
        for _ in range(2):
            await line.send(new_quake())
        assert [verdict.rang for verdict in box.verdicts] == [True, True]
        assert "s ahead of the telegrams" in box.faults["clock"]


@pytest.mark.failure("A report for the site comes too late to act on")
async def test_rule_12_a_warning_that_is_dropped_as_old_is_a_fault_until_a_reset(tmp_path, port):
    async with running(tmp_path, socket_source(port), relay()) as box:
        line, old = await Distributor().connect(port), now() - timedelta(minutes=10)
        await line.send(new_quake(region=KAGA))
        await line.send(new_quake(region=KAGA, issued=old))
        assert box.faults == {}
        await line.send(new_quake(issued=old))
        assert ("was not acted on" in box.faults["late"], box.switches()) == (True, [])
        await box.box.perform(Reset())
        assert box.faults == {}


@pytest.mark.parametrize("true_time", [datetime(2027, 1, 10, tzinfo=JST), datetime(2029, 9, 1, tzinfo=JST)])
async def test_rule_12_the_satellite_rings_a_box_whose_clock_is_eight_months_behind(
    tmp_path, antenna, true_time
):
    error = (true_time - timedelta(days=243)).timestamp() - time.time()
    clock = Clock(lambda: time.time() + error, lambda: False)
    outputs = relay(when="eew_warning = true"), relay("gate", 'tsunami = "warning"', 18)
    async with running(tmp_path, qzss(antenna), *outputs, clock=clock) as box:
        antenna.write(from_spresense(satellite_warning(eew(issued=true_time), ISHIKAWA)))
        antenna.write(from_spresense(satellite_tsunami(true_time, NOTO_COAST)))
        await eventually(lambda: box.pin(17).state and box.pin(18).state)
        assert "clock" in box.faults


async def test_rule_12_a_bulletin_that_was_polled_on_a_fast_clock_rings_when_it_is_pushed(
    tmp_path, port, feeds
):
    error, feed, warning = 2 * DAY, await feeds(Atom).start(), tsunami()
    clock = Clock(lambda: time.time() + error, lambda: True)
    async with running(tmp_path, feed.source(), socket_source(port), relay(), clock=clock) as box:
        await eventually(lambda: box.source("jma-atom").up)
        feed.publish("VTSE41", tsunami_xml(warning), warning.issued)
        await eventually(lambda: box.verdicts)
        error = 0
        await (await Distributor().connect(port)).send(tsunami_xml(warning))
        await eventually(lambda: box.pin(17).state)
