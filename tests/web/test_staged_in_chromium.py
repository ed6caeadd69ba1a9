"""The real page in a real browser, before a staged box."""

from datetime import datetime

from msgspec.structs import replace
from playwright.async_api import expect

from appliance.alarm.situation import EewAlert, Situation
from appliance.language import Text
from appliance.protocol.events import DrillChanged, Noted
from appliance.protocol.requests import AcceptSoundCard, ForgetBox, Reply, Reset, Silence
from appliance.protocol.status import PeerStatus, RelayStatus, SelfTestResult, SoundStatus
from appliance.reports import JST
from tests.support.store import record
from tests.web.staged import CAUTION, caution_changed

MARKUP = "<img src=x onerror=alert(1)>"
ODD = replace(CAUTION, text=Text.same(MARKUP))
QUAKE = Situation(eew=EewAlert(warning=True))


async def test_rule_21_the_wall_keeps_its_clock_under_a_caution_and_drops_it_for_an_alert(staged, visit):
    staged.box.show(cautions=(ODD,))
    page = await visit.open("", "ja-JP")
    await expect(page.locator("h1")).to_contain_text("監視中（制限あり）")
    await expect(page.locator(".cautions")).to_have_text(f"制限あり: {MARKUP}")
    await expect(page.locator(".clock")).to_be_visible()
    staged.box.show(cautions=(ODD,), faults=(CAUTION,))
    await expect(page.locator("h1")).to_contain_text("点検が必要です")
    await expect(page.locator(".cautions")).to_be_visible()
    staged.box.show(cautions=(ODD,), situation=QUAKE)
    await expect(page.locator("h1")).to_contain_text("緊急地震速報")
    await expect(page.locator("body")).not_to_contain_text("制限")


async def test_rule_21_the_operator_sees_cautions_here_on_other_boxes_and_in_the_history(staged, visit):
    await record(staged.box.state_dir, caution_changed(True, datetime.now(JST)))
    staged.box.show(cautions=(ODD,), peers=(PeerStatus(id="gym", name="", online=True, cautions=2),))
    page = await visit.open("operator", "en-GB")
    await expect(page.locator(".banners")).to_contain_text("Monitoring, with limits")
    await expect(page.locator(".badge.limited")).to_have_text(["Caution", "Cautions: 2"])
    await expect(page.locator(".badge.bad")).to_have_count(0)
    staged.box.show(cautions=(ODD,), situation=QUAKE)
    await expect(page.locator(".banner")).to_contain_text(["Earthquake Early Warning"])
    await expect(page.locator(".banner")).to_have_count(1)
    await expect(page.locator(".tab:visible")).to_contain_text(MARKUP)
    await page.get_by_role("link", name="History").click()
    await expect(page.locator(".entries .kind")).to_have_text(["Caution"])
    async with page.expect_request(lambda request: "kind=caution" in request.url):
        await page.get_by_label("Show").select_option(label="Faults, cautions and system")


async def test_the_hub_shows_the_whole_site_and_a_drill_record_that_covers_it(staged, visit):
    now, words = datetime.now(JST), Text.same("hall: took part in the drill")
    await record(
        staged.box.state_dir,
        DrillChanged(time=now, running=True, reason=Text.same("tsunami")),
        Noted(time=now, topic="peers", text=words),
    )
    hall = PeerStatus(id="hall", name="", online=True, version="1.2.3", took_part=True, remote_silence=True)
    hall = replace(hall, faults=1, fault_texts=(ODD.text,), self_test=SelfTestResult(time=now, passed=True))
    staged.box.show(peers=(hall, PeerStatus(id="pool", name="", online=False, took_part=False)))
    page = await visit.open("operator", "en-GB")
    rows = page.locator(".site li")
    await expect(rows).to_contain_text(
        ["Missed the last drill", f"{MARKUP} · Hansho 1.2.3 · Self-test passed"]
    )
    await visit.press("Forget pool")
    await visit.press("Forget it")
    await visit.sign_in()
    await expect(page.get_by_role("dialog")).to_have_count(0)
    await page.get_by_role("button", name="Silence everywhere").click()
    await visit.press("Silence them")
    await expect(page.get_by_role("dialog")).to_have_count(0)
    assert staged.box.asked == [ForgetBox(by="web", id="pool"), Silence(by="web", everywhere=True)]
    await page.get_by_role("link", name="Drill records").click()
    await expect(page.locator(".boxes li")).to_have_text([words.en])


async def test_rule_18_a_refused_reset_is_forced_only_after_a_tick(staged, visit):
    staged.box.show(relays=(RelayStatus(name="press", mode="latch", on=True),), situation=QUAKE)
    staged.box.reply = Reply(ok=False, message=Text.same(MARKUP))
    page = await visit.open("operator", "en-GB")
    question = page.get_by_role("dialog", name="Force the reset of “press”?")
    await visit.press("Reset press")
    await visit.press("Reset")
    await visit.sign_in()
    for words in (MARKUP, "The danger is still in force", "This is recorded"):
        await expect(question).to_contain_text(words)
    await visit.press("Force the reset")
    await visit.press("Cancel")
    await expect(page.get_by_role("dialog")).to_have_count(0)

    await visit.press("Reset press")
    await visit.press("Reset")
    await question.get_by_role("checkbox").check()
    staged.box.reply = Reply(message=Text.same("Released by force"))
    await visit.press("Force the reset")
    await expect(page.get_by_role("status")).to_have_text("Released by force")
    assert staged.box.asked == [Reset(by="web", relay="press", force=force) for force in (False, False, True)]


async def test_a_reset_that_is_done_or_goes_unanswered_offers_no_force(staged, visit):
    staged.box.show(relays=(RelayStatus(name="press", mode="latch", on=True),))
    staged.box.reply = None
    page = await visit.open("operator", "en-GB")
    await visit.press("Reset press")
    await visit.press("Reset")
    await visit.sign_in()
    await expect(page.get_by_role("dialog", name="Reset “press”?").get_by_role("alert")).not_to_be_empty()
    staged.box.reply = Reply()
    await visit.press("Reset")
    await expect(page.get_by_role("status")).to_have_text("Done")
    await expect(page.get_by_role("dialog")).to_have_count(0)


async def test_a_change_of_sound_card_can_be_accepted_only_while_it_is_a_fault(staged, visit):
    sound = SoundStatus(card=MARKUP)
    staged.box.show(sound=sound)
    page = await visit.open("operator", "en-GB")
    accept = page.get_by_role("button", name="Accept sound card")
    await expect(page.locator("body")).to_contain_text(f"Sound card {MARKUP}")
    await expect(accept).to_be_hidden()
    staged.box.show(sound=sound, faults=(replace(CAUTION, key="voice-card"),))
    await accept.click()
    await visit.press("Accept it")
    await visit.sign_in()
    await expect(page.get_by_role("dialog")).to_have_count(0)
    assert AcceptSoundCard(by="web") in staged.box.asked
