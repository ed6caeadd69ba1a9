"""What every pushing feed must survive, then what is particular to each."""

import json
import ssl
from datetime import timedelta

import pytest
from aiohttp import web

from appliance.protocol.backoff import Backoff
from appliance.protocol.events import Heard, Noted
from appliance.reports import Status
from appliance.sources.internet import retry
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
    await eventually(lambda: box.source().up and len(feed.sockets) == (2 if isinstance(feed, Dmdata) else 1))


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
async def test_a_certificate_that_nobody_vouches_for_is_refused(tmp_path, feeds, kind, certificate):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(*certificate)
    feed = await feeds(kind).start(tls)
    async with running(tmp_path, feed.source(scheme="https")) as box:
        await eventually(lambda: "certificate cannot be verified" in box.source().cause.en)
        assert feed.requests == []


@pytest.mark.parametrize(("headers", "least"), [({"Retry-After": "120"}, 120), ({}, QUICK.rebuffed)])
async def test_a_429_is_waited_out(feeds, monkeypatch, headers, least):
    feed, waits = await feeds(P2pquake).start(), []
    feed.refusals = [web.Response(status=429, headers=headers)]

    async def sleep(seconds):
        waits.append(seconds)

    async with Client(f"http://127.0.0.1:{feed.port}", QUICK) as client:
        monkeypatch.setattr(retry, "asyncio", type("asyncio", (), {"sleep": sleep}))
        await retry.persist(lambda: client.request("GET", "https://feed.invalid/v2/history"), print, QUICK)
    assert len(waits) == 1 and waits[0] > least


def test_the_back_off_doubles_with_jitter_up_to_its_cap():
    backoff = Backoff(1, 30)
    waits = [backoff.next() for _ in range(50)]
    assert all(min(2**n, 30) / 2 <= wait <= min(2**n, 30) for n, wait in enumerate(waits))
    assert len(set(waits)) == len(waits)


async def test_rule_21_a_box_whose_only_live_source_has_no_tsunami_says_so(tmp_path, feeds):
    wolfx, p2pquake = await feeds(Wolfx).start(), feeds(P2pquake)
    async with running(tmp_path, "[system]\nfault_grace = 0\n", wolfx.source(), p2pquake.source()) as box:
        await eventually(lambda: box.faults.keys() == {"source:tsunami"} and wolfx.said == ["ping"])
        await p2pquake.start()
        await eventually(lambda: not box.faults)


async def test_p2pquake_recovers_the_tsunami_state_after_each_gap(tmp_path, feeds):
    feed = await feeds(P2pquake).start()
    feed.history = [feed.tsunami(now() - timedelta(hours=2)), warning_from(feed)]
    async with running(
        tmp_path, feed.source(), relay(when='tsunami = "warning"'), relay("quake", 'intensity = "4"', 18)
    ) as box:
        await eventually(lambda: box.pin(17).state)
        feed.history = [feed.tsunami(now(), None)]
        feed.cut()
        await eventually(lambda: not box.pin(17).state)
        assert box.switches("quake") == []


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
    async with running(tmp_path, feed.source(), relay()) as box:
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
        async with running(tmp_path, feed.source(), relay()) as box:
            await eventually(lambda: len(feed.open) == 3 and box.source().up)
            old = set(feed.open)
            feed.cut()
            await eventually(lambda: set(feed.open) & old == {7} and len(feed.open) == 3)  # noqa: B023
    assert feed.deleted and 7 not in feed.deleted


@pytest.mark.parametrize(("retracted", "grade"), [(False, "major"), (True, "advisory")])
async def test_dmdata_catches_up_without_sounding_what_was_since_withdrawn(tmp_path, feeds, retracted, grade):
    feed, ago = await feeds(Dmdata).start(), [now() - timedelta(minutes=m) for m in (30, 20, 10)]
    bulletins = [
        tsunami("advisory", issued=ago[0]),
        tsunami("major", issued=ago[1]),
        retraction(issued=ago[2]),
    ]
    feed.stored = [("VTSE41", tsunami_xml(bulletin)) for bulletin in bulletins[: 2 + retracted]]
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
