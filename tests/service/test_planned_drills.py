import asyncio
import shutil
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from appliance.drills.calendar import following
from appliance.protocol.events import DrillChanged, Operated
from appliance.protocol.requests import CancelDrill, StartDrill, StopDrill
from appliance.reports import JST, Grade
from appliance.service.clock import Clock
from appliance.service.planner import MOST
from appliance.store import history
from appliance.telegrams.encode import tsunami_code
from tests.support.box import Distributor, eventually, free_port, hansho, running, socket_source
from tests.support.reports import now, tsunami
from tests.support.story import relay

BELL = relay("bell", pin=18, drills=True)
SECOND, HOUR, DAY = timedelta(seconds=1), timedelta(hours=1), timedelta(days=1)
SAMPLE = Path(__file__).parents[1] / "store/drills-1.json"


def jst(text):
    return datetime.fromisoformat(f"{text}T08:30+09:00")


class Time:
    """It stands still until a test moves it."""

    def __init__(self, wall, synchronised):
        self.wall, self.synchronised, self.monotonic = wall, synchronised, time.monotonic()
        self.clock = Clock(lambda: self.wall.timestamp(), lambda: self.synchronised, lambda: self.monotonic)

    async def run_to(self, wall):
        await self.box.desk.planner.look()
        self.monotonic += (wall - self.wall).total_seconds()
        await self.set(wall)

    async def set(self, wall):
        self.wall = wall
        self.clock.review()
        await self.box.desk.planner.look()


@asynccontextmanager
async def booted(folder, wall, *sections, synchronised=True):
    moving = Time(wall, synchronised)
    async with running(folder, BELL, *sections, clock=moving.clock) as box:
        moving.box, box.time, box.ask = box.box, moving, box.box.perform
        await box.box.desk.planner.look()
        yield box


def planned(box):
    return [plan.at for plan in box.box.status().planned_drills]


def refusals(box):
    return [event.reason.en for event in box.of(Operated) if not event.ok]


@pytest.fixture
def start():
    return now().replace(microsecond=0)


@pytest.mark.parametrize(
    ("repeat", "days"),
    [
        ("daily", ["2028-02-28", "2028-02-29", "2028-03-01"]),
        ("weekly", ["2027-12-28", "2028-01-04", "2028-01-11"]),
        ("monthly", ["2027-12-31", "2028-01-31", "2028-02-29", "2028-03-31", "2028-04-30"]),
        ("monthly-weekday", ["2027-11-09", "2027-12-14", "2028-01-11", "2028-02-08"]),
        ("monthly-weekday", ["2027-11-30", "2027-12-28", "2028-01-25", "2028-02-29"]),
        ("yearly", ["2028-02-29", "2029-02-28", "2030-02-28", "2031-02-28", "2032-02-29"]),
    ],
)
def test_repeats_follow_the_calendar_of_japan(repeat, days):
    times = [jst(day) for day in days]
    # 08:30 JST is the day before in UTC.
    assert [following(times[0].astimezone(UTC), repeat, after) for after in times[:-1]] == times[1:]


async def test_a_list_survives_a_restart_and_each_drill_starts_at_its_time(tmp_path, start):
    async with booted(tmp_path, start) as box:
        await box.ask(StartDrill(at=start + 2 * HOUR, scenario="tsunami"))
        reply = await box.ask(StartDrill(at=start + HOUR, repeat="weekly", by="teacher"))
        assert reply.status.next_drill == start + HOUR
    async with booted(tmp_path, start + HOUR / 2) as box:
        await box.time.run_to(start + HOUR - SECOND)
        assert box.of(DrillChanged) == []
        await box.time.run_to(start + HOUR)
        assert box.of(DrillChanged)[0].reason.en == "earthquake (teacher)"
        await box.ask(StopDrill())
        assert planned(box) == [start + 2 * HOUR, start + HOUR + 7 * DAY]
        await box.time.run_to(start + 2 * HOUR)
        assert box.of(DrillChanged)[2].reason.en.startswith("tsunami")
    async with booted(tmp_path, start + 2 * HOUR + SECOND) as box:
        assert (planned(box), box.of(DrillChanged), refusals(box)) == ([start + HOUR + 7 * DAY], [], [])


async def test_the_running_box_starts_one_by_itself(tmp_path, start):
    async with booted(tmp_path, start) as box:
        await box.ask(StartDrill(at=start + SECOND))
        box.time.wall += SECOND
        await eventually(lambda: box.of(DrillChanged))


@pytest.mark.parametrize("late", [SECOND, 20 * DAY])
async def test_one_missed_while_the_box_was_off_is_recorded_and_does_not_start(tmp_path, start, late):
    async with booted(tmp_path, start) as box:
        await box.ask(StartDrill(at=start + HOUR, repeat="weekly"))
    async with booted(tmp_path, start + HOUR + late) as box:
        assert box.of(DrillChanged) == []
        assert planned(box) == [start + HOUR + (7 if late == SECOND else 21) * DAY]
    [entry] = [each for each in history.entries(tmp_path / "state", kinds=["operator"]) if not each.on]
    assert f"{start + HOUR:%H:%M:%S} JST was missed: the box was off" in entry.reason.en


async def test_nor_does_it_when_a_stale_clock_is_first_set_to_just_after_its_time(tmp_path, start):
    async with booted(tmp_path, start) as box:
        await box.ask(StartDrill(at=start + HOUR))
    async with booted(tmp_path, start, synchronised=False) as box:
        box.time.synchronised = True
        await box.time.set(start + HOUR + SECOND)
        assert (box.of(DrillChanged), planned(box)) == ([], [])
        assert refusals(box)[0].endswith("was missed: the box was off")


