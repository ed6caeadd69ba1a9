"""The wall's own sound: a real box with no speaker, and Chromium playing into a real sound server."""

import math
from array import array
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import expect

from appliance.outputs.voice import wav
from appliance.protocol.requests import Silence
from appliance.telegrams.encode import tsunami_code
from tests.support.box import Distributor, eventually, free_port, running, socket_source
from tests.support.reports import tsunami
from tests.support.sound import write_tone
from tests.support.story import VOICE
from tests.web.browser import visiting

OWN = '[instruction.tsunami]\ntext = "屋上へ"\nsound = "roof.wav"\n'
BLOCKED, SPEAKS = "The browser is blocking this screen's sound", "This screen also speaks"
_WINDOW = wav.RATE // 10
# Silence would come by itself in the end, so the test looks for the order to stop.
_NOTE_A_STOP = """() => {
  const { stop } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.stop = function (when) {
    stop.call(this, when);
    document.body.dataset.stopped = when ?? "at once";
  };
}"""


@asynccontextmanager
async def classroom(folder, settings, autoplay="document-user-activation-required"):
    feed, port = free_port(), free_port()
    write_tone(folder / "roof.wav", 16_000, 2, 1, seconds=19)
    async with (
        running(folder, socket_source(feed), settings, f"[web]\nlisten = {port}\n") as box,
        visiting(f"http://127.0.0.1:{port}/", autoplay) as visit,
    ):
        visit.box, visit.line = box.box, await Distributor().connect(feed)
        yield visit


def holds_the_tone(sound):
    """Whether the last tenth of a second is the site's 440 Hz. The browser resamples, so bytes differ."""
    samples = array("h", sound.captured[: len(sound.captured) // 2 * 2][-2 * _WINDOW :])
    turn = [2 * math.pi * 440 * frame / wav.RATE for frame in range(len(samples))]
    parts = [sum(s * wave(at) for s, at in zip(samples, turn, strict=True)) for wave in (math.sin, math.cos)]
    return 2 * math.hypot(*parts) / _WINDOW > 14_000


@pytest.mark.failure("A wall's browser blocks sound")
async def test_a_blocked_screen_says_so_and_once_touched_plays_the_sites_words_until_silence(tmp_path, sound):
    async with classroom(tmp_path, VOICE + OWN) as visit:
        body = (await visit.open("?sound=on", "en-GB")).locator("body")
        await expect(body).to_contain_text(BLOCKED)
        await body.click()
        await expect(body).to_contain_text(SPEAKS)
        await expect(body).not_to_contain_text(BLOCKED)
        await visit.line.send(tsunami_code(tsunami("major")))
        await eventually(lambda: holds_the_tone(sound))
        await visit.page.evaluate(_NOTE_A_STOP)
        await visit.box.perform(Silence())
        await expect(body).to_have_attribute("data-stopped", "at once")


async def test_a_screen_that_opens_during_an_announcement_joins_it(tmp_path, sound):
    async with classroom(tmp_path, VOICE + OWN, "no-user-gesture-required") as visit:
        await visit.line.send(tsunami_code(tsunami("major")))
        await visit.open("?sound=on", "en-GB")
        await eventually(lambda: holds_the_tone(sound))


async def test_sound_is_each_screens_choice_and_is_remembered_and_a_box_with_no_voice_is_named(tmp_path):
    async with classroom(tmp_path, "", "no-user-gesture-required") as visit:
        page = await visit.open("", "en-GB")
        body = page.locator("body")
        await expect(body).to_contain_text("Play sound on this screen")
        await expect(body).not_to_contain_text("[voice]")
        await visit.press("Play sound on this screen")
        await page.reload()
        await expect(body).to_contain_text("the box's settings have no [voice]")
        await visit.press("Turn this screen's sound off")
        await expect(body).not_to_contain_text("[voice]")


async def test_a_screen_that_cannot_fetch_the_clips_says_so_until_it_can(tmp_path):
    async with classroom(tmp_path, VOICE, "no-user-gesture-required") as visit:
        page = await visit.open("", "en-GB")
        await page.route("**/page/clips", lambda route: route.abort())
        await visit.press("Play sound on this screen")
        await expect(page.locator("body")).to_contain_text("sounds have not loaded")
        await page.unroute("**/page/clips")
        await expect(page.locator("body")).to_contain_text(SPEAKS)
