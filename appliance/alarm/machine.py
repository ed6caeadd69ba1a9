"""The alarm as a whole: the real lane, perhaps a drill's, and the relays and the speaker that they share.

    decision = alarm.hear(report, now)
    for command in alarm.commands(now): ...

and ask again at `deadline`.
"""

from collections.abc import Iterator
from math import inf

from msgspec.structs import replace

from appliance.alarm import voice
from appliance.alarm.announcement import Announcement, Timing, Topic
from appliance.alarm.decision import Cause, Command, Decision, DrillChange, Switch, Why
from appliance.alarm.lane import Lane
from appliance.alarm.memory import Memory
from appliance.alarm.modes import STEPS, follow
from appliance.alarm.moment import Moment
from appliance.alarm.rules import Record
from appliance.alarm.situation import Situation
from appliance.alarm.speech import Speech
from appliance.config import Config
from appliance.config.pins import Relay
from appliance.language import Text
from appliance.reports import Report, Status

# JMA's drills do not always lift their tsunami warning.
_JMA_DRILL_SECONDS = 600.0
_JMA_DRILL = Text("気象庁の訓練報", "JMA's drill telegram")
_REAL_ALERT = Text("本物の警報のため中止", "ended by a real alert")
_COMPLETED = Text("予定どおり終了", "completed")


