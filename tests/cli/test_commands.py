import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from appliance import check, config
from appliance.cli import COMMANDS
from appliance.config.starter import starter
from appliance.reports.places import find_region
from appliance.telegrams.encode import eew_code, eew_xml, tsunami_code
from tests.support.box import hansho, json_lines, write_config
from tests.support.reports import eew, tsunami
from tests.support.story import relay
from tests.support.values import jst

ROOT = Path(__file__).parents[2]
ISSUED = jst("2027-01-01T16:10:20")
QUAKE = eew_code(eew(issued=ISSUED, area={"upper": None}))


def test_decode_prints_the_promised_keys():
    quake, wave = json_lines(
        hansho("decode", "--json", "-", stdin=QUAKE + b"\n" + tsunami_code(tsunami(issued=ISSUED))).stdout
    )
    common = {"status": "live", "cancelled": False, "issued": "2027-01-01T16:10:20+09:00"}
    assert (
        quake.items()
        >= (
            common | {"kind": "eew", "event": "20270101161000", "serial": 1, "final": False, "warning": False}
        ).items()
    )
    assert (
        quake["areas"][0].items()
        >= {
            "code": 390,
            "name": "石川県能登",
            "lower": "6-",
            "upper": None,
            "warned": False,
            "arrival": None,
        }.items()
    )
    assert wave.items() >= (common | {"kind": "tsunami"}).items()
    assert wave["areas"][0].items() >= {"code": 360, "name": "石川県能登", "grade": "warning"}.items()


def test_decode_speaks_the_locales_language_in_jmas_colours():
    assert "intensity 6 lower or more  Noto, Ishikawa" in hansho("decode", "-", stdin=QUAKE).stdout
    japanese = hansho(
        "decode",
        "-",
        stdin=QUAKE,
        env={"LC_ALL": "ja_JP.UTF-8", "FORCE_COLOR": "1", "TERM": "xterm", "NO_COLOR": ""},
    ).stdout
    assert "48;2;255;40;0m震度6弱" in japanese


def test_a_bad_file_gets_one_line_and_never_stops_the_next(tmp_path):
    (tmp_path / "10.txt").write_bytes(QUAKE)
    (tmp_path / "2.xml").write_bytes(eew_xml(eew(serial=2)))
    (tmp_path / "3.txt").write_bytes(QUAKE + b"\n" + QUAKE[:-20])
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    done = hansho("decode", "--json", tmp_path / "missing", tmp_path)
    assert (done.returncode, [report["serial"] for report in json_lines(done.stdout)]) == (1, [2, 1, 1])
    missing, cut = done.stderr.splitlines()
    assert missing.endswith("missing: No such file or directory")
    assert "3.txt: telegram 2: " in cut and "cut short" in cut


def test_a_telegram_has_no_power_over_the_terminal():
    assert (
        "\x1b"
        not in hansho(
            "decode", "-", stdin="26 03 00 270101161000 C11 9999\n\x1b[2Jお知らせ\n=".encode()
        ).stdout
    )


def test_replay_goes_by_the_order_given_and_its_clock_never_goes_back(tmp_path):
    (tmp_path / "a").write_bytes(eew_code(eew(issued=jst("2027-01-01T16:20:00"), event="20270101162000")))
    (tmp_path / "b").write_bytes(QUAKE)
    done = hansho("replay", "--config", write_config(tmp_path, relay()), tmp_path / "a", tmp_path / "b")
    assert "too old to act on" in done.stdout
    assert re.findall(r"(\S+) +[●○] press", done.stdout) == ["16:20:00", "16:21:00"]


def test_check_says_what_triggers_what_or_fails(tmp_path):
    path = write_config(tmp_path, relay(mode="latch", fail_safe=True))
    said = hansho("check", "--config", path)
    assert said.returncode == 0
    assert "press (GPIO17) turns on when intensity 5 lower or more is forecast" in said.stdout
    assert "復帰（reset）するまで保持" in hansho("check", "--config", path, "--lang", "ja").stdout
    clash = hansho("check", "--config", write_config(tmp_path, relay(), relay("gate")))
    assert (clash.returncode, len(clash.stderr.splitlines())) == (1, 1)


def test_bad_usage_is_status_2_and_every_command_has_help():
    assert [
        hansho(*words).returncode
        for words in (["decode"], ["replay"], ["nonsense"], ["drill", "--intensity", "5"])
    ] == [2] * 4
    listed = hansho("--help").stdout
    assert all(re.search(rf"^  {name} +\w", listed, re.M) for name in COMMANDS)


