"""The panel's real process, with a stand-in for a library that runs only on a Pi."""

import os
import re
from pathlib import Path

import pytest

from appliance.language import Problem
from appliance.outputs.panel.hub75 import REFRESH_PRIORITY
from appliance.service.child import Child
from tests.support.box import eventually

ROOT = Path(__file__).parents[2]
LIBRARY = """
import ctypes, os, sys, threading, time, types

RGBMatrixOptions = types.SimpleNamespace

class RGBMatrix:
    def __init__(self, options):
        self.started = options.hardware_mapping == "adafruit-hat"
        if not self.started:
            os.write(2, b"Must run as root to be able to access /dev/mem\\nPrepend 'sudo' to the command\\n")
            return
        refresh = threading.Thread(target=time.sleep, args=(999,), daemon=True)
        refresh.start()
        self.seen = [options.rows, options.cols, options.chain_length, refresh.native_id]

    def CreateFrameCanvas(self):
        self.__del__()
        return types.SimpleNamespace(SetImage=lambda image: None)

    def SwapOnVSync(self, canvas):
        with open(os.path.dirname(__file__) + "/shown.new", "w") as file:
            print(*self.seen, file=file)
        os.replace(file.name, file.name.removesuffix(".new"))
        return canvas

    def __del__(self):
        if not self.started:
            ctypes.string_at(0)
"""


@pytest.fixture
async def start(tmp_path, monkeypatch):
    (tmp_path / "rgbmatrix.py").write_text(LIBRARY)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}:{ROOT}")
    children = []

    async def started(module, *arguments):
        children.append(child := Child(module, *arguments, awaited=False))
        await child.open()
        return child

    yield started
    for child in children:
        await child.close()


def panel(folder, wiring):
    settings = f'{{"type": "hub75", "width": 128, "wiring": "{wiring}"}}'
    return "appliance.outputs.panel", "--state-dir", str(folder), "--panel", settings


async def test_a_chain_is_set_up_from_its_size_and_refreshed_in_real_time_where_that_is_allowed(
    tmp_path, start
):
    await start(*panel(tmp_path, "adafruit-hat"))
    await eventually((tmp_path / "shown").exists)
    *size, thread = map(int, (tmp_path / "shown").read_text().split())
    assert size == [32, 64, 2]
    assert os.sched_getparam(thread).sched_priority == REFRESH_PRIORITY * _may_run_in_real_time()


def _may_run_in_real_time():
    return not os.spawnlp(os.P_WAIT, "chrt", "chrt", "--fifo", str(REFRESH_PRIORITY), "true")


def test_the_unit_allows_that_priority_and_keeps_the_alarm_above_it():
    unit = dict(re.findall(r"^(\w+)=(\d+)$", (ROOT / "systemd/hansho.service").read_text(), re.MULTILINE))
    assert REFRESH_PRIORITY == int(unit["LimitRTPRIO"]) < int(unit["CPUSchedulingPriority"])


async def test_a_start_that_fails_gives_the_librarys_whole_explanation_and_follows_no_null(tmp_path, start):
    child = await start(*panel(tmp_path, "regular"))
    with pytest.raises(Problem, match=r"^the HUB75 panel does not start: Must run as root .* Prepend 'sudo'"):
        await child.run()


async def test_the_last_words_of_a_process_that_crashes_are_kept(tmp_path, start):
    (tmp_path / "crasher.py").write_text(
        "import os\nos.write(2, b'no such panel')\nos.kill(os.getpid(), 9)\n"
    )
    with pytest.raises(Problem, match=r"ended \(-9\): no such panel"):
        await (await start("crasher")).run()
