"""Installing into a system that is mounted and not running, which may be for another processor.

The installer is simply run again inside it, in namespaces that leave nothing behind on this machine.
"""

import ctypes
import os
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from . import japanese, system
from .machine import Stop, ask, run, say, within

_CLONE_NEWNS = 0x20000
_DEVICES = ("null", "zero", "full", "random", "urandom", "tty")
# What a network may need for apt and pip. The files that the last three name are lent, and not copied in.
_PASSED = (
    "HANSHO_LANG",
    "LANG",
    "LC_",
    "TERM",
    "PIP_",
    "http_proxy",
    "https_proxy",
    "no_proxy",
    "HTTPS_PROXY",
    "NO_PROXY",
)
_LENT = ("PIP_CERT", "PIP_FIND_LINKS", "PIP_CONSTRAINT")
# A 64-bit little-endian program or library for arm64, with the bytes that may be anything masked out.
_ARM64 = (
    r":hansho-arm64:M::\x7fELF\x02\x01\x01" + r"\x00" * 9 + r"\x02\x00\xb7\x00:"
    + r"\xff" * 7 + r"\x00" + r"\xff" * 8 + r"\xfe\xff\xff\xff:"
)  # fmt: skip
_ENTER = """
root=$1 rule=$2; shift 2
mount -t proc proc "$root/proc"
if [ -n "$rule" ]; then
    mount -t binfmt_misc none "$root/proc/sys/fs/binfmt_misc" || exit 125
    printf %s "$rule" >"$root/proc/sys/fs/binfmt_misc/register"
fi
exec chroot "$root" "$@"
"""


def keep_mounts_private() -> None:
    """What this process mounts from now on is seen by it alone, and ends with it."""
    if ctypes.CDLL(None, use_errno=True).unshare(_CLONE_NEWNS):
        ja, en = japanese.cause(OSError(number := ctypes.get_errno(), os.strerror(number)))
        raise Stop(f"ここではマウントできません（{ja}）", f"nothing can be mounted here ({en})")
    run("mount", "--make-rprivate", "/")


def install(source: Path, root: Path, flags: list[str], files: dict[str, Path]) -> None:
    """`flags` are passed on, and so are `files`, each after its flag."""
    root = root.resolve()
    _refuse_unfit(root)
    keep_mounts_private()
    rule = "" if ask("chroot", root, "/usr/bin/dpkg", "--version") else f"{_ARM64}{_emulator(root)}:F"
    environment = {name: value for name, value in os.environ.items() if name.startswith(_PASSED)}
    # QEMU's default processor has pointer authentication, which makes Python four times slower.
    environment |= {"PATH": os.environ["PATH"], "SYSTEMD_OFFLINE": "1", "QEMU_CPU": "cortex-a53"}
    with ExitStack() as mounts:
        _furnish(root, mounts)

        def lend(path: Path, name: str) -> str:
            mounts.enter_context(_bound(path, root / "run" / name, "ro"))
            return f"/run/{name}"

        for name in _LENT:
            if os.path.exists(environment.get(name, "")):  # noqa: PTH110
                environment[name] = lend(Path(environment[name]), name)
        command = [
            "/usr/bin/python3",
            "-B",
            f"{lend(source, 'source')}/systemd/install",
            "--unattended",
            *flags,
        ]
        for flag, file in files.items():
            # A copy, since the file may be a pipe.
            (root / "run" / flag).write_bytes(file.read_bytes())
            (root / "run" / flag).chmod(0o600)
            command += [flag, f"/run/{flag}"]
        status = _enter(root, rule, command, environment)
    if status == 125:
        raise Stop(
            "arm64 のプログラムを動かせません。Linux 6.7 以降か、binfmt-support が必要です",
            "arm64 programs cannot be run here: that takes Linux 6.7 or later, or binfmt-support",
        )
    if status:
        raise Stop("導入できませんでした（原因は上記）", "the installation failed; the cause is above")


