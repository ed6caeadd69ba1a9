"""What a running box takes of the machine, from /proc."""

import platform
import re
from contextlib import suppress
from pathlib import Path


def family(pid: int) -> list[int]:
    children = (
        child
        for task in Path(f"/proc/{pid}/task").iterdir()
        for child in (task / "children").read_text().split()
    )
    return [pid, *map(int, children)]


def role(pid: int) -> str:
    command = Path(f"/proc/{pid}/cmdline").read_text()
    return next((name for name in ("panel", "voice", "web") if f".{name}" in command), "alarm")


def megabytes(pid: int, kind: str) -> float:
    """`kind` is Rss, or Pss, which shares out the pages that processes have in common."""
    found = re.search(rf"^{kind}:\s+(\d+) kB", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE)
    return int(found[1]) * 1024 / 1e6 if found else 0.0


def processor_seconds(pid: int) -> float:
    return (
        sum(int((task / "schedstat").read_text().split()[0]) for task in Path(f"/proc/{pid}/task").iterdir())
        / 1e9
    )


def machine() -> str:
    facts = Path("/proc/cpuinfo").read_text()
    name = platform.machine()
    with suppress(IndexError):
        name = re.findall(r"^(?:Model|model name)\s*: (.+)", facts, re.MULTILINE)[-1]
    cores = len(re.findall(r"^processor\s*:", facts, re.MULTILINE))
    return f"{name}, {cores} cores, Linux {platform.release()}, Python {platform.python_version()}"
