"""The boot partition: the marked block in config.txt, and the serial console in cmdline.txt."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from .machine import Stop, content, put

FOLDERS = (Path("/boot/firmware"), Path("/boot"))
BEGIN = b"# BEGIN hansho: written by hansho-install, which replaces everything down to END"
END = b"# END hansho"
# The first makes the kernel let go of a dead process's pins, which it would otherwise leave as they were.
_ALWAYS = ("dtparam=strict_gpiod", "dtparam=watchdog=on")
_BLOCK = re.compile(rb"^# BEGIN hansho\b.*?^# END hansho\b[^\n]*\n?", re.MULTILINE | re.DOTALL)
_MARK = re.compile(rb"^# (BEGIN|END) hansho\b", re.MULTILINE)
# The kernel ignores a name with a dot in it, so the console keeps its place and can be put back as it was.
_SERIAL_CONSOLE = re.compile(rb"(?<!\S)console=(?=serial\d|ttyS\d|ttyAMA\d)")
_SET_ASIDE = b"hansho.was="


@dataclass(frozen=True)
class Needs:
    """What a configuration asks of the firmware."""

    lines: list[str] = field(default_factory=list)
    pi5_lines: list[str] = field(default_factory=list)
    # A login prompt on the same UART would eat telegrams, and write to a sign or a relay board.
    uart: bool = False


@dataclass(frozen=True)
class Change:
    """Each file that changes, before and after."""

    files: dict[Path, tuple[bytes, bytes]]

    @property
    def needs_reboot(self) -> bool:
        """For a device. A pin's level at boot can wait for the next one, since a running box drives it."""
        return any(
            line.startswith((b"dtparam=", b"enable_uart=")) or _SET_ASIDE in line
            for before, after in self.files.values()
            for line in set(after.splitlines()) - set(before.splitlines())
        )

    def apply(self) -> None:
        """All of the files or none."""
        try:
            for path, (_, after) in self.files.items():
                put(path, after)
        except OSError:
            self.undo()
            raise

    def undo(self) -> None:
        for path, (before, _) in self.files.items():
            if content(path) != before:
                put(path, before)


def folder() -> Path | None:
    """None if it is not mounted. Since Bookworm, /boot/config.txt is only a note that the file has moved."""
    place = next((place for place in FOLDERS if place.is_dir()), None)
    return place if place and (place / "config.txt").is_file() else None


def plan(needs: Needs | None) -> Change:
    """None takes Hansho out."""
    if (place := folder()) is None:
        return Change({})
    config, cmdline = place / "config.txt", place / "cmdline.txt"
    text = config.read_bytes()
    files = {config: (text, with_block(text, needs.lines, needs.pi5_lines) if needs else without_block(text))}
    if line := content(cmdline):
        files[cmdline] = line, without_console(line) if needs and needs.uart else with_console(line)
    return Change({path: (before, after) for path, (before, after) in files.items() if before != after})


def follow(needs: Needs | None) -> Change:
    change = plan(needs)
    change.apply()
    return change


def without_block(text: bytes) -> bytes:
    marks = _MARK.findall(text)
    if marks != [b"BEGIN", b"END"] * (len(marks) // 2):
        raise Stop(
            "config.txt の「# BEGIN hansho」と「# END hansho」が対になっていません。手で直してください",
            'config.txt: "# BEGIN hansho" and "# END hansho" do not pair up; mend them by hand',
        )
    return _BLOCK.sub(b"", text)


def with_block(text: bytes, lines: Iterable[str], pi5_lines: Iterable[str] = ()) -> bytes:
    """At the end, since of two lines for one pin the later wins."""
    rest = without_block(text)
    newline = b"\r\n" if b"\r\n" in rest else b"\n"
    if rest and not rest.endswith(b"\n"):
        rest += newline
    # [all] ends a section for one model, and a bare dtoverlay= stops an earlier overlay from
    # taking the dtparam lines as its own.
    settings = [*dict.fromkeys(("[all]", "dtoverlay=", *_ALWAYS, *filter(None, map(str.strip, lines))))]
    if only_pi5 := list(pi5_lines):
        settings += ["[pi5]", *only_pi5, "[all]"]
    return rest + newline.join((BEGIN, *(line.encode() for line in settings), END, b""))


def without_console(line: bytes) -> bytes:
    line = _SERIAL_CONSOLE.sub(_SET_ASIDE, line)
    # With no console named, the kernel takes the device tree's, which is that UART again.
    return line if re.search(rb"(?<!\S)console=", line) else b"console=tty1 " + line


def with_console(line: bytes) -> bytes:
    return line.replace(_SET_ASIDE, b"console=")
