"""The Equipment tab at a phone's size, on the real box."""

import pytest
from playwright.async_api import expect

from appliance import config
from appliance.outputs.voice import mixing
from tests.outputs.test_line_and_ntfy import NtfyServer
from tests.outputs.test_towers import GREEN, patlite
from tests.support.box import Distributor, free_port, new_quake, service, socket_source, write_config
from tests.support.sound import write_tone
from tests.web.browser import PHONE, visiting
from tests.web.staged import set_cheap_password


@pytest.fixture
async def visit(tmp_path):
    feed, port = free_port(), free_port()
    path = write_config(tmp_path, socket_source(feed), f"[web]\nlisten = {port}\n")
    set_cheap_password(tmp_path / "state")
    async with service(path) as box, visiting(f"http://127.0.0.1:{port}/") as it:
        it.path, it.box, it.feed = path, box, feed
        await it.open("operator#equipment", "ja-JP", PHONE)
        await it.sign_in()
        yield it


async def save(visit):
    await visit.press("変更を確認")
    await visit.press("保存して反映")
    await expect(visit.page.locator("dialog")).to_have_count(0)


async def test_a_relay_is_added_after_a_slip_tried_after_a_warning_and_then_rings(visit):
    page = visit.page
    await visit.press("リレーに追加")
    await page.get_by_role("button", name="本体のリレー").click()
    await page.get_by_label("名前", exact=True).fill("<b>正門</b>")
    await page.get_by_label("ピン（GPIO 番号）").fill("１８")
    await visit.press("変更を確認")
    await expect(page.locator("dialog .complaint")).to_contain_text("動作しません")
    await page.locator("dialog").get_by_label("予想震度").select_option("震度5弱以上")
    await save(visit)
    await visit.press("<b>正門</b>を試す")
    await expect(page.locator("dialog")).to_contain_text("本当に動きます")
    await visit.press("安全を確認した。動かす")
    await visit.box.expect(output="<b>正門</b>", state="on")
    await visit.box.expect(output="<b>正門</b>", state="off")
    await (await Distributor().connect(visit.feed)).send(new_quake())
    await visit.box.expect(output="<b>正門</b>", state="on")
    assert await page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


async def test_a_tower_and_ntfy_are_added_and_a_test_message_is_sent(visit):
    page, server = visit.page, await NtfyServer().start()
    try:
        async with patlite() as tower:
            await visit.press("パネルに追加")
            await page.get_by_role("button", name="ネットワーク信号灯").click()
            await page.get_by_label("名前", exact=True).fill("玄関")
            await page.get_by_label("信号灯の IP アドレス").fill(f"127.0.0.1:{tower.port}")
            await expect(page.get_by_label("シリーズ")).to_have_value("")
            await page.get_by_label("シリーズ").select_option("NH, NH-FV")
            await save(visit)
            await tower.shows(*GREEN)
        await visit.press("通知と連携に追加")
        await page.get_by_role("button", name="ntfy").click()
        await page.get_by_label("トピックの URL").fill(f"http://127.0.0.1:{server.port}/staff")
        await page.get_by_label("アクセストークン").fill("tk_s3cret")
        await save(visit)
        await visit.press("ntfyを試す")
        await visit.press("送る")
        await expect(page.get_by_text("ntfy 1 にテストの通知を送りました")).to_be_visible()
        assert any("[test]" in body["message"] or "【テスト】" in body["message"] for body in server.taken)
    finally:
        await server.stop()


async def test_a_stereo_recording_becomes_the_sites_instruction_and_the_feeds_are_checked(visit, tmp_path):
    page = visit.page
    write_tone(tmp_path / "phone.wav", 44_100, 2, 2)
    await visit.press("音声に追加")
    await page.get_by_role("button", name="津波警報のときの独自の案内").click()
    await page.get_by_label("案内文").fill("屋上へ")
    await page.get_by_label("同じ案内の録音").set_input_files(visit.path)
    await visit.press("変更を確認")
    await expect(page.locator("dialog .complaint")).to_contain_text("音声として読めません")
    await page.get_by_label("同じ案内の録音").set_input_files(tmp_path / "phone.wav")
    await save(visit)
    own = config.load(visit.path).instructions.tsunami
    assert len(mixing.read_replacement(own.sound)) == pytest.approx(16_000, abs=8)
    await visit.press("受信を確認")
    await expect(page.locator("dialog summary")).to_contain_text("ソケット回線")
