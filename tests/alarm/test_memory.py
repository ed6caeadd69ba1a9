"""Saved state from each released format. Never edit a sample: add one."""

from pathlib import Path

from appliance.reports import Grade
from tests.support.reports import SITE, eew, retraction
from tests.support.story import VOICE, Story, relay

FORMAT_1 = Path(__file__).with_name("memory-1.json").read_bytes()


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
