"""The real page, served by the real box, in a real browser."""

import signal

import pytest
from playwright.async_api import expect

from appliance import config
from appliance.telegrams.encode import tsunami_code
from tests.support.box import (
    Distributor,
    free_port,
    new_quake,
    service,
    socket_source,
    write_config,
)
from tests.support.reports import KAGA, SITE, tsunami
from tests.support.story import relay
from tests.web.browser import visiting
from tests.web.staged import set_cheap_password

NAME = "<img src=x onerror=alert(1)>能登小学校"
WELL, LOST = "正常に監視中", "本体との通信が切れました"


@pytest.fixture
async def visit(tmp_path):
    feed, port = free_port(), free_port()
    outputs = relay(mode="latch"), relay("bell", pin=18, drills=True)
    path = write_config(
        tmp_path, socket_source(feed), *outputs, f"[web]\nlisten = {port}\n", site=SITE + f'name = "{NAME}"\n'
    )
    set_cheap_password(tmp_path / "state")
    async with service(path) as box, visiting(f"http://127.0.0.1:{port}/") as it:
        it.path, it.box, it.line = path, box, await Distributor().connect(feed)
        await it.line.send(new_quake(region=350))
        yield it


@pytest.mark.failure("A wall display loses the box")
async def test_the_wall_shows_an_alert_and_then_that_it_has_lost_the_box(visit):
    body = (await visit.open("", "ja-JP")).locator("body")
    await expect(body).to_contain_text(NAME)
    await expect(body).to_contain_text(WELL)
    visit.box.process.send_signal(signal.SIGSTOP)
    try:
        await expect(body).not_to_contain_text(WELL)
    finally:
        visit.box.process.send_signal(signal.SIGCONT)
    await expect(body).to_contain_text(WELL)
    await visit.line.send(tsunami_code(tsunami("major")))
    await expect(body).to_contain_text("大津波警報")
    await expect(body.locator(".map .coast")).to_have_attribute("stroke", "#C800FF")
    visit.box.process.kill()
    await expect(body).to_contain_text(LOST)
    await expect(body).to_contain_text("大津波警報")


async def test_an_operator_starts_a_drill_and_finds_it_in_the_record(visit):
    page = await visit.open("operator", "en-GB")
    await visit.press("Drill Now, or at a set time")
    await visit.press("Start the drill")
    await visit.sign_in()
    await visit.box.expect(output="bell", state="on", drill=True)
    await expect(page.get_by_role("alert").first).to_contain_text("Drill in progress")
    await visit.press("Stop the drill Planned drills are kept")
    await visit.box.expect(output="bell", state="off")
    await page.get_by_role("link", name="Drill records").click()
    await expect(page.locator(".tab:visible")).to_contain_text("Earthquake (web)")


async def test_an_operator_plans_a_repeating_drill_skips_one_and_calls_it_off(visit):
    page = await visit.open("operator", "en-GB")
    await page.set_viewport_size({"width": 360, "height": 740})
    await visit.press("Drill Now, or at a set time")
    await page.get_by_label("Start at").fill("2097-09-10T10:30")
    await page.get_by_label("Repeat").select_option(label="On the second Tuesday of every month")
    await visit.press("Plan the drill")
    await visit.sign_in()
    planned = page.locator(".card", has_text="Planned drills")
    await expect(planned).to_contain_text("10 September 2097 10:30")
    await expect(planned).to_contain_text("On the second Tuesday of every month")
    await planned.get_by_role("button").click()
    await visit.press("Call it off")
    await expect(planned).to_contain_text("8 October 2097 10:30")
    await planned.get_by_role("button").click()
    await page.get_by_label("Which").select_option(label="This one and all that follow")
    await visit.press("Call it off")
    await expect(planned).to_have_count(0)


async def test_a_region_is_picked_previewed_saved_and_in_force_on_the_same_link(visit):
    page = await visit.open("operator#settings", "en-GB")
    await page.get_by_label("Search: Earthquake regions").fill("かが")
    await page.get_by_label("Kaga, Ishikawa").check()
    await visit.press("Review changes")
    await visit.sign_in()
    await expect(page.get_by_role("dialog")).to_contain_text("Kaga, Ishikawa")
    await visit.press("Save and apply")
    await expect(page.get_by_role("dialog")).to_have_count(0)
    assert KAGA in [region.code for region in config.load(visit.path).site.regions]
    await visit.line.send(new_quake(region=KAGA))
    await visit.box.expect(output="press", state="on")


async def test_a_language_and_an_instruction_from_the_settings_page_reach_the_wall(visit):
    page = await visit.open("operator#settings", "en-GB")
    await page.get_by_label("Vietnamese").check()
    await page.get_by_label("With a tsunami warning").fill("Go to the north roof")
    await visit.press("Review changes")
    await visit.sign_in()
    await visit.press("Save and apply")
    await expect(page.get_by_role("status").filter(has_text="Saved, and in force")).to_be_visible()
    wall = await visit.open("", "en-GB")
    await visit.line.send(tsunami_code(tsunami("warning")))
    await expect(wall.locator(".own")).to_have_text("Go to the north roof")
    await expect(wall.locator("[lang=vi]")).to_have_text("Cảnh báo sóng thần Chạy ngay lên nơi cao")
