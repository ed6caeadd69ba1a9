"""Where things go, and the few ways in which the installer touches the machine."""

import errno
import fcntl
import os
import pwd
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path

USER = "hansho"
HOME = Path("/opt/hansho")
RELEASES = HOME / "releases"
CURRENT = HOME / "current"
CONFIG = Path("/etc/hansho/hansho.toml")
STATE = Path("/var/lib/hansho")
DMDATA_KEY = Path("/etc/credstore/dmdata-key")
UNIT = Path("/etc/systemd/system/hansho.service")
CARD_UNIT = UNIT.with_name("hansho-card.service")
ADMIN_SOCKET = UNIT.with_name("hansho-admin.socket")
ENABLED = (UNIT, CARD_UNIT, ADMIN_SOCKET)
# Each from this file in the source's systemd folder.
SYSTEM_FILES = {
    UNIT: UNIT.name,
    CARD_UNIT: CARD_UNIT.name,
    ADMIN_SOCKET: ADMIN_SOCKET.name,
    UNIT.with_name("hansho-admin@.service"): "hansho-admin@.service",
    Path("/etc/systemd/system.conf.d/50-hansho-watchdog.conf"): "watchdog.conf",
    # Later by name than Raspberry Pi OS's own (40) and raspi-config's (80).
    Path("/etc/systemd/journald.conf.d/90-hansho.conf"): "journal.conf",
    Path("/etc/NetworkManager/conf.d/hansho-wifi.conf"): "wifi.conf",
}
LOCK = Path("/run/hansho-install.lock")
COMMANDS = {
    Path("/usr/local/bin/hansho"): CURRENT / "bin/hansho",
    Path("/usr/local/sbin/hansho-install"): CURRENT / "source/systemd/install",
}


def language() -> str:
    chosen = next(filter(None, map(os.environ.get, ("HANSHO_LANG", "LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return "ja" if chosen.startswith("ja") else "en"


def words(ja: str, en: str) -> str:
    return ja if language() == "ja" else en


def say(ja: str, en: str) -> None:
    mark = "\x1b[1;32m==>\x1b[0m" if sys.stdout.isatty() else "==>"
    print(mark, words(ja, en), flush=True)


class Stop(Exception):
    """Ends the installer with one line."""

    def __init__(self, ja: str, en: str) -> None:
        super().__init__(words(ja, en))
        self.ja, self.en = ja, en


@contextmanager
def locked(*, wait: bool) -> Iterator[None]:
    with os.fdopen(os.open(LOCK, os.O_CREAT, 0o600)) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            raise Stop("別のインストーラーが実行中です", "another installer is running") from None
        yield


def run(*command: str | Path) -> None:
    """Quiet unless it fails."""
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if done.returncode:
        print(*done.stdout.decode(errors="replace").splitlines()[-20:], sep="\n", file=sys.stderr)
        name = " ".join(map(str, command[:4]))
        raise Stop(f"{name} が失敗しました（原因は上記）", f"{name} failed; the cause is above")


def ask(*command: str | Path) -> str | None:
    """What it prints, or None if it fails."""
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    return None if done.returncode else done.stdout.decode(errors="replace").strip()


def as_service(
    *command: str | Path, capture: bool = False, credentials: Path | None = None
) -> subprocess.CompletedProcess[str]:
    """Runs it as the service will be run."""
    user = pwd.getpwnam(USER)
    environment = {
        name: value
        for name, value in os.environ.items()
        if name.startswith(("HANSHO_LANG", "LANG", "LC_", "TERM"))
    }
    if credentials:
        environment["CREDENTIALS_DIRECTORY"] = str(credentials)
    return subprocess.run(
        command,
        user=user.pw_uid,
        group=user.pw_gid,
        extra_groups=os.getgrouplist(USER, user.pw_gid),
        umask=0o027,
        cwd=STATE,
        env={**environment, "HOME": str(STATE), "PATH": os.defpath, "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE if capture else None,
        encoding="utf-8",
        errors="replace",
    )


@contextmanager
def service_rights() -> Iterator[None]:
    """For the folders that the service can write, where a link could lead root to any file."""
    user, groups = pwd.getpwnam(USER), os.getgroups()
    os.setgroups([])
    os.setegid(user.pw_gid)
    os.seteuid(user.pw_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
        os.setgroups(groups)


def content(path: Path) -> bytes | None:
    try:
        with service_rights() if path.parent in (CONFIG.parent, STATE) else nullcontext():
            return path.read_bytes()
    except FileNotFoundError:
        return None


def put(path: Path, data: bytes | None, *, mode: int = 0o644, owner: str | None = None) -> None:
    """Whole or not at all, even across a power cut. None removes the file."""
    if data is None:
        path.unlink(missing_ok=True)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            if owner:
                user = pwd.getpwnam(owner)
                os.fchown(descriptor, user.pw_uid, user.pw_gid)
            # The boot partition is FAT, whose files all have one mode and may refuse another.
            if not os.fstat(descriptor).st_mode & 0o100:
                os.fchmod(descriptor, mode)
            os.fsync(descriptor)
        rename(Path(draft), path)
    finally:
        Path(draft).unlink(missing_ok=True)


def rename(file: Path, path: Path) -> None:
    """It reaches the card before whatever is done next.

    FAT's entry for the new name points at nothing, or at the old file, until the file is flushed again.
    """
    with ExitStack() as opened:

        def hold(what: Path, flags: int) -> int:
            opened.callback(os.close, descriptor := os.open(what, flags))
            return descriptor

        flushed = hold(file, os.O_RDONLY | os.O_NONBLOCK), hold(path.parent, os.O_RDONLY | os.O_DIRECTORY)
        # So that the old file's room is not given up while its entry still points there.
        with suppress(FileNotFoundError):
            hold(path, os.O_PATH | os.O_NOFOLLOW)
        file.replace(path)
        for descriptor in flushed:
            os.fsync(descriptor)


def within(root: Path, name: str) -> Path:
    """Where `name` leads in a mounted system, whose links would otherwise lead to this machine's files."""
    path, parts, links = root, list(Path(name).parts), 0
    while parts:
        part = parts.pop(0)
        if part in ("/", ".."):
            path = root if part == "/" or path == root else path.parent
        elif (path / part).is_symlink():
            if (links := links + 1) > 40:
                raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), str(root / name))
            parts[:0] = Path(re.sub("^/+", "/", str((path / part).readlink()))).parts
        else:
            path /= part
    return path


def link(path: Path, target: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    draft.symlink_to(target)
    draft.replace(path)
