"""Rule 15: after a gap, the box fetches all that could still matter, and rings for nothing else."""

import asyncio
import time
from datetime import timedelta
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from appliance.protocol.events import Noted
from appliance.reports import Status
from appliance.service.clock import Clock
from appliance.sources import dmdata, p2pquake
from appliance.sources.internet.catch_up import Allowance, CatchUp, Errand
from appliance.sources.internet.dmdata_api import Api
from appliance.sources.retry import LinkError, Pace
from appliance.telegrams.encode import eew_xml, tsunami_xml
from tests.simulation.virtual import VirtualLoop
from tests.support.box import eventually, running, write_config
from tests.support.bulletins import nankai_xml, observation_xml, volcano_xml
from tests.support.feeds import KEY, Atom, Dmdata, P2pquake, Wolfx, settle
from tests.support.reports import IWATE_COAST, KIRISHIMA, NOTO, SAKURAJIMA, SITE, cancel, eew, now, tsunami
from tests.support.story import VOICE, relay

DAY = 86_400
WHEN = 'intensity = "5-", observed_intensity = "5-", tsunami = "warning", volcano_level = 4'
NEAR_A_VOLCANO = SITE + f"volcanoes = {SAKURAJIMA}\n"
with_eew = pytest.mark.parametrize("kind", [P2pquake, Wolfx, Dmdata])
with_bulletins = pytest.mark.parametrize("kind", [P2pquake, Atom, Dmdata])
with_xml = pytest.mark.parametrize("kind", [Atom, Dmdata])


def ago(seconds):
    return now() - timedelta(seconds=seconds)


def source_of(feed):
    return feed.source(f"classifications = {feed.classes}" if isinstance(feed, Dmdata) else "")


def box_on(folder, feed, *sections, site=NEAR_A_VOLCANO, **options):
    return running(folder, source_of(feed), relay(when=WHEN), *sections, site=site, **options)


def issue_warning(feed, report):
    if isinstance(feed, Dmdata):
        feed.end_warnings(report)
    elif isinstance(feed, Wolfx):
        feed.latest = feed.warning(report)
    else:
        feed.history.insert(0, (feed.cancel if report.cancelled else feed.warning)(report))


def issue_tsunami(feed, grade, issued, **fields):
    if isinstance(feed, P2pquake):
        feed.history.insert(0, feed.tsunami(issued, None if grade == "none" else grade.title()))
    else:
        feed.publish(
            "VTSE41", tsunami_xml(tsunami(grade, issued=issued, **fields)), issued, about=fields.get("event")
        )


def issue_observation(feed, intensity, issued, event="1"):
    if isinstance(feed, P2pquake):
        feed.history.insert(0, feed.stations(issued, {"3": 30, "6+": 60}[intensity]))
    else:
        xml = observation_xml(event, issued - timedelta(minutes=1), intensity, NOTO, issued=issued)
        feed.publish("VXSE53", xml, issued, about=event)


def issue_level(feed, level, issued, code=SAKURAJIMA, previous=3, kind="VFVO50", **options):
    feed.publish(kind, volcano_xml(code, level, previous, issued=issued, **options), issued, about=code)


async def caught_up(box, feed):
    """Until the box has been through all of its questions, and has asked once more."""
    await eventually(lambda: box.source().up)
    if isinstance(feed, Atom):
        await settle(feed)
    elif isinstance(feed, Wolfx):
        await eventually(lambda: "ping" in feed.said)
        await feed.push("the end")
        await eventually(lambda: any(getattr(event, "data", None) == b"the end" for event in box.events))
    else:
        last = "codes=551" if isinstance(feed, P2pquake) else "type=VXSE51"
        await eventually(lambda: feed.times_asked(last) >= 2)


@with_eew
async def test_a_warning_issued_while_the_socket_was_down_rings_once(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    async with box_on(tmp_path, feed, VOICE) as box:
        await caught_up(box, feed)
        feed.cut()
        issue_warning(feed, eew(warned=True, issued=ago(30)))
        await eventually(lambda: box.pin(17).state and feed.sockets)
        feed.cut()
        await eventually(lambda: feed.connections == 3 and box.source().up)
    async with box_on(tmp_path, feed, VOICE) as restarted:
        await eventually(lambda: restarted.verdicts)
        assert not any(verdict.rang for verdict in restarted.verdicts)
    assert (len(box.spoken), box.switches(), "late" in box.faults) == (1, [True], False)


async def test_p2pquakes_history_is_asked_again_since_it_lags_the_socket(tmp_path, feeds):
    feed = await feeds(P2pquake).start()
    feed.lagging = [feed.warning(eew(warned=True))]
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: box.pin(17).state)


