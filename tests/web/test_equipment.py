"""Feeds, relays, panels and the rest, changed on the page."""

import base64
import json

import msgspec
import pytest

from appliance import config
from appliance.alarm.situation import Situation
from appliance.config.whole import Config
from appliance.language import Text
from appliance.protocol.requests import Reply
from appliance.web.equipment.controls import controls_of
from appliance.web.equipment.kinds import FILE_ONLY, KINDS
from tests.support.alerts import WARNING
from tests.support.sound import write_tone
from tests.web.staged import CONFIG

KEY = "AKe.0123456789abcdef"
WHEN = {"intensity": "5-", "eew_warning": True, "tsunami": None}
# The least that each kind needs.
NEW = {
    "source:dmdata": {"key_file": KEY},
    "source:qzss": {"port": "/dev/ttyACM0"},
    "source:serial": {"port": "/dev/serial/by-id/usb-FTDI_A1-if00"},
    "source:jma-socket": {"listen": "127.0.0.1:7200", "allow": ["192.0.2.0/24"]},
    "source:p2pquake": {},
    "source:wolfx": {"name": 'a "quoted" \\ name\u3000]]'},
    "source:jma-atom": {},
    "relay:pin": {"name": "扉", "pin": 18, "when": WHEN, "mode": "pulse", "pulse": 2.5},
    "relay:modbus": {"name": "line", "modbus": "127.0.0.1:502", "mode": "fault", "modbus_input": 40},
    "relay:port": {
        "name": "usb",
        "port": "/dev/ttyUSB0",
        "when": WHEN,
        "readback_pin": 20,
        "readback_contact": "normally-closed",
    },
    "panel:max7219": {"width": 128, "block_rotation": 90},
    "panel:serial": {"port": "/dev/ttyUSB1", "prefix": "\\u0002", "suffix": ""},
    "webhook": {"url": "https://127.0.0.1:9/x", "format": "slack", "events": ["fault"]},
    "line": {"token": "abc+/=", "to": "C" + "0" * 32, "updates": True},
    "ntfy": {"url": "https://127.0.0.1:9/topic", "token": "tk_abc"},
    "tower": {"name": "hall", "address": "127.0.0.1:10000", "series": "lr5", "normal": []},
    "heartbeat": {"url": "https://127.0.0.1:9/ping", "interval": 300},
    "mqtt": {"broker": "127.0.0.1:1883", "id": "gym", "password": "hunter2", "list_boxes": False},
    "modbus": {},
    "buttons": {"test": 5},
    "seismic_switch": {"pin": 26, "contact": "normally-closed"},
    "lamps": {"fault": 16},
    "instruction.tsunami": {"text": "屋上へ"},
}


async def change(staged, kind, values=None, index=None, step="save"):
    _, inventory = await staged.post("/page/equipment")
    proposal = {"revision": inventory["revision"], "change": {"kind": kind, "index": index, "values": values}}
    return await staged.post(f"/page/equipment/{step}", proposal)


async def items(staged, kind):
    _, inventory = await staged.post("/page/equipment")
    return [item for group in inventory["groups"] for item in group["items"] if item["kind"] == kind]


def text_of(staged):
    return staged.file.read_text(encoding="utf-8")


def files_beside(staged):
    folder = staged.file.parent
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and "state" not in path.parts
    }


def test_every_table_and_key_of_the_configuration_is_offered_or_is_left_out_on_purpose():
    tables = {field.encode_name for field in msgspec.structs.fields(Config)}
    # The first two are under Settings. A slip in the third would shut the page itself.
    assert tables - {kind.table.partition(".")[0] for kind in KINDS.values()} == {"site", "drill", "web"}
    for kind in KINDS.values():
        offered = {control.key for control in controls_of(kind)}
        assert set(kind.section.__struct_fields__) - offered <= FILE_ONLY | set(kind.without)
        assert offered >= set(kind.usual)


@pytest.mark.parametrize(("kind", "values"), NEW.items(), ids=list(NEW))
async def test_what_is_added_reads_back_and_removing_it_leaves_the_file_as_it_was(staged, kind, values):
    before = files_beside(staged)
    assert (await change(staged, kind, values, step="preview"))[0] == 200 and files_beside(staged) == before
    assert (await change(staged, kind, values))[0] == 200
    added = (await items(staged, kind))[-1]
    for key, value in values.items():
        shown = added["values"][key]
        assert shown is True or shown == value or (key == "when" and shown.items() >= value.items())
    assert (await change(staged, kind, None, added["index"]))[0] == 200
    assert files_beside(staged) == before


