"""Who may claim a box, and what a set-up may leave behind."""

import asyncio
import secrets
from collections import Counter
from contextlib import asynccontextmanager
from pathlib import Path

import aiohttp
import pytest
import zxingcpp
from PIL import Image

from appliance import check, config
from appliance.config.values import Address
from appliance.protocol import client
from appliance.protocol.events import Spoke
from appliance.protocol.requests import AskPresence, HoldButton
from appliance.service import recovery
from appliance.service.invitation import invitation
from appliance.store.password import read_hash
from appliance.web.setup.draft import Draft, compose, relays_of
from tests.support.box import Distributor, eventually, free_port, new_quake, running, socket_source
from tests.support.story import VOICE
from tests.support.unconfigured import code_on_the_monitor, logged, unconfigured

DRAFT = {"regions": [390], "coasts": [360], "feeds": {"qzss": {"port": "/dev/ttyACM9"}}}
KEYED = DRAFT | {"feeds": {"dmdata": {"key_file": "AKe.secret"}}}


class Phone:
    def __init__(self, session, port):
        self.session, self.url, self.token, self.name = (
            session,
            f"http://127.0.0.1:{port}",
            "",
            secrets.token_hex(16),
        )

    async def post(self, path, body=None):
        headers = {"Authorization": f"Bearer {self.token}"}
        async with self.session.post(self.url + path, json=body or {}, headers=headers) as answer:
            return answer.status, await answer.json()

    async def claim(self, **more):
        status, answer = await self.post("/page/proof", {"waiter": self.name, **more})
        self.token = answer.get("token") or self.token
        return status, bool(answer.get("token"))


@asynccontextmanager
async def phones(port):
    async with aiohttp.ClientSession() as session:
        yield Phone(session, port), Phone(session, port)


@pytest.fixture
async def new_box(tmp_path):
    port = free_port()
    async with unconfigured(tmp_path, port) as process, phones(port) as both:
        yield process, await code_on_the_monitor(tmp_path), *both


async def test_no_step_is_open_without_the_code_and_the_code_is_on_no_page(new_box):
    _, code, phone, other = new_box
    for step in ("resume", "keep", "check-feeds", "try-out", "preview", "finish", "password", "restore"):
        assert (await phone.post(f"/setup/{step}"))[0] == 401
    for path in ("/", "/api/status"):
        async with phone.session.get(phone.url + path) as answer:
            assert code.replace(" ", "") not in (await answer.text()).replace(" ", "")
    assert await phone.claim(code=code) == (200, True) and (await phone.post("/setup/resume"))[0] == 200
    # Whoever was at the box last has it.
    await other.claim(code=code)
    assert [(await each.post("/setup/resume"))[0] for each in (phone, other)] == [401, 200]
    tries = await asyncio.gather(*(phone.claim(code=f"x{number}") for number in range(12)))
    assert Counter(status for status, _ in tries) == {403: 5, 429: 7}
    assert await phone.claim(code=code) == (429, False)


async def test_the_button_counts_only_for_a_phone_that_was_waiting_alone(new_box, tmp_path):
    _, _, phone, other = new_box
    await client.ask(tmp_path / "state", HoldButton())
    assert await phone.claim() == await phone.claim() == await other.claim() == (200, False)
    await client.ask(tmp_path / "state", HoldButton())
    assert [await other.claim(), await phone.claim()] == [(409, False)] * 2
    assert await phone.claim() == await other.claim() == (200, False)


async def test_the_code_is_said_when_asked(sound, new_box):
    _, code, phone, _ = new_box
    await eventually(lambda: sound.heard("ja-not-set-up"))
    assert await phone.claim(say=True) == (200, False)
    await eventually(lambda: sound.heard("ja-code-is") and sound.heard(f"ja-digit-{code[0]}"))


async def test_a_bad_answer_leaves_nothing_behind_and_only_the_uses_relays_can_be_tried(new_box, tmp_path):
    process, code, phone, _ = new_box
    await phone.claim(code=code)
    for draft, password, cause in (
        (KEYED, "short", "from 8 to"),
        (KEYED | {"regions": []}, "long enough", "choose the place"),
        (KEYED | {"regions": [99999]}, "long enough", "99999"),
        (DRAFT | {"feeds": {}}, "long enough", "at least one feed"),
        (DRAFT | {"feeds": {"wolfx": {"url": "http://127.0.0.1:9"}}}, "long enough", "cannot be changed"),
        (KEYED | {"name": "a\nb"}, "long enough", "one line"),
        (
            KEYED | {"use": "factory", "relays": {"machine": "a", "siren": "a"}},
            "long enough",
            "two relay",
        ),
    ):
        status, answer = await phone.post("/setup/finish", {"draft": draft, "password": password})
        assert (status, cause in answer["message"]["en"]) == (400, True), answer
    await phone.post("/setup/keep", KEYED)
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.name for path in files} == {"invitation.txt", "set-up-so-far.json"}
    assert not any(b"AKe.secret" in path.read_bytes() for path in files)
    assert (await phone.post("/setup/try-out", {"use": "office", "relay": "siren"}))[0] == 400
    assert (await phone.post("/setup/try-out", {"use": "factory", "relay": "siren"}))[0] == 200
    await logged(process, "trying GPIO27")


