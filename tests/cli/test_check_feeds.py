import asyncio
import json
import socket
from datetime import timedelta

import pytest
from aiohttp import web

from appliance import config
from appliance.check import feeds as diagnosis
from appliance.check.feeds import lines
from appliance.sources import dmdata, qzss
from appliance.telegrams.encode import tsunami_xml
from tests.support.box import Cable, eventually, free_port, hansho, running, socket_source, write_config
from tests.support.feeds import KEY, Atom, Dmdata, P2pquake, Wolfx
from tests.support.proxy import PASSWORD
from tests.support.receiver import Receiver
from tests.support.reports import eew, now, tsunami
from tests.support.story import relay

KINDS = [P2pquake, Wolfx, Atom, Dmdata]
each_feed = pytest.mark.parametrize("kind", KINDS)
STEPS = ["lookup", "connection", "tls", "login", "link", "latest", "delay", "clock"]


@pytest.fixture(autouse=True)
def unhurried_by_dmdata(monkeypatch):
    monkeypatch.setattr(dmdata, "SPACING", 0.001)


async def with_a_message(feed, tls=None):
    issued = now() - timedelta(days=2)
    if isinstance(feed, P2pquake):
        feed.history = [feed.tsunami(issued)]
    elif isinstance(feed, Wolfx):
        feed.latest = feed.warning(eew(issued=issued))
    else:
        feed.publish("VTSE41", tsunami_xml(tsunami(issued=issued)), issued)
    return await feed.start(tls)


async def findings_for(folder, *sections):
    loaded = config.load(write_config(folder, *sections))
    [source] = (await diagnosis.diagnose(loaded, lambda *_: None, lambda *_: None)).sources
    return source.steps


async def trouble_with(folder, *sections):
    """The first step that is not well, as one line."""
    found = next(
        each for each in await findings_for(folder, *sections) if each.outcome in ("failed", "warning")
    )
    assert found.remedy.ja != found.remedy.en
    return f"{found.step} {found.outcome}: {found.detail.en} → {found.remedy.en}"


async def test_every_step_of_every_feed_is_shown_through_a_proxy_with_no_secret_and_no_state(
    tmp_path, feeds, proxy, server_tls, certificate
):
    started = [await with_a_message(feeds(kind), server_tls) for kind in KINDS]
    internet = proxy.section(f'ca_file = "{certificate[0]}"\nno_proxy = "nothing.invalid"')
    path = write_config(tmp_path, internet, *(feed.source(scheme="https") for feed in started), relay())
    as_json, japanese = [
        await asyncio.to_thread(hansho, "check", "--feeds", "--config", path, *more)
        for more in (["--json"], ["--lang", "ja"])
    ]
    report = json.loads(as_json.stdout)
    assert (as_json.returncode, report["ok"], report["box_running"]) == (0, True, False)
    for source in report["sources"]:
        outcomes = {step["step"]: step["outcome"] for step in source["steps"]}
        assert outcomes == dict.fromkeys(STEPS, "ok") | {
            "login": "ok" if source["type"] == "dmdata" else "skipped"
        }
    assert "津波警報" in japanese.stdout and japanese.stdout.endswith("すべての受信元が使えます。\n")
    printed = as_json.stdout + as_json.stderr + japanese.stdout + japanese.stderr
    assert not any(secret in printed for secret in (KEY, PASSWORD, "secret-ticket"))
    assert not (tmp_path / "state").exists() and started[-1].open == {}


async def test_a_failure_sets_the_exit_status_and_does_not_stop_the_next_source(tmp_path, feeds):
    path = write_config(tmp_path, feeds(Wolfx).source(), (await with_a_message(feeds(Atom))).source())
    done = await asyncio.to_thread(hansho, "check", "--feeds", "--config", path, "--lang", "en")
    assert "FAILED  connection: 127.0.0.1" in done.stdout and "ok      latest message" in done.stdout
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, "Sources that fail: wolfx")


