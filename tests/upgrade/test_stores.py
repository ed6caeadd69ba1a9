"""Stores that the released version made: nothing is lost, and nothing rings again or goes quiet."""

import re
import shutil
import signal
import subprocess
import sys
from datetime import timedelta

import pytest
from msgspec.structs import replace

from appliance.protocol.requests import ClearTsunami, Reset, Silence
from appliance.reports import Grade, Height, Volcano, VolcanoState
from appliance.store import state
from appliance.telegrams.encode import eew_code, eew_xml, tsunami_code
from tests.support.box import hansho, json_lines, new_quake
from tests.support.reports import eew, retraction, tsunami
from tests.support.story import relay
from tests.upgrade.versions import HOLD, Opened, advisory, ago, felt, format_of, on, store_faults, volcano

THREE_METRES = {"height": Height(3)}


def warning():
    return tsunami(issued=ago(20), event="1", area=THREE_METRES)


async def test_the_new_process_takes_over_everything_without_a_sound(old, new, tmp_path):
    def history(version):
        return json_lines(
            hansho("history", "--json", "--config", tmp_path / "hansho.toml", env=version.env).stdout
        )

    before = await old.run(tmp_path, new_quake(), warning(), volcano(4, 2, 10), advisory(), Silence())
    recorded = history(old)
    assert {"eew", "tsunami", "volcano", "advisory", "output", "voice", "operator"} <= {
        e["kind"] for e in recorded
    }
    assert (format_of(tmp_path), before.situation.advisory.stage) == (1, "caution")
    # It converts the store, and then reads its own.
    for _ in range(2):
        async with new.running(tmp_path) as box:
            after = await box.do()
        assert sorted((line["output"], line["state"]) for line in box.lines) == [
            (name, "on") for name in ("door", "gate", "latch", "vent")
        ]
        assert (after.situation, store_faults(after), format_of(tmp_path)) == (before.situation, set(), 2)
    assert history(new)[: len(recorded)] == recorded


@pytest.mark.parametrize("boot", [None, "another"])
async def test_a_standing_warning_is_repeated_in_its_time_until_it_is_lifted(old, tmp_path, boot):
    await old.run(tmp_path, first := warning())
    story = Opened(tmp_path, boot)
    # As a feed fetches it after the restart.
    story.hear_again(replace(first, telegram="VTSE41"), pushed=False)
    story.wait(119)
    assert (story.on, story.said, story.timeline("siren"), story.timeline("pulse")) == (
        {"latch", "gate"},
        [],
        [],
        [],
    )
    story.wait(2)
    assert (story.on, story.topics) == ({"latch", "gate", "siren"}, ["tsunami"])
    story.hear(tsunami, "none", event="1")
    story.wait(300)
    assert (story.on, story.topics[-1], story.timeline("pulse")) == ({"latch"}, "tsunami_lifted", [])
    story.reset()
    assert story.on == set()


@pytest.mark.parametrize(
    "rise", [{"grade": "major"}, {"area": {"height": Height(5)}}], ids=["grade", "height"]
)
async def test_a_silenced_warning_and_a_latch_reset_under_it_stay_off_until_it_rises(old, tmp_path, rise):
    assert on(await old.run(tmp_path, warning(), Silence(), Reset())) - {"pulse"} == {"gate"}
    story = Opened(tmp_path)
    story.hear(tsunami, event="1", area=THREE_METRES)
    story.wait(1000)
    assert [command.output for _, command in story.commands] == ["gate"] and story.situation.silenced
    story.hear(tsunami, event="1", **rise)
    assert (story.on, story.topics) == ({"latch", "gate", "siren", "pulse"}, ["tsunami"])


@pytest.mark.parametrize(
    ("then", "sounds"), [("nothing", True), ("silence", False), ("silence and a rise", True)]
)
async def test_an_earthquakes_siren_is_as_it_was_left(old, tmp_path, then, sounds):
    first = eew("5-")
    steps = eew_code(first), Silence(), eew_code(eew("6-", serial=2, origin=first.origin))
    before = await old.run(tmp_path, *steps[: 1 + ("silence" in then) + ("rise" in then)])
    story = Opened(tmp_path)
    assert story.on == on(before) - {"pulse"} == {"latch", "door", *["siren"] * sounds}
    story.hear(eew, "5-", serial=3)
    assert (story.said, story.timeline("pulse"), "siren" in story.on) == ([], [], sounds)
    story.hear(eew, "7", serial=4)
    assert story.said and story.on == {"latch", "door", "siren"}
    story.wait(HOLD + 1)
    assert story.on == {"latch"}


@pytest.mark.parametrize(
    ("last", "grade", "retracted"),
    [
        ("major", Grade.MAJOR, Grade.WARNING),
        ("advisory", Grade.ADVISORY, Grade.WARNING),
        ("none", None, Grade.WARNING),
    ],
)
async def test_a_retraction_brings_back_the_bulletin_before_the_last(old, tmp_path, last, grade, retracted):
    await old.run(tmp_path, warning(), tsunami(last, issued=ago(10), event="1"))
    story = Opened(tmp_path)
    assert (story.situation.tsunami and story.situation.tsunami.grade, story.said) == (grade, [])
    story.hear(retraction, event="1")
    assert story.situation.tsunami.grade is retracted and story.said


