"""Runs a command where arm64 programs work: `python -m tests.pi.arm64 COMMAND...`, as root.

The interpreter is registered in a private user and mount namespace, so the machine's own binfmt_misc is
untouched, and whatever is mounted inside goes with the command.
"""

import os
import subprocess
import sys
from pathlib import Path

_ENTER = """
echo >&{unshared}; read _ <&{mapped}
exec unshare --mount --pid --fork --kill-child --mount-proc sh -ec '
    mount -t binfmt_misc none /proc/sys/fs/binfmt_misc ||
        {{ echo "This needs Linux 6.7 or later." >&2; exit 1; }}
    cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
    "$@"' sh "$@" {unshared}>&- {mapped}<&-
"""


def main(command: list[str]) -> int:
    (is_unshared, unshared), (mapped, is_mapped) = os.pipe(), os.pipe()
    child = subprocess.Popen(
        ["unshare", "--user", "bash", "-ec", _ENTER.format(unshared=unshared, mapped=mapped), "-", *command],
        pass_fds=(unshared, mapped),
        # QEMU's default processor has pointer authentication, which makes Python four times slower.
        env={**os.environ, "QEMU_CPU": "cortex-a53"},
    )
    os.close(unshared)
    if os.read(is_unshared, 1):
        # Every ID as itself, since a card has files of many owners.
        for ids in ("uid_map", "gid_map"):
            Path(f"/proc/{child.pid}/{ids}").write_text("0 0 65536")
        os.write(is_mapped, b"\n")
    return child.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
