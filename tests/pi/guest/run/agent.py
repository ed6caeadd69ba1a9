"""Runs on the emulated Pi, and does what the test asks over the serial line: one line of JSON each way."""

import base64
import json
import os
import re
import socket
import subprocess
import threading
import time
import tty
from pathlib import Path

_WAKES = re.compile(r"^voluntary_ctxt_switches:\s*(\d+)", re.MULTILINE)


def shell(command):
    done = subprocess.run(
        command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    return done.returncode, done.stdout.decode(errors="replace")


def write(path, data):
    Path(path).write_bytes(base64.b64decode(data))


def send(port, frames, pause=0):
    """As a distributor does, waiting for each receipt."""
    with socket.create_connection(("127.0.0.1", port)) as line:
        for frame in frames:
            line.sendall(base64.b64decode(frame))
            line.recv(43, socket.MSG_WAITALL)
            time.sleep(pause)


def storm(port, frames):
    threading.Thread(target=send, args=(port, frames, 0.05)).start()


def ask(request):
    """What the `hansho` command does, without the half minute that it takes to start here."""
    with socket.socket(socket.AF_UNIX) as line:
        line.connect("/var/lib/hansho/control.sock")
        line.sendall(json.dumps(request).encode() + b"\n")
        return json.loads(line.makefile("rb").readline())


def load(pid, seconds):
    """A process's wake-ups a second, and its share of a core."""

    def counts():
        threads = list(Path(f"/proc/{pid}/task").iterdir())
        wakes = sum(int(_WAKES.search((each / "status").read_text())[1]) for each in threads)
        return wakes, sum(int((each / "schedstat").read_text().split()[0]) for each in threads) / 1e9

    before, began = counts(), time.monotonic()
    time.sleep(seconds)
    return [(late - early) / (time.monotonic() - began) for early, late in zip(before, counts(), strict=True)]


def main():
    serial = os.open("/dev/ttyAMA0", os.O_RDWR | os.O_NOCTTY)
    tty.setraw(serial)
    verbs = {verb.__name__: verb for verb in (shell, write, send, storm, ask, load, time.time)}
    with open(serial, "rb") as heard, open(serial, "w", closefd=False) as said:  # noqa: PTH123
        print("\nagent:{}", file=said, flush=True)
        for line in heard:
            verb, *arguments = json.loads(line)
            try:
                answer = {"value": verbs[verb](*arguments)}
            except (OSError, ValueError) as error:
                answer = {"error": repr(error)}
            print(f"\nagent:{json.dumps(answer)}", file=said, flush=True)


main()