@with_eew
@pytest.mark.parametrize("clock_error", [0, -3 * DAY])
async def test_the_last_warning_never_rings_when_it_is_old_even_on_a_clock_that_is_behind(
    tmp_path, feeds, kind, clock_error
):
    feed = await feeds(kind).start()
    issue_warning(feed, eew(warned=True, issued=ago(200)))
    async with box_on(tmp_path, feed, clock=Clock(lambda: time.time() + clock_error, lambda: False)) as box:
        await caught_up(box, feed)
        assert (box.switches(), box.verdicts, set(box.faults)) == (
            [],
            [],
            {"clock"} if clock_error else set(),
        )


@with_eew
async def test_rule_12_a_fast_clock_does_not_lose_a_fetched_warning_and_the_status_shows_its_error(
    tmp_path, feeds, kind
):
    feed = await feeds(kind).start()
    issue_warning(feed, eew(warned=True, issued=ago(30)))
    async with box_on(tmp_path, feed, clock=Clock(lambda: time.time() + 2 * DAY, lambda: True)) as box:
        await eventually(lambda: box.pin(17).state)
        errors = box.box.status().clock_error, box.source().clock_error
        assert errors == pytest.approx((2 * DAY, 2 * DAY), abs=60) and "ahead" in box.faults["clock"]


@with_eew
async def test_a_warning_that_was_cancelled_in_the_gap_never_rings(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    issue_warning(feed, eew(warned=True, issued=ago(40)))
    issue_warning(feed, cancel(issued=ago(30)))
    async with box_on(tmp_path, feed) as box:
        await caught_up(box, feed)
        assert box.verdicts[0].report.cancelled and box.switches() == []


@pytest.mark.parametrize(
    ("kind", "slow", "first"), [(P2pquake, "codes=55", "codes=556"), (Dmdata, "/v2/tel", "/gd/eew")]
)
async def test_the_warning_is_asked_for_first_and_no_fetch_holds_up_the_socket(
    tmp_path, feeds, kind, slow, first
):
    feed = await feeds(kind).start()
    feed.stalls[slow] = asyncio.Event()
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: feed.times_asked(slow) and feed.sockets)
        assert first in next(path for _, path in feed.asked if "socket" not in path and path != "/v2/ws")
        report = eew(warned=True)
        await feed.push(feed.warning(report) if kind is P2pquake else feed.data(eew_xml(report)))
        await eventually(lambda: box.pin(17).state)
        feed.stalls[slow].set()


@with_bulletins
@pytest.mark.parametrize(("minutes", "rings"), [(5, True), (15, True), (25, False)])
async def test_a_start_soon_after_strong_shaking_rings(tmp_path, feeds, kind, minutes, rings):
    feed = await feeds(kind).start()
    issue_observation(feed, "6+", ago(60 * minutes))
    for number in range(12):
        issue_observation(feed, "3", ago(150 - number), event=f"aftershock {number}")
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: len(box.verdicts) == 12 + rings)
        await caught_up(box, feed)
        assert box.switches() == [True] * rings


@with_xml
async def test_shaking_that_was_since_withdrawn_never_rings(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    issue_observation(feed, "6+", ago(300))
    issue_observation(feed, None, ago(200))
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: box.verdicts)
        await caught_up(box, feed)
        assert box.switches() == []


@with_xml
@pytest.mark.parametrize(
    ("levels", "stands"), [([4], True), ([5, 3], False), ([3, 5, None], False), ([4, 2, None], True)], ids=str
)
async def test_a_start_finds_a_volcanos_level_and_rings_for_none_that_has_gone(
    tmp_path, feeds, kind, levels, stands
):
    feed = await feeds(kind).start()
    for number, level in enumerate(levels):
        issue_level(feed, level, ago(3600 - 300 * number), previous=levels[0])
    issue_level(feed, 5, ago(900), code=KIRISHIMA)
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: box.verdicts)
        await caught_up(box, feed)
        assert box.switches() == [True] * stands
        assert {state.code for each in box.verdicts for state in each.report.volcanoes} == {SAKURAJIMA}


