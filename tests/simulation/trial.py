"""Runs a day and judges it; and cuts a day that goes wrong down to what it takes."""

from dataclasses import replace

from tests.simulation.day import Reload, make_day
from tests.simulation.judge import Judge
from tests.simulation.judge.verdict import Trials, Wrong
from tests.simulation.told import clock
from tests.simulation.trace import DEEDS
from tests.simulation.world import live


def try_day(day, trials=None):
    """What went wrong, with the box's trace; or None."""
    for who, trace in live(day).items():
        try:
            Judge(day.settings[who], Trials() if trials is None else trials).judge(trace)
        except Wrong as wrong:
            wrong.who, wrong.trace = who, trace
            return wrong
    return None


def try_seeds(seeds):
    """The seeds that went wrong, each with how, and the trials of them all."""
    trials = Trials()
    outcomes = ((seed, try_day(make_day(seed), trials)) for seed in seeds)
    return [(seed, str(wrong)) for seed, wrong in outcomes if wrong], trials


def shrink(day):
    """Leaves out steps and outputs for as long as the same promise is still broken."""
    promise = try_day(day).promise

    def still_wrong(smaller):
        return (wrong := try_day(smaller)) and wrong.promise == promise

    size = len(day.steps)
    while size:
        before = len(day.steps)
        for start in reversed(range(0, before, size)):
            if still_wrong(smaller := replace(day, steps=day.steps[:start] + day.steps[start + size :])):
                day = smaller
        size = size if size == 1 and len(day.steps) < before else size // 2
    for output in day.settings["box"].outputs:
        if still_wrong(smaller := _without(day, output.name)):
            day = smaller
    return day


def _without(day, name):
    def less(settings):
        return replace(settings, outputs=tuple(each for each in settings.outputs if each.name != name))

    steps = tuple(replace(s, settings=less(s.settings)) if isinstance(s, Reload) else s for s in day.steps)
    return replace(day, settings={who: less(each) for who, each in day.settings.items()}, steps=steps)


def tell(day, trace, who="box", until=None):
    """The day as a person can read it, with what one box did."""
    lines = [f"{name}: {line}" for name, each in day.settings.items() for line in str(each).splitlines()]
    timed = [(step.at, f"{step.who}: {step}") for step in day.steps]
    timed += [(entry.at + 1e-6, f"    → {who}: {entry}") for entry in _news(trace)]
    timed.sort(key=lambda pair: pair[0])
    return "\n".join([*lines, *(f"{clock(at)} {words}" for at, words in timed if at <= (until or day.end))])


def _news(trace):
    """Its deeds, less the levels that it claims again at a start or a reload."""
    last = {}
    for entry in trace:
        if isinstance(entry, DEEDS):
            key, state = getattr(entry, "output", type(entry)), str(entry)
            if last.get(key) != state and (key in last or getattr(entry, "on", True)):
                yield entry
            last[key] = None if hasattr(entry, "topic") else state


def account_of(seed):
    """Of a seed that goes wrong."""
    day = shrink(make_day(seed))
    wrong = try_day(day)
    return "\n".join(
        (
            f"Seed {seed}, cut down to {len(day.steps)} steps:",
            tell(day, wrong.trace, wrong.who, until=wrong.at + 0.1),
            f"{clock(wrong.at)} WRONG at the {wrong.who}. Promised: {wrong}",
            f"Replay it with: make simulate ARGS='--seed {seed}'",
        )
    )
