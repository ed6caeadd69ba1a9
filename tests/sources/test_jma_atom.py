from datetime import UTC, datetime, timedelta

import pytest
from aiohttp import web

from appliance.sources.internet.atom import read_entries
from appliance.telegrams.encode import tsunami_xml
from tests.support.box import eventually, running
from tests.support.feeds import Atom, settle
from tests.support.reports import now, retraction, tsunami
from tests.support.story import relay


@pytest.fixture
async def feed(feeds):
    return await feeds(Atom).start()


def publish(feed, report, **options):
    return feed.publish("VTSE41", tsunami_xml(report), report.issued, **options)


def ago(minutes):
    return now() - timedelta(minutes=minutes)


async def test_a_warning_and_its_retraction_with_no_file_fetched_twice(tmp_path, feed):
    async with running(tmp_path, feed.source(), relay()) as box:
        await eventually(lambda: box.source().up and feed.unchanged)
        feed.publish("VFVO53", b"an ash forecast", now())
        publish(feed, tsunami(issued=ago(2)))
        await eventually(lambda: box.pin(17).state)
        publish(feed, retraction())
        await eventually(lambda: not box.pin(17).state)
        await settle(feed)
    assert list(feed.fetched.values()) == [1, 1]


async def test_at_start_a_warning_that_only_the_long_feed_holds_is_in_force(tmp_path, feed):
    publish(feed, tsunami(issued=ago(300)))
    feed.publish("VXSE51", b"an old earthquake", ago(21))
    async with running(tmp_path, feed.source(), relay()) as box:
        await eventually(lambda: box.pin(17).state and box.source().up)
    assert len(feed.fetched) == 1


async def test_at_start_a_warning_since_lifted_never_rings(tmp_path, feed):
    publish(feed, tsunami("major", issued=ago(9)))
    publish(feed, tsunami("none", issued=ago(1)))
    async with running(tmp_path, feed.source(), relay()) as box:
        await eventually(lambda: box.source().up)
        assert (len(box.verdicts), box.switches()) == (1, [])


async def test_errors_junk_and_a_file_listed_before_it_is_there_lose_no_warning(tmp_path, feed):
    feed.refusals = [web.Response(status=503), web.Response(text="<html>Sign in to the guest network</html>")]
    feed.refusals += [web.Response(body=b"\x1f\x8bcut", headers={"Content-Encoding": "gzip"})]
    feed.refusals += [
        web.Response(status=302, headers={"Location": f"http://127.0.0.1:{feed.port}/elsewhere"})
    ]
    path = publish(feed, tsunami(), uploaded=False)
    async with running(tmp_path, feed.source(), relay()) as box:
        await eventually(lambda: feed.fetched.total() > 8)
        assert not box.source().up
        feed.files[path] = tsunami_xml(tsunami())
        await eventually(lambda: box.pin(17).state)
    assert "GET /elsewhere" not in feed.requests


async def test_jmas_own_feed_is_read(shared):
    data = (shared / "feeds/samples/jma-atom/eqvol-2026-07-28.xml").read_bytes()
    entries = await read_entries(data, datetime.now(UTC))
    assert len(entries) == data.count(b"<entry>")
    assert {"VTSE41", "VXSE53"} <= {entry.type for entry in entries}
