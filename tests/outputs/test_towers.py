"""Against a stand-in that keeps to Patlite's sample programs."""

from contextlib import asynccontextmanager
from datetime import timedelta
from pathlib import Path

import pytest

from appliance import config
from appliance.alarm.situation import EewAlert, ObservedAlert, Situation, TsunamiAlert, VolcanoAlert
from appliance.language import Problem
from appliance.outputs import tower as towers
from appliance.protocol.requests import SelfTest, Silence, StartDrill, StopDrill
from appliance.reports import Grade, Intensity
from appliance.telegrams.encode import eew_code, tsunami_code
from tests.support.box import Distributor, eventually, free_port, new_quake, running, socket_source
from tests.support.devices import Patlite
from tests.support.reports import SITE, cancel, eew, now, tsunami
from tests.support.story import relay
from tests.web.staged import status_with

GREEN, AMBER = (0, 0, 1, 0, 0, 0), (0, 1, 0, 0, 0, 0)


@asynccontextmanager
async def patlite(series="nh"):
    it = Patlite(series)
    await it.start()
    try:
        yield it
    finally:
        it.stop()


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(towers, "REFRESH", 0.01)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(towers, "FAULT_GRACE", 0.02)


@pytest.mark.parametrize(("series", "flash"), [("nh", 2), ("la6", 2), ("lr5", 3)])
async def test_it_follows_an_alert_and_silence_lasts_until_the_next_rise(tmp_path, series, flash):
    port = free_port()
    async with patlite(series) as tower:
        async with running(tmp_path, socket_source(port), tower.section()) as box:
            await tower.shows(*GREEN)
            line = await Distributor().connect(port)
            await line.send(eew_code(eew("4")))
            await tower.shows(1, 0, 0, 0, 0, 1)
            await box.box.perform(Silence())
            await tower.shows(1, 0, 0, 0, 0, 0)
            await line.send(eew_code(eew(serial=2, warned=True)))
            await tower.shows(flash, 0, 0, 0, 0, 1)
            await line.send(eew_code(cancel(serial=3)))
            await tower.shows(*GREEN)
            await line.send(tsunami_code(tsunami(issued=now() - timedelta(seconds=5))))
            await tower.shows(flash, flash, 0, 0, 0, 1)
        assert tower.state == (flash, flash, 0, 0, 0, 0)


async def test_a_drill_and_a_self_test_have_their_own_looks_and_a_stopped_box_leaves_no_green(tmp_path):
    async with patlite() as tower:
        async with running(tmp_path, tower.section('drill = ["Blue", "buzzer"]')) as box:
            await box.box.perform(StartDrill())
            await tower.shows(0, 0, 0, 1, 0, 1)
            await box.box.perform(StopDrill())
            await tower.shows(*GREEN)
            await box.box.perform(SelfTest())
            await tower.shows(1, 1, 1, 1, 0, 0)
        assert tower.state == AMBER


def wave(grade):
    return TsunamiAlert(grade=Grade(grade), coast="石川県能登", issued=now())


@pytest.mark.parametrize(
    ("situation", "state"),
    [
        (Situation(eew=EewAlert(), tsunami=wave("warning")), "tsunami"),
        (Situation(eew=EewAlert(), tsunami=wave("advisory")), "earthquake"),
        (Situation(eew=EewAlert(warning=True, cancelled=True), tsunami=wave("advisory")), "advisory"),
        (Situation(observed=ObservedAlert(intensity=Intensity("5+"))), "earthquake"),
        (Situation(tsunami=wave("major"), drill=True), "drill"),
        (Situation(volcano=VolcanoAlert(name="桜島", level=4)), "volcano"),
    ],
)
def test_rule_22_the_gravest_state_is_shown(situation, state):
    assert towers.state_of(status_with(situation=situation)) == state


async def test_it_is_written_again_only_when_it_has_forgotten(tmp_path):
    async with patlite() as tower, running(tmp_path, tower.section()):
        await eventually(lambda: tower.reads > 3)
        writes, reads = tower.writes, tower.reads
        await eventually(lambda: tower.reads > reads + 3)
        assert tower.writes == writes
        tower.state = (0,) * 6
        await tower.shows(*GREEN)


@pytest.mark.usefixtures("impatient")
@pytest.mark.failure("A tower is lost or does not obey")
async def test_a_lost_tower_is_a_fault_holds_up_nothing_and_catches_up(tmp_path):
    port = free_port()
    async with patlite() as lost, patlite() as hung, patlite() as well:
        lost.stop()
        hung.hung = True
        sections = socket_source(port), relay(), *(each.section() for each in (lost, hung, well))
        async with running(tmp_path, *sections) as box:
            assert "cannot connect" in await eventually(lambda: box.faults.get(f"tower:hall{lost.port}"))
            await well.shows(*AMBER)
            await (await Distributor().connect(port)).send(new_quake(warned=True))
            assert box.pin(17).state
            await well.shows(2, 0, 0, 0, 0, 1)
            assert "does not answer" in await eventually(lambda: box.faults.get(f"tower:hall{hung.port}"))
            await lost.start()
            hung.hung = False
            for each in (lost, hung):
                await each.shows(2, 0, 0, 0, 0, 1)
            await eventually(lambda: not box.faults)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    ("flaw", "series", "cause"),
    [("stuck", "la6", "does not show what"), ("smart", "la6", "smart mode"), ("", "nh", "check `series`")],
)
@pytest.mark.failure("A tower is lost or does not obey")
async def test_one_that_answers_and_does_not_obey_is_a_fault(tmp_path, flaw, series, cause):
    async with patlite("la6") as tower:
        setattr(tower, flaw, True)
        async with running(tmp_path, tower.section(series=series)) as box:
            await eventually(lambda: cause in box.faults.get(f"tower:hall{tower.port}", ""))


def table(address="192.0.2.30", extra="", name="a"):
    return f'[[tower]]\nname = "{name}"\nseries = "LR5"\naddress = "{address}"\n{extra}\n'


def test_an_address_needs_no_port():
    [tower] = config.loads(SITE + table("１９２.０.２.３０"), Path("hansho.toml")).towers
    assert str(tower.address) == "192.0.2.30:10000"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("tower.invalid:10000"), "not an IP address"),
        (table("30"), "not an IP address"),
        (table(extra='fault = ["amber", "buzzer"]'), "'buzzer' is not known"),
        (table(extra='warning = ["flash", "buzzer"]'), "no colour to flash"),
        (table() + table("192.0.2.31"), "two [[tower]] entries"),
        (table() + table("192.0.2.30:10000", name="b"), "is used by both"),
    ],
)
def test_a_slip_is_explained(text, cause):
    with pytest.raises(Problem) as raised:
        config.loads(SITE + text, Path("hansho.toml"))
    assert cause in raised.value.text.en
