"""One day from one seed: the messages that set out for the box, and all that goes wrong meanwhile."""

import random
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone

from tests.simulation.feeds import FEEDS
from tests.simulation.jma import DAY, Jma
from tests.simulation.settings import Settings, any_settings, changed
from tests.simulation.told import Told, clock

_FIRST_DAY = datetime(2027, 1, 1, tzinfo=timezone(timedelta(hours=9)))
_BUTTONS = ("silence",) * 5 + ("reset",) * 3 + ("force", "clear", "test", "drill", "drill", "stop")
# Seconds of error, and whether the kernel calls that synchronised.
_CLOCKS = ((240, True), (240, True), (-240, True), (5 * 3600, False), (-5 * 3600, True), (2 * DAY, True))
_CLOCKS += ((-243 * DAY, False), (0, False))


@dataclass(frozen=True)
class Step:
    at: float
    who: str = field(default="box", kw_only=True)


@dataclass(frozen=True)
class Message(Step):
    feed: str
    data: bytes
    told: Told
    pushed: bool

    def __str__(self):
        status = "" if self.told.status == "live" else f"[{self.told.status}] "
        verb = "pushes" if self.pushed else "fetches"
        return f"{self.feed} {verb}, issued {clock(self.told.issued)}: {status}{self.told}"


@dataclass(frozen=True)
class TimeTold(Step):
    feed: str

    def __str__(self):
        return f"{self.feed} tells the time"


@dataclass(frozen=True)
class Outage(Step):
    feed: str
    seconds: float

    def __str__(self):
        return f"{self.feed} is cut for {self.seconds:.0f} s"


@dataclass(frozen=True)
class Shake(Step):
    seconds: float

    def __str__(self):
        return f"its seismic switch trips for {self.seconds:.1f} s"


@dataclass(frozen=True)
class Kill(Step):
    seconds: float
    reboot: bool

    def __str__(self):
        return f"{'the power is cut' if self.reboot else 'it is killed'}, and is back in {self.seconds:.0f} s"


@dataclass(frozen=True)
class ClockSet(Step):
    error: float
    synchronised: bool

    def __str__(self):
        return f"its clock is now {self.error:+} s out, and {'' if self.synchronised else 'not '}synchronised"


@dataclass(frozen=True)
class Press(Step):
    button: str

    def __str__(self):
        return f"someone presses {self.button}"


@dataclass(frozen=True)
class Reload(Step):
    settings: Settings

    def __str__(self):
        return "it is reloaded with\n" + "\n".join(
            " " * 16 + line for line in str(self.settings).splitlines()
        )


@dataclass(frozen=True)
class Day:
    """Any of its steps can be left out, and it is still a day that could happen."""

    seed: int
    start: datetime
    # By who: "box", and perhaps before it "hub".
    settings: dict
    steps: tuple
    end: float


def make_day(seed):
    chance = random.Random(seed)
    start = _FIRST_DAY + timedelta(days=chance.randrange(730), hours=chance.choice((9, 16, 23)))
    issues = Jma(chance).day()
    feeds = tuple(chance.sample(list(FEEDS), chance.choice((1, 1, 2, 2, 3))))
    feeds += ("qzss",) * ("qzss" not in feeds and chance.random() < 0.25)
    settings = {"box": any_settings(chance, feeds)}
    if chance.random() < 0.2:
        own = ("qzss",) * (chance.random() < 0.3)
        settings = {"hub": Settings(feeds, hub=True), "box": any_settings(chance, ("hub", *own))}
        settings["hub"] = replace(settings["hub"], coasts=settings["box"].coasts)
    steps = []
    for who, each in settings.items():
        mishaps = list(_mishaps(chance, issues, each))
        carried = [m for feed in each.feeds if feed != "hub" for m in _messages(chance, start, issues, feed)]
        steps += [replace(step, who=who) for step in (*mishaps, *carried, *_caught_up(mishaps, carried))]
    if chance.random() < 0.3:
        settings["box"], steps = _with_a_switch(chance, issues, settings["box"], steps)
    steps.sort(key=lambda step: step.at)
    return Day(seed, start, settings, tuple(steps), steps[-1].at + 900)


