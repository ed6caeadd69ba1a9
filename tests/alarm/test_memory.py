"""Saved state from each released format. Never edit a sample: add one."""

import json
from pathlib import Path

import pytest

from appliance.protocol.requests import Reset
from appliance.reports import Grade
from appliance.store import state
from appliance.store.recall import recall
from tests.support.box import running
from tests.support.reports import SITE, eew, retraction
from tests.support.story import VOICE, Story, relay

FORMAT_1 = Path(__file__).with_name("memory-1.json").read_bytes()
# Each field of each stored struct has, somewhere in it, a value that is not its default.
FORMAT_2 = Path(__file__).with_name("memory-2.json").read_bytes()


def box():
    return Story(
        relay(mode="latch"),
        relay("door", 'intensity = "5-"', 18),
        relay("lift", 'observed_intensity = "5-"', 19),
        relay("gate", 'tsunami = "major"', 20),
        relay("vent", "volcano_level = 4", 21),
        VOICE,
        site=SITE + "volcanoes = 506\n",
    )


def test_format_1_brings_back_every_output_and_the_bulletin_before_the_last():
    story = box()
    story.seconds = 30
    story.restart(saved=FORMAT_1)
    assert (story.on, story.said) == ({"press", "door", "lift", "gate", "vent"}, [])
    assert story.situation.advisory.stage == "caution"
    story.hear(eew, age=30)
    assert story.said == []
    story.hear(retraction)
    assert story.situation.tsunami.grade is Grade.WARNING


def test_format_1_after_a_reboot_keeps_all_but_the_earthquakes_holds():
    story = box()
    story.restart(boot="second", saved=FORMAT_1)
    assert story.on == {"press", "gate", "vent"}


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        return {(path, value)}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {leaf for key, each in items for leaf in leaves(each, (*path, key))}


def test_format_2_loses_no_field():
    saved_again = recall(FORMAT_2, box().config).encode()
    assert leaves(json.loads(FORMAT_2)) - leaves(json.loads(saved_again)) == set()


def test_format_2_brings_back_every_output_its_repeat_and_the_bulletin_before_the_last():
    story = box()
    story.seconds = 30
    story.restart(saved=FORMAT_2)
    assert (story.on, story.said) == ({"press", "door", "lift", "gate", "vent"}, [])
    assert (story.situation.advisory.stage, story.situation.tsunami.observed.name) == ("caution", "輪島港")
    story.wait(110)
    assert (story.on, story.said) == ({"press", "gate", "vent"}, [(130, "tsunami")])
    story.hear(retraction)
    assert story.situation.tsunami.grade is Grade.WARNING


def test_format_2_after_a_reboot_keeps_all_but_the_earthquakes_holds():
    story = box()
    story.restart(boot="second", saved=FORMAT_2)
    assert (story.on, story.said) == ({"press", "gate", "vent"}, [])


NO_MEMORIES = {
    "empty": b"",
    "not JSON": b"\xff\x00",
    "cut short": FORMAT_2[:1000],
    "too deep": b'{"latched": ' + b"[" * 100_000,
    "a list": b"[]",
    "another program's": b'{"name": "press"}',
    "a later format": FORMAT_2.replace(b'"format": 2', b'"format": 3'),
    "a wrong type": FORMAT_2.replace(b'"latched": true', b'"latched": "yes"'),
    "a volcano with no code": FORMAT_2.replace(b"volcano 506", b"volcano"),
    "an unknown stage": FORMAT_2.replace(b'"level": 2', b'"level": 9'),
    "format 1, a wrong type": b'{"latched": [], "tsunami_acted": []}',
    "format 1, a field missing": FORMAT_1.replace(b'"order"', b'"other"'),
    "format 1, no timezones": FORMAT_1.replace(b"+09:00", b""),
}


@pytest.mark.parametrize("name", NO_MEMORIES)
async def test_what_is_no_memory_is_a_fault_until_reset_and_the_box_starts(tmp_path, name):
    state.keep(tmp_path / "state" / state.STATE_FILE, NO_MEMORIES[name])
    async with running(tmp_path, relay(mode="latch")) as it:
        assert "state:lost" in it.faults and it.switches() == []
        await it.box.perform(Reset())
        assert "state:lost" not in it.faults
