"""The marked block in config.txt that holds each pin safe until the box has started."""

import re
from collections.abc import Iterable
from pathlib import Path

from .machine import Stop

_PLACES = (Path("/boot/firmware/config.txt"), Path("/boot/config.txt"))
BEGIN = b"# BEGIN hansho: written by hansho-install, which replaces everything down to END"
END = b"# END hansho"
# The first makes the kernel let go of a dead process's pins, which it would otherwise leave as they were.
_ALWAYS = ("dtparam=strict_gpiod", "dtparam=watchdog=on")
_BLOCK = re.compile(rb"^# BEGIN hansho\b.*?^# END hansho\b[^\n]*\n?", re.MULTILINE | re.DOTALL)
_MARK = re.compile(rb"^# (BEGIN|END) hansho\b", re.MULTILINE)


def find() -> Path | None:
    return next((path for path in _PLACES if path.is_file()), None)


def without_block(text: bytes) -> bytes:
    marks = _MARK.findall(text)
    if marks != [b"BEGIN", b"END"] * (len(marks) // 2):
        raise Stop(
            "config.txt の「# BEGIN hansho」と「# END hansho」が対になっていません。手で直してください",
            'config.txt: "# BEGIN hansho" and "# END hansho" do not pair up; mend them by hand',
        )
    return _BLOCK.sub(b"", text)


def with_block(text: bytes, lines: Iterable[str]) -> bytes:
    """At the end, since of two lines for one pin the later wins."""
    rest = without_block(text)
    newline = b"\r\n" if b"\r\n" in rest else b"\n"
    if rest and not rest.endswith(b"\n"):
        rest += newline
    # [all] ends a section for one model, and a bare dtoverlay= stops an earlier overlay from
    # taking the dtparam lines as its own.
    settings = dict.fromkeys(("[all]", "dtoverlay=", *_ALWAYS, *filter(None, map(str.strip, lines))))
    return rest + newline.join((BEGIN, *(line.encode() for line in settings), END, b""))
