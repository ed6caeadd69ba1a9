"""A Pi's folders under tmp_path, with the real box to check its settings."""

import codecs
import getpass
import itertools
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

from systemd.installer import boot, card, machine, notices, settings, system

SOURCE = Path(__file__).parents[2]
CONFIG_TXT = b"dtparam=audio=on\n"
CMDLINE = b"console=serial0,115200 console=tty1 root=PARTUUID=1234abcd-02 rootwait\n"


class Pi:
    def __init__(self, folder):
        self.card, self.config = folder / "firmware", folder / "etc/hansho.toml"
        self.issue = folder / "issue.d/hansho.issue"
        self.format()

    def format(self):
        for folder in (self.card, self.config.parent):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
        (self.card / "config.txt").write_bytes(CONFIG_TXT)
        (self.card / "cmdline.txt").write_bytes(CMDLINE)

    def offer(self, text, name="hansho.toml", encoding="utf-8"):
        (self.card / name).write_bytes(text.encode(encoding))

    def boot(self):
        reboot = card.take_up()
        notices.refresh()
        return reboot

    def read(self, name):
        return (self.card / name).read_bytes()

    def note(self, name):
        data = self.read(name)
        assert data.startswith(codecs.BOM_UTF8) and data.count(b"\n") == data.count(b"\r\n") > 0
        return data.decode("utf-8-sig")

    @property
    def files(self):
        return {file.name for file in self.card.glob("hansho*")}


@pytest.fixture
def pi(tmp_path, monkeypatch):
    it, release, answers = Pi(tmp_path), tmp_path / "release", {}
    (release / "bin").mkdir(parents=True)
    (release / "source").symlink_to(SOURCE)
    for name, arguments in (("python", ""), ("hansho", "-m appliance")):
        (release / "bin" / name).write_text(f'#!/bin/sh\nexec {sys.executable} {arguments} "$@"\n')
        (release / "bin" / name).chmod(0o755)

    def as_service(*command, **_):
        """Each question is put to the box once."""
        key = command, machine.content(settings._DRAFT) or machine.content(it.config)
        if key not in answers:
            environment = os.environ | {"PYTHONPATH": str(SOURCE)}
            answers[key] = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", env=environment)
        return answers[key]

    stand_ins = {
        "CONFIG": it.config,
        "STATE": it.config.with_name("state"),
        "CURRENT": release,
        "DMDATA_KEY": tmp_path / "key",
        "USER": getpass.getuser(),
        "FOLDERS": (it.card,),
        "ISSUE": it.issue,
        "MOTD": tmp_path / "motd",
        "_DRAFT": it.config.with_name("new.toml"),
        "_SEEN": it.config.with_name("seen.json"),
        "as_service": as_service,
        "service_rights": nullcontext,
        "ask": lambda *command: None,
    }
    for module, name in itertools.product((boot, card, machine, notices, settings, system), stand_ins):
        if hasattr(module, name):
            monkeypatch.setattr(module, name, stand_ins[name])
    return it
