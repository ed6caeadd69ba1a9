"""Hazards together with what they do to the outputs. A drill has a lane of its own (rule 2)."""

from appliance.alarm.announcer import Announcer
from appliance.alarm.decision import Decision, Duty
from appliance.alarm.hazards import Hazards
from appliance.alarm.memory import Memory
from appliance.alarm.modes import MODES, Follow, Latch, Siren
from appliance.alarm.moment import Moment
from appliance.alarm.situation import TsunamiAlert
from appliance.alarm.speech import Speech
from appliance.config import Config


class Lane:
    def __init__(self, config: Config, speech: Speech, memory: Memory, now: Moment, *, drill: bool) -> None:
        self.drill = drill
        self.hazards = Hazards(memory)
        self.relays: dict[str, Follow] = {}
        self.announcer: Announcer | None = None
        self.silenced = self._tsunami_silenced = memory.tsunami_silenced
        self._speech = speech
        # Decisions that have moved their relays, and wait to be spoken.
        self._unspoken: list[Decision] = []
        self.configure(config, now)
        for name, latch in self.latches().items():
            if name in memory.latched:
                latch.latched = Duty.LATCHED

    def configure(self, config: Config, now: Moment) -> None:
        """A relay that keeps its name and mode keeps its state."""
        triggers = {name: t for name, t in config.triggers.items() if t.drills or not self.drill}
        before, self.relays = self.relays, {}
        for relay in config.relays:
            if relay.name in triggers:
                kept = before.get(relay.name)
                if kept is None or kept.relay.mode != relay.mode:
                    kept = MODES[relay.mode](relay, self.hazards)
                kept.relay, self.relays[relay.name] = relay, kept
        if config.voice and "voice" in triggers:
            self.announcer = self.announcer or Announcer(config.voice, self._speech, self.hazards, self.drill)
            self.announcer.voice = config.voice
        else:
            self.announcer = None
        for decision in self.hazards.configure(config.site, triggers):
            self.carry_out(decision, now.monotonic)
        if not self._tsunami_silenced:
            for sounder in (*self._sirens(), self.announcer):
                if sounder:
                    sounder.resume(now.monotonic)

    def carry_out(self, decision: Decision, monotonic: float) -> None:
        for call in decision.calls:
            if relay := self.relays.get(call.output):
                relay.call(call, monotonic)
            if call.rose and self.silenced:
                self.silenced = False
            if self._tsunami_silenced and isinstance(call.cause, TsunamiAlert):
                self._tsunami_silenced = False
        for ending in decision.endings:
            if relay := self.relays.get(ending.output):
                relay.end(ending.how, ending.subject, monotonic)
        self._unspoken.append(decision)

    def speak(self, now: Moment) -> None:
        unspoken, self._unspoken = self._unspoken, []
        if self.announcer:
            for decision in unspoken:
                self.announcer.follow(decision, now)
            self.announcer.repeat(now)

    def silence(self) -> None:
        self.silenced = True
        self._tsunami_silenced = bool(self.hazards.coasts.acted)
        self._unspoken = []
        for siren in self._sirens():
            siren.silence()
        if self.announcer:
            self.announcer.next_repeat = None

    def latches(self) -> dict[str, Latch]:
        return {name: relay for name, relay in self.relays.items() if isinstance(relay, Latch)}

    def deadlines(self, monotonic: float, repeats: bool) -> list[float | None]:
        return [
            *self.hazards.deadlines(monotonic),
            *(relay.deadline(monotonic, repeats) for relay in self.relays.values()),
            self.announcer.next_repeat if self.announcer and repeats else None,
        ]

    def remember(self) -> Memory:
        memory = self.hazards.remember()
        memory.latched = [name for name, latch in self.latches().items() if latch.latched]
        memory.tsunami_silenced = self._tsunami_silenced and bool(memory.tsunami_acted)
        return memory

    def _sirens(self) -> list[Siren]:
        return [relay for relay in self.relays.values() if isinstance(relay, Siren)]
