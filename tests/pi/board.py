"""QEMU's Raspberry Pi 3, with a card in it."""

import base64
import json
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

from tests.pi.header import BASE, CLEAR, SET, Header

# Only how long a failing test takes to say so.
PATIENCE = 600
_GUEST = Path(__file__).with_name("guest")
# One core, since QEMU takes the four in turns when it counts instructions, and they wait for each other.
# `iomem` is for RPi.GPIO.
_ARGUMENTS = (
    "maxcpus=1 audit=0 init_on_alloc=0 "
    "console=ttyAMA0 loglevel=1 cryptomgr.notests mitigations=off iomem=relaxed systemd.show_status=no "
    "systemd.getty_auto=no systemd.firstboot=off systemd.wants=agent.service"
)
# Each would only lengthen the boot.
_MASKED = ("ldconfig", "systemd-journal-catalog-update", "systemd-binfmt", "e2scrub_reap", "systemd-logind")
_ARGUMENTS += "".join(f" systemd.mask={unit}.service" for unit in _MASKED)
# QEMU's own code at this address keeps the unused cores spinning, and the board's clock then crawls.
_SPARE_CORES, _WAIT_FOR_INTERRUPT, _BRANCH_BACK = 0x300, 0xD503207F, 0x17FFFFFF


class GuestError(Exception):
    pass


def eventually(condition, what, pause=0.2):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"never: {what}"
        time.sleep(pause)
    return value


def boot_file(card, name):
    """From the boot partition, as a PC would read it. None if it is not there."""
    done = subprocess.run(["mtype", "-i", f"{card}@@4M", f"::{name}"], capture_output=True)
    return None if done.returncode else done.stdout


def put_boot_file(card, name, data):
    subprocess.run(["mcopy", "-o", "-i", f"{card}@@4M", "-", f"::{name}"], input=data, check=True)


class Board:
    """Its logs stay in `folder`: console.log, gpio.log (the registers), edges.txt and usb.wav."""

    def __init__(self, kernel, card, folder, buttons):
        self.card, self.folder = card, folder
        self.usb_sound = folder / "usb.wav"
        self._stack = ExitStack()
        folder.mkdir(parents=True, exist_ok=True)
        self._log = self._stack.enter_context((folder / "console.log").open("wb", buffering=0))
        units = subprocess.check_output("find . | cpio --quiet -o -H newc -R 0:0", shell=True, cwd=_GUEST)
        (folder / "initrd").write_bytes((kernel / "initrd").read_bytes() + units)
        pairs = {name: socket.socketpair() for name in ("serial", "qtest", "monitor")}
        ends = {name: far.fileno() for name, (_, far) in pairs.items()}
        self._qemu = subprocess.Popen(
            [
                *("setpriv", "--pdeathsig", "KILL"),
                *("qemu-system-aarch64", "-M", "raspi3b", "-accel", "tcg", "-display", "none", "-S"),
                # The board's time is counted in instructions, so a busy host cannot trip its time limits.
                *("-icount", "shift=0,sleep=on"),
                *("-kernel", kernel / "vmlinuz", "-dtb", kernel / "pi.dtb", "-initrd", folder / "initrd"),
                *("-append", f"{_ARGUMENTS} systemd.clock_usec={time.time_ns() // 1000}"),
                *("-drive", f"if=sd,format=raw,file={card}", "-nic", "none"),
                *("-audiodev", f"wav,id=speaker,path={self.usb_sound}"),
                *(word for name, fd in ends.items() for word in ("-chardev", f"socket,id={name},fd={fd}")),
                *("-serial", "chardev:serial", "-mon", "monitor,mode=control"),
                *("-object", "qtest,id=wires,chardev=qtest,log=none"),
                *("-msg", "timestamp=on", "-trace", "memory_region_ops_write"),
            ],
            pass_fds=list(ends.values()),
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        # The trace has every device's writes, millions of them.
        with (folder / "gpio.log").open("wb") as log:
            self._sieve = subprocess.Popen(
                ["grep", "--line-buffered", "-e", "bcm2835_gpio", "-e", "qemu-system"],
                stdin=self._qemu.stderr,
                stdout=log,
                env={"LC_ALL": "C"},
            )
        self._qemu.stderr.close()
        self._lines = {}
        for name, (near, far) in pairs.items():
            far.close()
            near.settimeout(PATIENCE)
            self._lines[name] = self._stack.enter_context(self._stack.enter_context(near).makefile("rwb"))
        self.header = Header(folder / "gpio.log")
        self._monitor("qmp_capabilities")
        self._store(_SPARE_CORES, _WAIT_FOR_INTERRUPT)
        self._store(_SPARE_CORES + 4, _BRANCH_BACK)
        for offset, value in self.header.firmware(boot_file(card, "config.txt").decode()):
            self._poke(offset, value)
        for pin in buttons:
            self.release(pin)
        self._monitor("cont")

    def wait_for_agent(self):
        self._answer()

    def pull_plug(self):
        self._qemu.kill()
        self._qemu.wait()
        self._sieve.wait()
        self._stack.close()
        (self.folder / "edges.txt").write_text(self.header.listing())

    def press(self, pin):
        self._poke(CLEAR, 1 << pin)

    def release(self, pin):
        """QEMU has no pulls: an input reads what was last written to the set or clear register."""
        self._poke(SET, 1 << pin)

    def plug_in_sound(self):
        self._monitor("device_add", driver="usb-audio", id="sound", audiodev="speaker")

    def unplug_sound(self):
        self._monitor("device_del", id="sound")

    def catch_up(self):
        """Returns once `header` has every write so far, by making one that changes nothing."""
        asked = time.time()
        self._poke(SET, 0)
        eventually(lambda: self.header.read_up_to() >= asked, "the trace", pause=0.01)

    def wait_for_a_write(self):
        last = self.card.stat().st_mtime_ns
        eventually(lambda: self.card.stat().st_mtime_ns != last, "the card is written", pause=0.001)

    def call(self, verb, *arguments):
        self._say("serial", json.dumps([verb, *arguments]))
        answer = self._answer()
        if "error" in answer:
            raise GuestError(answer["error"])
        return answer["value"]

    def run(self, command):
        status, output = self.call("shell", command)
        assert status == 0, f"{command}\n{output}"
        return output.strip()

    def write(self, path, data):
        self.call("write", path, base64.b64encode(data).decode())

    def _answer(self):
        while line := self._lines["serial"].readline():
            self._log.write(line)
            if line.startswith(b"agent:"):
                return json.loads(line.removeprefix(b"agent:"))
        raise AssertionError(f"QEMU has ended: see {self.folder}")

    def _say(self, name, text):
        self._lines[name].write(text.encode() + b"\n")
        self._lines[name].flush()

    def _poke(self, offset, value):
        self._store(BASE + offset, value)

    def _store(self, address, value):
        self._say("qtest", f"writel {address:#x} {value:#x}")
        assert self._lines["qtest"].readline() == b"OK\n"

    def _monitor(self, command, **arguments):
        self._say("monitor", json.dumps({"execute": command, "arguments": arguments}))
        while "return" not in (answer := json.loads(self._lines["monitor"].readline())):
            assert "error" not in answer, answer
