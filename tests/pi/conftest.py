"""One board is powered at a time. A card keeps what earlier tests did to it, as few boots are affordable."""

import fcntl
import os
import shutil
import subprocess
from contextlib import suppress

import pytest

from tests.pi import cards, site
from tests.pi.board import Board
from tests.pi.box import Box

LOGS = cards.CACHE / "last-run"


class Bench:
    def __init__(self, kernel):
        self._kernel, self._boots = kernel, 0
        self.box = None

    def card(self, built):
        copy = LOGS / f"{built.name}.img"
        subprocess.run(["cp", "--sparse=always", built / "card.img", copy], check=True)
        return copy

    def boot(self, card):
        self.pull_plug()
        self._boots += 1
        self.box = Box(Board(self._kernel, card, LOGS / f"boot-{self._boots}", site.BUTTONS))
        self.box.board.wait_for_agent()
        return self.box

    def pull_plug(self):
        if self.box:
            self.box.board.pull_plug()
        self.box = None


@pytest.fixture(scope="session")
def building(pytestconfig):
    """Builds with its progress on the terminal."""
    if os.geteuid() != 0:
        pytest.exit("building a card needs root: run `make test-pi`", 1)
    cards.CACHE.mkdir(parents=True, exist_ok=True)

    def build(recipe):
        with pytestconfig.pluginmanager.getplugin("capturemanager").global_and_fixture_disabled():
            return recipe()

    with (cards.CACHE / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            pytest.exit(f"another run is using {cards.CACHE}", 1)
        yield build


@pytest.fixture(scope="session")
def bench(building):
    shutil.rmtree(LOGS, ignore_errors=True)
    LOGS.mkdir()
    it = Bench(building(cards.kernel))
    yield it
    it.pull_plug()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and (bench := item.funcargs.get("bench")) and bench.box:
        with suppress(Exception):
            log = bench.box.board.run("journalctl -b -n 60 -o short-monotonic -u 'hansho*'")
            report.sections.append((f"the board's journal; more is in {bench.box.board.folder}", log))
    return report


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.stats.get("passed", ()):
        for name, figure in report.user_properties:
            terminalreporter.line(f"{name}: {figure}")
