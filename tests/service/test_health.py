import asyncio
import time
from datetime import UTC, datetime, timedelta

import pytest

from appliance.alarm.machine import Alarm
from appliance.language import Text
from appliance.protocol.events import FaultChanged, Noted, Operated
from appliance.protocol.requests import Reset, SelfTest
from appliance.service import box as box_module
from appliance.service import clock as clock_module
from appliance.service import core as core_module
from appliance.service.clock import Clock
from appliance.telegrams.bulletins import tsunami_code
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    new_quake,
    running,
    socket_source,
    write_config,
)
from tests.support.reports import KAGA, now
from tests.support.story import relay

TROUBLE = relay("trouble", None, 19, mode="fault")


@pytest.fixture
def port():
    return free_port()


@pytest.mark.failure("An output has no source for a hazard")
async def test_rule_21_a_box_with_no_live_source_shows_it_and_recovers(tmp_path, port):
    async with running(tmp_path, "[system]\nfault_grace = 0.1\n", socket_source(port), TROUBLE) as box:
        await eventually(lambda: box.pin(19).state and len(box.faults) == 2)
        assert box.faults["source:eew"] == "no live source for earthquake early warnings"
        line = await Distributor().connect(port)
        await line.send(new_quake(region=KAGA))
        await eventually(lambda: not box.pin(19).state)


@pytest.mark.failure("Any source stays down, even a spare")
async def test_rule_21_a_spare_source_that_stays_down_is_a_caution_until_it_is_up_or_removed(
    tmp_path, port, monkeypatch
):
    monkeypatch.setattr(core_module, "LONG_OUTAGE", 0.05)
    spare_port = free_port()
    main, spare = socket_source(port), socket_source(spare_port, 'name = "spare"')
    async with running(tmp_path, main, spare, TROUBLE) as box:
        main_line = await Distributor().connect(port)
        await main_line.send(new_quake(region=KAGA))
        await eventually(lambda: list(box.cautions) == ["down:spare"])
        assert box.cautions["down:spare"].startswith("spare has stayed down (") and not box.pin(19).state
        line = await Distributor().connect(spare_port)
        await line.send(new_quake(region=KAGA))
        assert not box.cautions
        line.close()
        await eventually(lambda: box.cautions)
        write_config(tmp_path, main, TROUBLE)
        await box.box.reload()
        assert not box.cautions


async def test_a_reconnection_within_the_grace_time_does_not_cry_wolf(tmp_path, port):
    async with running(tmp_path, socket_source(port), TROUBLE) as box:
        for _ in range(2):
            line = await Distributor().connect(port)
            await line.send(new_quake(region=KAGA))
            line.close()
            await eventually(lambda: not box.source().up)
        assert box.of(FaultChanged) == []


async def test_a_fault_that_outlasts_its_grace_has_its_latest_cause(tmp_path):
    async with running(tmp_path) as box:
        for cause in ("first", "second"):
            box.box.set_fault("check", Text.same(cause), grace=0.05)
        assert not box.faults
        assert await eventually(lambda: box.faults) == {"check": "second"}


@pytest.mark.parametrize("hours", [5, -5])
@pytest.mark.parametrize("kernel_noticed", [True, False])
@pytest.mark.failure("The clock jumps, or is at odds with a source")
async def test_a_clock_stepped_by_hours_is_a_fault_and_the_next_alarm_rings_and_ends(
    tmp_path, port, hours, kernel_noticed
):
    error = 0
    clock = Clock(lambda: time.time() + error, lambda: not (error and kernel_noticed))
    async with running(tmp_path, socket_source(port), relay(hold=0.3), TROUBLE, clock=clock) as box:
        error = hours * 3600
        await (await Distributor().connect(port)).send(new_quake())
        await eventually(lambda: box.switches() == [True, False])
        assert "clock" in box.faults and box.pin(19).state
        error = 0
        await (await Distributor().connect(port)).send(new_quake(region=KAGA))
        await eventually(lambda: "clock" not in box.faults)


async def test_rule_12_an_unsynchronised_clock_is_believed_once_a_telegram_bears_it_out(tmp_path, port):
    old = now() - timedelta(minutes=10)
    async with running(
        tmp_path, socket_source(port), relay(), clock=Clock(synchronised=lambda: False)
    ) as box:
        line = await Distributor().connect(port)
        await line.send(new_quake(issued=old))
        assert "clock" in box.faults
        await line.send(new_quake(region=KAGA))
        await line.send(new_quake(issued=old))
        assert [verdict.rang for verdict in box.verdicts] == [True, False, False]


@pytest.mark.failure("The clock is not synchronised")
def test_rule_21_a_clock_that_stays_unsynchronised_is_a_fault_and_the_first_synchronisation_is_not(
    monkeypatch,
):
    monkeypatch.setattr(clock_module, "_SYNC_GRACE", -1)
    step = 0
    clock = Clock(lambda: time.time() + step, lambda: bool(step))
    assert "not synchronised" in clock.review().en
    step = 86_400
    assert (clock.review(), clock.now().trusted) == (None, True)


