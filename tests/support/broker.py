"""A real Mosquitto, set up from the example in hardware/mosquitto."""

import getpass
import shutil
import socket
import ssl
import subprocess
from pathlib import Path

import aiomqtt

from tests.support.box import eventually, free_port

EXAMPLE = Path(__file__).parents[2] / "hardware/mosquitto"
NAMES = [f"box-{number}" for number in range(10)]
FROM_HUB = '[[source]]\ntype = "mqtt"\n'


class Mosquitto:
    def __init__(self, folder, certificate, names=NAMES):
        self.port, self._folder, self._certificate = free_port(), folder, certificate[0]
        folder.mkdir()
        for file in (*certificate, EXAMPLE / "acl"):
            shutil.copy(file, folder)
        (folder / "passwords").write_text(
            "".join(f"{name}:{name}-pw\n" for name in ("hub", "hub-2", "homeassistant", *names))
        )
        subprocess.run(["mosquitto_passwd", "-U", folder / "passwords"], check=True, capture_output=True)
        settings = (EXAMPLE / "hansho.conf").read_text().replace("/etc/mosquitto/hansho", str(folder))
        (folder / "conf").write_text(
            f"user {getpass.getuser()}\n" + settings.replace("8883", f"{self.port} 127.0.0.1")
        )

    async def start(self):
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        self._process = subprocess.Popen([program, "-c", self._folder / "conf"], stderr=subprocess.DEVNULL)
        await eventually(self._listening)

    def _listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def kill(self):
        self._process.kill()
        self._process.wait()

    def section(self, name, extra=""):
        login = f'id = "{name}"\npassword = "{name}-pw"\nca_file = "{self._certificate}"'
        return f'[mqtt]\nbroker = "127.0.0.1:{self.port}"\n{login}\n{extra}\n'

    def client(self, name):
        tls = ssl.create_default_context(cafile=self._certificate)
        return aiomqtt.Client(
            "127.0.0.1", self.port, username=name, password=f"{name}-pw", tls_context=tls, timeout=30
        )
