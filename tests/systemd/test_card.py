"""A hansho.toml on the boot partition, checked by the real box, with the machine's folders under tmp_path."""

import errno
import itertools
import os
from functools import partial
from pathlib import Path

import pytest

from appliance import config
from systemd.installer import boot, card, notices
from tests.systemd.conftest import CMDLINE, CONFIG_TXT

OLD = '[site]\nregions = ["東京都２３区"]\n'
NEW = (
    '[site]\nname = "輪島小学校"\nregions = ["石川県能登"]\n[[relay]]\nname = "a"\npin = 17\nmode = "fault"\n'
)
ON_UART = '[[source]]\ntype = "serial"\nport = "/dev/serial0"\n'


class PowerCut(BaseException):
    pass


def test_the_notices_stand_until_the_sample_is_filled_in_and_saved(pi):
    pi.boot()
    assert pi.files == {notices.NOT_SET_UP, notices.EXAMPLE}
    assert "警報は鳴りません" in pi.note(notices.NOT_SET_UP) and b"NOT SET UP" in pi.issue.read_bytes()

    # As it is, the sample must not make a box for somewhere else.
    sample = pi.note(notices.EXAMPLE)
    pi.offer(sample)
    pi.boot()
    assert "regions" in pi.note(notices.REFUSED) and "still NOT SET UP" in pi.note(notices.REFUSED)
    pi.offer(sample.replace("regions = []", 'regions = ["石川県"]'))
    pi.boot()
    assert "石川県能登" in pi.note(notices.REFUSED) and not pi.config.exists()

    pi.offer(sample.replace("regions = []", 'regions = ["石川県能登"]'))
    assert pi.boot() is True  # for strict_gpiod, which this card's config.txt lacked
    assert pi.files == {notices.TAKEN, notices.EXAMPLE, card.USED} and not pi.issue.exists()
    assert "石川県能登" in pi.note(notices.TAKEN)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("hansho.toml.txt", "utf-8-sig"), ("HANSHO.TOML", "cp932"), ("hansho (1).toml.toml", "utf-16")],
)
def test_a_file_from_windows_is_taken_up_and_config_txt_follows(pi, name, encoding):
    pi.config.write_text(OLD)
    boot.follow(boot.Needs())
    pi.offer(NEW.replace("\n", "\r\n"), name, encoding)
    pi.offer("from a Mac", "._hansho.toml")
    assert pi.boot() is False
    assert config.load(pi.config).site.name == "輪島小学校"
    assert b"\ngpio=17=op,dl" in pi.read("config.txt") and pi.read("cmdline.txt") == CMDLINE
    assert pi.config.with_name("hansho.toml.before").read_text() == OLD
    assert pi.files == {notices.TAKEN, card.USED}


@pytest.mark.parametrize(
    ("files", "ja", "en"),
    [
        ({"hansho.toml": NEW.replace("pin =", "pin　=")}, "hansho.toml: 6行目: 全角", "line 6"),
        ({"hansho.toml.txt": ""}, "hansho.toml.txt: ", "site"),
        ({"hansho.toml": "#" * (3 << 20)}, "大きすぎます", "too large"),
        ({"hansho.toml": NEW + '[system]\nstate_dir = "/tmp"'}, "state_dir", "write nowhere else"),
        ({"hansho.toml": NEW + '[system]\ngpio = "rpi-gpio"'}, "RPi.GPIO", "not installed"),
        ({"hansho.toml": NEW, "hansho.toml.txt": OLD}, "複数", "hansho.toml, hansho.toml.txt"),
    ],
    ids=["a full-width space", "empty", "huge", "another state_dir", "a missing package", "two files"],
)
def test_a_bad_file_changes_nothing_and_the_note_names_the_cause(pi, files, ja, en):
    pi.config.write_text(OLD)
    for name, text in files.items():
        pi.offer(text, name)
    assert pi.boot() is False
    note = pi.note(notices.REFUSED)
    assert ja in note and en in note and "earlier settings stay" in note and "new.toml" not in note
    assert (pi.config.read_text(), pi.read("config.txt")) == (OLD, CONFIG_TXT)
    assert pi.files == {*files, notices.REFUSED}

    for name in files:
        (pi.card / name).unlink()
    pi.boot()
    assert not pi.files


def test_a_box_that_is_not_set_up_points_out_a_wrong_name(pi):
    pi.offer(NEW, "hansho - コピー.toml")
    pi.boot()
    assert "hansho - コピー.toml is not read: name it hansho.toml" in pi.note(notices.REFUSED)