async def test_the_daily_check_is_silent_and_on_the_record(tmp_path, monkeypatch):
    monkeypatch.setattr(box_module, "_FIRST_CHECK", 0)
    async with running(tmp_path, relay(drills=True), "[voice]\n") as box:
        [note] = await eventually(lambda: [note for note in box.of(Noted) if note.topic == "check"])
        assert (note.text.en, box.switches(), box.spoken) == ("the daily check passed", [], [])


@pytest.mark.failure("Telegrams are misread")
async def test_the_check_fails_when_a_decoder_has_gone_wrong(tmp_path, monkeypatch):
    monkeypatch.setattr(tsunami_code, "GRADES", {})
    async with running(tmp_path, relay()) as box:
        assert not (await box.box.perform(SelfTest())).ok
        assert box.faults == {"check": "the daily check failed (press, display)"}


@pytest.mark.failure("A telegram cannot be acted on")
async def test_a_slip_in_the_alarm_is_a_fault_and_the_link_goes_on(tmp_path, port, monkeypatch):
    async with running(tmp_path, socket_source(port), relay()) as box:
        line = await Distributor().connect(port)
        with monkeypatch.context() as broken:
            broken.setattr(Alarm, "hear", None)
            await line.send(new_quake())
        await line.send(new_quake())
        assert box.pin(17).state and "TypeError" in box.faults["alarm"]
        await box.box.perform(Reset())


@pytest.mark.failure("The saved state is lost")
async def test_a_damaged_store_says_that_latches_may_be_lost_until_someone_resets(tmp_path, port):
    (tmp_path / "state").mkdir()
    (tmp_path / "state/state.db").write_bytes(b"not a database" * 500)
    async with running(tmp_path, socket_source(port), relay(mode="latch")) as box:
        assert "any latch" in box.faults["state:lost"]
        await (await Distributor().connect(port)).send(new_quake())
        assert box.pin(17).state
        await box.box.perform(Reset())
        assert "state:lost" not in box.faults
    assert any(path.read_bytes().startswith(b"not a database") for path in (tmp_path / "state").iterdir())


@pytest.mark.failure("The card is full or read-only")
async def test_a_state_folder_that_cannot_be_made_is_a_fault_and_stops_no_alarm(tmp_path, port):
    (tmp_path / "state").write_text("a file is in the way")
    async with running(tmp_path, socket_source(port), relay()) as box:
        await (await Distributor().connect(port)).send(new_quake())
        assert box.pin(17).state
        await eventually(lambda: any(key.startswith("store") for key in box.faults))


def clock_that_is(ahead):
    return Clock(lambda: time.time() + ahead, lambda: False)


@pytest.mark.parametrize(("ahead", "fault"), [(0, None), (100, None), (240, "ahead"), (-100, "behind")])
def test_rule_12_a_sources_own_clock_measures_the_boxs(ahead, fault):
    clock = clock_that_is(ahead)
    assert clock.error(clock.now()) is None
    clock.consult(datetime.now(UTC))
    assert clock.error(clock.now()) == pytest.approx(ahead, abs=20)
    assert fault in clock.review().en if fault else clock.review() is None
    assert clock.now().trusted is (ahead == 0)


@pytest.mark.parametrize(
    ("ahead", "words"),
    [(3600, "60 minutes ahead"), (9 * 3600, "9 hours ahead"), (-240 * 86_400, "240 days behind")],
)
def test_a_clock_that_is_far_out_says_how_far_in_a_unit_that_can_be_pictured(ahead, words):
    clock = clock_that_is(ahead)
    clock.consult(datetime.now(UTC))
    assert words in clock.review().en


def test_rule_12_one_source_with_a_wrong_clock_is_outvoted_and_makes_nothing_old():
    clock = clock_that_is(0)
    clock.consult(datetime.now(UTC))
    reading = clock.consult(datetime.now(UTC) + timedelta(days=2))
    assert reading.error(clock.now()) == pytest.approx(-2 * 86_400, abs=20)
    assert clock.review() is None and clock.now().behind < 20
    assert clock.consult(datetime(1980, 1, 6, tzinfo=UTC)) is None


@pytest.mark.failure("A latch is forced off in a danger")
async def test_a_latch_that_is_forced_off_is_a_caution_and_a_partial_reset_is_recorded_as_done(tmp_path):
    port, gas = free_port(), relay("gas", 'intensity = "4"', 18, mode="latch", hold=0.01)
    async with running(tmp_path, socket_source(port), relay(mode="latch"), gas) as box:
        await (await Distributor().connect(port)).send(new_quake())
        await asyncio.sleep(0.02)
        reply = await box.box.perform(Reset())
        assert (reply.ok, box.of(Operated)[-1].ok, box.switches("gas")) == (False, True, [True, False])
        [caution] = (await box.box.perform(Reset(force=True))).status.cautions
        assert (caution.key, caution.text.en.startswith("press is forced off despite")) == ("forced", True)


async def test_a_set_latchs_pin_never_moves_when_it_is_renamed(tmp_path):
    port = free_port()
    async with running(tmp_path, socket_source(port), relay(mode="latch", hold=0.01)) as box:
        await (await Distributor().connect(port)).send(new_quake())
        await asyncio.sleep(0.02)
        moves = len(box.pin(17).states)
        write_config(tmp_path, socket_source(port), relay("press 1", mode="latch", hold=0.01))
        await box.box.reload()
        assert (box.pin(17).state, len(box.pin(17).states)) == (1, moves)