def _refuse_unfit(root: Path) -> None:
    if root == Path("/"):
        raise Stop("動作中のシステムには --root を付けません", "leave --root out for the running system")
    for program in ("usr/bin/dpkg", "usr/bin/python3", "usr/bin/systemctl"):
        if not within(root, program).is_file():
            raise Stop(
                f"/{program} がありません。Raspberry Pi OS のルート（2番目のパーティション）ですか",
                f"there is no /{program} in it: is it the root, the second partition, of Raspberry Pi OS?",
            )
    system.refuse_32_bit(root)
    firmware = within(root, "boot/firmware")
    if firmware.is_dir() and not (firmware / "config.txt").is_file():
        raise Stop(
            f"config.txt がありません。ブートパーティションを {firmware} にマウントしてください",
            f"there is no config.txt: mount the boot partition on {firmware}",
        )


def _emulator(root: Path) -> str:
    if system.program_header(root)[18:20] != b"\xb7\0":
        raise Stop(
            "このシステムは arm64 用ではなく、ここでは動かせません",
            "this system is not for arm64, and its programs do not run here",
        )
    if not (qemu := shutil.which("qemu-aarch64-static") or shutil.which("qemu-aarch64")):
        raise Stop(
            "arm64 のプログラムを動かせません: sudo apt install qemu-user-static",
            "arm64 programs cannot be run here: sudo apt install qemu-user-static",
        )
    say("arm64 をエミュレーションで動かします（時間がかかります）", "Emulating arm64, which is slow")
    return qemu


def _furnish(root: Path, mounts: ExitStack) -> None:
    """None of this machine's disks, and no way to its systemd."""
    for name, mode in (("run", 755), ("tmp", 1777), ("dev", 755)):
        mounts.enter_context(mounted(within(root, name), "-t", "tmpfs", "-o", f"mode={mode}", "none"))
    for name in _DEVICES:
        mounts.enter_context(_bound(Path("/dev", name), root / "dev" / name, "rw"))
    (root / "dev/fd").symlink_to("/proc/self/fd")
    (root / "dev/ptmx").symlink_to("pts/ptmx")
    (root / "dev/pts").mkdir()
    mounts.enter_context(mounted(root / "dev/pts", "-t", "devpts", "-o", "newinstance", "none"))
    if Path("/etc/resolv.conf").exists():
        mounts.enter_context(_bound(Path("/etc/resolv.conf"), within(root, "etc/resolv.conf"), "ro"))


@contextmanager
def mounted(place: Path, *what: str | Path) -> Iterator[None]:
    run("mount", "--no-mtab", *what, place)
    try:
        yield
    finally:
        run("umount", "--no-mtab", "--recursive", place)


@contextmanager
def _bound(path: Path, place: Path, access: str) -> Iterator[None]:
    made = not place.exists()
    if path.is_dir():
        place.mkdir(exist_ok=True)
    elif made:
        place.parent.mkdir(parents=True, exist_ok=True)
        place.touch()
    try:
        with mounted(place, "-o", f"bind,{access}", path):
            yield
    finally:
        if made and place.is_file():
            place.unlink()


def _enter(root: Path, rule: str, command: list[str], environment: dict[str, str]) -> int:
    # In a namespace of processes, so that nothing which a package starts outlives the installer.
    entry = [
        "unshare",
        "--mount",
        "--pid",
        "--fork",
        "--kill-child",
        "sh",
        "-ec",
        _ENTER,
        "-",
        str(root),
        rule,
    ]
    # The emulator is registered in a user namespace, and so for no other program on this machine.
    paused = ["unshare", "--user", "sh", "-c", 'kill -STOP $$; exec "$@"', "-"] if rule else []
    with subprocess.Popen([*paused, *entry, *command], env=environment) as child:
        try:
            if paused and os.waitid(os.P_PID, child.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT):
                for ids in ("uid_map", "gid_map"):
                    Path(f"/proc/{child.pid}/{ids}").write_text("0 0 65536")
                child.send_signal(signal.SIGCONT)
            return child.wait()
        finally:
            child.kill()
