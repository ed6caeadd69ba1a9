"""The whole installer: an image made from a two-partition Debian 13, booted in a container with no network.

It is for this machine's own processor, and the pins are simulated. Making it fetches packages and wheels.
"""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.endurance,
    pytest.mark.timeout(1800),
    pytest.mark.skipif(os.geteuid() != 0, reason="mounting needs root"),
]
INSTALL = Path(__file__).parents[2] / "systemd/install"
CONFIG_TXT = "dtparam=audio=on\n"
CMDLINE = "console=serial0,115200 console=tty1 root=PARTUUID=1234abcd-02 rootwait\n"
SETTINGS = '[site]\nname = "輪島小学校"\nregions = ["石川県能登"]\n[web]\nlisten = "0.0.0.0:80"\n'
RELAY = '[[relay]]\nname = "a"\npin = 17\nmode = "fault"\n'
ON_UART = '[[source]]\ntype = "serial"\nport = "/dev/serial0"\n'
STOCK = """
mmdebstrap --quiet --variant=apt --aptopt=apt.conf trixie root "$1" \
    --include=systemd,systemd-sysv,dbus,python3,network-manager,curl
mkdir -p root/boot/firmware root/usr/lib/systemd/journald.conf.d
printf '[Journal]\nStorage=volatile\n' >root/usr/lib/systemd/journald.conf.d/40-rpi-volatile-storage.conf
echo 0123456789abcdef0123456789abcdef >root/etc/machine-id
truncate -s 700M stock.img
printf 'label-id: 0x1234abcd\n4M,64M,c\n68M,,83\n' | sfdisk --quiet stock.img
mformat -i stock.img@@4M -T 131072 -F ::
mcopy -i stock.img@@4M config.txt cmdline.txt ::
mke2fs -q -t ext4 -d root -E offset=$((68 << 20)) stock.img 632M
rm -r root
"""
# A container has no pins, and may not have real time.
SIMULATED = """[Service]
CPUSchedulingPolicy=other
CPUSchedulingPriority=0
ExecStart=
ExecStart=/opt/hansho/current/bin/hansho run --simulate --config /etc/hansho/hansho.toml --setup 0.0.0.0:80
"""


def output(*command, **options):
    return subprocess.check_output(command, text=True, stdin=subprocess.DEVNULL, **options)


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.2)
    return value


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("image")
    (folder / "config.txt").write_text(CONFIG_TXT)
    (folder / "cmdline.txt").write_text(CMDLINE)
    (folder / "apt.conf").write_text(output("apt-config", "dump", "Acquire::http", "Acquire::https"))
    mirrors = output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian")
    output("sh", "-ec", STOCK, "-", mirrors.split()[0], cwd=folder)
    stock = output("sha256sum", "stock.img", cwd=folder)
    assert "NOT SET UP" in output(
        INSTALL, "--image", "stock.img", cwd=folder, env=os.environ | {"LC_ALL": "C.UTF-8"}
    )
    assert output("sha256sum", "stock.img", cwd=folder) == stock
    yield folder
    shutil.rmtree(folder)


class Card:
    def __init__(self, root):
        self.root, self.firmware = root, root / "boot/firmware"

    @contextmanager
    def booted(self):
        """At the end its power is pulled."""
        flags = "--quiet --boot --private-network --register=no --keep-unit --console=pipe --link-journal=no"
        self.power = subprocess.Popen(
            ["systemd-nspawn", *flags.split(), "-D", self.root], stdin=subprocess.DEVNULL
        )
        try:
            eventually(
                lambda: self.run("systemctl", "is-active", "hansho") == "active\n" or self.power.poll()
            )
            yield
        finally:
            if init := self._init():
                os.kill(int(init), 9)
            self.power.wait()

    def _init(self):
        children = subprocess.run(["pgrep", "-x", "-P", str(self.power.pid), "systemd"], capture_output=True)
        return children.stdout.decode().strip()

    def run(self, *command):
        if not (init := self._init()):
            return ""
        inside = ["nsenter", "--all", "--target", init, "env", "-i", "LANG=C.UTF-8"]
        inside.append("PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin")
        done = subprocess.run([*inside, *command], stdin=subprocess.DEVNULL, capture_output=True, text=True)
        return done.stdout + done.stderr

    def status(self):
        return json.loads(self.run("hansho", "status", "--json"))

    def page(self):
        return self.run("curl", "-so", "/dev/null", "-w%{http_code}", "-HHost: hansho.local", "127.0.0.1")

    def read(self, name):
        return (self.firmware / name).read_text(encoding="utf-8-sig")


@pytest.fixture
def card(made, tmp_path):
    """A copy, with the boot partition's files in its folder, since not every kernel can mount FAT."""
    copy, it = tmp_path / "card.img", Card(tmp_path / "root")
    output("cp", "--sparse=always", made / "hansho.img", copy)
    it.root.mkdir()
    output("mount", "-o", f"loop,offset={68 << 20}", copy, it.root)
    try:
        output("mcopy", "-s", "-i", f"{copy}@@4M", "::*", it.firmware)
        (it.root / "etc/systemd/system/hansho.service.d").mkdir()
        (it.root / "etc/systemd/system/hansho.service.d/simulated.conf").write_text(SIMULATED)
        yield it
    finally:
        output("umount", it.root)
        copy.unlink()


