"""Against stand-ins that keep to each service's documents."""

import asyncio
import json
import re
import uuid
from pathlib import Path

import pytest
from aiohttp import web

from appliance import config
from appliance.alarm.situation import EewAlert, Situation, TsunamiAlert, VolcanoAlert
from appliance.language import Problem, Text
from appliance.outputs import webhook
from appliance.outputs.webhook.news import news_of
from appliance.protocol.events import SituationChanged
from appliance.protocol.requests import SendTestMessage, StartDrill, StopDrill
from appliance.reports import Grade, Intensity
from appliance.telegrams.encode import eew_code
from tests.support.box import Distributor, eventually, free_port, hansho, running, socket_source
from tests.support.feeds import Feed
from tests.support.reports import SITE, cancel, eew, now
from tests.support.story import relay

TOKEN, GROUP = "s3cret+/=", "C" + "0123456789abcdef" * 2
SYSTEM = '[system]\nlanguage = "ja"\nfault_grace = 0\n'


class LineApi(Feed):
    def __init__(self):
        super().__init__()
        self.token, self.limit, self.used, self.friends = TOKEN, 200, 0, 30
        self.taken, self.answers_lost = {}, 0

    def section(self, extra=""):
        return f'[[line]]\ntoken = "{TOKEN}"\nurl = "http://127.0.0.1:{self.port}"\n{extra}\n'

    @property
    def texts(self):
        return [body["messages"][0]["text"].split(" ", 3)[3] for body in self.taken.values()]

    async def answer(self, request):
        if request.headers.get("Authorization") != f"Bearer {self.token}":
            return web.json_response({"message": "Authentication failed."}, status=401)
        way = request.path.removeprefix("/v2/bot/message/")
        if request.method == "GET":
            quota = {"type": "limited", "value": self.limit}
            return web.json_response({"quota": quota, "quota/consumption": {"totalUsage": self.used}}[way])
        key, body = request.headers["X-Line-Retry-Key"], await request.json()
        if key != str(uuid.UUID(key)) or way != ("push" if "to" in body else "broadcast"):
            return web.Response(status=400)
        if key in self.taken:
            return web.json_response({"message": "The retry key is already accepted"}, status=409)
        if self.used + self.friends > self.limit:
            return web.json_response({"message": "You have reached your monthly limit."}, status=429)
        self.taken[key], self.used = body, self.used + self.friends
        self.answers_lost -= 1
        return web.json_response({}, status=500 if self.answers_lost >= 0 else 200)


class NtfyServer(Feed):
    def __init__(self):
        super().__init__()
        self.taken = []

    def section(self, token="tk_s3cret"):
        return f'[[ntfy]]\nurl = "http://127.0.0.1:{self.port}/s3cret-topic"\ntoken = "{token}"\n'

    async def answer(self, request):
        if request.headers.get("Authorization") != "Bearer tk_s3cret":
            return web.json_response({"code": 40101, "http": 401}, status=401)
        body = await request.json()
        if request.path != "/" or len(body["message"].encode()) > 4096:
            return web.Response(status=400)
        self.taken.append(body)
        return web.json_response(body)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(webhook.Poster.__init__, "__defaults__", (0.002,))


@pytest.fixture
async def line():
    it = await LineApi().start()
    yield it
    await it.stop()


@pytest.fixture
async def ntfy():
    it = await NtfyServer().start()
    yield it
    await it.stop()


async def test_by_default_line_gets_starts_and_ends_and_ntfy_gets_all(tmp_path, line, ntfy):
    port = free_port()
    async with running(tmp_path, SYSTEM, socket_source(port), line.section(), ntfy.section()) as box:
        await box.box.perform(StartDrill())
        await box.box.perform(StopDrill())
        feed = await Distributor().connect(port)
        for report in (eew("4"), eew("5-", serial=2), eew("6-", serial=3, warned=True), cancel(serial=4)):
            await feed.send(eew_code(report))
        await eventually(
            lambda: len(line.taken) >= 3 and ntfy.taken and "取り消" in ntfy.taken[-1]["message"]
        )
    assert line.texts == [
        "緊急地震速報（予報）、予想震度4",
        "緊急地震速報（警報）、予想震度6弱",
        "緊急地震速報は取り消されました",
    ]
    told = [(body["priority"], body["message"].split(" ", 3)[3]) for body in ntfy.taken]
    assert {body["topic"] for body in ntfy.taken} == {"s3cret-topic"}
    assert [priority for priority, text in told if "緊急地震速報（" in text and "訓練" not in text] == [
        5,
        5,
        5,
    ]
    assert {(3, "【訓練"), (4, "故障:"), (3, "復旧:")} <= {(priority, text[:3]) for priority, text in told}


def wave(grade):
    return Situation(tsunami=TsunamiAlert(grade=Grade(grade), coast="石川県能登", issued=now()))


def quake(event, intensity):
    return Situation(eew=EewAlert(event=event, warning=True, intensity=Intensity(intensity)))


def volcano(level):
    return Situation(volcano=VolcanoAlert(name="桜島", level=level))


@pytest.mark.parametrize(
    ("before", "after", "update"),
    [
        (wave("advisory"), wave("warning"), False),
        (wave("warning"), wave("major"), False),
        (wave("major"), wave("advisory"), True),
        (wave("advisory"), Situation(), False),
        (quake("1", "5-"), quake("1", "7"), True),
        (quake(None, "5-"), quake("1", "7"), True),
        (quake("1", "5-"), quake("2", "7"), False),
        (volcano(3), volcano(4), False),
        (volcano(3), volcano(0), False),
        (volcano(4), volcano(3), True),
    ],
)
def test_a_graver_alert_is_a_start(before, after, update):
    assert news_of(SituationChanged(time=now(), before=before, after=after)).update is update


