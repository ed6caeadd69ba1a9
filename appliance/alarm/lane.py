"""One instance of known, needed and done. The real world has one, and a drill has another (rule 2)."""

from collections.abc import Iterable
from math import inf
from typing import Any

from msgspec.structs import replace

from appliance.alarm import coverage, rules, voice
from appliance.alarm.announcement import Topic
from appliance.alarm.decision import Cause, Decision, Why
from appliance.alarm.known import Known, levels
from appliance.alarm.memory import Done, Memory
from appliance.alarm.modes import Output
from appliance.alarm.moment import Moment
from appliance.alarm.rules import ACKNOWLEDGED, OWED, SOUNDING, Need, Record
from appliance.alarm.situation import EewAlert, Situation
from appliance.config import Config
from appliance.reports import Report

_CANCEL_SHOWN = 10.0
_SHOWN = {*coverage.PLACES, "shaking"}


class Lane:
    def __init__(self, config: Config, memory: Memory, monotonic: float, *, drill: bool) -> None:
        self.memory, self.drill = memory, drill
        self.outputs: dict[str, Output] = {}
        # What a cancel has just ended is shown until then, so that people learn why it went.
        self._cancelled: tuple[EewAlert | None, float] = None, 0.0
        self.configure(config, monotonic)

    def configure(self, config: Config, monotonic: float) -> None:
        memory, before, self.outputs = self.memory, self.outputs, {}
        if config.seismic_switch is None:
            memory.shaking.unwire(monotonic)
        self.known = Known(config, memory.quakes, memory.tsunami, memory.levels, memory.shaking)
        unclaimed = {done.wired_to: name for name, done in memory.done.items() if name not in config.triggers}
        for name, trigger in config.triggers.items():
            if trigger.drills or not self.drill:
                mode, wired_to = getattr(trigger, "mode", name), getattr(trigger, "wired_to", name)
                known_as = name if name in memory.done else unclaimed.get(wired_to, name)
                done = memory.done.get(known_as)
                done = done if done and done.mode == mode else Done(mode)
                kept = known_as in before and before[known_as].done is done
                self.outputs[name] = output = before[known_as] if kept else Output(trigger, done)
                output.settings, done.wired_to = trigger, wired_to
        memory.done = {name: output.done for name, output in self.outputs.items()}
        self.review(Decision(Why.UNCHANGED, None, tuple(self.known.episodes()), Why.RECONFIGURED), monotonic)

    def hear(self, report: Report, now: Moment, pushed: bool) -> Decision:
        decision = self.known.hear(report, now, pushed)
        self.review(decision, now.monotonic)
        if decision.finding is Why.BELOW and decision.cause:
            # It met a condition after all if it is a grade that stands, or an observation that was foretold.
            hazard = decision.episodes[-1].partition(" ")[0]
            if not isinstance(decision.cause, EewAlert) and any(
                rules.meets(output.settings, hazard, decision.cause) for output in self.outputs.values()
            ):
                decision.finding = Why.FORETOLD if hazard == "observed" else Why.UNCHANGED
        return decision

    def review(self, decision: Decision, monotonic: float) -> None:
        """Works out again what the decision's episodes need, and notes in it what came of that."""
        for episode in decision.episodes:
            asks = rules.needs(self.known, episode)
            for name, output in self.outputs.items():
                need, record = asks(output.settings), output.done.records.get(episode)
                before = output.needed.pop(episode, None)
                change = rules.change(need, record, before, decision.fall, monotonic)
                if need and change == "rise":
                    record = (record or Record()).risen(need, monotonic)
                    output.done.records[episode] = record
                    output.done.asides.pop(episode, None)
                elif change == "fall":
                    decision.finding = decision.finding if decision.fall is Why.HELD else decision.fall
                    self._fall(output, episode, before, need, decision.fall, monotonic)
                if need and change in ("rise", "renewal") and not episode.startswith("advisory"):
                    decision.outputs.append(name)
                    decision.cause = decision.cause or need.cause
                if need and record:
                    output.needed[episode] = need
                    record.strength = need.strength if need.until == inf else record.strength
        if decision.outputs:
            decision.finding = Why.MET

    def _fall(
        self, output: Output, episode: str, before: Need | None, need: Need | None, why: Why, monotonic: float
    ) -> None:
        record, output.ended = output.done.records[episode], why
        # A fall is said if the rise was, unless a rise is still to be said, and will give the new grade.
        said = record.told and not (need and record.phase is OWED)
        if output.done.mode == "voice" and why in voice.ENDINGS and said:
            output.done.asides[episode] = voice.ENDINGS[why], Record(rose=monotonic)
        record.go("finish")
        if need is None:
            del output.done.records[episode]
        if (
            why is Why.CANCELLED
            and before
            and isinstance(before.cause, EewAlert)
            and monotonic < before.until
            and not self._warns_of_another(episode, monotonic)
        ):
            self._cancelled = replace(before.cause, cancelled=True), monotonic + _CANCEL_SHOWN

    def _warns_of_another(self, episode: str, monotonic: float) -> bool:
        """Shown after that one's end, "cancelled" would be read as said of it."""
        return any(
            other != episode and other.startswith("eew") and monotonic < need.until
            for other, need in self._needs()
        )

    def say(self, topic: Topic, monotonic: float) -> None:
        if output := self.outputs.get("voice"):
            output.done.asides[topic.value] = topic, Record(rose=monotonic)

    def aside(self, topic: Topic) -> Record | None:
        output = self.outputs.get("voice")
        return aside[1] if output and (aside := output.done.asides.get(topic.value)) else None

    def unsay(self, topic: Topic) -> None:
        if output := self.outputs.get("voice"):
            output.done.asides.pop(topic.value, None)

    def silence(self) -> None:
        for output in self._of_mode("siren", "voice", "display"):
            output.ended = Why.SILENCED
            for record in output.done.every_record():
                record.go("silence")

    def sounds_on(self, monotonic: float) -> bool:
        """After Silence: whether a siren or the voice has an alert that it had not yet begun."""
        records = (record for out in self._of_mode("siren", "voice") for _, record in out.in_force(monotonic))
        return any(record.phase in (OWED, SOUNDING) for record in records)

    def reset(self, name: str | None, force: bool, monotonic: float) -> dict[str, Cause | None]:
        """Each latch that was set, with what still holds it. That one is released only by force (rule 18)."""
        holders: dict[str, Cause | None] = {}
        for output in self._of_mode("latch"):
            if output.done.latched and name in (None, output.settings.name):
                holding = [each for each in output.in_force(monotonic) if each[1].phase is not ACKNOWLEDGED]
                holders[output.settings.name] = holding[0][0].cause if holding else None
                output.done.latched = bool(holding) and not force
                for _, record in holding if force else ():
                    record.go("force")
        return holders

    def overridden(self, monotonic: float) -> dict[str, Cause]:
        """Each latch that was forced off, while its danger lasts."""
        released = (output for output in self._of_mode("latch") if not output.done.latched)
        return {out.settings.name: need.cause for out in released for need, _ in out.in_force(monotonic)}

    def situation(self, now: Moment) -> Situation:
        """Whatever holds any output is shown, so that nobody sees a machine stop and not why."""
        cancelled, until = self._cancelled
        shown: dict[str, Any] = {"eew": cancelled} if now.monotonic < until else {}
        for episode, need in sorted(self._needs(), key=lambda each: each[1].strength):
            if now.monotonic < need.until and (hazard := episode.partition(" ")[0]) in _SHOWN:
                shown[hazard] = need.cause
        situation = Situation(**shown, advisory=levels.advisory_shown(self.known.levels, now.wall))
        phases = {
            record.phase
            for output in self._of_mode("siren", "voice", "display")
            for _, record in output.in_force(now.monotonic)
        }
        return replace(situation, silenced=situation.alert and phases == {ACKNOWLEDGED})

    def deadlines(self, repeats: bool) -> Iterable[float]:
        yield self._cancelled[1]
        for output in self.outputs.values():
            yield from (output.wake, output.wake_to_repeat if repeats else inf)
            yield from (need.until for need in output.needed.values())

    def tidy(self, monotonic: float) -> None:
        for name, output in self.outputs.items():
            for episode in [episode for episode, need in output.needed.items() if need.until <= monotonic]:
                if not (name == "voice" and voice.outlasts_its_hold(output.done.records[episode], monotonic)):
                    del output.needed[episode]
        for episode in self.known.forget({episode for episode, _ in self._needs()}):
            for output in self.outputs.values():
                output.done.records.pop(episode, None)

    def _needs(self) -> list[tuple[str, Need]]:
        return [each for output in self.outputs.values() for each in output.needed.items()]

    def _of_mode(self, *modes: str) -> list[Output]:
        return [output for output in self.outputs.values() if output.done.mode in modes]