async def test_a_doubtful_clock_starts_none_and_loses_none(tmp_path, start):
    async with booted(tmp_path, start, synchronised=False) as box:
        assert "clock is in doubt" in (await box.ask(StartDrill(at=start + HOUR))).message.en
        await box.time.run_to(start + HOUR)
        await box.time.run_to(start + HOUR + SECOND)
        [refusal] = refusals(box)
        assert refusal.endswith("did not start: the clock was in doubt")
        assert (box.of(DrillChanged), planned(box)) == ([], [start + HOUR])
        # The clock was fast.
        box.time.synchronised = True
        await box.time.set(start + HOUR / 2)
        await box.time.run_to(start + HOUR)
        assert box.of(DrillChanged)[0].running


async def test_a_clock_that_jumps_onto_its_time_does_not_start_it(tmp_path, start):
    async with booted(tmp_path, start) as box:
        await box.ask(StartDrill(at=start + DAY))
        await box.time.set(start + DAY)
        await box.time.run_to(start + DAY + 2 * HOUR)
        assert (box.of(DrillChanged), planned(box)) == ([], [])
        assert "was missed" in refusals(box)[-1]


async def test_none_starts_during_a_real_alert_or_after_it(tmp_path, start):
    port = free_port()
    async with booted(tmp_path, start, socket_source(port)) as box:
        await box.ask(StartDrill(at=start + 10 * SECOND, repeat="daily"))
        line = await Distributor().connect(port)
        await line.send(tsunami_code(tsunami()))
        await box.time.run_to(start + 10 * SECOND)
        assert refusals(box)[0].endswith("did not start: no drill during a real alert")
        assert (box.of(DrillChanged), planned(box)) == ([], [start + 10 * SECOND + DAY])


async def test_stop_calls_off_only_the_next_time_and_the_pages_stop_none(tmp_path, start):
    async with booted(tmp_path, start) as box:
        await box.ask(StartDrill(at=start + HOUR))
        await box.ask(StartDrill(at=start + 2 * HOUR, repeat="daily"))
        assert (await box.ask(StopDrill(keep_plans=True))).status.next_drill == start + HOUR
        assert (await box.ask(StopDrill())).status.next_drill == start + 2 * HOUR
        assert (await box.ask(StopDrill())).status.next_drill == start + 2 * HOUR + DAY
        assert (await box.ask(CancelDrill(id=2))).status.next_drill is None
        await box.ask(StartDrill(at=start + HOUR))
        assert "(planned: 3)" in (await box.ask(CancelDrill(id=2))).message.en


async def test_what_cannot_be_planned_is_refused_with_the_cause(tmp_path, start):
    async with booted(tmp_path, start) as box:
        for hours in (1, *range(1, MOST + 1)):
            assert (await box.ask(StartDrill(at=start + hours * HOUR))).ok
        for request, cause in (
            (StartDrill(at=start - SECOND), "has passed"),
            (StartDrill(at=datetime.min.replace(tzinfo=JST)), "has passed"),
            (StartDrill(at=datetime.max.replace(tzinfo=UTC)), "too far ahead"),
            (StartDrill(repeat="daily"), "needs its first time"),
            (StartDrill(at=start + HOUR, repeat="daily"), "drill 2 is planned for that time"),
            (StartDrill(at=start + HOUR / 2), "at most 50"),
        ):
            assert cause in (await box.ask(request)).message.en
        assert (len(planned(box)), box.of(DrillChanged)) == (MOST, [])


async def test_format_1_still_opens(tmp_path, start):
    (tmp_path / "state").mkdir()
    shutil.copy(SAMPLE, tmp_path / "state/drills.json")
    async with booted(tmp_path, start) as box:
        [plan] = (await box.ask(CancelDrill(id=7, only_next=True))).status.planned_drills
        assert (plan.at.isoformat(), plan.grade) == ("2097-03-31T10:30:00+09:00", Grade.MAJOR)


@pytest.mark.parametrize(
    ("stored", "cause", "begun_anew"),
    [(b'{"format":1,"dri', "damaged", True), (b'{"format":2,"drills":{}}', "newer Hansho", False)],
)
@pytest.mark.failure("Planned drills cannot be read or saved")
async def test_a_list_that_cannot_be_read_is_a_caution_and_is_kept(
    tmp_path, start, stored, cause, begun_anew
):
    (tmp_path / "state").mkdir()
    (tmp_path / "state/drills.json").write_bytes(stored)
    async with booted(tmp_path, start, "[system]\nfault_grace = 0\n") as box:
        assert cause in {each.key: each.text.en for each in box.box.status().cautions}["drills"]
        reply = await box.ask(StartDrill(at=start + HOUR))
        assert (reply.ok, len(planned(box))) == (begun_anew, begun_anew)
    assert stored in [file.read_bytes() for file in tmp_path.glob("state/drills.json*")]


async def test_the_command_plans_lists_skips_and_cancels(tmp_path, start):
    async with booted(tmp_path, start) as box:

        async def drill(*arguments):
            return await asyncio.to_thread(hansho, "drill", *arguments, "--config", box.path)

        await drill("--grade", "major", "--at", "2097-09-10 10:30", "--repeat", "monthly-weekday")
        assert "the next is at 2097-10-08 10:30" in (await drill("--skip", 1)).stdout
        listed = (await drill("--list", "--lang", "ja")).stdout
        assert listed.startswith("  1  2097-10-08 10:30:00  津波、大津波警報、毎月第2火曜日 (")
        assert (await drill("--cancel", 1, "--at", "10:30")).returncode == 2
        assert (await drill("--cancel", 1)).returncode == 0
        assert (planned(box), box.of(DrillChanged)) == ([], [])
