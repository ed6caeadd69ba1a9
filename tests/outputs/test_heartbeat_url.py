"""Against a stand-in that answers as Healthchecks and Uptime Kuma do."""

import pytest
from aiohttp import web
from msgspec.structs import replace

from appliance.language import Text
from appliance.outputs import heartbeat_url
from appliance.protocol.events import Noted
from appliance.protocol.status import Fault
from tests.support.box import Distributor, eventually, free_port, new_quake, running, socket_source
from tests.support.feeds import Feed
from tests.support.host import StagedHost
from tests.support.reports import now

PATH = "/api/push/t0ken?status=up&msg=OK&ping="
NO_GRACE = "[system]\nfault_grace = 0\n"


class Monitor(Feed):
    def __init__(self):
        super().__init__()
        self.calls, self.reply = [], (200, "OK")
        self.section = f'[heartbeat]\nurl = "http://127.0.0.1:{self.port}{PATH}"\n'

    async def answer(self, request):
        self.calls.append((request.method, request.path_qs))
        return web.Response(status=self.reply[0], text=self.reply[1])


@pytest.fixture
async def monitor(monkeypatch):
    monkeypatch.setattr(heartbeat_url, "RETRY", 0.01)
    monkeypatch.setattr(heartbeat_url, "SETTLING", 0.05)
    real = heartbeat_url.Caller
    monkeypatch.setattr(heartbeat_url, "Caller", lambda it, host: real(replace(it, interval=0.01), host))
    it = await Monitor().start()
    yield it
    await it.stop()


@pytest.fixture
def turns(monkeypatch):
    """What the caller found, each time that it looked."""
    found, real = [], heartbeat_url.can_ring
    monkeypatch.setattr(heartbeat_url, "can_ring", lambda *given: found.append(real(*given)) or found[-1])
    return found


async def live_line(port):
    line = await Distributor().connect(port)
    await line.send(new_quake())
    return line


async def test_it_is_called_only_while_a_feed_is_heard(tmp_path, monitor, turns):
    port = free_port()
    async with running(tmp_path, NO_GRACE, socket_source(port), monitor.section) as box:
        await eventually(lambda: len(turns) > 3)
        assert not monitor.calls
        line = await live_line(port)
        await eventually(lambda: len(monitor.calls) > 2)
        line.close()
        await eventually(lambda: not turns[-1])
        calls, looked = len(monitor.calls), len(turns)
        await eventually(lambda: len(turns) > looked + 3)
        assert monitor.calls == [("GET", PATH)] * calls
        notes = [note.text.en for note in box.of(Noted) if note.topic == "message"]
        assert ["has stopped" in note for note in notes] == [True, False, True]


async def test_a_deaf_box_does_not_call_while_its_fault_is_still_in_its_grace(tmp_path, monitor, turns):
    async with running(
        tmp_path, "[system]\nfault_grace = 0.3\n", socket_source(free_port()), monitor.section
    ):
        await eventually(lambda: turns)
    assert not monitor.calls


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((200, "OK (not found)"), "does not know this URL"),
        ((404, '{"ok":false,"msg":"Monitor not found or not active."}'), "does not know this URL"),
        ((302, ""), "HTTP 302"),
        (None, "cannot connect"),
    ],
)
@pytest.mark.failure("The heartbeat URL cannot be called")
async def test_a_call_that_fails_is_a_fault_until_one_gets_through(tmp_path, monitor, reply, cause):
    port, monitor.reply = free_port(), reply
    if reply is None:
        await monitor.stop()
    async with running(tmp_path, NO_GRACE, socket_source(port), monitor.section) as box:
        line = await live_line(port)
        words = await eventually(lambda: box.faults.get("heartbeat"))
        assert cause in words and "t0ken" not in words
        monitor.reply = 200, '{"ok":true}'
        if reply is None:
            await monitor.start()
        await eventually(lambda: not box.faults)
        line.close()


@pytest.mark.parametrize(
    ("key", "on_a_box", "on_a_hub"),
    [
        *((key, False, False) for key in ("source:eew", "voice", "pin:17", "relay:door", "unknown")),
        *(
            (key, True, True)
            for key in ("clock", "store:hung", "microphone", "pin:kept", "webhook:1", "box:gym")
        ),
        ("mqtt", True, False),
    ],
)
def test_which_faults_stop_the_calls(tmp_path, key, on_a_box, on_a_hub):
    for republish, expected in (("[]", on_a_box), ('["jma-socket"]', on_a_hub)):
        mqtt = f'[mqtt]\nbroker = 1883\nid = "a"\nrepublish = {republish}\n'
        host = StagedHost(tmp_path, socket_source(7100), mqtt)
        host.show(faults=(Fault(key=key, text=Text.same("broken"), since=now()),))
        assert heartbeat_url.can_ring(host.status(), host.config) is expected
