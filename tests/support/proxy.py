"""Tinyproxy on loopback."""

import socket
import subprocess
import time
from contextlib import suppress

from tests.support.box import PATIENCE, free_port

PASSWORD = "proxy-password-0123"


class Proxy:
    def __init__(self, folder):
        self.port, self._log, self._settings = free_port(), folder / "log", folder / "tinyproxy.conf"
        lines = [f"Port {self.port}", "Listen 127.0.0.1", f"BasicAuth box {PASSWORD}", "LogLevel Connect"]
        self._settings.write_text("\n".join([*lines, f'LogFile "{self._log}"', ""]))

    def __enter__(self):
        self._process = subprocess.Popen(["tinyproxy", "-d", "-c", self._settings])
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return self
            time.sleep(0.01)
        raise AssertionError("tinyproxy did not start")

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()

    def url(self, password=PASSWORD):
        return f"http://box:{password}@127.0.0.1:{self.port}"

    def section(self, extra="", password=PASSWORD):
        return f'[internet]\nproxy = "{self.url(password)}"\n{extra}\n'

    @property
    def requests(self):
        lines = self._log.read_text().splitlines()
        return [line.partition("): ")[2].rpartition(" ")[0] for line in lines if "Request (" in line]
