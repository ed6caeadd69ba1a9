"""The floor for sound: an open PortAudio stream that plays a chime whenever anything reaches its socket."""

import io
import os
import socket
import sys
from contextlib import suppress
from typing import Any

from appliance.outputs.voice import mixing, wav

CHIME = "chime-eew"


def main() -> None:
    import sounddevice

    # Its callback runs in real time if this user may, so that it plays cleanly at as low a latency as can be.
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(20))
    port, latency = int(sys.argv[1]), float(sys.argv[2])
    chime, playing = mixing.read_built_in(CHIME), io.BytesIO()

    def fill(buffer: Any, *_: object) -> None:
        buffer[:] = playing.read(len(buffer)).ljust(len(buffer), b"\0")

    with (
        socket.create_server(("127.0.0.1", port)) as server,
        sounddevice.RawOutputStream(
            wav.RATE, channels=1, dtype="int16", latency=latency, callback=fill
        ) as stream,
    ):
        print("ready", flush=True)
        line, _ = server.accept()
        # PortAudio may grant more than it was asked for.
        line.sendall(f"{stream.latency}\n".encode())
        while line.recv(1 << 16):
            playing = io.BytesIO(chime)


if __name__ == "__main__":
    main()
