"""Feeds and webhooks behind a real proxy, and under a site's own certificate authority."""

import ssl

import pytest
from aiohttp import web

from appliance import check
from appliance.language import Problem
from appliance.telegrams.encode import eew_xml, tsunami_xml
from tests.support.box import (
    Distributor,
    eventually,
    free_port,
    new_quake,
    running,
    socket_source,
    write_config,
)
from tests.support.feeds import Atom, Dmdata, Feed, P2pquake, Wolfx
from tests.support.proxy import PASSWORD
from tests.support.reports import eew, tsunami
from tests.support.story import configured, relay

each_feed = pytest.mark.parametrize("kind", [P2pquake, Wolfx, Dmdata, Atom])
each_scheme = pytest.mark.parametrize("scheme", ["https", "http"])


@pytest.fixture(autouse=True)
def no_variables(monkeypatch):
    for name in ("no_proxy", "http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


async def rings(box, feed):
    await eventually(lambda: box.source().up)
    if isinstance(feed, Atom):
        feed.publish("VTSE41", tsunami_xml(report := tsunami()), report.issued)
    else:
        await feed.push(feed.data(eew_xml(eew())) if isinstance(feed, Dmdata) else feed.warning(eew()))
    await eventually(lambda: box.pin(17).state)


@each_feed
@each_scheme
@pytest.mark.parametrize("set_by", ["file", "variable"])
async def test_each_feed_rings_through_the_proxy(
    tmp_path, feeds, proxy, server_tls, certificate, monkeypatch, kind, scheme, set_by
):
    feed, trust = (
        await feeds(kind).start(server_tls if scheme == "https" else None),
        f'ca_file = "{certificate[0]}"\n',
    )
    if set_by == "variable":
        monkeypatch.setenv(f"{scheme.upper()}_PROXY", proxy.url())
    internet = proxy.section(trust) if set_by == "file" else "[internet]\n" + trust
    async with running(tmp_path, internet, feed.source(scheme=scheme), relay()) as box:
        await rings(box, feed)
    expected = "GET http://" if (kind, scheme) == (Atom, "http") else "CONNECT "
    assert any(each.startswith(f"{expected}127.0.0.1:{feed.port}") for each in proxy.requests)
    assert not feed.proxy_passwords


@pytest.mark.parametrize(
    ("kind", "scheme"), [(P2pquake, "http"), *((each, "https") for each in (Wolfx, Dmdata, Atom))]
)
async def test_a_wrong_password_is_named_as_the_cause_and_never_shown(tmp_path, feeds, proxy, kind, scheme):
    feed = await feeds(kind).start()
    async with running(tmp_path, proxy.section(password=f"{PASSWORD}x"), feed.source(scheme=scheme)) as box:
        await eventually(lambda: "the proxy wants a valid name and password" in box.source().cause.en)
        assert PASSWORD not in repr((box.events, box.box.status(), box.box.config)) and feed.requests == []


@each_feed
async def test_a_proxy_does_not_switch_verification_off(tmp_path, feeds, proxy, server_tls, kind):
    feed = await feeds(kind).start(server_tls)
    async with running(tmp_path, proxy.section(), feed.source(scheme="https")) as box:
        await eventually(lambda: "certificate cannot be verified" in box.source().cause.en)
        assert feed.requests == []


async def test_a_proxy_that_is_down_is_named_and_a_reload_that_mends_it_takes_effect(tmp_path, feeds, proxy):
    feed, dead = await feeds(Wolfx).start(), free_port()
    async with running(tmp_path, f'[internet]\nproxy = "127.0.0.1:{dead}"\n', feed.source(), relay()) as box:
        await eventually(lambda: f"proxy 127.0.0.1:{dead}: cannot connect" in box.source().cause.en)
        write_config(tmp_path, proxy.section(), feed.source(), relay())
        await box.box.reload()
        await rings(box, feed)


class Hook(Feed):
    async def answer(self, request):
        return web.Response()


@each_scheme
async def test_a_webhook_goes_through_the_proxy(tmp_path, proxy, server_tls, certificate, scheme):
    hook, port = await Hook().start(server_tls if scheme == "https" else None), free_port()
    sections = (
        proxy.section(f'ca_file = "{certificate[0]}"'),
        f'[[webhook]]\nurl = "{scheme}://127.0.0.1:{hook.port}/x"\n',
    )
    async with running(tmp_path, *sections, socket_source(port)):
        await (await Distributor().connect(port)).send(new_quake())
        await eventually(lambda: hook.requests == ["POST /x"])
    await hook.stop()
    assert len(proxy.requests) == 1 and not hook.proxy_passwords


def internet(**keys):
    return configured("[internet]\n", *(f"{key} = {value!r}\n" for key, value in keys.items())).internet


@pytest.mark.parametrize(
    ("written", "address", "login"),
    [
        ("proxy.example.jp:8080", "proxy.example.jp:8080", None),
        (" HTTP://Proxy.example.jp:8080/ ", "proxy.example.jp:8080", None),
        ("ｈｔｔｐ：／／１０．０．０．１：３１２８", "10.0.0.1:3128", None),
        ("http://[2001:db8::1]", "[2001:db8::1]:80", None),
        ("http://a:P@ss:/#@p:1", "p:1", "Basic YTpQQHNzOi8j"),
        ("http://a:P%40ss@p:1", "p:1", "Basic YTpQQHNz"),
    ],
)
def test_a_proxy_as_people_write_it(written, address, login):
    proxy = internet(proxy=written).proxy_for("https://feed.invalid")
    assert (str(proxy.address), proxy.login) == (address, login)


@pytest.mark.parametrize(
    "written", ["socks5://a:secret@p:1", "https://p:1", "http://p/proxy.pac", "p:0", "", "a b"]
)
def test_a_proxy_that_cannot_be_used_is_refused_without_its_password(written):
    with pytest.raises(Problem, match=r"internet\.proxy: write an HTTP proxy") as refusal:
        internet(proxy=written)
    assert "secret" not in refusal.value.text.en + refusal.value.text.ja


@pytest.mark.parametrize("set_by", ["file", "variable"])
@pytest.mark.parametrize(
    ("exception", "host", "direct"),
    [
        ("example.jp", "hook.example.jp", True),
        ("*.example.jp", "hook.example.jp", True),
        ("example.jp", "badexample.jp", False),
        ("a, 192.168.0.0/16", "192.168.3.4:8080", True),
        ("192.168.0.0/16", "192.169.3.4", False),
        ("hook:8080", "hook:8080", True),
        ("*", "anything", True),
    ],
)
def test_hosts_can_be_excepted(monkeypatch, set_by, exception, host, direct):
    monkeypatch.setenv("NO_PROXY", exception if set_by == "variable" else "")
    settings = internet(proxy="p:1", no_proxy=[exception] * (set_by == "file"))
    assert (settings.proxy_for(f"https://{host}/path") is None) is direct


def test_a_variable_that_cannot_be_used_is_passed_over_with_a_warning(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks5://p:1080")
    assert internet().proxy_for("https://feed.invalid") is None
    assert any("all_proxy is ignored" in each.en for each in check.cautions(configured()))


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        ssl.PEM_cert_to_DER_cert,
        lambda pem: pem.replace(" CERTIFICATE", " TRUSTED CERTIFICATE").encode(),
        lambda pem: pem.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda pem: pem.encode("utf-16"),
        lambda pem: f"社内の認証局\n{pem.strip()}".encode("cp932"),
    ],
)
def test_an_authority_is_read_however_it_was_saved_and_is_trusted_beside_the_systems(
    tmp_path, certificate, save
):
    (tmp_path / "ca").write_bytes(save(certificate[0].read_text()))
    context, usual = internet(ca_file=str(tmp_path / "ca")).tls(), ssl.create_default_context()
    assert context.cert_store_stats()["x509"] == usual.cert_store_stats()["x509"] + 1
    assert context.check_hostname and context.verify_mode is ssl.CERT_REQUIRED


@pytest.mark.parametrize("content", [None, b"", b"not a certificate"])
def test_an_authority_that_cannot_be_read_is_an_error_that_names_the_key(tmp_path, content):
    if content is not None:
        (tmp_path / "ca").write_bytes(content)
    with pytest.raises(Problem, match=r"internet\.ca_file: cannot read a certificate"):
        check.cautions(configured(f'[internet]\nca_file = "{tmp_path / "ca"}"\n'))
