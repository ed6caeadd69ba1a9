"""Telegrams that are easy to get wrong together, through `hansho replay`."""

from itertools import permutations

import pytest

from appliance import config, decode
from appliance.protocol.events import Switched
from appliance.service.replay import Replay
from tests.support.box import hansho, json_lines


@pytest.fixture
def replay(shared):
    def run(case):
        folder = shared / "cases" / case
        done = hansho("replay", "--json", "--config", folder / "box.toml", *sorted(folder.glob("[0-9]*")))
        assert (done.returncode, done.stderr) == (0, "")
        return json_lines(done.stdout)

    return run


def moves(lines):
    return [(line["time"][11:19], line["state"]) for line in lines if line["output"] != "voice"]


def news(lines):
    return [(line["time"][11:19], line["text"]) for line in lines if "text" in line and not line["repeat"]]


def test_rule_13_the_satellites_warning_lifted_is_a_step_down(replay):
    lines = replay("qzss-step-down")
    time, words = news(lines)[-1]
    assert moves(lines) == [("20:30:00", "on")]
    assert (time, "now a tsunami advisory" in words) == ("01:15:00", True)


def test_rule_13_another_events_forecast_for_another_coast_lifts_nothing(replay):
    lines = replay("other-event-lifts")
    assert (moves(lines), len(news(lines))) == ([("10:03:00", "on")], 1)


def test_rule_14_a_warning_in_the_minute_of_a_follow_up_rings_and_stays_in_every_order(shared):
    folder = shared / "cases/qzss-same-minute"
    for files in permutations(folder.glob("[0-9]*")):
        box, moved = Replay(config.load(folder / "box.toml")), []
        for report in (report for file in files for report in decode(file.read_bytes())):
            moved += [event.on for event in box.hear(report, "file") if isinstance(event, Switched)]
        assert moved == [True], files


def test_rule_8_the_satellites_warning_of_a_second_quake_rings(replay):
    lines = replay("qzss-second-quake")
    assert moves(lines) == [("16:10:00", "on"), ("16:11:00", "off"), ("16:12:00", "on"), ("16:13:00", "off")]
    assert [time for time, _ in news(lines)] == ["16:10:00", "16:12:00"]


def test_rule_8_a_foreshocks_forecast_does_not_hide_the_main_shocks_observation(replay):
    lines = replay("foreshock-hides-observed")
    assert moves(lines)[2:] == [("23:19:04", "on"), ("23:20:04", "off")]
    assert "6 upper" in news(lines)[-1][1]


def test_rule_17_a_higher_wave_is_said_at_once(replay):
    time, words = news(replay("height-rise"))[1]
    assert (time, "10メートルを超えます" in words) == ("10:03:10", True)


def test_retracting_an_investigation_is_not_said_as_its_end(replay):
    assert not any("終了" in words for _, words in news(replay("nankai-retraction")))
