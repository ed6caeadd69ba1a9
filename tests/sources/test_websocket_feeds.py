"""What every pushing feed must survive, then what is particular to each."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest
from aiohttp import web

from appliance.config.internet import Internet
from appliance.protocol.backoff import Backoff
from appliance.protocol.events import Heard, Noted
from appliance.reports import Status
from appliance.sources import dmdata, jma_atom, p2pquake, qzss, retry, wolfx
from appliance.sources.internet.client import LARGEST_MESSAGE, Client
from appliance.telegrams.encode import eew_xml, tsunami_xml
from tests.support.box import eventually, running
from tests.support.feeds import IMPATIENT, KEY, QUICK, Dmdata, P2pquake, Wolfx
from tests.support.reports import eew, now, retraction, tsunami
from tests.support.story import relay

each_feed = pytest.mark.parametrize("kind", [P2pquake, Wolfx, Dmdata])


def warning_from(feed, **fields):
    report = eew(warned=True, **fields)
    return feed.data(eew_xml(report)) if isinstance(feed, Dmdata) else feed.warning(report)


async def connected(box, feed):
    await eventually(lambda: box.source().up and feed.sockets)


async def still_rings(box, feed):
    await connected(box, feed)
    await feed.push(warning_from(feed))
    await eventually(lambda: box.pin(17).state)


def log_of(box):
    return " ".join(note.text.en for note in box.of(Noted))


@each_feed
async def test_the_box_is_ready_with_no_network_and_connects_when_it_comes(tmp_path, feeds, kind):
    feed = feeds(kind)
    async with running(tmp_path, feed.source(), relay()) as box:
        await eventually(lambda: "Connection refused" in box.source().cause.en)
        await feed.start()
        await still_rings(box, feed)
        assert (box.source().reports, box.source().first) == (1, 1)
        assert box.source().delay >= 0 and box.source().last_heard


@each_feed
async def test_refusals_and_a_drop_in_the_middle_of_a_message(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    feed.refusals = [web.Response(status=status) for status in (503, 429, 403, 200)]
    async with running(tmp_path, feed.source(), relay()) as box:
        await connected(box, feed)
        feed.cut(b'\x81\x7e\x10\x00{"code": 556, "are')
        await still_rings(box, feed)


@each_feed
async def test_junk_is_logged_and_duplicates_act_once(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    async with running(tmp_path, feed.source(), relay(mode="pulse", pulse=60)) as box:
        await connected(box, feed)
        message = warning_from(feed)
        for each in ("<html>", "[" * 5000, '{"type": 5}', message, message, "end"):
            await feed.push(each)
        await eventually(lambda: any(heard.data == b"end" for heard in box.of(Heard)))
        assert sum(verdict.rang for verdict in box.verdicts) == 1
        assert all(heard.error for heard in box.of(Heard) if not heard.verdicts)


@each_feed
async def test_a_link_that_has_gone_silent_is_given_up_and_made_again(tmp_path, feeds, kind):
    feed = await feeds(kind, pace=IMPATIENT).start()
    async with running(tmp_path, feed.source()) as box:
        await eventually(lambda: "has been silent" in log_of(box) and feed.connections > 2)


@each_feed
async def test_a_message_over_the_limit_costs_only_that_connection(tmp_path, feeds, kind):
    feed = await feeds(kind).start()
    async with running(tmp_path, feed.source(), relay()) as box:
        await connected(box, feed)
        before = feed.connections
        for request in feed.sockets.values():
            request.transport.write(
                b"\x81\x7f" + (LARGEST_MESSAGE + 1).to_bytes(8) + bytes(LARGEST_MESSAGE + 1)
            )
        await eventually(lambda: feed.connections >= 2 * before and "more than 4 MB" in log_of(box))
        await still_rings(box, feed)


@each_feed
async def test_a_certificate_that_nobody_vouches_for_is_refused(tmp_path, feeds, kind, server_tls):
    feed = await feeds(kind).start(server_tls)
    async with running(tmp_path, feed.source(scheme="https")) as box:
        await eventually(lambda: "certificate cannot be verified" in box.source().cause.en)
        assert feed.requests == []


@pytest.mark.parametrize(("headers", "least"), [({"Retry-After": "120"}, 120), ({}, QUICK.rebuffed)])
async def test_a_429_is_waited_out(feeds, monkeypatch, headers, least):
    feed, waits = await feeds(P2pquake).start(), []
    feed.refusals = [web.Response(status=429, headers=headers)]

    async def sleep(seconds):
        waits.append(seconds)

    async with Client(f"http://127.0.0.1:{feed.port}", Internet(), QUICK, print) as client:
        monkeypatch.setattr(retry, "asyncio", type("asyncio", (), {"sleep": sleep}))
        await retry.persist(
            lambda: client.request("GET", "https://feed.invalid/v2/history?codes=556"), print, QUICK
        )
    assert len(waits) == 1 and waits[0] > least


def test_the_back_off_doubles_with_jitter_up_to_its_cap():
    backoff = Backoff(1, 30)
    waits = [backoff.next() for _ in range(50)]
    assert all(min(2**n, 30) / 2 <= wait <= min(2**n, 30) for n, wait in enumerate(waits))
    assert len(set(waits)) == len(waits)


async def test_rule_21_a_box_whose_only_live_source_has_no_tsunami_says_so(tmp_path, feeds):
    wolfx, p2pquake = await feeds(Wolfx).start(), feeds(P2pquake)
    async with running(tmp_path, "[system]\nfault_grace = 0\n", wolfx.source(), p2pquake.source()) as box:
        await eventually(lambda: box.faults.keys() == {"source:tsunami"} and "ping" in wolfx.said)
        await p2pquake.start()
        await eventually(lambda: not box.faults)


async def test_a_feed_that_relays_no_retractions_cannot_revive_a_retracted_warning(tmp_path, feeds):
    p2pquake, dmdata, issued = (
        await feeds(P2pquake).start(),
        await feeds(Dmdata).start(),
        now() - timedelta(minutes=5),
    )
    async with running(tmp_path, dmdata.source(), p2pquake.source(), relay()) as box:
        await connected(box, dmdata)
        for report in (tsunami(issued=issued), retraction()):
            await dmdata.push(dmdata.data(tsunami_xml(report), "VTSE41"))
        await eventually(lambda: box.switches() == [True, False] and p2pquake.sockets)
        p2pquake.history = [p2pquake.tsunami(issued)]
        p2pquake.cut()
        await eventually(lambda: box.source("p2pquake").reports)
        assert box.switches() == [True, False]


async def test_dmdata_holds_both_regions_answers_pings_and_reads_zip(tmp_path, feeds):
    feed = await feeds(Dmdata).start()
    feed.expired_tickets = 2
    async with running(tmp_path, feed.source("connections = 2"), relay()) as box:
        await eventually(lambda: len(feed.said) == 2)
        assert {name.rpartition("-")[2] for name in feed.open.values()} == {"tokyo", "osaka"}
        assert {json.loads(pong)["pingId"] for pong in feed.said} == {f"p{number}" for number in feed.open}
        await feed.push(feed.data(eew_xml(eew(event="1")), test=True))
        await feed.push(feed.data(eew_xml(eew()), compression="zip"))
        await eventually(lambda: box.pin(17).state)
        assert [verdict.report.status for verdict in box.verdicts] == [Status.TEST, Status.LIVE]


async def test_dmdata_frees_only_its_own_dead_sockets_even_after_a_power_cut(tmp_path, feeds):
    feed = await feeds(Dmdata, 3).start()
    feed.open[7] = "another program"
    for _ in range(2):
        async with running(tmp_path, feed.source("connections = 2"), relay()) as box:
            await eventually(lambda: len(feed.sockets) == 2 and box.source().up)
            old = set(feed.open)
            feed.cut()
            await eventually(lambda: set(feed.open) & old == {7} and len(feed.open) == 3)  # noqa: B023
            await feed.stop()
        await feed.start()
    assert feed.deleted and 7 not in feed.deleted


@pytest.mark.parametrize(("retracted", "grade"), [(False, "major"), (True, "advisory")])
async def test_dmdata_catches_up_without_sounding_what_was_since_withdrawn(tmp_path, feeds, retracted, grade):
    feed, ago = await feeds(Dmdata).start(), [now() - timedelta(minutes=m) for m in (30, 20, 10)]
    bulletins = [
        tsunami("advisory", issued=ago[0]),
        tsunami("major", issued=ago[1]),
        retraction(issued=ago[2]),
    ]
    for bulletin in bulletins[: 2 + retracted]:
        feed.publish("VTSE41", tsunami_xml(bulletin), bulletin.issued)
    async with running(tmp_path, feed.source(), relay()) as box:
        assert (await eventually(lambda: box.box.status().situation.tsunami)).grade.value == grade
        assert box.switches() == ([] if retracted else [True])


async def test_dmdata_is_down_when_the_hourly_line_test_stops_coming(tmp_path, feeds):
    feed = await feeds(Dmdata, line_check=0).start()
    async with running(tmp_path, feed.source()) as box:
        await eventually(lambda: "VXSE42" in box.source().cause.en if box.source().cause else False)


async def test_dmdata_is_down_when_the_contract_lacks_what_is_configured(tmp_path, feeds):
    feed = await feeds(Dmdata).start()
    feed.granted = ["telegram.earthquake"]
    async with running(tmp_path, feed.source()) as box:
        await eventually(lambda: "eew.forecast is not being sent" in log_of(box))


@pytest.mark.parametrize("place", ["file", "credential", "wrong"])
async def test_dmdatas_key_and_tickets_appear_nowhere(tmp_path, feeds, monkeypatch, place):
    feed = await feeds(Dmdata).start()
    monkeypatch.setenv("DMDATA_API_KEY", KEY + "x")
    (tmp_path / "dmdata-key").write_text(f"\ufeff{KEY}\r\n")
    if place == "credential":
        monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    async with running(tmp_path, feed.source('key_file = "dmdata-key"' * (place == "file"))) as box:
        await eventually(lambda: "key is not valid" in log_of(box) if place == "wrong" else box.source().up)
        await feed.stop()
        await eventually(lambda: not box.source().up)
        everything = repr(box.events) + repr(box.box.status())
    everything += "".join(repr(file.read_bytes()) for file in (tmp_path / "state").iterdir())
    assert KEY not in everything and "secret-ticket" not in everything


async def test_two_boxes_share_a_dmdata_contract_of_two_connections_and_a_third_is_told_what_to_do(
    tmp_path, feeds
):
    feed = await feeds(Dmdata, 2).start()
    async with (
        running(tmp_path / "a", feed.source(), relay()) as a,
        running(tmp_path / "b", feed.source(), relay()) as b,
    ):
        await eventually(lambda: a.source().up and b.source().up)
        async with running(tmp_path / "c", feed.source()) as third:
            await eventually(lambda: "set connections = 1 on each box" in third.source().cause.en)
        await feed.push(warning_from(feed))
        await eventually(lambda: a.pin(17).state and b.pin(17).state)
    assert (feed.connections, feed.deleted) == (2, [])


async def test_dmdata_frees_the_second_socket_that_a_box_left_when_it_was_set_to_one(tmp_path, feeds):
    feed = await feeds(Dmdata, 2).start()
    async with running(tmp_path, feed.source("connections = 2")):
        await eventually(lambda: len(feed.sockets) == 2)
        await feed.stop()
    await feed.start()
    async with running(tmp_path, feed.source()) as box:
        await eventually(lambda: box.source().up)
        assert len(feed.open) == 1


@each_feed
async def test_a_line_that_dies_without_a_word_is_found_out_by_a_ping(tmp_path, feeds, kind):
    feed = await feeds(kind, pace=replace(QUICK, ping=0.2)).start()
    async with running(tmp_path, feed.source()) as box:
        await connected(box, feed)
        next(iter(feed.sockets.values())).transport.pause_reading()
        await eventually(lambda: "was lost" in log_of(box) and feed.connections > 1)


def test_a_dead_line_is_noticed_within_a_minute():
    assert all(1.5 * module.PACE.ping < 60 for module in (p2pquake, wolfx, dmdata))
    assert jma_atom.POLL + jma_atom.PACE.request < 60 and qzss.PATIENCE.silence < 60


async def test_a_line_that_is_down_is_tried_often_and_a_service_that_refuses_is_not(monkeypatch):
    waits = {True: [], False: []}
    for unreached, slept in waits.items():

        async def attempt(unreached=unreached, slept=slept):
            if len(slept) < 20:
                raise retry.LinkError("", "", unreached=unreached)

        async def sleep(seconds, slept=slept):
            slept.append(seconds)

        monkeypatch.setattr(retry, "asyncio", type("asyncio", (), {"sleep": sleep}))
        await retry.persist(attempt, lambda cause: None, retry.Pace())
    assert max(waits[True]) <= 1.5 and min(waits[False][6:]) >= 5