def _with_a_switch(chance, issues, settings, steps):
    """It trips around JMA's news and the box's mishaps, chatters, and sometimes sticks."""
    names = {output.name for output in settings.outputs if chance.random() < 0.7}

    def wired(each):
        outputs = tuple(replace(output, shaking=output.name in names) for output in each.outputs)
        return replace(each, outputs=outputs, switch=True)

    steps = [replace(s, settings=wired(s.settings)) if isinstance(s, Reload) else s for s in steps]
    moments = [issue.issued for issue in issues]
    mishaps = [step.at for step in steps if isinstance(step, Kill | Press | Reload)]
    for _ in range(chance.choice((1, 2, 4))):
        at = max(0, chance.choice(chance.choice((moments, mishaps or moments))) + chance.uniform(-6, 12))
        for _ in range(chance.choice((1, 1, 3))):
            steps.append(Shake(at, chance.choice((0.5, 3, 3, 20, 400)) * chance.uniform(0.5, 1)))
            at += steps[-1].seconds + chance.choice((2, 30)) * chance.uniform(0.1, 1)
    return wired(settings), steps


def _messages(chance, start, issues, name):
    feed = FEEDS[name](start)
    loss, trouble = chance.choice((0, 0, 0.1, 0.3)), chance.choice((0, 0, 0.1, 0.3))
    for issue in issues:
        for data, told in feed.carry(issue):
            for _ in range((chance.random() >= loss) + (chance.random() < trouble)):
                lag = chance.uniform(*feed.lag)
                if chance.random() < trouble:
                    lag += chance.choice((3, 20, 90, 400, 1500)) * chance.random()
                yield Message(issue.issued + lag, name, data, told, feed.pushed)


def _caught_up(mishaps, carried):
    """After a gap, each feed with a history tells the time, and gives what could still matter."""
    for gap in (each for each in mishaps if isinstance(each, Outage | Kill)):
        for name, kind in FEEDS.items():
            back, sent = gap.at + gap.seconds + 0.5, [each for each in carried if each.feed == name]
            if sent and kind.recalls and getattr(gap, "feed", name) == name:
                yield TimeTold(back, name)
                history = {each.data: each for each in sent if each.at < back and each.told.status == "live"}
                newest_first = sorted(history.values(), key=lambda each: each.told.issued)[::-1]
                for number, message in enumerate(kind.recalls(newest_first, back), 1):
                    yield replace(message, at=back + number * 0.1, pushed=False)


def _mishaps(chance, issues, settings):
    def moment():
        """Mostly while something is happening, since that is when it hurts."""
        return chance.choice(issues).issued + chance.choice((-30, 1.5, 1.5, 4, 12, 60, 300)) * chance.random()

    def gap():
        return chance.choice((5, 40, 100, 100, 700, 4000)) * chance.uniform(0.5, 1)

    for _ in range(chance.choice((0, 1, 2, 4))):
        yield Outage(moment(), chance.choice(settings.feeds), gap())
    for _ in range(chance.choice((0, 1, 2, 4))):
        reboot = chance.random() < 0.4
        yield Kill(moment(), 15 + gap() if reboot else chance.uniform(0.5, 3), reboot)
    if settings.hub:
        return
    if "hub" in settings.feeds and chance.random() < 0.5:
        yield Kill(0.1, max(1, moment()), True)
    if chance.random() < 0.3:
        yield ClockSet(chance.choice((0, moment())), *chance.choice(_CLOCKS))
        if chance.random() < 0.6:
            yield ClockSet(moment(), 0, True)
    for _ in range(chance.choice((0, 2, 5, 9))):
        yield Press(moment(), chance.choice(_BUTTONS))
    for _ in range(chance.choice((0, 0, 1, 2))):
        yield Reload(moment(), changed(chance, settings))