class Alarm:
    def __init__(self, config: Config, timing: Timing, now: Moment, memory: Memory | None = None) -> None:
        """`memory` is kept up to date."""
        self.memory, self._config = memory or Memory(), config
        self._speech = Speech(timing, _lead_in(config))
        self._live = Lane(config, self.memory, now.monotonic, drill=False)
        # The drill's lane, and when the drill is given up: never for the box's own, which is ended for it.
        self._drill: Lane | None = None
        self._drill_until = inf
        # What JMA's drills have said, so that a late copy does not start one again.
        self._past_drills = Memory()
        self._untold: list[Command] = []
        self.drill_is_speaking = self._faulty = False
        self._exercised: dict[str, float] = {}
        # The switch that put each relay on.
        self.on: dict[str, Switch] = {}

    def configure(self, config: Config, timing: Timing, now: Moment) -> None:
        names = {relay.name for relay in config.relays}
        gone = {
            r.wired_to: self.on.pop(r.name) for r in self._config.relays if r.name in self.on.keys() - names
        }
        for relay in config.relays:
            if relay.wired_to in gone and relay.name not in self.on:
                self.on[relay.name] = gone.pop(relay.wired_to)
        self._untold += [Switch(last.output, False, Why.RECONFIGURED, last.drill) for last in gone.values()]
        self._config, self._speech.timing, self._speech.lead_in = config, timing, _lead_in(config)
        for lane in self._lanes():
            lane.configure(config, now.monotonic)
        if self.busy(now):
            self._drop_drill(_REAL_ALERT)

    # What happens

    def hear(self, report: Report, now: Moment, *, pushed: bool = True, local: bool = False) -> Decision:
        """`local` marks the telegrams of the box's own drill."""
        if report.status is Status.TEST:
            return Decision(Why.TEST)
        if report.status is Status.DRILL or local:
            return self._hear_drill(report, now, pushed, local)
        decision = self._live.hear(report, now, pushed)
        if decision.rang:
            self._drop_drill(_REAL_ALERT)
        return decision

    def sense_shaking(self, tripped: bool, now: Moment) -> None:
        """The seismic switch's state, at the start and at each change."""
        if switch := self._config.seismic_switch:
            decision = Decision(Why.BELOW, None, self.memory.shaking.sense(switch, tripped, now))
            self._live.review(decision, now.monotonic)
            if decision.rang:
                self._drop_drill(_REAL_ALERT)

    def start_drill(self, reason: Text, now: Moment) -> float:
        """Returns how long its opening words take. Check `busy` first."""
        self._drill, self._drill_until = Lane(self._config, Memory(), now.monotonic, drill=True), inf
        self._untold.append(DrillChange(True, reason))
        self._drill.say(Topic.DRILL_START, now.monotonic)
        self._live.unsay(Topic.DRILL_END)
        opening = self._speech.timing(Announcement(Topic.DRILL_START, drill=True)).seconds
        return self._speech.lead_in + opening if "voice" in self._drill.outputs else 0.0

    def end_drill(self, now: Moment, reason: Text = _COMPLETED) -> None:
        if drill := self._drill:
            self._drop_drill(reason)
            if "voice" in drill.outputs:
                self._live.say(Topic.DRILL_END, now.monotonic)

    def silence(self, now: Moment) -> None:
        for lane in self._lanes():
            lane.silence()
        self.stop_sound_check()
        self._speech.interrupt()

    def speaker_replaced(self) -> None:
        self._speech.start_over()

    def reset(self, now: Moment, name: str | None = None, force: bool = False) -> dict[str, Cause | None]:
        """One latch or all. Returns those that were set, each with what still holds it."""
        lanes = reversed(self._lanes())
        return {relay: why for lane in lanes for relay, why in lane.reset(name, force, now.monotonic).items()}

    def clear_tsunami(self, now: Moment) -> bool:
        known = self._live.known
        if standing := known.ledger.alert(known.coasts) is not None:
            known.ledger.clear()
            self._live.review(Decision(Why.CLEARED, None, ("tsunami",), Why.CLEARED), now.monotonic)
        return standing

    def set_faulty(self, faulty: bool, now: Moment) -> None:
        if faulty and not self._faulty and self._config.voice and self._config.voice.say_faults:
            self._live.say(Topic.FAULT, now.monotonic)
        elif not faulty:
            self._live.unsay(Topic.FAULT)
        self._faulty = faulty

    def self_test(self, now: Moment) -> None:
        self._live.say(Topic.SELF_TEST, now.monotonic)

    def check_sound(self, now: Moment) -> Record:
        """Plays the sound check's tune through the amplifier. The record is SOUNDED if it got to its end."""
        self._live.say(Topic.SOUND_CHECK, now.monotonic)
        return self._live.aside(Topic.SOUND_CHECK) or Record()

    def stop_sound_check(self) -> None:
        self._live.unsay(Topic.SOUND_CHECK)

    def exercise(self, name: str, seconds: float, now: Moment) -> None:
        self._exercised[name] = now.monotonic + seconds

    # What to do about it

    def commands(self, now: Moment) -> Iterator[Command]:
        """Relays come first, and each is given before the next is thought about."""
        yield from self.switches(now)
        self._speech.finish(now.monotonic)
        turns: list[voice.Turn] = []
        for lane in self._lanes():
            if speaker := lane.outputs.get("voice"):
                speaker.wake_to_repeat = inf
                turns += voice.turns(speaker, lane.known, now, lane.drill)
        if self.checking_sound and (len(turns) > 1 or self._drill or self.busy(now)):
            # It does not wait its turn: after an alert it could be taken for an all-clear.
            self.stop_sound_check()
            turns = [turn for turn in turns if turn.topic is not Topic.SOUND_CHECK]
        say = self._speech.step(turns, now)
        yield from self.switches(now, amplifiers=True)
        if say:
            yield say
        self.drill_is_speaking = any(turn.drill and not turn.is_repeat for turn in turns)
        for lane in self._lanes():
            if display := lane.outputs.get("display"):
                follow(display, now.monotonic)
            lane.tidy(now.monotonic)
        while self._untold:
            yield self._untold.pop(0)
        if self._drill and self._drill_until < inf:
            shown = self._drill.situation(now)
            if now.monotonic >= self._drill_until or not (
                shown.eew or shown.alert or shown.volcano or self.drill_is_speaking
            ):
                self.end_drill(now)
                yield from self.commands(now)

    def switches(self, now: Moment, amplifiers: bool = False) -> Iterator[Switch]:
        for relay in self._config.relays:
            if (relay.mode == "pa") == amplifiers and (switch := self._switch(relay, now.monotonic)):
                yield switch

    def deadline(self, now: Moment, *, repeats: bool = True) -> float | None:
        """When `commands` may next have something to say, on the monotonic clock."""
        times = [self._speech.deadline(repeats), self._drill_until, *self._exercised.values()]
        for lane in self._lanes():
            times += lane.deadlines(repeats)
        return min((time for time in times if now.monotonic < time < inf), default=None)

    def situation(self, now: Moment) -> Situation:
        real = self._live.situation(now)
        if not (self._drill and self._config.display.drills):
            return real
        return replace(self._drill.situation(now), volcano=real.volcano, advisory=real.advisory, drill=True)

    def busy(self, now: Moment) -> bool:
        """Whether a real alert is in force, so that nothing may be pretended."""
        return self._live.situation(now).alert

    def sounds_on(self, now: Moment) -> bool:
        return any(lane.sounds_on(now.monotonic) for lane in self._lanes())

    def overridden(self, now: Moment) -> dict[str, Cause]:
        return self._live.overridden(now.monotonic)

    @property
    def drilling(self) -> bool:
        return self._drill is not None

    @property
    def speaking(self) -> bool:
        return self._speech.speaking

    @property
    def checking_sound(self) -> bool:
        return self._live.aside(Topic.SOUND_CHECK) is not None

    def _lanes(self) -> tuple[Lane, ...]:
        return (self._live, self._drill) if self._drill else (self._live,)

    def _switch(self, relay: Relay, monotonic: float) -> Switch | None:
        name, last = relay.name, self.on.get(relay.name)
        switch = Switch(name, False, Why.DRILL_OVER)
        if relay.mode == "fault":
            switch = Switch(name, self._faulty, Why.FAULT if self._faulty else Why.RECOVERED)
        elif relay.mode == "pa":
            turn = self._speech.amplified
            on, drill = turn is not None and (relay.drills or not turn.drill), bool(turn and turn.drill)
            switch = Switch(name, on, Why.SPEAKING if on else Why.SPOKEN, drill, self._speech.repeating)
        for lane in self._lanes():
            if output := lane.outputs.get(name):
                output.wake = output.wake_to_repeat = inf
                why = STEPS[relay.mode](output, monotonic)
                on = why is Why.LATCHED or not isinstance(why, Why)
                if not switch.on and (on or (last and last.drill == lane.drill)):
                    switch = Switch(
                        name, on, why if on else output.ended or why, lane.drill, output.repeating
                    )
                output.ended = None
        if name in self._exercised:
            on = monotonic < self._exercised[name]
            switch = switch if switch.on else Switch(name, on, Why.EXERCISE if on else Why.EXERCISED)
            if not on:
                del self._exercised[name]
        if switch.on:
            self.on[name] = switch
            return None if last else switch
        return replace(switch, drill=self.on.pop(name).drill) if last else None

    def _hear_drill(self, report: Report, now: Moment, pushed: bool, local: bool) -> Decision:
        if not (self._drill if local else self._config.drill.jma):
            return Decision(Why.DRILLS_OFF)
        if self.busy(now):
            return Decision(Why.DRILL_DURING_ALERT)
        lane = self._drill or Lane(self._config, self._past_drills, now.monotonic, drill=True)
        decision = lane.hear(report, now, pushed)
        if decision.rang and self._drill is None:
            self._untold.append(DrillChange(True, _JMA_DRILL))
            self._live.unsay(Topic.DRILL_END)
        if decision.rang and lane.memory is self._past_drills:
            self._drill, self._drill_until = lane, now.monotonic + _JMA_DRILL_SECONDS
        elif self._drill is None:
            self._past_drills.retire()
        return decision

    def _drop_drill(self, reason: Text) -> None:
        # "The drill is over" must never follow a real warning.
        self._live.unsay(Topic.DRILL_END)
        self._speech.interrupt(only_a_drill=True)
        if self._drill:
            self._drill.memory.retire()
            self._drill, self._drill_until = None, inf
            self._untold.append(DrillChange(False, reason))


def _lead_in(config: Config) -> float:
    amplified = any(relay.mode == "pa" for relay in config.relays)
    return config.voice.lead_in if config.voice and amplified else 0.0