@with_xml
async def test_a_level_set_last_week_is_vouched_for_by_todays_commentary(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    issue_level(feed, 4, ago(5 * DAY))
    issue_level(feed, 4, ago(7200), kind="VFVO51", title="火山の状況に関する解説情報")
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: box.pin(17).state)


@with_xml
async def test_a_volcano_that_a_reload_adds_has_its_level_fetched(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    issue_level(feed, 4, ago(3600))
    async with box_on(tmp_path, feed, site=SITE) as box:
        await caught_up(box, feed)
        write_config(tmp_path, source_of(feed), relay(when=WHEN), site=NEAR_A_VOLCANO)
        await box.box.reload()
        await eventually(lambda: box.pin(17).state)


@with_xml
async def test_a_start_finds_the_present_stage_of_an_advisory_and_an_eruption(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    for stage, issued in (("調査中", ago(3 * DAY)), ("巨大地震注意", ago(2 * DAY))):
        feed.publish("VYSE50", nankai_xml(stage, issued=issued), issued)
    issue_level(feed, 3, ago(900), kind="VFVO56", title="噴火速報")
    async with box_on(tmp_path, feed, VOICE) as box:
        await eventually(lambda: box.spoken and box.box.status().situation.advisory)
        assert (box.box.status().situation.advisory.stage, len(box.verdicts)) == ("caution", 2)


async def stand_a_warning(folder, feed, days_ago):
    """And switch the box off."""
    feed.clock_error, issued = -days_ago * DAY, ago(days_ago * DAY)
    issue_tsunami(feed, "warning", issued, event="1")
    async with box_on(folder, feed, clock=Clock(lambda: time.time() - days_ago * DAY)) as box:
        await eventually(lambda: box.pin(17).state)
    feed.clock_error = 0
    return issued


@with_bulletins
async def test_a_lifting_that_has_left_the_short_histories_is_found(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    issued = await stand_a_warning(tmp_path, feed, days_ago=10)
    issue_tsunami(feed, "none", issued + timedelta(hours=9), event="1")
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: box.switches() == [True, False])


@pytest.mark.parametrize(("kind", "route"), [(P2pquake, "/jma/"), (Atom, "_l.xml"), (Dmdata, "VTSE41")])
@pytest.mark.parametrize("status", [None, 503])
@pytest.mark.failure("What was missed cannot be fetched")
async def test_an_empty_or_failed_answer_is_no_all_clear_and_a_failure_is_a_caution(
    tmp_path, feeds, kind, route, status
):
    await stand_a_warning(tmp_path, await feeds(kind).start(), days_ago=10)
    feed = await feeds(kind).start()
    feed.failures = {route: status} if status else {}
    async with box_on(tmp_path, feed, "[system]\nfault_grace = 0\n") as box:

        def cautions():
            return [each for each in box.box.status().cautions if each.key.startswith("catch-up")]

        await eventually(
            lambda: feed.times_asked(route) and box.source().up and bool(cautions()) == bool(status)
        )
        feed.failures = {}
        await eventually(lambda: not cautions())
        assert box.switches() == [True]


async def test_atoms_long_feed_is_read_until_it_reaches_the_short_one(tmp_path, feeds):
    feed = await feeds(Atom).start()
    await stand_a_warning(tmp_path, feed, days_ago=0.1)
    lifted = ago(1800)
    feed.publish("VTSE41", tsunami_xml(tsunami("none", issued=lifted)), lifted, renew=False)
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: feed.times_asked("_l.xml") > 5)
        assert box.switches() == [True]
        feed.publish("VFVO53", b"an ash forecast", now())
        await eventually(lambda: box.switches() == [True, False])
        asked = feed.times_asked("_l.xml")
        await settle(feed)
        assert feed.times_asked("_l.xml") == asked


@with_xml
@pytest.mark.parametrize("ours", ["warning", "none"])
async def test_another_events_newer_bulletin_hides_neither_our_warning_nor_its_lifting(
    tmp_path, feeds, kind, ours
):
    feed = await feeds(kind).start()
    if ours == "none":
        await stand_a_warning(tmp_path, feed, days_ago=0.2)
    issue_tsunami(feed, ours, ago(7200), event="1")
    issue_tsunami(feed, "advisory", ago(3600), event="2", coast=IWATE_COAST)
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: box.switches() == [True] + [False] * (ours == "none"))


