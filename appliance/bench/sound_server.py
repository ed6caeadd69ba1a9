"""A private PulseAudio whose only speaker is a recording, for the benchmark and the tests."""

import os
import shutil
import subprocess
import threading
import time
from pathlib import Path

from appliance.outputs.voice import wav


class SoundServer:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self._socket = folder / "server"
        (folder / ".asoundrc").write_text("pcm.!default { type pulse }\n")
        # A process with these plays into the recording, and can reach no real speaker by default.
        self.environment = {
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "PULSE_SERVER": f"unix:{self._socket}",
        }
        self.captured = bytearray()
        # When each sound that followed silence was heard, on the monotonic clock.
        self._onsets: list[float] = []
        self.last_sound = 0.0
        self._processes: list[subprocess.Popen[bytes]] = []

    @staticmethod
    def available() -> bool:
        return all(map(shutil.which, ("pulseaudio", "parec", "pactl")))

    def start(self) -> None:
        sample = f"rate={wav.RATE} channels=1 format=s16le"
        self._spawn(
            *(
                "pulseaudio",
                "-n",
                "--daemonize=no",
                "--exit-idle-time=-1",
                "--use-pid-file=no",
                "--disable-shm",
            ),
            *("-L", f"module-native-protocol-unix socket={self._socket} auth-anonymous=1"),
            *("-L", f"module-null-sink sink_name=speaker {sample} norewinds=1"),
        )
        environment, deadline = os.environ | self.environment, time.monotonic() + 30
        while subprocess.run(["pactl", "info"], env=environment, capture_output=True).returncode:
            if self._processes[0].poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise OSError("pulseaudio did not start")
            time.sleep(0.05)
        recorder = self._spawn(
            *("parec", "-d", "speaker.monitor", "--raw", "--latency-msec=5"),
            *(f"--{part}" for part in sample.split()),
        )
        threading.Thread(target=self._record, args=(recorder,), daemon=True).start()

    def stop(self) -> None:
        while self._processes:
            process = self._processes.pop(0)
            process.kill()
            process.wait()
        self._socket.unlink(missing_ok=True)

    def since(self, start: int) -> bytes:
        return bytes(self.captured[start:])

    def wait_from(self, moment: float) -> float:
        """Until the next sound began. One that has not come counts as this late, and is never left out."""
        return next((onset for onset in self._onsets if onset > moment), time.monotonic()) - moment

    def await_stream(self) -> None:
        """Until something holds the speaker open, or for half a minute."""
        command, deadline = ["pactl", "list", "short", "sink-inputs"], time.monotonic() + 30
        while time.monotonic() < deadline:
            playing = subprocess.check_output(command, env=os.environ | self.environment)
            # PortAudio also opens it for a moment as it starts.
            time.sleep(0.3)
            if playing:
                return

    def _spawn(self, *command: str) -> "subprocess.Popen[bytes]":
        environment = os.environ | self.environment
        self._processes.append(
            subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        )
        return self._processes[-1]

    def _record(self, recorder: "subprocess.Popen[bytes]") -> None:
        assert recorder.stdout
        with recorder.stdout:
            while chunk := os.read(recorder.stdout.fileno(), 65536):
                now = time.monotonic()
                if chunk.strip(b"\0"):
                    if now - self.last_sound > 0.1:
                        self._onsets.append(now)
                    self.last_sound = now
                self.captured += chunk