def test_the_image_is_nobodys_and_is_what_its_manifest_says(made, card):
    [entry] = json.loads((made / "hansho.json").read_text())["os_list"]
    assert output("sha256sum", made / "hansho.img").split()[0] == entry["extract_sha256"]
    assert (card.root / "etc/machine-id").read_text() == ""
    assert [path.name for path in (card.root / "etc/hansho").iterdir()] == ["state"]
    assert not list((card.root / "var/lib/hansho").iterdir())
    assert "NOT SET UP" in card.read("hansho-NOT-SET-UP.txt") and card.read("cmdline.txt") == CMDLINE
    assert not list(made.glob(".*")) and str(made) not in output("losetup")


def test_from_not_set_up_through_a_bad_file_and_a_good_one_to_removed(card):
    issue, settings = card.root / "etc/issue.d/hansho.issue", card.root / "etc/hansho/hansho.toml"
    (card.firmware / "hansho.toml.txt").write_text(SETTINGS + "nonsense = 1\n", "utf-16", newline="\r\n")
    with card.booted():
        assert 'Status: "NOT SET UP' in card.run("systemctl", "status", "hansho")
        assert "NOT SET UP" in card.run("hansho", "status") and "NOT SET UP" in issue.read_text()
        assert card.page() == "503" and "nonsense" in card.read("hansho-ERROR.txt")
        assert "wifi.powersave=2" in card.run("NetworkManager", "--print-config")
        assert card.run("systemctl", "is-enabled", "avahi-daemon") == "enabled\n"
        eventually(lambda: "NOT SET UP" in card.run("journalctl", "-D/var/log/journal", "-uhansho"))

    (card.firmware / "hansho.toml.txt").write_text(SETTINGS + RELAY, "cp932", newline="\r\n")
    with card.booted():
        assert (card.status()["name"], card.page()) == ("輪島小学校", "200")
        assert "gpio=17=op,dl" in card.read("config.txt") and not issue.exists()
        assert "NOT SET UP" not in card.run("systemctl", "status", "hansho", "--lines=0")
        assert "NOT SET UP" in card.run("journalctl", "--boot=-1", "-uhansho")
        settings.write_text(SETTINGS.replace("輪島小学校", "later") + RELAY)
    with card.booted():
        assert card.status()["name"] == "later"

    (card.firmware / "hansho.toml").write_text(SETTINGS + ON_UART)
    with card.booted():
        # What systemd-nspawn returns for a reboot.
        assert card.power.wait(120) == 133
    assert "console=serial0" not in card.read("cmdline.txt") and "gpio=17" not in card.read("config.txt")
    with card.booted():
        eventually(lambda: card.run("systemctl", "is-active", "hansho-card") == "inactive\n")
        assert "Removed" in card.run("hansho-install", "--uninstall", "--purge")
    assert (card.read("config.txt"), card.read("cmdline.txt")) == (CONFIG_TXT, CMDLINE)
    left = {
        path.name
        for top in ("etc", "opt", "boot", "usr/local")
        for path in (card.root / top).rglob("*hansho*")
    }
    assert left == {"hansho.service.d", "hansho-example.toml", "hansho-used.toml"}


def test_settings_that_come_while_it_waits_start_the_box_and_take_the_notices_down(card):
    with card.booted():
        assert "NOT SET UP" in card.run("hansho-install")
        card.run(
            "runuser",
            "-uhansho",
            "--",
            "sh",
            "-c",
            'printf %s "$1" >/etc/hansho/hansho.toml',
            "-",
            SETTINGS + RELAY,
        )
        eventually(lambda: card.page() == "200")
        eventually(lambda: "gpio=17=op,dl" in card.read("config.txt"))
        assert (
            card.status()["name"] == "輪島小学校" and not (card.firmware / "hansho-NOT-SET-UP.txt").exists()
        )


def test_the_installer_sets_up_a_running_box_that_was_waiting(card):
    (card.root / "root/site.toml").write_text(SETTINGS + RELAY)
    with card.booted():
        assert "Hansho is running" in card.run("hansho-install", "--config", "/root/site.toml")
        assert card.status()["name"] == "輪島小学校" and not (card.root / "etc/motd.d/hansho").exists()


def test_a_mounted_root_takes_settings_and_a_password(card, tmp_path):
    (tmp_path / "site.toml").write_text(SETTINGS + RELAY + ON_UART)
    flags = ("--root", card.root, "--config", tmp_path / "site.toml", "--password-stdin")
    subprocess.run([INSTALL, *flags], input=b"correct horse battery\n", check=True)
    assert (card.root / "var/lib/hansho/password.json").exists() and "enable_uart=1" in card.read(
        "config.txt"
    )
    assert output("findmnt", "--submounts", "--noheadings", card.root).count("\n") == 1
    with card.booted():
        assert card.status()["name"] == "輪島小学校"
