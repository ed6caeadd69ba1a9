import asyncio
import codecs
import errno
import os
import stat

import pytest

from appliance import config
from appliance.config.triggers import NEVER
from appliance.language import Text
from appliance.protocol.requests import Reload, Reply
from appliance.reports import places
from tests.web.staged import CONFIG

SITE = '[site]\nregions = ["石川県能登"]\n'
RELAY = '[[relay]]\nname = "press"\npin = 17\n'


async def proposal(staged, changes):
    """`changes` is keyed by dotted path."""
    _, read = await staged.get("/api/settings")
    for path, value in changes.items():
        *tables, key = path.split(".")
        table = read["settings"]
        for name in tables:
            table = table[name]
        table[key] = value
    return {"revision": read["revision"], "settings": read["settings"]}


async def save(staged, changes):
    return await staged.post("/api/settings", await proposal(staged, changes))


def assert_untouched(staged):
    assert staged.file.read_bytes() == CONFIG.encode()
    assert sorted(file.name for file in staged.file.parent.iterdir()) == ["hansho.toml", "state"]


async def test_a_save_changes_only_its_own_lines_and_is_applied(staged):
    staged.file.chmod(0o640)
    changes = {
        "site.name": "輪島中学校",
        "site.regions": ["石川県加賀", "富山県西部"],
        "voice.volume": 55,
        "relays.press.when.intensity": "5+",
    }
    assert (await save(staged, changes))[0] == 200
    assert staged.file.read_text(encoding="utf-8") == (
        CONFIG.replace("能登小学校", "輪島中学校")
        .replace('    "石川県能登",  # the school\n', "")
        .replace("# the annexe\n", '# the annexe\n    "富山県西部",\n')
        .replace("volume = 80", "volume = 55")
        .replace('{ intensity = "5-", eew_warning = true }', '{intensity = "5+", eew_warning = true}')
    )
    assert stat.S_IMODE(staged.file.stat().st_mode) == 0o640
    assert staged.box.asked == [Reload(by="web")]


async def test_the_seismic_switch_is_a_condition_that_a_request_without_it_leaves_alone(staged):
    assert (await save(staged, {"relays.press.when.shaking": True}))[0] == 200
    older = await proposal(staged, {"relays.press.when.intensity": "6-"})
    del older["settings"]["relays"]["press"]["when"]["shaking"]
    assert (await staged.post("/api/settings", older))[0] == 200
    when = config.load(staged.file).relays[0].when
    assert (when.shaking, when.intensity.value) == (True, "6-")


async def test_a_preview_says_what_would_happen_and_writes_nothing(staged):
    _, before = await staged.get("/api/settings")
    wanted = await proposal(staged, {"relays.press.when.intensity": "6+"})
    _, after = await staged.post("/api/settings/preview", wanted)
    (new,) = (sentence for sentence in after["description"] if sentence not in before["description"])
    assert "press" in new["ja"]
    assert "6強" in new["ja"]
    assert_untouched(staged)
    assert staged.box.asked == []


EVERYTHING = {
    "site.name": 'a "b" \\ # [web]\u3000𠮷',
    "site.coasts": ["佐渡"],
    "display.when.intensity": "5-",
    "display.languages": ["vi", "ko"],
    "instruction.earthquake": "機械を止めて",
    "instruction.tsunami": '"北" の屋上へ',
    "voice.when.tsunami": None,
    "voice.languages": ["en", "ja"],
    "voice.quiet_hours": "22:00-06:00",
    "relays.press.when.intensity": None,
    "relays.press.when.long_period": 3,
    "relays.press.drills": True,
    "drill.scenario": "tsunami",
}
LAYOUTS = {
    "bare": SITE + RELAY + 'when = { intensity = "4" }\n[voice]',
    "sub-tables": SITE + RELAY + '[relay.when]\nintensity = 4 # why\n[voice.when]\ntsunami = "major"\n',
    "dotted": SITE
    + RELAY
    + 'when.intensity = "4"\nwhen.tsunami = "major"\n[voice]\nwhen.tsunami = "major"\n',
    "dotted, one key": SITE + RELAY + 'when.intensity = "4"\n[voice]\nwhen.tsunami = "major"\n',
    "dotted at the top": 'site.regions = "石川県能登"\nvoice.volume = 9\n'
    + RELAY
    + "when = { intensity = 4 }\n",
    "inline": 'voice = {}\nrelay = [{ name = "press", pin = 17, when = { intensity = 4 } }]\n' + SITE,
    "loose spelling": "[Site]\nRegions = 390\n"
    '[Relay]\nName = "press"\nPIN = 17\nWhen = { Intensity = "５弱" }\n'
    '[VOICE]\nQuiet-Hours = "1:00-2:00"\nlanguages = "ja"\n',
    "scattered": RELAY + "when = { intensity = 4 }\n[voice]\n" + SITE + '[[relay]]\nname = "b"\npin = 5\n'
    'mode = "fault"\n[voice.when]\ntsunami = "major"\nintensity = 4\n',
}


