import base64
import hashlib
import hmac
import json
from datetime import timedelta

import pytest
from aiohttp import web

from appliance.alarm.situation import ObservedAlert, Situation
from appliance.language import Text
from appliance.outputs import webhook
from appliance.outputs.webhook.news import News, news_of
from appliance.outputs.webhook.outbox import MOST_WAITING, Outbox
from appliance.protocol.events import FaultChanged, Noted, SituationChanged
from appliance.protocol.requests import ClearTsunami, StartDrill, StopDrill
from appliance.reports import Intensity
from appliance.telegrams.encode import eew_code, tsunami_code
from tests.support.box import Distributor, eventually, free_port, running, socket_source, write_config
from tests.support.feeds import Feed
from tests.support.host import StagedHost, running_part
from tests.support.reports import SITE, cancel, eew, now, tsunami
from tests.support.story import relay
from tests.web.staged import caution_changed

SECRET = "a long enough secret"
SYSTEM = '[system]\nlanguage = "en"\n'


class Receiver(Feed):
    def __init__(self):
        super().__init__()
        self.posts = []

    def hook(self, extra=""):
        return f'[[webhook]]\nurl = "http://127.0.0.1:{self.port}/hooks/t0ken"\n{extra}\n'

    async def answer(self, request):
        self.posts.append((request.headers, await request.read()))
        return web.Response(status=204)

    async def bodies(self, count):
        await eventually(lambda: len(self.posts) >= count)
        return [json.loads(body) for _, body in self.posts]


@pytest.fixture
async def receiver(monkeypatch):
    monkeypatch.setattr(webhook.Poster.__init__, "__defaults__", (0.002,))
    it = Receiver()
    yield it
    await it.stop()


async def test_alerts_are_posted_in_order_and_signed(tmp_path, receiver):
    port = free_port()
    await receiver.start()
    async with running(tmp_path, socket_source(port), receiver.hook(f'secret = "{SECRET}"')):
        line = await Distributor().connect(port)
        for report in (eew(), eew(serial=2), cancel()):
            await line.send(eew_code(report))
        await line.send(tsunami_code(tsunami(issued=now() - timedelta(seconds=5))))
        bodies = await receiver.bodies(3)
    assert [(body["type"], body["active"], body["text"]["en"]) for body in bodies] == [
        ("alert", True, "EEW forecast, intensity 6 lower"),
        ("alert", False, "The earthquake early warning is cancelled"),
        ("alert", True, "tsunami warning for Noto, Ishikawa"),
    ]
    for headers, body in receiver.posts:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        digest = hmac.new(SECRET.encode(), signed, hashlib.sha256).digest()
        assert headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()


async def test_rule_2_a_drill_is_never_posted_as_an_alert(tmp_path, receiver):
    await receiver.start()
    async with running(tmp_path, receiver.hook()) as box:
        await box.box.perform(StartDrill())
        await eventually(lambda: box.box.status().situation.eew)
        await box.box.perform(StopDrill())
        bodies = await receiver.bodies(2)
    assert [(body["type"], body["active"], body["text"]["ja"][:4]) for body in bodies] == [
        ("drill", active, "【訓練】") for active in (True, False)
    ]


@pytest.mark.parametrize(
    ("events", "posted"),
    [
        ("", []),
        (
            'events = ["fault", "caution"]',
            [
                ("caution", True, "Caution: press: no live source can meet intensity"),
                ("caution", False, "Caution ended: press: no live source can meet intensity"),
            ],
        ),
    ],
)
async def test_rule_21_a_caution_is_posted_only_where_it_is_asked_for(tmp_path, receiver, events, posted):
    await receiver.start()
    host = StagedHost(tmp_path, receiver.hook(events))
    async with running_part(webhook.Poster(host.config.webhooks[0], 1, host)) as poster:
        poster.notice(caution_changed(True))
        poster.notice(caution_changed(False))
        # Messages go in order, so this one marks the end.
        poster.notice(FaultChanged(time=now(), key="it", active=True, text=Text.same("broken")))
        bodies = await receiver.bodies(len(posted) + 1)
    said = [(body["type"], body["active"], body["text"]["en"]) for body in bodies]
    assert said == [*posted, ("fault", True, "Fault: broken")]


async def test_a_site_name_stays_text_in_each_chat_service(tmp_path, receiver):
    await receiver.start()
    hooks = [receiver.hook(f'format = "{form}"\nevents = "fault"') for form in ("slack", "discord", "teams")]
    async with running(tmp_path, SYSTEM, *hooks, site=SITE + 'name = "<!channel> @everyone [x](y)"\n') as box:
        box.box.set_fault("pin:it", Text.same("broken"))
        bodies = {next(iter(body)): body for body in await receiver.bodies(3)}
    assert bodies["text"]["text"].startswith("&lt;!channel&gt; ") and bodies["text"]["mrkdwn"] is False
    assert bodies["content"]["content"].startswith(r"\<!channel\> \@everyone \[x\](y)")
    assert bodies["content"]["allowed_mentions"] == {"parse": []}
    [run] = bodies["type"]["attachments"][0]["content"]["body"][0]["inlines"]
    assert run["type"] == "TextRun" and run["text"].endswith("Fault: broken")


