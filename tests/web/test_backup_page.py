from pathlib import Path

from playwright.async_api import expect

from appliance import backup, config
from appliance.alarm.situation import Situation
from appliance.protocol.requests import Reply
from tests.support.box import free_port, service, write_config
from tests.support.reports import SITE
from tests.web.browser import visiting
from tests.web.staged import SIGNED, set_cheap_password

SAMPLE = Path(__file__).parents[1] / "backup/format-1.hansho"


async def test_an_operator_downloads_a_backup_and_restores_it_on_a_phone(tmp_path):
    web = f"[web]\nlisten = {(port := free_port())}\n"
    hook = '[[webhook]]\nurl = "http://127.0.0.1:9/"\nformat = "slack"\n'
    path = write_config(tmp_path, web, hook, site=SITE + 'name = "能登小学校"\n')
    set_cheap_password(tmp_path / "state")
    async with service(path), visiting(f"http://127.0.0.1:{port}/") as visit:
        page = await visit.open("operator#backup", "ja-JP")
        await page.set_viewport_size({"width": 360, "height": 740})
        await page.get_by_label("履歴と訓練記録も含める").check()
        async with page.expect_download() as download:
            await visit.press("バックアップを保存")
            await visit.sign_in()
        file = await (await download.value).path()
        write_config(tmp_path, web, site=SITE + 'name = "別の名前"\n')

        await page.locator("input[type=file]").last.set_input_files(path)
        await expect(page.locator(".tab:visible")).to_contain_text("Hansho のバックアップではありません")
        async with page.expect_file_chooser() as chooser:
            await visit.press("バックアップから復元…")
        await (await chooser.value).set_files(file)
        await expect(page.get_by_role("dialog")).to_contain_text("施設: 能登小学校")
        await visit.press("復元する")
        await expect(page.locator(".tab:visible")).to_contain_text(
            "設定し直してください: 通知先（Webhook）（slack）"
        )
        assert config.load(path).site.name == "能登小学校"
        assert await page.evaluate("document.documentElement.scrollWidth") <= 360


async def test_the_page_keeps_its_own_address_and_refuses_with_the_right_status(staged, monkeypatch):
    async def restore(data):
        return (await staged.http.post("/api/restore", data=data, headers=SIGNED)).status

    async def stream():
        yield SAMPLE.read_bytes()

    assert (await staged.http.get("/api/backup")).status == 405
    assert await restore(b"a letter") == 400
    with monkeypatch.context() as patch:
        patch.setattr(backup, "LARGEST", 100)
        assert [await restore(data) for data in (SAMPLE.read_bytes(), stream())] == [413, 413]
    staged.box.show(situation=Situation(drill=True))
    staged.box.reply = Reply(status=staged.box.status)
    assert await restore(SAMPLE.read_bytes()) == 409
    staged.box.show()
    staged.box.reply = Reply(status=staged.box.status)
    assert await restore(SAMPLE.read_bytes()) == 200
    restored = config.load(staged.file)
    assert (restored.web.hosts, restored.sources[0].type) == (("hansho.example.jp",), "dmdata")
