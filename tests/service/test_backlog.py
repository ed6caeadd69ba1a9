import asyncio

from appliance.service.backlog import Backlog


def reading(done, name, steps=3):
    yield from [None] * steps
    done.append(name)


async def test_a_record_waits_for_a_warning_that_is_half_read_and_goes_before_a_long_bulletin():
    backlog, done = Backlog(), []
    backlog.others_waiting = lambda: True
    backlog.add(reading(done, "bulletin"), urgent=False)
    backlog.add(reading(done, "warning"), urgent=True)
    for name in ("first record", "second record"):
        backlog.record(lambda name=name: done.append(name))
    while len(done) < 4:
        await asyncio.sleep(0)
    assert done == ["warning", "first record", "second record", "bulletin"]


async def test_a_flood_holds_back_only_so_many_records_and_a_stop_loses_none():
    backlog, done = Backlog(), []
    backlog.others_waiting = lambda: True
    for number in range(100):
        backlog.record(lambda number=number: done.append(number))
    assert done == list(range(68))
    backlog.clear()
    assert done == list(range(100))