async def test_a_token_is_not_read_back_nor_sent_to_another_host(staged):
    for kind in ("line", "ntfy"):
        assert (await change(staged, kind, NEW[kind]))[0] == 200
        assert (await items(staged, kind))[0]["values"]["token"] is True
        before = text_of(staged)
        assert (await change(staged, kind, {"url": "https://127.0.0.1:7/topic"}, 0))[0] == 400
        assert text_of(staged) == before


async def test_a_change_touches_only_its_own_keys_and_keeps_every_comment(staged):
    assert (await change(staged, "relay:pin", {"pin": 22, "mode": "latch", "fail_safe": True}, 0))[0] == 200
    assert text_of(staged) == CONFIG.replace("pin = 17", "pin = 22").replace(
        "safety officer\n", "safety officer\nfail_safe = true\n"
    )
    assert (await change(staged, "system", {"history_days": 30}, 0))[0] == 200
    assert config.load(staged.file).system.history_days == 30


async def test_a_removal_takes_the_tables_own_comment_and_parts_and_leaves_the_next_ones(staged):
    first = '# the gate\n[[Relay]]\nname = "a"\npin = 20\n[Relay.when]\nintensity = "4"\n\n'
    second = '# the bell\n[[Relay]]\nname = "b"\npin = 21\nmode = "fault"\n'
    site = "[site]\nregions = 390\n\n"
    staged.file.write_text(site + first + second)
    assert (await change(staged, "relay:pin", {"when": WHEN}, 0))[0] == 200
    assert config.load(staged.file).relays[0].when.eew_warning
    staged.file.write_text(site + first + second)
    assert (await change(staged, "relay:pin", None, 0))[0] == 200
    assert text_of(staged) == site + second
    assert (await change(staged, "relay:pin", NEW["relay:pin"]))[0] == 200


async def test_secrets_go_in_and_never_come_out(staged):
    for kind in ("source:dmdata", "mqtt"):
        await change(staged, kind, NEW[kind])
    await change(staged, "internet", {"proxy": "http://me:hunter2@127.0.0.1:9"}, 0)
    answers = [
        await staged.post("/page/equipment"),
        await staged.get("/api/settings"),
        await change(staged, "mqtt", {"id": "hall"}, 0, "preview"),
        await change(staged, "internet", {"proxy": "socks://me:hunter2@x"}, 0),
        await change(staged, "source:dmdata", {"key_file": f"{KEY} and more"}, 1),
    ]
    assert [status for status, _ in answers] == [200, 200, 200, 400, 400]
    assert not any(secret in json.dumps(answers) for secret in (KEY, "hunter2", "s3cret-token"))
    assert KEY not in text_of(staged)
    assert (await change(staged, "source:dmdata", {"key_file": "AKe.new"}, 1))[0] == 200
    assert [path.read_text() for path in (staged.file.parent / "secrets").iterdir()] == ["AKe.new"]


async def test_a_kept_password_is_not_sent_to_another_broker(staged):
    await change(staged, "mqtt", NEW["mqtt"])
    assert (await change(staged, "mqtt", {"broker": "127.0.0.1:9"}, 0))[0] == 400
    assert (await change(staged, "mqtt", {"broker": "127.0.0.1:9", "password": "new"}, 0))[0] == 200


async def test_a_recording_is_kept_beside_the_settings(staged, tmp_path):
    write_tone(tmp_path / "tone", 16_000, 2, 1)
    sound = (tmp_path / "tone").read_bytes()
    values = {"text": "屋上へ", "sound": base64.b64encode(sound).decode()}
    assert (await change(staged, "instruction.tsunami", values))[0] == 200
    assert config.load(staged.file).instructions.tsunami.sound.read_bytes() == sound
    _, preview = await change(staged, "instruction.tsunami", {"text": "裏山へ"}, 0, "preview")
    assert "will differ" in preview["cautions"][0]["en"]