@pytest.mark.parametrize("renamed", [True, False])
def test_a_later_change_on_the_page_is_never_undone(pi, renamed):
    if not renamed:
        (pi.card / card.USED).mkdir()
    pi.offer(NEW)
    pi.boot()
    assert pi.config.read_text() == NEW and ("hansho.toml" in pi.files) != renamed
    pi.config.write_text(OLD)
    pi.boot()
    assert pi.config.read_text() == OLD
    assert renamed or "have been changed since" in pi.note(notices.REFUSED)

    pi.offer(NEW + "\n")
    pi.boot()
    assert pi.config.read_text() == NEW + "\n"


def failing(patch, error, fails):
    """`fails` is asked, by its count from 0, about each step that changes a folder."""
    steps = itertools.count()

    def step(real, *arguments, **options):
        if fails(next(steps), arguments[-1]):
            raise error
        return real(*arguments, **options)

    for name in ("replace", "unlink"):
        patch.setattr(os, name, partial(step, getattr(os, name)))


def test_each_file_on_the_card_is_flushed_under_its_last_name(pi, monkeypatch):
    """Without that, FAT keeps config.txt pointing at freed room for half a minute."""
    flushed, fsync = set(), os.fsync

    def note(descriptor):
        flushed.add(Path(f"/proc/self/fd/{descriptor}").readlink().name)
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", note)
    pi.offer(NEW + ON_UART)
    pi.boot()
    assert flushed >= {"config.txt", "cmdline.txt", notices.TAKEN, card.USED}


def test_after_a_power_cut_at_any_step_the_next_boot_finishes_the_work(pi, monkeypatch):
    seen = set()
    for cut in itertools.count():
        pi.format()
        pi.config.write_text(OLD)
        pi.offer(NEW + ON_UART)
        with monkeypatch.context() as patch:
            failing(patch, PowerCut, lambda step, _: step >= cut)  # noqa: B023
            try:
                pi.boot()
                break
            except PowerCut:
                seen.add((pi.config.read_text(), b"gpio=17" in pi.read("config.txt")))
        pi.boot()
        assert pi.config.read_text() == pi.read(card.USED).decode() == NEW + ON_UART
        assert pi.config.with_name("hansho.toml.before").read_text() == OLD
        assert b"gpio=17" in pi.read("config.txt") and b"console=serial0" not in pi.read("cmdline.txt")
        assert pi.files == {notices.TAKEN, card.USED}
    # Never the new settings with the old levels at boot.
    assert seen == {(OLD, False), (OLD, True), (NEW + ON_UART, True)}


@pytest.mark.parametrize("full", ["etc/hansho.toml", "firmware/cmdline.txt"])
def test_a_file_that_cannot_be_written_leaves_all_as_it_was(pi, tmp_path, monkeypatch, full):
    pi.config.write_text(OLD)
    pi.offer(NEW + ON_UART)
    failing(monkeypatch, OSError(errno.ENOSPC, "No space left"), lambda _, to: Path(to) == tmp_path / full)
    assert pi.boot() is False
    assert (pi.config.read_text(), pi.read("config.txt"), pi.read("cmdline.txt")) == (
        OLD,
        CONFIG_TXT,
        CMDLINE,
    )
    assert "No space left" in pi.note(notices.REFUSED)


@pytest.mark.parametrize(
    ("section", "on_header"),
    [
        (ON_UART, True),
        ('[[panel]]\ntype = "serial"\nport = "/dev/ttyAMA0"\n', True),
        (ON_UART.replace("serial0", "ttyAMA10"), False),
    ],
    ids=["serial0", "a Pi 5's header", "a Pi 5's debug connector"],
)
def test_a_uart_in_use_loses_its_login_console_and_gets_it_back(pi, section, on_header):
    boot.follow(boot.Needs())
    pi.offer(OLD + section)
    assert pi.boot() is True
    assert [word for word in pi.read("cmdline.txt").split() if word.startswith(b"console=")] == [
        b"console=tty1"
    ]
    block = b"enable_uart=1\n[pi5]\ndtparam=uart0=on\ndtparam=uart0_console\n[all]\n# END"
    assert (block in pi.read("config.txt")) == on_header
    boot.follow(None)
    assert (pi.read("config.txt"), pi.read("cmdline.txt")) == (CONFIG_TXT, CMDLINE)
