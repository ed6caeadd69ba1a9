"""From an empty folder and a postcode to a box that rings, on a phone and with no terminal."""

import asyncio
import os
import re

import pytest
from playwright.async_api import expect

from appliance import config
from appliance.protocol import client
from appliance.protocol.requests import HoldButton
from appliance.store.password import read_hash
from tests.support.box import (
    Distributor,
    Service,
    eventually,
    free_port,
    hansho,
    new_quake,
    service,
    write_config,
)
from tests.support.unconfigured import code_on_the_monitor, unconfigured
from tests.web.browser import PHONE, visiting
from tests.web.staged import set_cheap_password

PASSWORD = "はんしょう 2027"
# The manual's 15, with six for the line, three for the siren, and one each for a name and to end the drill.
MOST_TAPS = 26


class Finger:
    def __init__(self, page):
        self.page, self.taps = page, 0

    async def reach(self, control):
        await control.click()

    async def press(self, words, role="button"):
        self.taps += 1
        await self.use(self.page.get_by_role(role, name=words).last)

    async def use(self, control):
        await control.click()

    async def type(self, label, words):
        self.taps += 1
        await self.reach(self.page.get_by_label(label).last)
        await self.page.keyboard.press("Control+a")
        await self.page.keyboard.insert_text(words)

    async def unfold(self, words):
        self.taps += 1
        await self.use(self.page.locator("summary", has_text=words))

    async def see(self, words, name):
        await expect(self.page.locator("body")).to_contain_text(words)
        assert await self.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        if folder := os.environ.get("HANSHO_SCREENSHOTS"):
            await self.page.screenshot(path=f"{folder}/{name}.png", full_page=True)


class Keyboard(Finger):
    async def reach(self, control):
        await expect(control).to_be_enabled()
        for _ in range(60):
            if await control.evaluate("(it) => it === document.activeElement"):
                return
            await self.page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {control}")

    async def use(self, control):
        await self.reach(control)
        await self.page.keyboard.press(
            "Space" if await control.get_attribute("type") == "checkbox" else "Enter"
        )


async def hold_the_button(hand, folder):
    await hand.press("Use the box's button")
    await hand.see("Now hold", "hold")
    await client.ask(folder / "state", HoldButton())


async def dial_once_it_listens(port):
    while True:
        try:
            return await (await Distributor().connect(port)).send(new_quake(region=350))
        except ConnectionRefusedError:
            await asyncio.sleep(0.05)


async def choose_a_line_on_loopback(hand, port):
    """A site would keep the three free feeds, and spare itself these six taps."""
    for free in ("P2P地震情報", "Wolfx", "気象庁の防災情報フィード"):
        await hand.press(free, "checkbox")
    await hand.unfold("契約した受信元")
    await hand.press("ソケット回線", "checkbox")
    await hand.type("待ち受けるアドレス", f"127.0.0.1:{port}")


@pytest.mark.parametrize("hands", [Finger, Keyboard])
async def test_a_school_is_set_up_from_its_postcode_rings_and_prints_its_first_drill(tmp_path, sound, hands):
    port, feed = free_port(), free_port()
    async with unconfigured(tmp_path, port) as process, visiting(f"http://127.0.0.1:{port}/") as visit:
        code, box = await code_on_the_monitor(tmp_path), Service(process)
        await eventually(lambda: sound.heard("ja-not-set-up"))
        page = await visit.open("", "ja-JP", PHONE)
        hand = hands(page)
        await hand.see("本体のボタンで確認する", "0-claim")
        await hand.type("確認コード", code)
        await hand.type("郵便番号または住所", "〒９２８−０００１")
        await hand.press("検索")
        await hand.press("この場所にする")
        await expect(page.locator(".map .coast")).to_have_count(1)
        await hand.see("輪島市", "1-place")
        await hand.press("地図の場所で合っている")
        await hand.type("施設の名前", "<i>河井小学校")
        await hand.see("どんな施設", "2-use")
        await hand.press("学校")
        await hand.see("保証していません", "3-feeds")
        await choose_a_line_on_loopback(hand, feed)
        await hand.press("同意して、受信を確認")
        await dial_once_it_listens(feed)
        await expect(page.locator("details.findings")).to_contain_text("受信できました")
        await hand.see("ソケット回線", "3-checked")
        await hand.press(re.compile("次へ|このまま進む"))
        await hand.press("音を鳴らす")
        await eventually(lambda: sound.heard("ja-sound-test"))
        await hand.see("聞こえましたか", "4-sound")
        await hand.press("聞こえた")
        await hand.press("サイレン", "checkbox")
        await hand.press("サイレンを試す")
        await hand.see("本当に動きます", "5-warning")
        await hand.press("安全を確認した。動かす")
        await expect(page.locator("dialog")).to_have_count(0)
        await hand.see("つないであるもの", "5-relays")
        await hand.press("次へ")
        await hand.see("津波の対象沿岸: 石川県能登", "6-password")
        assert not (tmp_path / "hansho.toml").exists()
        await hand.type("新しいパスワード", PASSWORD)
        await hand.press("この内容で設定する")
        await hand.see("最後に、地震の訓練", "7-done")
        await hand.press("訓練を始める")
        await box.expect(output="voice", drill=True)
        await hand.press("訓練を終える")
        await hand.see("訓練が終わりました", "8-drilled")
        await expect(page.get_by_role("alert")).to_contain_text("どの受信元にもつながっていません")
        await hand.press("訓練の記録を印刷する", "link")
        await expect(page.locator(".tab:visible")).to_contain_text("地震 (管理画面)")
        assert (await page.pdf()).startswith(b"%PDF") and hand.taps <= MOST_TAPS, hand.taps

        await (await Distributor().connect(feed)).send(new_quake())
        await box.expect(output="サイレン", state="on", drill=False)
        assert [relay.name for relay in config.load(tmp_path / "hansho.toml").relays] == ["サイレン"]
        assert (await page.request.post(f"{visit.url}setup/resume")).status == 404
        await page.goto(f"{visit.url}sheet")
        await hand.see("<i>河井小学校 地震・津波の警報装置", "9-sheet")
        assert len(re.findall(rb"/Type /Page\b", await page.pdf(prefer_css_page_size=True))) == 1


