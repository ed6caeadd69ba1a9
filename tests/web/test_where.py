"""Finding the site by its address, over HTTP and on a phone."""

from playwright.async_api import expect

from appliance import config


async def test_a_postcode_needs_no_password(staged):
    noto = {"ja": "石川県能登", "en": "Noto, Ishikawa"}
    kaga = {"ja": "石川県加賀", "en": "Kaga, Ishikawa"}
    match = {
        "understood": {"ja": "石川県輪島市", "en": "Wajima-shi, Ishikawa"},
        "regions": [{"code": 390, "name": noto}],
        "coasts": [{"code": 360, "name": noto, "certain": True}],
        "other_coasts": [{"code": 361, "name": kaga, "certain": False}],
    }
    assert await staged.get("/page/where?text=928-0001") == (200, {"matches": [match], "message": None})


async def test_no_text_and_bad_text_get_a_message(staged):
    for query in ("", "?text=%ff%00%ed%a0%80", "?text=" + "a+" * 2000):
        code, answer = await staged.get("/page/where" + query)
        assert (code, answer["matches"], "928-0001" in answer["message"]["ja"]) == (200, [], True)


async def test_the_keyboard_alone_finds_a_place_on_a_phone_and_sets_its_region_and_coast(staged, visit):
    page = await visit.open("operator#settings", "ja-JP")
    await page.set_viewport_size({"width": 360, "height": 740})
    box, note, choices = (
        page.get_by_label("郵便番号または住所"),
        page.locator(".finder .note"),
        ".matches button",
    )
    await box.fill("<b>どこか</b>")
    await box.press("Enter")
    await expect(note).to_contain_text("「<b>どこか</b>」は見つかりません")
    await box.fill("よこはま")
    await box.press("Enter")
    await expect(page.locator(choices)).to_contain_text(["神奈川県横浜市", "青森県上北郡横浜町"])
    await expect(page.locator(choices).first).to_be_focused()
    # The wrong one first, which the right one must replace.
    await page.keyboard.press("Enter")
    await page.keyboard.press("Tab")
    await page.keyboard.press("Enter")
    await expect(page.get_by_role("checkbox", name="陸奥湾")).to_be_checked()
    await expect(page.get_by_role("checkbox", name="青森県太平洋沿岸")).not_to_be_checked()
    assert await page.evaluate("document.documentElement.scrollWidth") <= 360
    before = config.load(staged.file).site
    await visit.press("変更を確認")
    await visit.sign_in()
    await visit.press("保存して反映")
    await expect(page.get_by_role("dialog")).to_have_count(0)
    after = config.load(staged.file).site
    added = [
        place.name for place in after.regions + after.coasts if place not in before.regions + before.coasts
    ]
    assert added == ["青森県三八上北", "陸奥湾"]


async def test_a_far_coast_is_a_caution_on_the_page(staged):
    staged.file.write_text("[site]\nregions = 390\ncoasts = 610\n", encoding="utf-8")
    _, answer = await staged.get("/api/settings")
    assert "最も近い津波予報区: 石川県能登" in answer["cautions"][0]["ja"]
