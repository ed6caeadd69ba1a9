"""Either version of the box as a real process, and a site with an output of every kind."""

import asyncio
import json
import os
import sqlite3
import time
from contextlib import asynccontextmanager, closing
from datetime import timedelta
from pathlib import Path

from appliance import config
from appliance.protocol.client import ask
from appliance.protocol.requests import GetStatus, Request
from appliance.reports import Report, Tsunami
from appliance.service.box import boot_id
from appliance.store import read_memory
from appliance.telegrams.encode import tsunami_xml
from appliance.telegrams.encode.wire import code_telegram, xml_telegram
from tests.support.box import PATIENCE, Distributor, free_port, service, socket_source, write_config
from tests.support.reports import NOTO, SITE, now
from tests.support.story import Story, relay

RELEASE = "f8096f5"
ROOT = Path(__file__).resolve().parents[2]
HOLD = 600
OUTPUTS = (
    relay("latch", mode="latch", hold=HOLD),
    relay("gate", 'tsunami = "advisory"', 18),
    relay("pulse", pin=19, mode="pulse", hold=HOLD),
    relay("siren", pin=20, mode="siren", hold=HOLD),
    relay("door", 'intensity = "5-"', 21, hold=HOLD),
    relay("vent", "volcano_level = 4", 22),
    f'[voice]\nhold = {HOLD}\nsay_advisories = true\ndevice = "no such card"\n',
)


def ago(minutes):
    return now() - timedelta(minutes=minutes)


def volcano(level, before, minutes):
    issued = ago(minutes)
    return code_telegram("40", Report(issued=issued), [f"{issued:%y%m%d%H%M} N0001 M506 L{level}{before}//"])


def felt(origin):
    """Intensity 5 upper in Noto, with no event ID."""
    area = f"<Area><Name>石川県能登</Name><Code>{NOTO}</Code><MaxInt>5+</MaxInt></Area>"
    body = f"<Intensity><Observation><Pref>{area}</Pref></Observation></Intensity>"
    return xml_telegram("震度速報", Report(issued=origin), body, event="")


def advisory():
    return xml_telegram("北海道・三陸沖後発地震注意情報", Report(issued=ago(5)), "", event="1")


def format_of(folder):
    with closing(sqlite3.connect(folder / "state/state.db")) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def store_faults(status):
    # A disk that is short of space is the machine's affair.
    return {each.key for each in status.faults if each.key.startswith(("state", "store", "alarm"))} - {
        "store:disk"
    }


def on(status):
    return {each.name for each in status.relays if each.on}


def grade(status):
    return status.situation.tsunami and status.situation.tsunami.grade.value


class Process:
    def __init__(self, folder, port):
        self._state_dir, self._port, self._line = folder / "state", port, None
        self._sent = 0
        # What its outputs did, once it has stopped.
        self.lines = []

    async def do(self, *steps):
        """Telegrams, tsunami reports and an operator's requests. Returns the status after them."""
        for step in steps:
            if isinstance(step, Request):
                assert (await ask(self._state_dir, step)).ok
            else:
                self._line = self._line or await Distributor().connect(self._port)
                await self._line.send(tsunami_xml(step) if isinstance(step, Tsunami) else step)
                self._sent += 1
                # The receipt for a long telegram comes before it has been read.
                await self.until(lambda status: status.sources[0].reports == self._sent)
        return (await ask(self._state_dir, GetStatus())).status

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE):
            while not condition(status := await self.do()):
                await asyncio.sleep(0.01)
        return status


class Version:
    def __init__(self, root):
        # Neither the working directory nor the installed package may come first.
        self.root, self.env = root, os.environ | {"PYTHONPATH": str(root), "PYTHONSAFEPATH": "1"}

    @asynccontextmanager
    async def running(self, folder, sections=OUTPUTS):
        port = free_port()
        path = write_config(folder, socket_source(port), *sections, site=SITE + "volcanoes = 506\n")
        async with service(path, env=self.env) as box:
            it = Process(folder, port)
            yield it
            box.process.terminate()
            lines = box.lines + [json.loads(line) async for line in box.process.stdout]
            it.lines = [line for line in lines if line["output"] != "system"]
            assert await box.process.wait() == 0

    async def run(self, folder, *steps):
        async with self.running(folder) as box:
            return await box.do(*steps)


class Opened(Story):
    """A real store under today's alarm, on a clock that can be wound on."""

    def __init__(self, folder, boot=None):
        self._wall, self._monotonic = now(), time.monotonic()
        super().__init__()
        self.config, self.seconds = config.load(folder / "hansho.toml"), self._monotonic
        self.restart(boot or boot_id(), read_memory(folder / "state"))

    def time(self, offset=0):
        return self._wall + timedelta(seconds=round(self.seconds - self._monotonic + offset))

    @property
    def topics(self):
        return [topic for _, topic in self.said]