@pytest.mark.parametrize(
    ("kind", "values", "index", "cause"),
    [
        ("relay:pin", {"name": "twin", "pin": 17, "when": WHEN}, None, "pin 17 is used by both"),
        ("relay:pin", {"name": "idle", "pin": 18}, None, "never move"),
        ("relay:pin", {"pin": "eighteen"}, 0, "expected a number"),
        ("relay:pin", {"name": {"a": 1}}, 0, "not valid"),
        ("relay:pin", {"when": {"intensity": [None]}}, 0, "not valid"),
        ("relay:pin", {"pin": 18}, 5, "cannot be done"),
        ("relay:modbus", {"coil": 1}, 0, "cannot be done"),
        ("relay:port", {"name": "x", "port": "/etc/hansho/hansho.toml", "when": WHEN}, None, "serial port"),
        ("source:qzss", {"port": "/dev/serial/by-id/../../mem"}, None, "serial port"),
        ("source:dmdata", {"url": "http://127.0.0.1:9"}, None, "cannot be changed on this page"),
        ("source:mqtt", {}, None, "needs an MQTT"),
        ("system", {"state_dir": "/tmp"}, 0, "cannot be changed on this page"),
        ("system", None, 0, "cannot be done"),
        ("voice", {}, None, "cannot be done"),
        ("panel:png", {}, None, "cannot be done"),
        ("web", {}, None, "no such thing"),
        ("instruction.tsunami", {"text": "屋上へ", "sound": "bm90IGEgd2F2"}, None, "not a WAV file"),
        ("instruction.tsunami", {"text": "屋上へ", "sound": "?"}, None, "cannot be read"),
        ("internet", {"ca_file": "bm90IGEgY2VydA=="}, 0, "certificate"),
    ],
)
async def test_a_bad_change_is_refused_with_its_cause_and_changes_nothing(staged, kind, values, index, cause):
    before = files_beside(staged)
    status, answer = await change(staged, kind, values, index)
    assert (status, cause in answer["message"]["en"]) == (400, True), answer
    assert (files_beside(staged), staged.box.asked) == (before, [])


async def test_what_the_box_refuses_is_taken_back_with_its_files(staged):
    staged.box.reply, before = Reply(ok=False, message=Text.same("no")), files_beside(staged)
    assert (await change(staged, "source:dmdata", NEW["source:dmdata"]))[0] == 409
    assert files_beside(staged) == before


async def test_a_file_with_no_headings_for_its_relays_is_left_alone(staged):
    odd = 'relay = [{ name = "a", pin = 20, mode = "fault" }]\n[site]\nregions = 390\n'
    staged.file.write_text(odd)
    for values, index in (({"pin": 21}, 0), (None, 0), (NEW["relay:pin"], None)):
        status, answer = await change(staged, "relay:pin", values, index)
        assert status == 400 and "cannot edit safely" in answer["message"]["en"] and text_of(staged) == odd


async def test_during_an_alert_a_feed_can_be_added_and_no_relay_taken_away(staged):
    staged.box.show(situation=Situation(eew=WARNING))
    await staged.until("/api/status", lambda status, text: '"warning":true' in text)
    assert (await change(staged, "relay:pin", None, 0))[0] == 409
    assert (await change(staged, "source:wolfx", {}))[0] == 200


async def test_removing_a_relay_warns_that_a_plcs_inputs_move(staged):
    await change(staged, "modbus", {})
    _, preview = await change(staged, "relay:pin", None, 0, "preview")
    assert any("Modbus address that is not fixed moves" in caution["en"] for caution in preview["cautions"])


async def test_the_sites_addresses_are_not_shown_without_the_password(staged):
    assert (await staged.post("/page/equipment", headers=None))[0] == 401


async def test_the_microphones_daily_check_is_set_and_reads_back(staged):
    values = {"microphone": "USB", "check_at": "07:30"}
    assert (await change(staged, "voice", values, 0))[0] == 200
    assert (await items(staged, "voice"))[0]["values"].items() >= values.items()


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        ("relay:pin", {"name": "扉", "pin": 18}, "「作動する条件」 がないため動作しません"),
        ("relay:pin", {"name": " ", "pin": 18}, "名前: 空にはできません"),
        (
            "panel:max7219",
            {"width": 63},
            "高さ 8 のパネルの 「横のドット数」 は 32 以上で 8 の倍数にしてください",
        ),
    ],
)
async def test_a_mistake_is_told_in_the_forms_words_and_not_the_files(staged, kind, values, words):
    assert (await change(staged, kind, values))[1]["message"]["ja"] == words


@pytest.mark.parametrize(
    ("kind", "key"),
    [
        ("heartbeat", "interval"),
        ("line", "to"),
        ("ntfy", "url"),
        ("seismic_switch", "stuck"),
        ("tower", "address"),
    ],
)
async def test_a_mistake_in_any_table_is_named_by_its_label(staged, kind, key):
    label = next(each.label.ja for each in controls_of(KINDS[kind]) if each.key == key)
    said = (await change(staged, kind, NEW[kind] | {key: "?"}))[1]["message"]["ja"]
    assert said.startswith(label.partition("（")[0] + ": ")
