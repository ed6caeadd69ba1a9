import ast
import subprocess
import sys
from pathlib import Path

import pytest

from appliance.alarm import modes, rules, speech, voice
from appliance.alarm.known import tsunami
from appliance.alarm.known.shaking import Shaking
from appliance.alarm.lane import Lane
from appliance.service import core
from tests.simulation.day import make_day
from tests.simulation.judge.verdict import PROMISES
from tests.simulation.survey import report, survey
from tests.simulation.trial import account_of, shrink, try_day, try_seeds

# Rare days: a copy comes in mid-sentence, broken rounds keep a tsunami waiting, a rise precedes a new quake.
SEEDS = (*range(400), 416, 9398, 19570)
RULES = {1, 2, 3, *range(5, 19), 20, 21, 22, 23}


def test_a_fixed_set_of_days_goes_right_and_puts_every_rule_to_the_test():
    failures, trials = try_seeds(SEEDS)
    assert not failures, account_of(failures[0][0])
    assert {rule for rule, _ in trials} >= RULES


@pytest.mark.endurance
@pytest.mark.timeout(4 * 3600)
def test_twenty_thousand_days(capsys):
    days = 20_000
    failures, trials = survey(range(days))
    with capsys.disabled():
        print("\n" + report(days, failures, trials))
    assert not failures


def test_a_seed_gives_the_same_day_in_any_process():
    def told(hash_seed):
        command = [sys.executable, "-m", "tests.simulation", "--seed", "7"]
        return subprocess.check_output(
            command, env={"PYTHONHASHSEED": hash_seed}, cwd=Path(__file__).parents[2]
        )

    assert told("1") == told("2")


def test_the_judge_imports_nothing_of_the_product():
    for file in Path(__file__).with_name("judge").glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "appliance" not in ast.unparse(node), file


def _plant_an_early_all_clear(patch):
    patch.setattr(tsunami, "_may_lower", lambda *_: True)


def _plant_silence_of_the_unheard(patch):
    patch.setitem(rules.TRANSITIONS, "silence", dict.fromkeys(rules.Phase, rules.ACKNOWLEDGED))


def _plant_a_latch_that_follows(patch):
    patch.setitem(modes.STEPS, "latch", modes.follow)


def _plant_a_deaf_condition(patch):
    patch.setattr(rules, "_backstop", lambda *_: None)


def _plant_a_low_threshold(patch):
    patch.setattr(
        rules, "meets", lambda trigger, hazard, alert: hazard == "eew" or meets(trigger, hazard, alert)
    )


def _plant_a_drill_on_every_output(patch):
    configure = Lane.configure

    def as_if_real(lane, *arguments):
        drill, lane.drill = lane.drill, False
        configure(lane, *arguments)
        lane.drill = drill

    patch.setattr(Lane, "configure", as_if_real)


def _plant_unseen_deafness(patch):
    patch.setattr(core, "deafness", lambda *_: (None, None))


def _plant_news_that_never_waits(patch):
    patch.setattr(speech._Sound, "gives_way", lambda sound, to, monotonic: monotonic)


def _plant_no_last_word(patch):
    patch.setattr(voice, "_standing_warning", lambda _: None)


meets = rules.meets
PLANTED = {
    "missed": _plant_a_deaf_condition,
    "causeless": _plant_a_low_threshold,
    "all-clear": _plant_an_early_all_clear,
    "latch": _plant_a_latch_that_follows,
    "unheard": _plant_silence_of_the_unheard,
    "instruction": _plant_news_that_never_waits,
    "last word": _plant_no_last_word,
    "drill": _plant_a_drill_on_every_output,
    "deaf": _plant_unseen_deafness,
}


def first_day_that_breaks(promise):
    days = map(make_day, SEEDS)
    return next(day for day in days if (wrong := try_day(day)) and wrong.promise == promise)


@pytest.mark.parametrize("promise", PROMISES)
def test_the_judge_catches_a_planted_fault_of_each_kind(monkeypatch, promise):
    PLANTED[promise](monkeypatch)
    day = first_day_that_breaks(promise)
    monkeypatch.undo()
    assert try_day(day) is None


def test_the_judge_catches_a_box_that_ignores_its_seismic_switch(monkeypatch):
    monkeypatch.setattr(Shaking, "sense", lambda *_: ())
    assert first_day_that_breaks("missed").settings["box"].switch


def test_the_judge_catches_a_box_that_keeps_quiet_about_a_dead_spare_feed(monkeypatch):
    monkeypatch.setattr(core, "LONG_OUTAGE", 1e9)
    assert "has stayed down" in str(try_day(first_day_that_breaks("deaf")))


def test_a_failure_is_cut_down_to_a_short_story_with_the_command_that_replays_it(monkeypatch):
    _plant_a_latch_that_follows(monkeypatch)
    day = first_day_that_breaks("latch")
    assert len(shrink(day).steps) <= 3 < len(day.steps)
    *_, verdict, command = account_of(day.seed).splitlines()
    assert PROMISES["latch"] in verdict and command.endswith(f"make simulate ARGS='--seed {day.seed}'")