@each_feed
async def test_a_running_box_keeps_its_connection_and_no_other_is_opened(tmp_path, feeds, kind):
    feed = await with_a_message(feeds(kind))
    async with running(tmp_path, feed.source(), relay()) as box:
        await eventually(lambda: box.source().up)
        before = feed.connections, feed.times_asked("/v2/socket/")
        found = {each.step: each for each in await findings_for(tmp_path, feed.source(), relay())}
        assert (found["link"].detail.en, found["latest"].outcome) == ("the running box is receiving", "ok")
        assert (feed.connections, feed.times_asked("/v2/socket/"), box.switches()) == (*before, [])


async def test_a_running_boxs_own_cause_is_given_when_its_link_is_down(tmp_path):
    source = socket_source(free_port())
    async with running(tmp_path, source):
        assert "link failed: the running box's link is down: no distributor" in await trouble_with(
            tmp_path, source
        )


async def test_from_another_machine_it_leaves_the_contracts_only_connection_to_the_box(tmp_path, feeds):
    feed = await with_a_message(feeds(Dmdata, 1))
    async with running(tmp_path / "box", feed.source()) as box:
        await eventually(lambda: box.source().up)
        assert "link warning" in await trouble_with(tmp_path / "laptop", feed.source())
        (tmp_path / "laptop/state").mkdir()
        assert "link failed" in await trouble_with(tmp_path / "laptop", feed.source())
        assert (feed.connections, feed.deleted, box.source().up) == (1, [], True)


async def test_a_name_that_does_not_resolve(tmp_path, monkeypatch):
    def no_dns(*_):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", no_dns)
    trouble = await trouble_with(tmp_path, '[[source]]\ntype = "wolfx"\nurl = "https://feed.invalid"\n')
    assert trouble.startswith("lookup failed: feed.invalid") and "DNS settings" in trouble


async def test_a_proxy_that_wants_another_password_or_is_not_there(tmp_path, feeds, proxy):
    source, direct = feeds(Wolfx).source(), 'no_proxy = "nothing.invalid"'
    trouble = await trouble_with(tmp_path, proxy.section(direct, password="wrong"), source)
    assert trouble.startswith("connection failed") and "name:password@" in trouble
    assert "see that the proxy can reach it" in await trouble_with(tmp_path, proxy.section(direct), source)
    dead = f'[internet]\nproxy = "127.0.0.1:{free_port()}"\n{direct}\n'
    assert "address or port is probably wrong" in await trouble_with(tmp_path, dead, source)


async def test_tls_that_fails_is_put_down_to_its_cause(tmp_path, feeds, server_tls, certificate):
    secure, plain = await feeds(Wolfx).start(server_tls), await feeds(Wolfx).start()
    trouble = await trouble_with(tmp_path, secure.source(scheme="https"))
    assert trouble.startswith("tls failed") and "ca_file in [internet]" in trouble
    other_name = secure.source(scheme="https").replace("127.0.0.1", "localhost")
    assert "Another server" in await trouble_with(
        tmp_path, f'[internet]\nca_file = "{certificate[0]}"\n', other_name
    )
    assert "this port is not TLS" in await trouble_with(tmp_path, plain.source(scheme="https"))


@pytest.mark.parametrize("kind", [P2pquake, Wolfx, Atom])
@pytest.mark.parametrize(
    ("status", "remedy"),
    [(200, "sign-in page"), (403, "web filter"), (429, "Too many"), (503, "service is probably failing")],
)
async def test_a_filter_or_a_limit_in_the_way(tmp_path, feeds, kind, status, remedy):
    feed = await with_a_message(feeds(kind))
    feed.refusals = [web.Response(status=status, text="<html>Sign in</html>")]
    trouble = await trouble_with(tmp_path, feed.source())
    assert trouble.startswith("link failed") and remedy in trouble


