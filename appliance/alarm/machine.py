"""The alarm as a whole. Tell it what happened, then ask what to do:

    decision = alarm.hear(report, now)
    for command in alarm.commands(now): ...

and ask again at `deadline`.
"""

from collections.abc import Callable, Iterator

import msgspec
from msgspec.structs import replace

from appliance.alarm.announcement import Announcement, Topic
from appliance.alarm.decision import Decision, Duty, End, Finding, Say, Switch
from appliance.alarm.lane import Lane
from appliance.alarm.ledger import national_state
from appliance.alarm.memory import Memory
from appliance.alarm.moment import Moment
from appliance.alarm.situation import Situation
from appliance.alarm.speech import Speech, Turn
from appliance.config import Config
from appliance.config.pins import Relay
from appliance.language import Text
from appliance.reports import Report, Status, Tsunami

# JMA's drills do not always lift their tsunami warning.
_JMA_DRILL_SECONDS = 600.0

_JMA_DRILL = Text("気象庁の訓練報", "JMA's drill telegram")
_REAL_ALERT = Text("本物の警報のため中止", "ended by a real alert")
_COMPLETED = Text("予定どおり終了", "completed")


class DrillChange(msgspec.Struct, frozen=True):
    running: bool
    reason: Text


Command = Switch | Say | DrillChange
Timing = Callable[[Announcement], float]