async def test_line_delivers_once_however_often_its_answer_is_lost(tmp_path, line):
    line.answers_lost = 1
    async with running(tmp_path, SYSTEM, line.section(f'to = "{GROUP}"\nevents = "drill"')) as box:
        await box.box.perform(StartDrill())
        await box.box.perform(StopDrill())
        await eventually(lambda: len(line.taken) == 2)
        assert line.times_asked("push") == 3 and "line:1" not in box.faults
    assert [text[:6] for text in line.texts] == ["【訓練】開始", "【訓練】終了"]
    assert {body["to"] for body in line.taken.values()} == {GROUP}


async def test_a_message_over_lines_quota_is_a_fault_until_a_test_gets_through(tmp_path, line):
    line.used = 180
    async with running(tmp_path, SYSTEM, line.section('events = "drill"')) as box:
        await box.box.perform(StartDrill())
        await box.box.perform(StopDrill())
        assert "used up" in await eventually(lambda: box.faults.get("line:1"))
        await eventually(lambda: line.times_asked("broadcast") == 2)
        assert not (await box.box.perform(SendTestMessage())).ok
        line.used = 0
        assert (await box.box.perform(SendTestMessage())).ok and "line:1" not in box.faults
    assert line.times_asked("broadcast") == 4 and [text[:5] for text in line.texts] == ["【テスト】"]


@pytest.mark.parametrize(
    ("key", "bad", "cause"), [("token", "new", "check the token"), ("used", 200, "used up")]
)
@pytest.mark.failure("LINE's token is dead or its quota spent")
async def test_a_dead_token_or_a_spent_quota_shows_with_nothing_sent(
    tmp_path, line, monkeypatch, key, bad, cause
):
    monkeypatch.setattr(webhook, "ACCOUNT_INTERVAL", 0.01)
    async with running(tmp_path, SYSTEM, line.section()) as box:
        await eventually(lambda: line.times_asked("consumption") > 1)
        assert "line:1" not in box.faults
        good = getattr(line, key)
        setattr(line, key, bad)
        words = await eventually(lambda: box.faults.get("line:1"))
        assert cause in words and "s3cret" not in words
        setattr(line, key, good)
        await eventually(lambda: "line:1" not in box.faults)
    assert not line.times_asked("broadcast")


async def test_ntfy_is_tried_again_when_busy_but_not_when_the_day_is_spent(tmp_path, ntfy):
    ntfy.refusals = [web.json_response({"code": code}, status=429) for code in (42901, 42908)]
    site = SITE + f'name = "{"𠮷" * 60}"\n'
    async with running(tmp_path, SYSTEM, ntfy.section() + 'events = "drill"\n', site=site) as box:
        await box.box.perform(StartDrill())
        await eventually(lambda: "today's messages are used up" in box.faults.get("ntfy:1", ""))
        await box.box.perform(StopDrill())
        await eventually(lambda: "ntfy:1" not in box.faults)
    assert len(ntfy.requests) == 3 and ["終了" in body["message"] for body in ntfy.taken] == [True]


async def test_services_that_hang_delay_no_relay(tmp_path, line, ntfy):
    port = free_port()
    line.stalls["/"] = ntfy.stalls["/"] = asyncio.Event()
    async with running(tmp_path, socket_source(port), relay(), line.section(), ntfy.section()) as box:
        box.box.set_fault("pin:it", Text.same("broken"))
        await eventually(lambda: line.requests and ntfy.requests)
        await (await Distributor().connect(port)).send(eew_code(eew()))
        assert box.pin(17).state
        assert not (await box.box.perform(SendTestMessage())).ok


async def test_the_command_says_what_came_of_each_test_message(tmp_path, line, ntfy):
    quiet = 'events = "alert"\n'
    async with running(
        tmp_path, line.section(), ntfy.section("tk_old") + quiet, ntfy.section() + quiet
    ) as box:
        done = await asyncio.to_thread(hansho, "test-message", "--config", box.path, "--lang", "en")
        assert done.returncode == 1
        assert re.search("LINE 1 took.*ntfy 1 cannot be reached .HTTP 401.*ntfy 2 took", done.stderr)
        assert (await box.box.perform(SendTestMessage(receiver="ntfy:2"))).ok
        unknown = await box.box.perform(SendTestMessage(receiver="line:2"))
        assert not unknown.ok and "line:1, ntfy:1, ntfy:2" in unknown.message.en
    assert (len(line.taken), len(ntfy.taken)) == (1, 2)


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ('[[line]]\ntoken = "s3cret\\nX: y"', "as it was issued"),
        ('[[line]]\ntoken = "ｓ３s3cret"', "as it was issued"),
        ('[[line]]\ntoken = "t"\nto = "@s3cret"', "33 characters"),
        ('[[ntfy]]\nurl = "https://s3cret.invalid"', "server/topic"),
        ('[[ntfy]]\nurl = "https://a.invalid/topic?auth=s3cret"', "server/topic"),
        ('[[ntfy]]\nurl = "https://me:s3cret@a.invalid/topic"', "give a token"),
        ('[[ntfy]]\nurl = "https://s3cret.invalid/地震"', "server/topic"),
        ('[heartbeat]\nurl = "https://a.invalid:240800/s3cret"', "port must be"),
    ],
)
def test_a_slip_is_explained_and_no_secret_is_repeated(section, cause):
    with pytest.raises(Problem) as raised:
        config.loads(SITE + section, Path("hansho.toml"))
    assert cause in raised.value.text.en and "s3cret" not in json.dumps(
        [raised.value.text.ja, raised.value.text.en]
    )