@pytest.mark.parametrize("use", ["school", "office", "factory"])
@pytest.mark.parametrize("wired", [True, False])
@pytest.mark.parametrize("voice", [True, False])
def test_every_set_of_answers_makes_a_configuration_with_nothing_to_warn_of(use, wired, voice):
    relays = dict.fromkeys(("pa", "siren", "machine", "fault") * wired)
    draft = Draft(
        regions=(390,), coasts=(360,), use=use, voice=voice, relays={name: f"{name}!" for name in relays}
    )
    path = Path("hansho.toml")
    made = config.loads(compose(draft, path, Address("127.0.0.1", 80))[0], path)
    expected = {
        "school": ["pa!"] * voice + ["siren!"],
        "office": [],
        "factory": ["machine!", "fault!", "siren!"],
    }[use]
    assert ([relay.name for relay in made.relays], bool(made.voice)) == (expected * wired, voice)
    assert [source.type for source in made.sources] == ["p2pquake", "wolfx", "jma-atom"]
    assert (made.web.listen.port, check.cautions(made)) == (80, [])


def test_the_page_has_words_for_each_relay_that_it_offers():
    script = (Path(config.__file__).parents[1] / "web/setup/static/setup-steps.js").read_text("utf-8")
    for relay in (*relays_of("school"), *relays_of("factory")):
        assert f"  {relay.mode}: [t(" in script


def test_the_qr_code_on_the_monitor_reads_as_the_address_with_the_code():
    *rows, address, _ = invitation(Address("127.0.0.1", 80), "01234567").splitlines()
    light = [[cell in lit for cell in row] for row in rows for lit in ("█▀", "█▄")]
    picture = Image.frombytes(
        "L", (len(rows[0]), len(light)), bytes(255 * cell for row in light for cell in row)
    )
    read = zxingcpp.read_barcode(picture.resize((picture.width * 8, picture.height * 8), Image.NEAREST))
    assert (read.text, address) == ("http://127.0.0.1/#01234567", "http://127.0.0.1/")


async def test_holding_silence_gives_one_new_password_and_none_during_an_alert(tmp_path):
    port, feed = free_port(), free_port()
    settings = f"[web]\nlisten = {port}\n[buttons]\nsilence = 6\nlong_press = 0.2\n"
    async with running(tmp_path, socket_source(feed), settings) as box, phones(port) as (phone, _):
        new = {"password": "a new one"}
        assert await phone.claim(code="") == (403, False)
        assert await phone.claim() == (200, False) and (await phone.post("/page/new-password", new))[0] == 401
        box.pin(6).drive_low()
        while await phone.claim() != (200, True):
            await asyncio.sleep(0.05)
        assert [(await phone.post("/page/new-password", new))[0] for _ in range(2)] == [200, 401]
        assert read_hash(tmp_path / "state").matches("a new one")
        await (await Distributor().connect(feed)).send(new_quake())
        assert not (await box.box.perform(HoldButton())).ok and await phone.claim() == (409, False)


@pytest.mark.parametrize("just_booted", [True, False])
async def test_a_running_box_says_a_code_only_just_after_a_boot_and_tells_no_log_or_page(
    tmp_path, sound, monkeypatch, just_booted
):
    monkeypatch.setattr(recovery, "SECONDS_AFTER_BOOT", 1e12 if just_booted else 0)
    async with running(tmp_path, VOICE, mute=False) as box:
        await eventually(lambda: box.box.engine.speaker.health.card)
        assert (await box.box.perform(AskPresence())).presence.code is None
        assert (await box.box.perform(AskPresence(say=True))).ok == just_booted
        code = (await box.box.perform(AskPresence())).presence.code
        assert (bool(code), box.of(Spoke), box.box.speech().cues) == (just_booted, [], ())
        if just_booted:
            await eventually(lambda: sound.heard(f"ja-digit-{code[0]}"))


@pytest.mark.parametrize("coasts", [(), (360,)])
def test_the_summary_says_so_if_no_tsunami_would_ring(coasts):
    path = Path("hansho.toml")
    made = config.loads(
        compose(Draft(regions=(390,), coasts=coasts), path, Address("127.0.0.1", 80))[0], path
    )
    assert any("no tsunami rings" in line.en for line in check.describe(made)) == (not coasts)