@pytest.mark.failure("A message is not taken")
async def test_a_dead_receiver_is_a_fault_delays_no_relay_and_gets_the_newest_when_it_returns(
    tmp_path, receiver
):
    port = free_port()
    sections = "[system]\nfault_grace = 0\n", socket_source(port), relay(), receiver.hook('events = "fault"')
    async with running(tmp_path, *sections) as box:
        line = await Distributor().connect(port)
        await line.send(eew_code(eew()))
        assert box.pin(17).state
        for number in range(3 * MOST_WAITING):
            box.box.set_fault(f"pin:{number}", Text.same(str(number)))
        assert "t0ken" not in await eventually(lambda: box.faults.get("webhook:1"))
        receiver.refusals = [web.Response(status=503), web.Response(status=429)]
        await receiver.start()
        bodies = await receiver.bodies(MOST_WAITING)
        assert [body["text"]["en"] for body in bodies] == [f"Fault: {number}" for number in range(200, 300)]
        assert "webhook:1" not in box.faults
        assert losses(box)[-1].endswith("(too many were waiting): Fault: 199")


def losses(box):
    return [note.text.en for note in box.of(Noted) if note.topic == "message"]


async def test_rule_22_no_end_reads_as_an_all_clear(tmp_path, receiver):
    port = free_port()
    await receiver.start()
    async with running(tmp_path, socket_source(port), receiver.hook()) as box:
        line = await Distributor().connect(port)
        await line.send(tsunami_code(tsunami(issued=now() - timedelta(seconds=5))))
        for report in (eew(), cancel()):
            await line.send(eew_code(report))
        await box.box.perform(ClearTsunami())
        *_, cancelled, cleared = [body["text"]["en"] for body in await receiver.bodies(4)]
    assert cancelled.endswith("is cancelled / Still in force: tsunami warning for Noto, Ishikawa")
    assert "check with JMA" in cleared


async def test_what_waits_outlasts_a_mended_address_and_is_on_the_record_if_it_is_given_up(
    tmp_path, receiver
):
    await receiver.start()
    dead = f'[[webhook]]\nurl = "http://127.0.0.1:{free_port()}/"\n'
    async with running(tmp_path, dead) as box:
        box.box.set_fault("pin:a", Text.same("first"))
        await eventually(lambda: box.of(FaultChanged))
        write_config(tmp_path, receiver.hook())
        await box.box.reload()
        assert (await receiver.bodies(1))[0]["text"]["en"] == "Fault: first"

        receiver.refusals = [web.Response(status=403)]
        box.box.set_fault("pin:b", Text.same("second"))
        assert "403" in (await eventually(lambda: losses(box)))[0]

        write_config(tmp_path, dead, receiver.hook())
        await box.box.reload()
        box.box.set_fault("pin:c", Text.same("third"))
        await receiver.bodies(2)
        # The one that moves up into the dead one's place has had that message already.
        write_config(tmp_path, receiver.hook())
        await box.box.reload()
        box.box.set_fault("pin:d", Text.same("fourth"))
        assert (await receiver.bodies(3))[2]["text"]["en"] == "Fault: fourth"
        assert "webhook 1 was not told (the box stopped, or its settings changed): Fault: third" in losses(
            box
        )


@pytest.mark.parametrize(
    ("backlog", "order"), [(False, "fault start rise major"), (True, "start major fault")]
)
def test_an_alert_in_a_backlog_goes_before_a_fault_and_replaces_the_updates(backlog, order):
    outbox, sent = Outbox(lambda *lost: pytest.fail(str(lost))), []
    for words in ("fault", "start", "rise", "major"):
        occasion = "fault" if words == "fault" else "alert"
        outbox.put(News(occasion, now(), True, Text.same(words), update=words == "rise"), backlog=backlog)
    while news := outbox.next():
        outbox.sent(news)
        sent.append(news.text.en)
    assert sent == order.split()


async def test_what_waits_follows_its_receiver_to_another_place_in_the_file(tmp_path, receiver):
    dead = f'[[webhook]]\nurl = "http://127.0.0.1:{free_port()}/"\n'
    async with running(tmp_path, dead, receiver.hook()) as box:
        box.box.set_fault("pin:a", Text.same("first"))
        await eventually(lambda: box.of(FaultChanged))
        write_config(tmp_path, receiver.hook())
        await box.box.reload()
        await receiver.start()
        assert (await receiver.bodies(1))[0]["text"]["en"] == "Fault: first"
        assert len(losses(box)) == 1


def test_an_observed_intensity_has_an_end_too():
    felt = Situation(observed=ObservedAlert(intensity=Intensity("5+")))
    news = news_of(SituationChanged(time=now(), before=felt, after=Situation()))
    assert (news.active, news.update) == (False, False)