async def test_dmdatas_key_contract_and_scopes(tmp_path, feeds, monkeypatch):
    feed = await with_a_message(feeds(Dmdata))
    feed.failures = {"/gd/": 403, "/contract": 403}
    assert "the scope gd.eew" in await trouble_with(tmp_path, feed.source())
    feed.classes = ["eew.warning"]
    assert (
        "link failed" in (trouble := await trouble_with(tmp_path, feed.source())) and "Subscribe" in trouble
    )
    feed.failures = {}
    assert "the contract lacks eew.forecast, telegram.earthquake" in await trouble_with(
        tmp_path, feed.source()
    )
    monkeypatch.setenv("DMDATA_API_KEY", "AKe.another")
    assert "Copy the API key again" in await trouble_with(tmp_path, feed.source())
    assert "login failed" in await trouble_with(tmp_path, feed.source('key_file = "missing"'))


async def test_a_message_that_cannot_be_read_asks_for_a_bug_report(tmp_path, feeds):
    feed = await feeds(Atom).start()
    feed.publish("VXSE53", b"<html/>", now())
    assert (trouble := await trouble_with(tmp_path, feed.source())).startswith(
        "latest failed"
    ) and "--json" in trouble


@each_feed
async def test_a_wrong_clock(tmp_path, feeds, kind):
    feed = await with_a_message(feeds(kind))
    feed.clock_error = 7200
    assert (trouble := await trouble_with(tmp_path, feed.source())).startswith(
        "clock failed"
    ) and "behind" in trouble


@pytest.mark.parametrize("sky", [True, False])
async def test_a_satellite_receiver(tmp_path, monkeypatch, sky):
    quick = qzss.Patience(answer=0.25, restart=0.01, report=0.3)
    monkeypatch.setattr(qzss, "build", lambda settings, inbox, _: qzss.QzssSource(settings, inbox, quick))

    async def until_it_is_known(event, seconds):
        await eventually(lambda: event.is_set() or probes[0].cause == qzss.NO_SKY)
        return event.is_set()

    probes, make = [], lines._Probe
    monkeypatch.setattr(lines, "_Probe", lambda: probes.append(make()) or probes[0])
    monkeypatch.setattr(lines, "comes", until_it_is_known)
    async with Receiver(tmp_path / "gnss", 38_400, sky=sky) as gnss:
        link, *_ = await findings_for(tmp_path, gnss.source())
    assert (link.outcome, link.detail == qzss.NO_SKY) == ("ok" if sky else "failed", not sky)
    assert sky or "outdoors" in link.remedy.en


async def test_a_serial_port_that_is_there_and_one_that_is_not(tmp_path):
    source = f'[[source]]\ntype = "serial"\nport = "{tmp_path / "line"}"\n'
    assert (
        "link failed: cannot open" in (trouble := await trouble_with(tmp_path, source))
        and "dialout" in trouble
    )
    cable = Cable(tmp_path / "line")
    assert [each.outcome for each in await findings_for(tmp_path, source)] == ["ok", *["skipped"] * 3]
    cable.unplug()


async def test_a_socket_that_nobody_calls_and_one_that_nobody_answers(tmp_path, monkeypatch):
    monkeypatch.setitem(lines.PATIENCE, "jma-socket", 0.01)
    assert "link warning" in await trouble_with(tmp_path, socket_source(free_port()))
    dialling = f'[[source]]\ntype = "jma-socket"\nconnect = {free_port()}\n'
    assert (await trouble_with(tmp_path, dialling)).startswith("connection failed")


def test_a_configuration_with_no_source_fails(tmp_path):
    done = hansho("check", "--feeds", "--config", write_config(tmp_path), "--lang", "en")
    assert (done.returncode, "no [[source]]" in done.stdout) == (1, True)


@pytest.mark.parametrize(("kind", "route"), [(P2pquake, "/jma/"), (Atom, "_l.xml")])
async def test_a_feed_that_is_live_but_cannot_catch_up_does_not_pass(tmp_path, feeds, kind, route):
    feed = await feeds(kind).start()
    feed.failures, sections = {route: 500}, ("[system]\nfault_grace = 0\n", feed.source())
    assert (await trouble_with(tmp_path, *sections)).startswith("latest failed")
    async with running(tmp_path, *sections) as box:
        await eventually(
            lambda: box.source().up and any("catch-up" in c.key for c in box.box.status().cautions)
        )
        assert (await trouble_with(tmp_path, *sections)).startswith(f"link warning: {feed.type}: cannot")
