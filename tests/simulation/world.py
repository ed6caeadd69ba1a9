"""Takes each box through its day, and notes what reaches it and what it does."""

import asyncio
import json
from dataclasses import dataclass
from datetime import timedelta

from tests.simulation.box import SimulatedBox
from tests.simulation.broker import Broker
from tests.simulation.day import ClockSet, Kill, Message, Outage, Press, Reload, Shake, Step, TimeTold
from tests.simulation.trace import Hearing, Reached, Sensed, Started, Stopped
from tests.simulation.virtual import VirtualLoop

_UPTIME_AT_START = 20.0


@dataclass(frozen=True)
class _Mended(Step):
    feed: str


@dataclass(frozen=True)
class _Stilled(Step):
    pass


@dataclass(frozen=True)
class _Published(Step):
    message: tuple


def live(day):
    """Each box's trace."""
    broker = Broker()
    return {who: World(day, who, broker).run() for who in day.settings}


class World:
    """All that outlasts the box's process: its card, its clock, its settings and its lines."""

    def __init__(self, day, who, broker):
        self.day, self.broker, self.settings = day, broker, day.settings[who]
        self.trace, self.saved, self.boot, self.clock = [], None, 0, ClockSet(0, 0, True)
        self._cuts = dict.fromkeys(self.settings.feeds, 0)
        self._hubs_feeds, self._shakes = frozenset(), 0
        self._told, self._bulletins = {}, []
        self._booted = -_UPTIME_AT_START
        steps = [step for step in day.steps if step.who == who]
        steps += [_Mended(s.at + s.seconds, s.feed) for s in steps if isinstance(s, Outage)]
        steps += [_Stilled(s.at + s.seconds) for s in steps if isinstance(s, Shake)]
        steps += [_Published(each[0] + 0.005, each) for each in broker.published]
        self._steps = sorted(steps, key=lambda step: step.at)[::-1]

    def time(self):
        return self._loop.time() + self._booted

    def run(self):
        time, reboot = 0.0, False
        while time < self.day.end:
            while self._steps and self._steps[-1].at <= time:
                self._change_surroundings(self._steps.pop())
            if reboot:
                self.boot, self._booted = self.boot + 1, time - _UPTIME_AT_START
            self._loop = VirtualLoop(time - self._booted)
            with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                kill = runner.run(self._life(reboot))
            if self.settings.hub:
                # A box gives a silent hub up after some seconds, which nothing here depends on.
                self.broker.published.append(
                    (kill.at, "hansho/telegram/hub/hearing", b'{"products":[]}', False, frozenset())
                )
            time, reboot = kill.at + kill.seconds, kill.reboot
        return self.trace

    async def _life(self, reboot):
        self.trace.append(Started(self.time(), reboot))
        box = SimulatedBox(self)
        try:
            for feed in self._cuts:
                self._set_line(box, feed)
            if self.settings.switch:
                self._sense(box)
            while self._steps and self._steps[-1].at < self.day.end:
                await asyncio.sleep(self._steps[-1].at - self.time())
                if isinstance(step := self._steps.pop(), Kill):
                    return step
                box.keep_house()
                await self._take(box, step)
            await asyncio.sleep(self.day.end - self.time())
            return Kill(self.day.end, 1, False)
        finally:
            self.trace.append(Stopped(self.time()))
            box.die()

    def _change_surroundings(self, step):
        match step:
            case Outage() | _Mended():
                self._cuts[step.feed] += 1 if isinstance(step, Outage) else -1
            case Shake() | _Stilled():
                self._shakes += 1 if isinstance(step, Shake) else -1
            case ClockSet():
                self.clock = step
                self.trace.append(step)
            case Reload():
                self.settings = step.settings
                self.trace.append(step)

    async def _take(self, box, step):
        self._change_surroundings(step)
        match step:
            case Outage() | _Mended():
                self._set_line(box, step.feed)
            case Reload():
                box.reload()
            case Shake() | _Stilled():
                self._sense(box)
            case Press():
                self.trace.append(step)
                await box.press(step.button)
            case Message() if not self._cuts[step.feed]:
                self._told[step.data] = step.told
                if getattr(getattr(step.told, "bulletin", None), "hazard", None) == "tsunami":
                    self._bulletins.append(step)
                self.trace.append(Reached(self.time(), step.told, step.pushed))
                box.deliver(step.feed, step.data, step.pushed)
            case TimeTold() if not self._cuts[step.feed]:
                self.trace.append(step)
                box.tell_time(step.feed, self.day.start + timedelta(seconds=int(step.at)))
            case _Published() if not self._cuts["hub"]:
                self._pass_on(box, step.message, joining=False)

    def _sense(self, box):
        self.trace.append(Sensed(self.time(), bool(self._shakes)))
        box.sense_shaking(bool(self._shakes))

    def _set_line(self, box, feed):
        if box.set_line(feed, up=not self._cuts[feed]) and feed == "hub":
            self._hubs_feeds = frozenset()
            for message in () if self._cuts[feed] else self.broker.on_joining(self.time()):
                self._pass_on(box, message, joining=True)
        self._note_feeds()

    def _pass_on(self, box, message, joining):
        _, topic, payload, retain, meaning = message
        if topic.endswith("/hearing"):
            self._hubs_feeds = meaning
            self._note_feeds()
            if joining:
                # The hub's last sign of life stands in for its next, whose time would be the present.
                payload = json.dumps(json.loads(payload) | {"time": None}).encode()
        else:
            self.trace += [Reached(self.time(), *each) for each in meaning]
        box.publish_to(topic, payload, retain and joining)

    def _up(self):
        return frozenset(feed for feed, cuts in self._cuts.items() if not cuts and feed != "hub")

    def _note_feeds(self):
        down = frozenset(self._cuts) - self._up() - ({"hub"} if self._hubs_feeds else set())
        self.trace.append(Hearing(self.time(), self._up() | self._hubs_feeds, down))

    def meaning(self, topic, payload):
        """Of what this hub publishes."""
        kind = topic.rpartition("/")[2]
        if kind == "hearing":
            return self._up()
        if kind in ("pushed", "fetched"):
            return [(self._told[payload], kind == "pushed")]
        return [(step.told, step.pushed, True) for step in self._bulletins if step.told.status == "live"]