async def test_a_cleared_grade_stays_cleared_and_a_volcanos_level_can_be_retracted(old, tmp_path):
    await old.run(tmp_path, first := warning(), ClearTsunami(), Reset(), volcano(4, 1, 10), volcano(5, 4, 5))
    story = Opened(tmp_path, "another")
    story.hear_again(replace(first, telegram="VTSE41"), pushed=False)
    assert (story.on, story.said, story.situation.volcano.level) == ({"vent"}, [], 5)
    story.hear(Volcano, volcanoes=(VolcanoState(506, None),), cancelled=True)
    assert (story.on, story.situation.volcano.level) == ({"vent"}, 4)
    story.hear(Volcano, volcanoes=(VolcanoState(506, None, 3),), age=-1)
    story.hear(tsunami, event="1")
    assert story.on == {"latch", "gate", "siren", "pulse"}


async def test_what_did_not_ring_an_output_in_the_old_version_does_not_at_the_upgrade(old, tmp_path):
    outputs = (
        relay("both", 'intensity = "5-", observed_intensity = "5-"', mode="pulse", hold=HOLD),
        relay("warned", "eew_warning = true", 18, mode="latch", hold=HOLD),
        relay("lift", 'observed_intensity = "5-"', 19, hold=HOLD),
    )
    origin = ago(0)
    async with old.running(tmp_path, outputs) as box:
        await box.do(eew_xml(eew("5-", warned=True, origin=origin)), Reset())
        # Stronger but no warning, and then an observation that gives no event ID.
        await box.do(eew_xml(eew("6-", serial=2, origin=origin)), felt(origin))
    story = Opened(tmp_path)
    assert (story.on, story.timeline("both")) == ({"lift"}, [])


async def test_a_grade_that_the_old_version_came_to_by_a_run_of_retractions_stands(old, tmp_path):
    start = ago(10)
    first, second, third = (start + timedelta(seconds=seconds) for seconds in (0, 20, 40))
    restored = tsunami_code(tsunami("major", issued=first, cancelled=True))
    before = await old.run(tmp_path, restored, tsunami("advisory", issued=second), retraction(issued=third))
    story = Opened(tmp_path)
    assert (before.situation.tsunami.grade, story.situation.tsunami.grade) == (Grade.MAJOR, Grade.MAJOR)
    story.hear(tsunami, "none")
    assert story.on == {"latch"}


CONVERT = """
import pathlib, sys
from appliance import config
from appliance.store import recall, state
folder = pathlib.Path(sys.argv[1])
memory = recall.recall(state.read_memory(folder / "state"), config.load(folder / "hansho.toml"))
state.keep(folder / "state/state.db", memory.encode())
"""
WRITES = "write,pwrite64,fsync,fdatasync,ftruncate,?unlink,unlinkat,?rename,renameat,renameat2"


async def test_a_kill_at_any_write_of_the_conversion_leaves_the_store_wholly_old_or_wholly_new(
    old, new, tmp_path
):
    if not shutil.which("strace") or subprocess.run(["strace", "true"], capture_output=True).returncode:
        pytest.skip("this needs strace, and leave to use ptrace")
    made = tmp_path / "made"
    await old.run(made, warning(), Silence())

    def convert(name, *options):
        folder = shutil.copytree(made, tmp_path / name)
        files = (f"--trace-path={folder}/state/state.db{suffix}" for suffix in ("", "-journal"))
        command = ["strace", *files, f"--trace={WRITES}", *options, sys.executable, "-c", CONVERT, folder]
        return folder, subprocess.run(command, env=new.env, capture_output=True, text=True)

    whole, done = convert("whole")
    assert done.returncode == 0, done.stderr
    memories = {1: state.read_memory(made / "state"), 2: state.read_memory(whole / "state")}
    calls, outcomes = re.findall(r"^(\w+)\(", done.stderr, re.MULTILINE), []
    for index, call in enumerate(calls):
        folder, done = convert(
            str(index), f"--inject={call}:signal=KILL:when={calls[: index + 1].count(call)}"
        )
        assert done.returncode == -signal.SIGKILL
        saved, story = state.load(folder / "state"), Opened(folder)
        assert (story.on, story.said, story.situation.tsunami.grade) == ({"latch", "gate"}, [], Grade.WARNING)
        # On a copy, since this undoes the save that was cut short.
        outcomes.append(format_of(shutil.copytree(folder, tmp_path / f"{index}-copy")))
        assert saved == state.Saved(memories[outcomes[-1]])
    assert outcomes == sorted(outcomes) and set(outcomes) == {1, 2}
    # The last kill before the commit leaves the most to undo, and either version must do that.
    cut = tmp_path / str(outcomes.count(1) - 1)
    for version, name in ((old, "old"), (new, "new")):
        status = await version.run(shutil.copytree(cut, tmp_path / name))
        assert (on(status), store_faults(status)) == ({"latch", "gate"}, set())
