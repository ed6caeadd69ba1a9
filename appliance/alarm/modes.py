"""One output, and the step of each relay mode. A step says why the relay is on, or else why it is off."""

from bisect import bisect_right
from collections.abc import Callable
from math import inf
from typing import Any

from appliance.alarm.decision import Cause, Why
from appliance.alarm.known.shaking import LONGEST_SHAKING
from appliance.alarm.memory import Done
from appliance.alarm.rules import ACKNOWLEDGED, OWED, REPEATING, SOUNDED, SOUNDING, Need, Record
from appliance.alarm.situation import ShakingAlert, TsunamiAlert
from appliance.reports import Grade

# Seconds on and off, as JMA prescribes for sirens.
RHYTHMS = {Grade.MAJOR: (3, 2), Grade.WARNING: (5, 6), Grade.ADVISORY: (10, 2)}
BLASTS = 3
# Sets a tsunami rhythm apart from the steady tone before it.
_BREATH = 2.0


class Output:
    def __init__(self, settings: Any, done: Done) -> None:
        # Those of a relay, the voice or the display.
        self.settings, self.done = settings, done
        # By episode. The voice keeps one that has run out, for as long as it still owes it.
        self.needed: dict[str, Need] = {}
        # The rest is what its last step left: when to step again, for news and for a mere repeat;
        self.wake = self.wake_to_repeat = inf
        # why it would be off, if not for the usual reason; and whether its level says nothing new.
        self.ended: Why | None = Why.RECONFIGURED
        self.repeating = False
        # What it is on for, and until when, apart from any need: a pulse, a latch or a steady tone.
        self.holder: Cause | None = None
        self.until = 0.0

    def in_force(self, monotonic: float) -> list[tuple[Need, Record]]:
        records = self.done.records
        return [(need, records[episode]) for episode, need in self.needed.items() if monotonic < need.until]

    def repeat_when_due(self, need: Need, record: Record, monotonic: float) -> None:
        """Rule 17: a tsunami warning is repeated until it is silenced. An advisory is not."""
        warning = isinstance(need.cause, TsunamiAlert) and need.cause.grade >= Grade.WARNING
        if warning and record.phase is not ACKNOWLEDGED:
            if record.again is not None and monotonic >= record.again:
                record.again = None
                if record.phase is SOUNDED:
                    record.go("repeat")
                    record.began = None
            latest = monotonic + self.settings.repeat
            # `repeat` may have been shortened meanwhile.
            if record.again is None or (record.again > latest and record.phase is SOUNDED):
                record.again = latest
            self.wake_to_repeat = record.again


def follow(output: Output, monotonic: float) -> Cause | Why:
    needed = output.in_force(monotonic)
    for _, record in needed:
        _sound_at_once(record, monotonic)
    return needed[0][0].cause if needed else Why.HELD


def pulse(output: Output, monotonic: float) -> Cause | Why:
    for need, record in output.in_force(monotonic):
        if record.phase is OWED:
            if need.until == inf or not record.told:
                output.holder, output.until = need.cause, monotonic + output.settings.pulse
            record.begin(monotonic)
        if monotonic >= output.until:
            record.go("finish")
    output.wake, output.ended = output.until, None
    return output.holder if output.holder and monotonic < output.until else Why.PULSED


def latch(output: Output, monotonic: float) -> Cause | Why:
    needed, output.ended = output.in_force(monotonic), None
    for need, record in reversed(needed):
        if record.phase is not ACKNOWLEDGED:
            output.holder, output.done.latched = need.cause, True
    return (output.holder or Why.LATCHED) if output.done.latched else Why.FORCED if needed else Why.RESET


def siren(output: Output, monotonic: float) -> Cause | Why:
    was_steady, output.holder, wave = output.holder is not None, None, None
    for need, record in output.in_force(monotonic):
        if isinstance(need.cause, TsunamiAlert):
            wave = need.cause, record
            output.repeat_when_due(need, record, monotonic)
        elif _is_steady(output, need, record, monotonic):
            output.holder = output.holder or need.cause
    output.repeating = False
    if wave is None or wave[1].phase not in (OWED, SOUNDING, REPEATING):
        return output.holder or Why.HELD
    if output.holder:
        # The steady tone covers the round, which must still be heard.
        wave[1].began = None
        return output.holder
    return _round(output, *wave, monotonic + _BREATH * was_steady, monotonic)


def _is_steady(output: Output, need: Need, record: Record, monotonic: float) -> bool:
    if need.until < inf:
        _sound_at_once(record, monotonic)
        if isinstance(need.cause, ShakingAlert) and "tsunami" in output.needed:
            if monotonic >= (gives_way := record.rose + LONGEST_SHAKING):
                record.go("give_way")
            else:
                output.wake = min(output.wake, gives_way)
        return record.phase is not ACKNOWLEDGED
    # A volcano's level can stand for months.
    if record.phase is OWED:
        record.begin(monotonic)
    if record.phase is SOUNDING and record.began is not None:
        if monotonic < (until := record.began + output.settings.hold):
            output.wake = min(output.wake, until)
            return True
        record.go("finish")
    return False


def _round(
    output: Output, alert: TsunamiAlert, record: Record, start: float, monotonic: float
) -> Cause | Why:
    on, off = RHYTHMS[alert.grade]
    if record.began is None:
        record.began, record.again = start, start + max(output.settings.repeat, BLASTS * (on + off))
    edges = [record.began + blast * (on + off) + edge for blast in range(BLASTS) for edge in (0, on)]
    passed, first = bisect_right(edges, monotonic), record.phase is not REPEATING
    output.repeating = passed > 0 and not (first and passed in (1, len(edges)))
    if passed and record.phase is OWED:
        record.begin(record.began)
    if passed == len(edges):
        record.go("finish")
    elif first:
        output.wake = edges[passed]
    else:
        output.wake_to_repeat = edges[passed]
    return alert if passed % 2 else Why.RHYTHM if passed else Why.HELD


def _sound_at_once(record: Record, monotonic: float) -> None:
    if record.phase is OWED:
        record.begin(monotonic)
        record.go("finish")


Step = Callable[[Output, float], Cause | Why]
STEPS: dict[str, Step] = {"follow": follow, "pulse": pulse, "latch": latch, "siren": siren}
