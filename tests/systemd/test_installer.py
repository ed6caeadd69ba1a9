"""The installer's parts that need no machine. tests/endurance runs all of it."""

import configparser
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from appliance.store import read_memory
from systemd.installer import boot, machine, releases, settings, stores, system
from tests.support.store import noted, read_history, record, running_store

INSTALL = Path(__file__).parents[2] / "systemd/install"


@pytest.mark.parametrize(
    "text",
    [b"", b"[pi5]\ndtoverlay=vc4-kms-v3d\n", b"arm_64bit=1\r\n", "# 設定\n".encode("cp932")],
    ids=["empty", "a model's section", "CRLF", "Shift_JIS"],
)
def test_the_boot_block_is_replaced_and_removed_and_the_rest_is_untouched(text):
    once = boot.with_block(text, ["gpio=17=op,dl", " ", "dtparam=strict_gpiod"])
    assert once.startswith(text)
    assert once[len(text) :].splitlines()[1:-1] == [
        *(b"[all]", b"dtoverlay=", b"dtparam=strict_gpiod", b"dtparam=watchdog=on", b"gpio=17=op,dl")
    ]
    assert once.count(b"\r\n") == (once.count(b"\n") if b"\r" in text else 0)
    assert boot.with_block(once, ["gpio=27=op,dh"]) == boot.with_block(text, ["gpio=27=op,dh"])
    assert boot.without_block(once) == text


def test_the_boot_block_moves_behind_later_lines_and_starts_a_line_of_its_own():
    edited = boot.with_block(b"a=1\n", []) + b"gpio=17=op,dh"
    assert boot.with_block(edited, []).startswith(b"a=1\ngpio=17=op,dh\n# BEGIN hansho")


@pytest.mark.parametrize("marks", [[boot.BEGIN], [boot.END, boot.BEGIN], [boot.BEGIN, boot.BEGIN, boot.END]])
def test_marks_that_do_not_pair_up_cost_nobody_their_lines(marks):
    with pytest.raises(machine.Stop, match=r"config\.txt"):
        boot.without_block(b"\nkernel=mine\n".join(marks))


def test_a_release_is_named_by_its_source_and_takes_no_stray_file(tmp_path):
    (tmp_path / "appliance/__pycache__").mkdir(parents=True)
    (tmp_path / "appliance/a.py").write_text("one")
    name = releases.fingerprint(tmp_path)
    for stray in ("dmdata.key", "hansho.toml", "appliance/.env", "appliance/__pycache__/a.pyc"):
        (tmp_path / stray).write_text("stray")
    assert list(releases.source_files(tmp_path)) == [Path("appliance/a.py")]
    assert releases.fingerprint(tmp_path) == name
    (tmp_path / "appliance/a.py").write_text("two")
    assert releases.fingerprint(tmp_path) != name


def test_a_file_is_put_with_its_mode_and_no_draft_is_left(tmp_path):
    path = tmp_path / "new/key"
    for data in (b"one", b"two"):
        machine.put(path, data, mode=0o600)
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"two", 0o600)
    machine.put(path, None)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize(
    ("converted", "memory", "entries"), [(True, b"before", 1), (False, b"trial", 2)], ids=["converted", "not"]
)
async def test_a_rollback_restores_the_stores_only_if_converted(tmp_path, converted, memory, entries):
    folder, names = tmp_path / "state", ("state.db", "history.db")
    await record(folder, noted("before"), memory=b"before")
    async with running_store(folder):
        for name in names:
            stores.copy(folder / name, tmp_path / name)
    await record(folder, noted("trial"), memory=b"trial")
    for name in names:
        with closing(sqlite3.connect(folder / name)) as db:
            [(version,)] = db.execute("PRAGMA user_version")
            db.execute(f"PRAGMA user_version = {version + converted}")
        stores.restore_if_converted(folder / name, tmp_path / name)
    assert (read_memory(folder), len(read_history(folder))) == (memory, entries)


def test_a_copy_that_failed_is_never_restored(tmp_path):
    store, before = tmp_path / "state.db", tmp_path / "before"
    store.write_bytes(b"damaged" * 100)
    stores.copy(store, before)
    stores.restore_if_converted(store, before)
    assert store.read_bytes() == b"damaged" * 100


@pytest.mark.parametrize(("locale", "words"), [("ja_JP.UTF-8", "何度実行しても"), ("C", "safe to run again")])
def test_it_starts_with_the_standard_library_alone(locale, words):
    shown = subprocess.check_output(
        [sys.executable, "-BS", INSTALL, "--help"], env={"LANG": locale, "PYTHONUTF8": "1"}, encoding="utf-8"
    )
    assert words in shown


@pytest.mark.parametrize("secret", [["--config", "a"], ["--dmdata-key", "a"], ["--password-stdin"]])
def test_an_image_takes_no_secret(secret):
    done = subprocess.run(
        [sys.executable, "-BS", INSTALL, "--image", "a", *secret], capture_output=True, env={}
    )
    assert done.returncode == 2 and b"holds no settings, key or password" in done.stderr


def test_the_kernel_is_not_left_to_choose_the_uart_as_its_console():
    line = boot.without_console(b"console=ttyAMA0,115200 root=/dev/sda2\n")
    assert line == boot.without_console(line) == b"console=tty1 hansho.was=ttyAMA0,115200 root=/dev/sda2\n"


def installed_beside(root, others):
    ours = {path: (INSTALL.parent / name).read_text() for path, name in machine.SYSTEM_FILES.items()}
    for path, text in (ours | others).items():
        machine.put(root / Path(path).relative_to("/"), text.encode())


def test_the_journal_is_kept_and_bounded_whatever_raspberry_pi_os_says(tmp_path):
    volatile = "[Journal]\nStorage=volatile\n"
    theirs = (
        "/usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf",
        "/etc/systemd/journald.conf.d/80-raspi-config-journal-storage.conf",
    )
    installed_beside(tmp_path, dict.fromkeys(theirs, volatile))
    in_order = ["systemd-analyze", f"--root={tmp_path}", "cat-config", "systemd/journald.conf"]
    read = configparser.ConfigParser(strict=False)
    read.read_string(shown := subprocess.check_output(in_order, text=True))
    assert shown.count("volatile\n") == 2
    assert (read["Journal"]["Storage"], read["Journal"]["SystemMaxUse"]) == ("persistent", "64M")


def test_wifi_power_saving_is_off_whatever_the_system_says(tmp_path):
    theirs = "/etc/NetworkManager/conf.d/default-wifi-powersave-on.conf"
    installed_beside(tmp_path, {theirs: "[connection]\nwifi.powersave = 3\n"})
    read = configparser.ConfigParser()
    assert len(read.read(sorted(tmp_path.glob("etc/NetworkManager/conf.d/*.conf")))) == 2
    assert read["connection"]["wifi.powersave"] == "2"


def test_rpi_gpio_comes_from_debian_only_when_it_is_missing(monkeypatch):
    installed = set()
    monkeypatch.setenv("DEBIAN_FRONTEND", "")
    monkeypatch.setattr(system, "ask", lambda *command: "installed" if command[-1] in installed else None)
    monkeypatch.setattr(system, "run", lambda *command: installed.add(command[-1]))
    monkeypatch.setattr(settings, "_facts", lambda *_: {"gpio": gpio, "problem": {"ja": "終", "en": "end"}})
    for gpio, expected in (("lgpio", set()), ("rpi-gpio", {"python3-rpi.gpio"})):
        with pytest.raises(machine.Stop):
            settings.examine(Path(), Path(), None, may_install=True)
        assert installed == expected, gpio
