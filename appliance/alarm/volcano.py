"""The alert levels of the site's volcanoes. Like a tsunami grade, a level stands until JMA changes it."""

from collections.abc import Mapping
from datetime import datetime

import msgspec

from appliance.alarm.decision import Call, Decision, End, Ending, Finding
from appliance.alarm.moment import BULLETIN_AGE, Moment
from appliance.alarm.situation import VolcanoAlert
from appliance.config.triggers import Trigger
from appliance.reports import Volcano
from appliance.reports.places import VOLCANOES


class Level(msgspec.Struct, frozen=True):
    level: int
    issued: datetime
    # What a retraction brings back.
    before: int = 1


class Volcanoes:
    def __init__(self, levels: dict[int, Level], acted: dict[str, int]) -> None:
        self.levels = levels
        self.acted = acted
        self.alert: VolcanoAlert | None = None

    def hear(
        self,
        report: Volcano,
        site: frozenset[int],
        triggers: Mapping[str, Trigger],
        now: Moment,
        pushed: bool,
    ) -> Decision:
        local = {state.code: state.level for state in report.volcanoes if state.code and state.code in site}
        if not local:
            return Decision(Finding.ELSEWHERE)
        stale = now.finds_stale(report.issued, BULLETIN_AGE, pushed)
        for code, level in local.items():
            known = self.levels.get(code)
            was = known.level if known else 1
            if known and report.cancelled:
                level = known.before
            if level is None or (known and (report.issued, level) <= (known.issued, was)):
                continue
            level = min(level, was) if stale else level
            self.levels[code] = Level(level, report.issued, level if report.cancelled else was)
        decision = self.review(site, triggers)
        if stale and not decision.endings:
            decision.finding = Finding.STALE
        return decision

    def review(self, site: frozenset[int], triggers: Mapping[str, Trigger]) -> Decision:
        level, code = max(((self.levels[c].level, c) for c in site if c in self.levels), default=(1, 0))
        alert = self.alert = VolcanoAlert(name=VOLCANOES[code].name, level=level) if level > 1 else None
        decision = Decision(Finding.BELOW, alert)
        before, self.acted = self.acted, {}
        for output, trigger in triggers.items():
            was, threshold = before.get(output, 0), trigger.when.volcano_level
            if alert and threshold and level >= threshold:
                self.acted[output] = level
                decision.finding = Finding.UNCHANGED
                if level > was:
                    decision.calls.append(Call(output, alert, "volcano"))
            if self.acted.get(output, 0) < was:
                decision.endings.append(Ending(output, End.LOWERED, "volcano"))
        if decision.calls or decision.endings:
            decision.finding = Finding.MET if decision.calls else End.LOWERED
        return decision