class Alarm:
    def __init__(self, config: Config, seconds: Timing, now: Moment, memory: Memory | None = None) -> None:
        """`seconds` says how long an announcement takes."""
        memory = memory or Memory()
        self._boot = memory.boot
        self._config = config
        self._speech = Speech(seconds, _lead_in(config))
        self._live = Lane(config, self._speech, memory, now, drill=False)
        self._drill: Lane | None = None
        # When a JMA drill is given up. None in a local drill, which is ended from outside.
        self._drill_until: float | None = None
        # What JMA's drills have said, so that a late copy does not start one again.
        self._past_drills = Memory()
        self._retiring: Lane | None = None
        self._drill_changes: list[DrillChange] = []
        self._faulty = False
        self._exercised: dict[str, float] = {}
        # The switch that put each relay on.
        self.on: dict[str, Switch] = {}

    def configure(self, config: Config, seconds: Timing, now: Moment) -> None:
        self._config = config
        self._speech.seconds, self._speech.lead_in = seconds, _lead_in(config)
        if config.voice is None:
            self._speech.drop(lambda turn: True, now.monotonic)
        self.on = {relay.name: self.on[relay.name] for relay in config.relays if relay.name in self.on}
        for lane in self._lanes():
            lane.configure(config, now)

    # What happens

    def hear(self, report: Report, now: Moment, *, pushed: bool = True, local: bool = False) -> Decision:
        """`local` marks the telegrams of the box's own drill."""
        if report.status is Status.LIVE and not local:
            decision = self._live.hazards.hear(report, now, pushed)
            if decision.calls and self._drill:
                self._drop_drill(_REAL_ALERT, now)
            self._live.carry_out(decision, now.monotonic)
        elif report.status is Status.TEST:
            decision = Decision(Finding.TEST)
        else:
            decision = self._hear_drill(report, now, pushed, local)
        return decision

    def start_drill(self, reason: Text, now: Moment) -> float:
        """Returns how long its opening words take. Check `busy` first."""
        self._drill = Lane(self._config, self._speech, Memory(), now, drill=True)
        self._drill_until = None
        self._drill_changes.append(DrillChange(True, reason))
        if self._drill.announcer is None:
            return 0.0
        opening = Announcement(Topic.DRILL_START, drill=True)
        self._drill.announcer.say("frame", opening, now)
        return self._speech.lead_in + self._speech.seconds(opening)

    def end_drill(self, now: Moment, reason: Text = _COMPLETED) -> None:
        if self._drill:
            announcer = self._drill.announcer
            self._drop_drill(reason, now)
            if announcer:
                announcer.say("frame", Announcement(Topic.DRILL_END, drill=True), now)

    def silence(self, now: Moment) -> None:
        for lane in self._lanes():
            lane.silence()
        self._speech.drop(lambda turn: True, now.monotonic)

    def reset(self, name: str | None = None) -> list[str]:
        """Releases one latch or all, and names those that were set."""
        released = []
        for lane in self._lanes():
            for relay, latch in lane.latches().items():
                if latch.latched and name in (None, relay):
                    latch.latched = None
                    released.append(relay)
        return list(dict.fromkeys(released))

    def clear_tsunami(self, now: Moment) -> bool:
        if self._live.hazards.coasts.alert is None:
            return False
        self._live.carry_out(self._live.hazards.clear_tsunami(), now.monotonic)
        return True

    def set_faulty(self, faulty: bool, now: Moment) -> None:
        announcer = self._live.announcer
        if faulty and not self._faulty and announcer and announcer.voice.say_faults:
            announcer.say("fault", Announcement(Topic.FAULT), now)
        elif not faulty:
            self._speech.drop(lambda turn: turn.subject == "fault", now.monotonic)
        self._faulty = faulty

    def self_test(self, now: Moment) -> None:
        if self._live.announcer:
            self._live.announcer.say("self-test", Announcement(Topic.SELF_TEST), now)

    def exercise(self, name: str, seconds: float, now: Moment) -> None:
        self._exercised[name] = now.monotonic + seconds

    # What to do about it

    def commands(self, now: Moment) -> Iterator[Command]:
        """Relays come first, and each is given before the next is thought about."""
        for relay in self._config.relays:
            if relay.mode != "pa" and (switch := self._switch(relay, now.monotonic)):
                yield switch
        for lane in self._lanes():
            lane.speak(now)
        say = self._speech.advance(now.monotonic)
        for relay in self._config.relays:
            if relay.mode == "pa" and (switch := self._switch(relay, now.monotonic)):
                yield switch
        if say:
            yield say
        for lane in self._lanes():
            lane.hazards.tidy(now.monotonic)
        if self._retiring:
            self._past_drills, self._retiring = self._retiring.hazards.retire(), None
        while self._drill_changes:
            yield self._drill_changes.pop(0)
        if self._jma_drill_is_over(now):
            self.end_drill(now)
            yield from self.commands(now)

    def deadline(self, now: Moment, *, repeats: bool = True) -> float | None:
        """When `commands` may next have something to say, on the monotonic clock."""
        deadlines = [self._speech.deadline(repeats), *self._exercised.values()]
        for lane in self._lanes():
            deadlines += lane.deadlines(now.monotonic, repeats)
        if self._drill:
            deadlines.append(self._drill_until)
        return min((time for time in deadlines if time is not None and time > now.monotonic), default=None)

    def situation(self, now: Moment) -> Situation:
        situation, lane = self._live.hazards.situation(now), self._live
        if self._drill and self._config.display.drills:
            lane = self._drill
            pretended = lane.hazards.situation(now)
            situation = replace(pretended, volcano=situation.volcano, advisory=situation.advisory, drill=True)
        return replace(situation, silenced=True) if lane.silenced and situation.alert else situation

    def tsunami_state(self) -> Tsunami | None:
        return national_state(self._live.hazards.coasts.ledger)

    def busy(self, now: Moment) -> bool:
        """Whether a real alert is in force, so that nothing may be pretended."""
        return self._live.hazards.situation(now).alert

    @property
    def drilling(self) -> bool:
        return self._drill is not None

    @property
    def drill_is_speaking(self) -> bool:
        return self._speech.has(lambda turn: turn.announcement.drill and not turn.repeat)

    def remember(self) -> Memory:
        memory = self._live.remember()
        memory.boot = self._boot
        return memory

    def _lanes(self) -> tuple[Lane, ...]:
        return (self._live, self._drill) if self._drill else (self._live,)

    def _switch(self, relay: Relay, monotonic: float) -> Switch | None:
        name, wanted, last = relay.name, None, self.on.get(relay.name)
        ended, repeating = End.RECONFIGURED, False
        if relay.mode == "fault":
            wanted, ended = Switch(name, True, Duty.FAULT) if self._faulty else None, End.RECOVERED
        elif relay.mode == "pa":
            wanted, ended = _amplifier(relay, self._speech.amplified(monotonic)), End.SPOKEN
            repeating = last is not None and last.repeat
        elif last and last.drill:
            ended = End.DRILL_OVER
        for lane in self._lanes():
            if mode := lane.relays.get(name):
                holder = mode.holder(monotonic)
                if holder and wanted is None:
                    wanted = Switch(name, True, holder, lane.drill, mode.repeating)
                elif last and last.drill == lane.drill:
                    ended, repeating = mode.ended, mode.repeating
        if self._exercised and name in self._exercised:
            if monotonic < self._exercised[name]:
                wanted = wanted or Switch(name, True, Duty.EXERCISE)
            else:
                del self._exercised[name]
                ended = End.EXERCISED
        if wanted is None:
            return Switch(name, False, ended, self.on.pop(name).drill, repeating) if last else None
        self.on[name] = wanted
        return None if last else wanted

    def _hear_drill(self, report: Report, now: Moment, pushed: bool, local: bool) -> Decision:
        if not (self._config.drill.jma or local) or (local and self._drill is None):
            return Decision(Finding.DRILLS_OFF)
        if self.busy(now):
            return Decision(Finding.DRILL_DURING_ALERT)
        lane = self._drill or Lane(self._config, self._speech, self._past_drills, now, drill=True)
        decision = lane.hazards.hear(report, now, pushed)
        lane.carry_out(decision, now.monotonic)
        if decision.calls and (self._drill is None or self._drill_until is not None):
            if self._drill is None:
                self._drill_changes.append(DrillChange(True, _JMA_DRILL))
            self._drill, self._drill_until = lane, now.monotonic + _JMA_DRILL_SECONDS
        elif self._drill is None:
            self._past_drills = lane.hazards.retire()
        return decision

    def _jma_drill_is_over(self, now: Moment) -> bool:
        if self._drill is None or self._drill_until is None:
            return False
        if now.monotonic >= self._drill_until:
            return True
        situation = self._drill.hazards.situation(now)
        return not (situation.eew or situation.alert or situation.volcano or self.drill_is_speaking)

    def _drop_drill(self, reason: Text, now: Moment) -> None:
        self._retiring, self._drill = self._drill if self._drill_until else None, None
        self._speech.drop(lambda turn: turn.announcement.drill, now.monotonic)
        self._drill_changes.append(DrillChange(False, reason))


def _lead_in(config: Config) -> float:
    amplified = any(relay.mode == "pa" for relay in config.relays)
    return config.voice.lead_in if config.voice and amplified else 0.0


def _amplifier(relay: Relay, turn: Turn | None) -> Switch | None:
    if turn is None or (turn.announcement.drill and not relay.drills):
        return None
    return Switch(relay.name, True, Duty.SPEAKING, turn.announcement.drill, turn.repeat)