@with_xml
async def test_an_old_drill_is_neither_joined_nor_taken_for_the_state(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    issue_tsunami(feed, "warning", ago(7200))
    issue_tsunami(feed, "none", ago(3600), status=Status.DRILL)
    async with box_on(tmp_path, feed, "[drill]\njma = true\n") as box:
        await eventually(lambda: box.pin(17).state)
        assert [verdict.report.status for verdict in box.verdicts] == [Status.LIVE]


async def test_a_dmdata_key_without_the_scope_for_early_warnings_is_told_so_and_fetches_the_rest(
    tmp_path, feeds
):
    feed = await feeds(Dmdata).start()
    feed.failures = {"/gd/": 403}
    issue_tsunami(feed, "warning", ago(60))
    async with box_on(tmp_path, feed) as box:
        await eventually(lambda: box.pin(17).state and feed.times_asked("/gd/") > 2)
        assert sum("the scope gd.eew" in note.text.en for note in box.of(Noted)) == 1


@pytest.mark.parametrize("kind", [P2pquake, Dmdata])
async def test_a_link_that_flaps_stays_within_the_services_limits(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    async with box_on(tmp_path, feed):
        for number in range(60):
            issue_observation(feed, "3", ago(60 - number), event=str(number))
            await eventually(lambda: feed.sockets)
            feed.cut()
    assert feed.over_the_limit == 0 and len(feed.asked) > 70


def on_a_virtual_clock(work):
    with asyncio.Runner(loop_factory=lambda: VirtualLoop(0)) as runner:
        return runner.run(work())


@pytest.mark.parametrize(
    ("allowances", "most"), [((p2pquake.FOR_EEW, p2pquake.FOR_THE_REST), 60), ((p2pquake.FOR_ARCHIVE,), 10)]
)
def test_however_hard_it_is_pressed_no_minute_holds_more_requests_than_p2pquake_allows(allowances, most):
    async def press():
        times, loop = [], asyncio.get_running_loop()

        async def use(allowance):
            while loop.time() < 600:
                await allowance.take()
                times.append(loop.time())

        await asyncio.gather(*(use(Allowance(*each)) for each in allowances))
        return [sum(start <= each <= start + 60 for each in times) for start in times]

    assert most / 2 < max(on_a_virtual_clock(press)) <= most


def test_dmdata_is_not_asked_a_steady_twice_a_second_and_a_warning_never_waits_behind_the_rest(monkeypatch):
    async def in_this_thread(work, *arguments):
        return work(*arguments)

    async def queue():
        asked, loop = [], asyncio.get_running_loop()

        async def request(method, url, **_):
            asked.append((loop.time(), "gd/eew" in url))
            return SimpleNamespace(body=b'{"items": []}')

        api = Api(SimpleNamespace(now=now, request=request), None, dmdata.SPACING)
        rest = asyncio.gather(*(api.telegrams("VXSE53", limit=1) for _ in range(200)))
        await asyncio.sleep(30)
        # A list, and then two requests for each of two quakes.
        for _ in range(5):
            await api.ended_warnings()
        await rest
        return asked

    monkeypatch.setenv("DMDATA_API_KEY", KEY)
    monkeypatch.setattr(asyncio, "to_thread", in_this_thread)
    asked = on_a_virtual_clock(queue)
    assert len(asked) / asked[-1][0] < 2
    assert [at for at, is_warning in asked if is_warning] == pytest.approx([30] * 5, abs=0.01)


def test_a_warning_is_given_up_once_it_could_no_longer_ring_and_the_tsunami_never_is():
    async def fail_for_an_hour():
        last, loop = {}, asyncio.get_running_loop()

        def errand(topic):
            async def ask():
                last[topic] = loop.time()
                raise LinkError("", "")

            return Errand(topic, ask)

        catch_up = CatchUp(Mock(), Pace(), errand("eew"), errand("tsunami"))
        catch_up.want()
        await asyncio.wait([asyncio.create_task(catch_up.run())], timeout=3600)
        return last

    last = on_a_virtual_clock(fail_for_an_hour)
    assert 150 <= last["eew"] <= 180 and last["tsunami"] > 3500