@pytest.mark.skipif(any(Path("/dev").glob("gpiochip*")), reason="this machine has pins")
def test_run_without_gpio_is_an_error(tmp_path):
    done = hansho("run", "--config", write_config(tmp_path, relay()))
    assert done.returncode == 1 and "--simulate" in done.stderr


def test_boot_lines_hold_each_coil_without_current(tmp_path):
    path = write_config(tmp_path, relay(fail_safe=True), relay("gate", pin=4, active_high=False))
    assert (
        hansho("safe-pins", "--boot-lines", "--config", path).stdout == "gpio=17=op,dl,pd\ngpio=4=op,dh,pu\n"
    )


def test_regions_finds_by_prefecture_or_romaji():
    found = json_lines(hansho("regions", "--json", "ishikawa").stdout)
    assert [(each["kind"], each["code"]) for each in found] == [
        ("region", 390),
        ("region", 391),
        ("coast", 360),
        ("coast", 361),
    ]
    assert "石川県能登" in hansho("regions", "のと").stdout
    assert hansho("regions", "Atlantis").returncode == 1


@pytest.mark.parametrize("use", ["school", "office", "factory"])
def test_init_from_flags_writes_a_file_with_nothing_to_warn_of(tmp_path, use):
    path = tmp_path / "hansho.toml"
    assert (
        hansho("init", "--config", path, "--region", "noto", "--coast", "石川県能登", "--use", use).returncode
        == 0
    )
    written = config.load(path)
    assert [source.type for source in written.sources] == ["p2pquake", "wolfx", "jma-atom"]
    assert check.cautions(written) == []
    assert "--force" in hansho("init", "--config", path, "--region", "350").stderr
    assert config.load(path) == written


def test_a_missing_configuration_says_how_to_get_one(tmp_path):
    done = hansho("status", "--config", tmp_path / "hansho.toml")
    assert (done.returncode, "hansho init" in done.stderr) == (1, True)


def test_init_asks_and_asks_again_after_a_slip(tmp_path):
    answers = "\nいしかわけん\n9\n2\n0\n工場\nqzss, wolf\nqzss, wolfx\n"
    done = hansho("init", cwd=tmp_path, stdin=answers.encode(), env={"HANSHO_CONFIG": "hansho.toml"})
    written = config.load(tmp_path / "hansho.toml")
    assert ([region.name for region in written.site.regions], written.site.coasts) == (["石川県加賀"], ())
    assert ([source.type for source in written.sources], written.relays[0].mode) == (
        ["qzss", "wolfx"],
        "latch",
    )
    assert "no feed is called 'wolf'" in done.stdout


def test_the_demo_runs_from_a_built_wheel_outside_the_checkout(tmp_path):
    run = [sys.executable, "-m"]
    subprocess.run(
        [*run, "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT], check=True, capture_output=True
    )
    [wheel] = tmp_path.glob("*.whl")
    subprocess.run(
        [*run, "pip", "install", "--no-deps", "--no-index", "-t", tmp_path / "site", wheel],
        check=True,
        capture_output=True,
    )
    environment = {"PYTHONPATH": str(tmp_path / "site")}
    where = [sys.executable, "-c", "import appliance; print(appliance.__file__)"]
    assert str(tmp_path) in subprocess.check_output(
        where, cwd=tmp_path, env=os.environ | environment, text=True
    )
    done = hansho("demo", "--speed", 3, cwd=tmp_path, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    changes = re.findall(r"[●○] (press|gate) (ON|off)", done.stdout)
    assert changes == [("press", "ON"), ("gate", "ON"), ("gate", "off"), ("press", "off")]
    assert "♪ Earthquake! Protect your head." in done.stdout and "FAULT" not in done.stdout


def test_an_ascii_locale_loses_no_kanji_of_an_argument_a_file_name_or_the_output(tmp_path):
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = hansho("init", "--place", "輪島市", "--config", tmp_path / "設定.toml", env=plain)
    assert done.returncode == 0 and "石川県能登" in done.stdout and "設定.toml" in done.stdout


def test_the_factory_starter_has_the_circuit_of_the_hardware_guide():
    made = config.loads(starter([find_region("390")], [], "factory", [], "en"), Path("hansho.toml"))
    contacts = [(relay.mode, relay.pin) for relay in made.relays if relay.fail_safe and not relay.drills]
    assert (contacts, made.system.heartbeat_pin) == ([("latch", 17), ("fault", 23)], 24)
