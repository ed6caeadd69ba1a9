"""What stands until JMA changes it: a volcano's level, and the stage of a great-earthquake advisory."""

from datetime import datetime, timedelta
from itertools import product
from typing import get_args

import msgspec

from appliance.alarm.decision import Decision, Why
from appliance.alarm.moment import BULLETIN_AGE, LONG_AGO, OBSERVED_AGE, Moment
from appliance.alarm.situation import AdvisoryAlert, VolcanoAlert
from appliance.reports import Advisory, Volcano
from appliance.reports.notice import Stage, Subject
from appliance.reports.places import VOLCANOES

# An advisory's level is its place here.
STAGES: tuple[Stage, ...] = ("ended", "investigating", "caution", "alert")
_INVESTIGATING = STAGES.index("investigating")
# The government asks for care for a week, and JMA sends no telegram when that week is over.
ADVISORY_SHOWN = timedelta(days=7)
_KEPT_STEPS = 4


class Step(msgspec.Struct, frozen=True, omit_defaults=True):
    issued: datetime
    # None retracts the step before it.
    level: int | None
    # What retracting it brings back, where the bulletin says.
    before: int | None = None
    # When it was heard, on the monotonic clock, if it was news then.
    heard: float = LONG_AGO


# By episode, and then by issue time.
Levels = dict[str, list[Step]]


def standing(steps: list[Step]) -> Step | None:
    if not steps or steps[-1].level is not None:
        return steps[-1] if steps else None
    stated = [step for step in steps if step.level is not None]
    if stated and stated[-1].before is not None:
        return Step(stated[-1].issued, stated[-1].before)
    return Step(stated[-2].issued, stated[-2].level) if stated[1:] else None


def retraction(steps: list[Step]) -> Step | None:
    return steps[-1] if steps and steps[-1].level is None else None


def hear_volcano(
    levels: Levels, report: Volcano, site: frozenset[int], now: Moment, pushed: bool
) -> Decision:
    age, episodes, causes = now.age(report.issued, pushed), [], []
    for state in report.volcanoes:
        if state.code is None or state.code not in site:
            continue
        if report.telegram == "VFVO56" and age <= OBSERVED_AGE:
            _enter(
                levels, episode := f"eruption {state.code}", Step(report.issued, 0, None, now.monotonic), now
            )
        elif report.cancelled or state.level:
            step = Step(report.issued, None if report.cancelled else state.level, state.previous)
            _enter(levels, episode := f"volcano {state.code}", step, now, only_lowers=age > BULLETIN_AGE)
        else:
            return Decision(Why.INFORMATION)
        episodes.append(episode)
        causes.append(volcano(levels, episode))
    finding = Why.ELSEWHERE if not episodes else Why.STALE if age > BULLETIN_AGE else Why.BELOW
    cause = max(filter(None, causes), key=lambda alert: alert.level, default=None)
    return Decision(finding, cause, tuple(episodes), Why.LOWERED)


def hear_advisory(levels: Levels, report: Advisory, now: Moment, pushed: bool) -> Decision:
    if report.stage == "commentary":
        return Decision(Why.INFORMATION)
    episode, level = f"advisory {report.subject}", None if report.cancelled else STAGES.index(report.stage)
    steps, stale = levels.get(episode, []), now.age(report.issued, pushed) > BULLETIN_AGE
    was = standing(steps)
    retracts = level is None and bool(steps) and not retraction(steps)
    shown = was.level if was and report.issued - was.issued < ADVISORY_SHOWN else 0
    is_news = retracts or level not in (None, shown)
    finding = Why.STALE if stale else Why.SHOWN if is_news else Why.UNCHANGED
    if steps and report.issued <= steps[-1].issued and not (retracts and report.issued == steps[-1].issued):
        finding = Why.DUPLICATE if report.issued == steps[-1].issued else Why.SUPERSEDED
    _enter(
        levels,
        episode,
        Step(report.issued, level, None, now.monotonic if finding is Why.SHOWN else LONG_AGO),
        now,
    )
    return Decision(finding, advisory(levels, report.subject), (episode,))


def volcano(levels: Levels, episode: str) -> VolcanoAlert | None:
    """An eruption flash has level 0."""
    step = standing(levels.get(episode, []))
    if step is None or step.level is None or step.level == 1:
        return None
    return VolcanoAlert(name=VOLCANOES[int(episode.partition(" ")[2])].name, level=step.level)


def advisory(levels: Levels, subject: Subject) -> AdvisoryAlert | None:
    step = standing(levels.get(f"advisory {subject}", []))
    return AdvisoryAlert(subject=subject, stage=STAGES[step.level or 0], issued=step.issued) if step else None


def news(levels: Levels, subject: Subject) -> AdvisoryAlert | None:
    """What there is to tell. After a retraction it is what stands again, or "ended" if nothing does."""
    alert, step = advisory(levels, subject), retraction(levels.get(f"advisory {subject}", []))
    if step and not (alert and step.issued - alert.issued < ADVISORY_SHOWN):
        return AdvisoryAlert(subject=subject, stage="ended", issued=step.issued)
    return alert


def advisory_shown(levels: Levels, wall: datetime) -> AdvisoryAlert | None:
    # A new investigation does not take back the alert or the caution before it.
    earlier = {
        episode: steps[:-1]
        for episode, steps in levels.items()
        if steps and steps[-1].level == _INVESTIGATING
    }
    known = product((levels, earlier), get_args(Subject))
    alerts = filter(None, (advisory(steps, subject) for steps, subject in known))
    shown = (alert for alert in alerts if alert.stage != "ended" and wall - alert.issued < ADVISORY_SHOWN)
    return max(shown, key=lambda alert: STAGES.index(alert.stage), default=None)


def _enter(levels: Levels, episode: str, step: Step, now: Moment, only_lowers: bool = False) -> None:
    before = [each for each in levels.get(episode, []) if not now.exposes(each.issued, step.issued)]
    if any((each.issued, each.level) == (step.issued, step.level) for each in before):
        return
    # Of two with one time, the higher is last; and a retraction is after both.
    after = sorted([*before, step], key=lambda each: (each.issued, each.level is None, each.level))
    if not (only_lowers and _level(after) > _level(before)):
        levels[episode] = after[-_KEPT_STEPS:]


def _level(steps: list[Step]) -> int:
    return (step.level or 1) if (step := standing(steps)) else 1