async def test_a_set_up_that_the_power_breaks_off_is_taken_up_at_its_step_by_the_button(tmp_path):
    port = free_port()
    async with visiting(f"http://127.0.0.1:{port}/") as visit:
        async with unconfigured(tmp_path, port):
            code = (await code_on_the_monitor(tmp_path)).replace(" ", "")
            page = await visit.open(f"#{code}", "en-GB", PHONE)
            hand = Finger(page)
            await hand.type("Postcode or address", "Wajima")
            await hand.press("Search")
            await hand.press("Use this place")
            await hand.press("The map is right")
            await hand.see("What kind of site", "forward")
            async with page.expect_response(lambda answer: '"step":0' in (answer.request.post_data or "")):
                await page.go_back()
            async with page.expect_response("**/setup/keep"):
                await hand.press("The map is right")
            await page.reload()
            await hand.see("What kind of site", "resumed")
        assert not (tmp_path / "hansho.toml").exists()
        async with unconfigured(tmp_path, port):
            await code_on_the_monitor(tmp_path)
            await page.reload()
            await hold_the_button(hand, tmp_path)
            await hand.press("Back")
            await hand.see("Noto", "resumed-place")


async def test_a_forgotten_password_is_replaced_by_holding_the_button(tmp_path):
    port = free_port()
    path = write_config(tmp_path, f"[web]\nlisten = {port}\n")
    set_cheap_password(tmp_path / "state")
    async with service(path), visiting(f"http://127.0.0.1:{port}/") as visit:
        page = await visit.open("operator#equipment", "en-GB", PHONE)
        hand = Finger(page)
        await hand.press("Forgotten password")
        await hold_the_button(hand, tmp_path)
        await hand.type("New password", PASSWORD)
        await hand.press("Change the password")
        await expect(page.locator("dialog")).to_have_count(0)
        await hand.see("Notifications and other systems", "equipment")


async def test_a_new_card_is_restored_from_a_backup_and_a_wall_that_was_waiting_finds_it(tmp_path):
    port, old, new = free_port(), tmp_path / "old", tmp_path / "new"
    assert (
        hansho("backup", "--config", write_config(old, f"[web]\nlisten = {port}\n"), cwd=tmp_path).returncode
        == 0
    )
    new.mkdir()
    async with unconfigured(new, port) as process, visiting(f"http://127.0.0.1:{port}/") as visit:
        code = (await code_on_the_monitor(new)).replace(" ", "")
        wall = await visit.open("", "en-GB")
        hand = Finger(await visit.open(f"#{code}", "en-GB", PHONE))
        await hand.unfold("If you have a backup")
        await hand.type("New password", PASSWORD)
        await hand.page.locator("input[type=file]").set_input_files(next(tmp_path.glob("*.hansho")))
        await hand.press(re.compile("^Restore$"))
        await hand.see("The box starts in about a minute", "restored")
        await Service(process).expect(output="system", state="ready")
        await expect(wall.locator(".clock")).to_be_visible()
        assert read_hash(new / "state").matches(PASSWORD)
