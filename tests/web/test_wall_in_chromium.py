"""What is on the wall, and how large, in a real browser."""

from datetime import timedelta
from typing import get_args

import pytest
from msgspec.structs import replace
from playwright.async_api import expect

from appliance.alarm.situation import Situation
from appliance.config.triggers import ShownLanguage
from appliance.reports import Grade, Intensity
from appliance.telegrams.encode import eew_code, tsunami_code
from tests.support.alerts import DUE, FORECAST, MAJOR, NANKAI, OWN, WARNING, WAVE
from tests.support.reports import eew, now, tsunami
from tests.support.store import heard_as, record

MARKUP = "<img src=x onerror=alert(1)>"
SIZES = {"wall": (1920, 1080), "laptop": (1366, 650), "upright": (1080, 1920), "phone": (360, 640)}
# Each piece of text: what holds it, its size, and whether it lies whole within its scene and the window.
MEASURE = """() => [...document.querySelectorAll("main *, .strip *")].flatMap((element) =>
  [...element.childNodes].filter((node) => node.data?.trim()).map((node) => {
    const range = new Range();
    range.selectNode(node);
    const box = range.getBoundingClientRect();
    const room = element.closest(".scene, footer").getBoundingClientRect();
    const middle = (box.top + box.bottom) / 2;
    return {
      text: node.data,
      instruction: element.matches(".action .first"),
      size: parseFloat(getComputedStyle(element).fontSize),
      whole: box.left >= room.left && box.right <= room.right && middle > room.top
        && box.bottom <= Math.min(room.bottom, innerHeight) + 1,
    };
  }))"""


@pytest.mark.parametrize("language", ["ja-JP", "en-GB"])
async def test_rule_22_at_its_fullest_nothing_is_cut_off_and_the_instruction_is_largest(
    staged, visit, language
):
    await record(staged.box.state_dir, heard_as(tsunami_code(tsunami("major")), now()))
    quake = replace(WARNING, intensity=Intensity.FIVE_LOWER, or_more=True, long_period=4)
    site = {"languages": get_args(ShownLanguage), "countdown": True, **OWN}
    page = await visit.open("", language)
    for situation, scenes in (
        (Situation(eew=quake, tsunami=MAJOR, advisory=NANKAI), 2),
        (Situation(eew=FORECAST, tsunami=MAJOR), 1),
        (Situation(eew=quake, tsunami=MAJOR, drill=True), 2),
    ):
        staged.box.show(situation=situation, **site)
        await expect(page.locator(".alert")).to_have_count(scenes)
        await expect(page.locator(".map")).to_have_count(2 - scenes)
        for name, (width, height) in SIZES.items():
            await page.set_viewport_size({"width": width, "height": height})
            await page.evaluate(
                "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
            )
            pieces = await page.evaluate(MEASURE)
            (size,) = {piece["size"] for piece in pieces if piece["instruction"]}
            assert [piece for piece in pieces if not piece["whole"]] == [], name
            assert max(piece["size"] for piece in pieces if not piece["instruction"]) < size, name
            assert size > min(width, height) / 18, name
            assert set(OWN.values()) <= {piece["text"] for piece in pieces}
            boxes = [await scene.bounding_box() for scene in await page.locator(".alert").all()]
            assert boxes[0]["width"] * boxes[0]["height"] == pytest.approx(
                boxes[-1]["width"] * boxes[-1]["height"], rel=0.01
            )


async def test_rule_17_the_time_goes_when_it_passes_though_the_page_has_lost_its_server(staged, visit):
    staged.box.show(situation=Situation(tsunami=WAVE), time=DUE - timedelta(minutes=20))
    page = await visit.open("", "ja-JP")
    await page.clock.install()
    await page.reload()
    await expect(page.locator(".details")).to_contain_text("到達予想 12:20")
    await staged.http.server.close()
    await expect(page.locator(".stale")).to_be_visible()
    await expect(page.locator(".details")).to_contain_text("到達予想 12:20")
    await page.clock.fast_forward("20:00")
    await expect(page.locator(".details")).to_have_text("津波は、今にも来るおそれがあります石川県能登")


async def test_the_sites_own_words_stay_text_and_follow_the_standard_ones(staged, visit):
    staged.box.show(situation=Situation(tsunami=WAVE), tsunami_instruction=MARKUP)
    wall = await visit.open("", "en-GB")
    await expect(wall.locator(".action + .own")).to_have_text(MARKUP)
    operator = await visit.open("operator", "en-GB")
    await expect(operator.locator(".banner")).to_contain_text(f"Evacuate now to high ground · {MARKUP}")


async def test_the_instruction_neither_waits_for_the_map_nor_moves_for_it(staged, visit):
    staged.box.show(situation=Situation(eew=replace(WARNING, event=eew().event)))
    page = await visit.open("", "ja-JP")
    await expect(page.locator(".action")).to_contain_text("身を守って")
    before = await page.locator(".action").bounding_box()
    await record(staged.box.state_dir, heard_as(eew_code(eew("6+")), now()))
    await expect(page.locator(".map figcaption")).to_contain_text("予想震度6強震央この地域気象庁")
    assert await page.locator(".action").bounding_box() == before
    noto = await page.locator(f'.map path[fill="{Intensity.SIX_UPPER.colour}"]').bounding_box()
    site, epicentre = [
        await page.locator(f".map > svg .{mark}").bounding_box() for mark in ("site", "epicentre")
    ]
    assert noto["x"] < site["x"] + site["width"] / 2 < noto["x"] + noto["width"]
    # Off the peninsula's north-east tip.
    assert epicentre["x"] > site["x"] and epicentre["y"] < site["y"]


async def test_a_tsunami_in_the_history_has_its_map_after_it_is_lifted(staged, visit):
    telegrams = (tsunami_code(tsunami(grade)) for grade in ("warning", "none"))
    await record(staged.box.state_dir, *(heard_as(data, now()) for data in telegrams))
    page = await visit.open("operator#history", "en-GB")
    await visit.press("Timeline")
    await expect(page.get_by_role("img", name="Tsunami: highest grade issued")).to_be_visible()
    await expect(page.locator(".map .coast")).to_have_attribute("stroke", Grade.WARNING.colour)