@pytest.mark.parametrize("layout", LAYOUTS)
async def test_any_layout_takes_every_kind_of_change(staged, layout):
    staged.file.write_text(LAYOUTS[layout], encoding="utf-8")
    pins = list(config.load(staged.file).pin_uses())
    wanted = await proposal(staged, EVERYTHING)
    code, answer = await staged.post("/api/settings", wanted)
    assert code == 200, answer
    assert (await staged.get("/api/settings"))[1]["settings"] == wanted["settings"]
    assert list(config.load(staged.file).pin_uses()) == pins


@pytest.mark.parametrize("layout", LAYOUTS)
async def test_switching_every_condition_off_does_not_bring_back_the_default(staged, layout):
    staged.file.write_text(LAYOUTS[layout], encoding="utf-8")
    off = {"voice.when.intensity": None, "voice.when.tsunami": None, "voice.when.eew_warning": False}
    assert (await save(staged, off))[0] == 200
    assert config.load(staged.file).voice.when == NEVER


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("utf-8", b""), *((name, codecs.BOM_UTF8) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp932"))],
)
async def test_a_file_from_notepad_stays_one_that_notepad_reads(staged, encoding, mark):
    windows = CONFIG.replace("\n", "\r\n")
    staged.file.write_bytes(windows.encode(encoding))
    assert (await save(staged, {"site.name": "𠮷田小学校"}))[0] == 200
    assert staged.file.read_bytes() == mark + windows.replace("能登小学校", "𠮷田小学校").encode()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"site.regions": ["石川県能都"]}, "石川県能都"),
        ({"site.regions": [], "site.coasts": []}, "regions must name"),
        ({"site.name": 'x"\n[modbus]\n'}, "one line"),
        ({"site.name": "x" * 101}, "at most 100"),
        ({"display.languages": ["fr"]}, "'fr'"),
        ({"instruction.tsunami": "x" * 81}, "80"),
        ({"instruction.tsunami": "\x1b[2J"}, "control characters"),
        ({"voice.volume": 0}, "at least 1"),
        ({"voice.quiet_hours": "night"}, "22:00-06:00"),
        ({"voice.languages": []}, "must not be empty"),
        ({"voice": None}, "under Equipment"),
        ({"relays": {}}, "under Equipment"),
        ({"relays.press.pin": 4}, "`pin`"),
        ({"relays.press.when.intensity": "3"}, "4 or more"),
        ({"relays.press.when.long_period": 0}, "at least 1"),
        ({"relays.press.when.intensity": None, "relays.press.when.eew_warning": False}, "never move"),
        ({"drill.scenario": "site"}, "needs `file`"),
    ],
)
async def test_a_bad_setting_is_refused_with_its_cause(staged, changes, cause):
    code, answer = await save(staged, changes)
    assert code == 400
    assert cause in answer["message"]["en"]
    assert_untouched(staged)
    assert staged.box.asked == []


OWN = {
    "tables": '[instruction.tsunami]\ntext = "屋上へ"\n' + SITE,
    "inline": SITE + '[Instruction]\nTsunami = { Text = "屋上へ" }\n',
    "all inline": 'instruction = { tsunami = { text = "屋上へ" } }\n' + SITE,
    "dotted": SITE + '[instruction]\ntsunami.text = "屋上へ"\n',
}


