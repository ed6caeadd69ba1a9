"""The real box without its devices: its decoders, its core and desk, and both ends of a campus."""

import asyncio
from functools import cache, lru_cache
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from appliance import config
from appliance.config.voice import Voice
from appliance.language import Text
from appliance.outputs.mqtt import hub
from appliance.outputs.voice.script import Phrasebook
from appliance.protocol import events, requests
from appliance.service.clock import Clock
from appliance.service.core import Core
from appliance.service.desk import Desk
from appliance.sources.mqtt import Subscriber
from appliance.store import Saved
from tests.simulation.broker import Subscription
from tests.simulation.jma import GRADES
from tests.simulation.trace import Drilling, Health, Moved, Said, Shown

_NEVER = 1e9
_REQUESTS = {
    "silence": requests.Silence,
    "reset": requests.Reset,
    "force": lambda: requests.Reset(force=True),
    "clear": requests.ClearTsunami,
    "test": requests.SelfTest,
    "drill": lambda: requests.StartDrill(scenario="earthquake-tsunami"),
    "stop": requests.StopDrill,
}


@cache
def _phrasebook():
    return Phrasebook(Voice(languages=("ja", "en")))


@lru_cache(8)
def _loaded(settings):
    return config.loads(settings.toml(), Path("hansho.toml"))


def _grade(grade):
    return GRADES.index(grade.value) if grade.value in GRADES else 0


class SimulatedBox:
    def __init__(self, world):
        self._world, self._alive = world, True
        self._hub = self._subscription = self._listening = None
        self._up = {}
        loop = asyncio.get_running_loop()
        loop.set_exception_handler(
            lambda loop, context: self._note(Health, "fault", f"alarm {context}", True)
        )
        start = world.day.start.timestamp()
        clock = Clock(
            lambda: start + world.time() + world.clock.error, lambda: world.clock.synchronised, loop.time
        )
        self._start(self._config(), clock)
        self._show(self._core.engine.situation)
        if world.settings.hub:
            self._hub = hub.Hub(self._core.config.mqtt, self._core)
            self._serving = asyncio.create_task(self._serve())

    def _start(self, settings, clock):
        saved = Saved(self._world.saved)
        self._core = Core(
            settings, _phrasebook(), clock, saved, str(self._world.boot), self._save, self._notice
        )
        self._desk = Desk(
            self._core, reload=None, campus=lambda: None, accept_sound_card=None, send_test_message=None
        )
        self._core.start(self._connect)

    def reload(self):
        self._core.configure(self._config(), _phrasebook(), self._connect)

    def keep_house(self):
        self._core.keep_house()

    def die(self):
        self._alive = False

    async def press(self, button):
        await self._desk.perform(_REQUESTS[button]())

    def deliver(self, feed, data, pushed):
        self._core.links[feed].deliver(data, pushed=pushed)

    def sense_shaking(self, tripped):
        self._core.sense_shaking(tripped)

    def tell_time(self, feed, time):
        self._core.links[feed].tell_time(time)

    def set_line(self, feed, up):
        """Whether that is a change."""
        if self._up.get(feed) == up:
            return False
        self._up[feed], link = up, self._core.links[feed]
        if not up:
            link.down(Text.same("cut"))
            if feed == "hub" and self._listening:
                self._listening.cancel()
        elif feed == "hub":
            self._subscription = Subscription()
            subscriber = Subscriber(link, self._core.config.mqtt, silence=_NEVER)
            self._listening = asyncio.create_task(subscriber.listen(self._subscription))
        else:
            link.up()
        return True

    def publish_to(self, topic, payload, retained):
        self._subscription.put(topic, payload, retained)

    async def _serve(self):
        # It still gives a sign of life at each change, which is all that a judge could tell.
        with mock.patch.object(hub, "HUB_BEAT", _NEVER):
            await self._hub.serve(self._world.broker.connection(self._world.time, self._world.meaning))

    def _config(self):
        return _loaded(self._world.settings)

    def _connect(self):
        """As the wiring does: each coil is claimed at the level that it should have."""
        engine = self._core.engine
        engine.speaker = SimpleNamespace(play=self._play)
        for name in (relay.name for relay in self._core.config.relays):
            engine.coils[name] = lambda on, name=name: self._note(Moved, name, on)
            self._note(Moved, name, name in engine.alarm.on)

    def _save(self, memory):
        if self._alive:
            self._world.saved = memory

    def _note(self, kind, *facts):
        if self._alive:
            self._world.trace.append(kind(self._world.time(), *facts))

    def _play(self, words):
        if words is None:
            self._note(Said)
            return
        intensity = words.intensity.rank if words.intensity else 0
        plan = _phrasebook().plan(words)
        sentences = tuple((each.text, each.start, each.end) for each in plan.sentences)
        timed = words.arrival and not words.arrival_state
        arrival = (words.arrival - self._world.day.start).total_seconds() if timed else None
        facts = words.drill, intensity, _grade(words.grade), sentences, arrival
        self._note(Said, words.topic.value, plan.pace.seconds, *facts)

    def _notice(self, event):
        if self._hub:
            self._hub.notice(event)
        match event:
            case events.SituationChanged(after=shown):
                self._show(shown)
            case events.DrillChanged():
                self._note(Drilling, event.running)
            case events.FaultChanged():
                self._note(Health, "fault", event.key, event.active)
            case events.CautionChanged():
                self._note(Health, "caution", event.key, event.active)
            case events.Heard(error=Text() as error):
                self._note(Health, "fault", f"unreadable: {error.en}", True)

    def _show(self, shown):
        wave = None if shown.drill else shown.tsunami
        height = wave and wave.height
        self._note(
            Shown,
            _grade(wave.grade) if wave else 0,
            height.metres + (height.bound == "over") if height else 0,
            shown.volcano.level if shown.volcano else 0,
            not shown.drill
            and bool(shown.observed or shown.shaking or (shown.eew and not shown.eew.cancelled)),
        )
