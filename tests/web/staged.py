"""The real page server before a staged control socket, which can be in any state and refuse anything."""

import asyncio
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import aiohttp
import msgspec
from aiohttp.test_utils import TestClient, TestServer

from appliance import config
from appliance.language import Text
from appliance.protocol.client import socket_address
from appliance.protocol.events import CautionChanged
from appliance.protocol.requests import AnyRequest, Reply, Watch
from appliance.protocol.status import BoxStatus, Fault, RelayStatus, SourceStatus
from appliance.reports import JST
from appliance.store.password import FILE_NAME, PasswordHash
from appliance.web.app import build_app

PASSWORD = "correct horse 半鐘"
SIGNED = {"Authorization": aiohttp.encode_basic_auth("", PASSWORD)}
NOON = datetime(2024, 1, 1, 12, tzinfo=JST)
CAUTION = Fault(
    key="coverage:eew",
    text=Text("press: intensity を伝える受信元がありません", "press: no live source can meet intensity"),
    since=NOON,
)
CONFIG = """\
# 職員室の端末
[site]
name = "能登小学校"   # shown on the wall
regions = [
    "石川県能登",  # the school
    391,           # the annexe
]
coasts = ["石川県能登"]

[[source]]
type = "jma-socket"
listen = "127.0.0.1:7100"

[[relay]]
name = "press"
pin = 17  # the green wire
mode = "latch"
when = { intensity = "5-", eew_warning = true }  # agreed with the safety officer

[[relay]]
name = "trouble"
pin = 27
mode = "fault"

[voice]
volume = 80  # the hall echoes

[[webhook]]
url = "https://127.0.0.1:9/hook/s3cret-token"

[web]
hosts = ["Hansho.Example.JP"]
"""


def status_with(**fields):
    quiet = {
        "time": NOON,
        "started": NOON,
        "version": "1.2.3",
        "name": "能登小学校",
        "regions": ("石川県能登",),
        "coasts": ("石川県能登",),
        "relays": (RelayStatus(name="press", mode="latch", on=False),),
        "sources": (SourceStatus(name="line", type="jma-socket", up=True),),
    }
    return BoxStatus(**quiet | fields)


def caution_changed(active, time=NOON):
    return CautionChanged(time=time, key=CAUTION.key, active=active, text=CAUTION.text)


def set_cheap_password(state_dir, password=PASSWORD):
    """At the lowest cost that the file may state, since these tests check it hundreds of times."""
    salted = PasswordHash(salt=b"sixteen bytes ..", log_n=10, p=1)
    stored = msgspec.structs.replace(salted, hash=salted.derive(password))
    state_dir.mkdir(exist_ok=True)
    (state_dir / FILE_NAME).write_bytes(msgspec.json.encode(stored))


class StagedBox:
    def __init__(self, state_dir):
        self.state_dir = state_dir
        self.status = status_with()
        # None hangs up without an answer.
        self.reply = Reply()
        self.asked = []
        self._changed = asyncio.Event()
        self._talks = set()

    def show(self, **fields):
        self.status = status_with(**fields)
        changed, self._changed = self._changed, asyncio.Event()
        changed.set()

    async def start(self):
        with socket_address(self.state_dir) as address:
            self._server = await asyncio.start_unix_server(self._talk, address)

    async def stop(self):
        self._server.close()
        for talk in self._talks:
            talk.cancel()
        await asyncio.gather(*self._talks)

    async def _talk(self, reader, writer):
        self._talks.add(asyncio.current_task())
        with suppress(ConnectionError, asyncio.CancelledError):
            request = msgspec.json.decode(await reader.readline(), type=AnyRequest)
            while isinstance(request, Watch) and not writer.is_closing():
                writer.write(msgspec.json.encode(Reply(status=self.status)) + b"\n")
                with suppress(TimeoutError):
                    async with asyncio.timeout(0.5):
                        await self._changed.wait()
            self.asked.append(request)
            if self.reply:
                writer.write(msgspec.json.encode(self.reply) + b"\n")
        writer.close()


@dataclass
class Staged:
    box: StagedBox
    http: TestClient
    file: Path

    async def call(self, method, path, body=None, headers=None):
        response = await self.http.request(method, path, json=body, headers=headers)
        return response.status, await response.json()

    async def get(self, path, headers=None):
        return await self.call("GET", path, headers=headers)

    async def post(self, path, body=None, headers=SIGNED):
        return await self.call("POST", path, body, headers)

    async def until(self, path, wanted):
        """Returns the status and text of the first answer for which `wanted` is true of them."""
        async with asyncio.timeout(60):
            while True:
                response = await self.http.get(path)
                if wanted(*(answer := (response.status, await response.text()))):
                    return answer
                await asyncio.sleep(0.02)


@asynccontextmanager
async def staged_page(folder):
    file = folder / "hansho.toml"
    file.write_text(CONFIG, encoding="utf-8")
    loaded = config.load(file)
    box = StagedBox(loaded.system.state_dir)
    set_cheap_password(box.state_dir)
    await box.start()
    try:
        async with TestClient(TestServer(build_app(file, box.state_dir, loaded.web))) as http:
            yield Staged(box, http, file)
    finally:
        await box.stop()