@pytest.mark.parametrize("layout", OWN)
async def test_the_sites_own_instructions_are_changed_added_and_removed(staged, layout):
    staged.file.write_text(OWN[layout], encoding="utf-8")
    for quake, wave in ((None, "裏山へ"), ("机の下へ", "裏山へ"), ("机の下へ", None), (None, None)):
        code, answer = await save(staged, {"instruction.earthquake": quake, "instruction.tsunami": wave})
        assert code == 200, answer
        _, read = await staged.get("/api/settings")
        assert read["settings"]["instruction"] == {"earthquake": quake, "tsunami": wave}


WITH_SOUND = (
    CONFIG + '[display]\nlanguages = ["ko"]\n[instruction.tsunami]\ntext = "屋上へ"\nsound = "roof.wav"\n'
)


async def test_a_request_that_knows_nothing_of_languages_or_instructions_keeps_them(staged):
    staged.file.write_text(WITH_SOUND, encoding="utf-8")
    wanted = await proposal(staged, {"voice.volume": 55})
    del wanted["settings"]["instruction"], wanted["settings"]["display"]["languages"]
    assert (await staged.post("/api/settings", wanted))[0] == 200
    assert staged.file.read_text(encoding="utf-8") == WITH_SOUND.replace("volume = 80", "volume = 55")


@pytest.mark.parametrize("words", [None, "裏山へ"])
async def test_an_instruction_that_has_a_recording_is_not_changed_without_it(staged, words):
    staged.file.write_text(WITH_SOUND, encoding="utf-8")
    assert (await save(staged, {"instruction.tsunami": words}))[0] == 400
    assert staged.file.read_text(encoding="utf-8") == WITH_SOUND


async def test_an_edit_made_meanwhile_is_not_overwritten(staged):
    wanted = await proposal(staged, {"voice.volume": 1})
    staged.file.write_text(CONFIG + "# by hand\n", encoding="utf-8")
    assert (await staged.post("/api/settings", wanted))[0] == 409
    assert staged.file.read_text(encoding="utf-8") == CONFIG + "# by hand\n"


async def test_of_two_saves_at_once_one_wins_and_the_other_is_told(staged):
    both = [await proposal(staged, {"voice.volume": volume}) for volume in (1, 2)]
    codes = [code for code, _ in await asyncio.gather(*(staged.post("/api/settings", one) for one in both))]
    assert sorted(codes) == [200, 409]
    assert config.load(staged.file).voice.volume == codes.index(200) + 1


@pytest.mark.parametrize(("reply", "code"), [(Reply(ok=False, message=Text.same("no")), 409), (None, 503)])
async def test_what_the_box_does_not_take_is_put_back(staged, reply, code):
    staged.box.reply = reply
    assert (await save(staged, {"voice.volume": 1}))[0] == code
    assert_untouched(staged)


async def test_a_full_disk_leaves_the_old_file_whole(staged, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    code, answer = await save(staged, {"voice.volume": 1})
    assert code == 500
    assert "No space left" in answer["message"]["en"]
    assert_untouched(staged)


async def test_a_linked_file_stays_linked(staged):
    real = staged.file.rename(staged.file.with_name("real.toml"))
    staged.file.symlink_to(real)
    await save(staged, {"voice.volume": 1})
    assert staged.file.is_symlink()
    assert config.load(real).voice.volume == 1


async def test_a_broken_file_is_not_quoted(staged):
    staged.file.write_text(CONFIG.replace('s3cret-token"', "s3cret-token"), encoding="utf-8")
    code, answer = await staged.get("/api/settings")
    assert code == 409
    assert "hansho check" in answer["message"]["en"]
    assert "s3cret" not in str(answer)


async def test_the_pickers_offer_every_region_and_coast(staged):
    _, tables = await staged.get("/page/places")
    for key, known in (("regions", places.REGIONS), ("coasts", places.COASTS)):
        assert {place["code"] for each in tables["prefectures"] for place in each[key]} == set(known)
