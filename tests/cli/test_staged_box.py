"""What the commands ask of a box, and how they show its answers."""

import asyncio
import json

import pytest
from msgspec.structs import replace

from appliance.language import Text
from appliance.protocol.requests import ClearTsunami, Reply, Reset
from appliance.protocol.status import PeerStatus
from appliance.terminal.event_lines import plain_lines
from tests.support.box import hansho
from tests.web.staged import CAUTION, caution_changed, staged_page, status_with


@pytest.fixture
async def staged(tmp_path):
    async with staged_page(tmp_path) as staged:
        yield staged


async def run(staged, *arguments, language="en"):
    return await asyncio.to_thread(hansho, *arguments, "--config", staged.file, "--lang", language)


@pytest.mark.parametrize(
    ("command", "language", "lines"),
    [
        ("status", "en", [f"Caution: {CAUTION.text.en} (since 01-01 12:00)", "  gym: online, cautions: 2"]),
        ("status", "ja", [f"制限あり: {CAUTION.text.ja}（01-01 12:00 から）", "  gym: 接続中、制限 2件"]),
        ("selftest", "en", ["No faults.", f"Caution: {CAUTION.text.en}"]),
    ],
)
async def test_rule_21_a_caution_is_shown_and_is_no_failure(staged, command, language, lines):
    peer = PeerStatus(id="gym", name="", online=True, cautions=2)
    staged.box.reply = Reply(status=status_with(cautions=(CAUTION,), peers=(peer,)))
    done = await run(staged, command, language=language)
    assert done.returncode == 0
    assert set(lines) <= set(done.stdout.splitlines())
    assert "FAULT" not in done.stdout and "故障" not in done.stdout


async def test_rule_21_the_json_status_keeps_cautions_apart_from_faults(staged):
    staged.box.reply = Reply(status=status_with(cautions=(CAUTION,)))
    status = json.loads((await run(staged, "status", "--json")).stdout)
    assert ([caution["key"] for caution in status["cautions"]], status["faults"]) == (["coverage:eew"], [])


@pytest.mark.parametrize(
    ("active", "language", "heading"),
    [
        (True, "en", "caution"),
        (False, "en", "caution ended"),
        (True, "ja", "制限あり"),
        (False, "ja", "制限解消"),
    ],
)
def test_rule_21_a_caution_is_logged_as_it_comes_and_goes(active, language, heading):
    lines = plain_lines(caution_changed(active), language, colour=False)
    assert list(lines) == [f"2024-01-01 12:00:00 {heading}: {CAUTION.text[language]}"]


@pytest.mark.parametrize(
    ("arguments", "asked"),
    [
        ("", [Reset()]),
        ("--force", [Reset(force=True)]),
        ("press --force", [Reset(relay="press", force=True)]),
        ("--tsunami press", [ClearTsunami(), Reset(relay="press")]),
        ("--tsunami --force", [ClearTsunami()]),
    ],
)
async def test_rule_18_a_reset_is_forced_only_when_asked(staged, arguments, asked):
    assert (await run(staged, "reset", *arguments.split())).returncode == 0
    assert [replace(request, by="") for request in staged.box.asked] == asked


async def test_rule_18_a_refused_reset_gives_the_reason_and_fails(staged):
    staged.box.reply = Reply(ok=False, message=Text("津波警報", "a tsunami warning stands"))
    done = await run(staged, "reset")
    assert (done.returncode, len(staged.box.asked)) == (1, 1)
    assert "a tsunami warning stands" in done.stderr
