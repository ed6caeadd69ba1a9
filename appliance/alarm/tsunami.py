"""What the coasts' grades mean for each output: rules 15 and 17."""

from collections.abc import Mapping
from datetime import timedelta

from appliance.alarm.decision import Call, Decision, End, Ending, Finding
from appliance.alarm.ledger import Bulletin, bulletin_of, coast_state, enter
from appliance.alarm.moment import BULLETIN_AGE, Moment
from appliance.alarm.situation import TsunamiAlert
from appliance.config.triggers import Trigger
from appliance.reports import Grade, Tsunami, TsunamiArea
from appliance.reports.places import COASTS

_FAR_FUTURE = timedelta(hours=1)
_INSTANT = timedelta(microseconds=1)


class Coasts:
    def __init__(self, ledger: list[Bulletin], acted: dict[str, Grade]) -> None:
        self.ledger = ledger
        # The grade that holds each output: what has been announced.
        self.acted = acted
        # The site's highest.
        self.alert: TsunamiAlert | None = None

    def hear(
        self,
        report: Tsunami,
        site: frozenset[int],
        triggers: Mapping[str, Trigger],
        now: Moment,
        pushed: bool,
    ) -> Decision:
        bulletin = bulletin_of(report, site)
        if report.partial and not (report.cancelled or bulletin.grades or bulletin.waves):
            return Decision(Finding.INFORMATION)
        if any(bulletin.says_the_same(entry) for entry in self.ledger):
            return Decision(Finding.DUPLICATE, self.alert)
        newest = self.ledger[-1].order if self.ledger else report.issued
        bulletin.lowers_only = now.finds_stale(report.issued, BULLETIN_AGE, pushed)
        if bulletin.lowers_only and bulletin.kind == "retraction":
            # It might take back a lifting, and so raise a grade that is long gone.
            bulletin.kind = "retraction" if self.alert else "waves_retraction"
        if now.trusted and report.issued - now.wall > _FAR_FUTURE:
            # At its own date it would outrank every true bulletin until that day came.
            bulletin.order = max(now.wall, newest + _INSTANT) if self.ledger else now.wall
        enter(self.ledger, bulletin)

        decision = self.review(site, triggers, End.RETRACTED if report.cancelled else None)
        if not (decision.calls or decision.endings):
            if bulletin.lowers_only:
                decision.finding = Finding.STALE
            elif self.ledger[-1].order > bulletin.order:
                decision.finding = Finding.SUPERSEDED
        return decision

    def clear(self, site: frozenset[int], triggers: Mapping[str, Trigger]) -> Decision:
        """An operator's word stands until JMA says something newer."""
        last = self.ledger[-1]
        enter(self.ledger, Bulletin(kind="cleared", issued=last.issued, order=last.order))
        return self.review(site, triggers, End.CLEARED)

    def review(self, site: frozenset[int], triggers: Mapping[str, Trigger], how: End | None) -> Decision:
        """Brings every output into line with the ledger."""
        alert = self.alert = self._local(site)
        decision = Decision(Finding.ELSEWHERE if alert is None else Finding.BELOW, alert)
        how = how or (End.DOWNGRADED if alert else End.LIFTED)
        before, self.acted = self.acted, {}
        for output, trigger in triggers.items():
            was, grade = before.get(output, Grade.NONE), Grade.NONE
            if alert and trigger.when.tsunami and alert.grade >= trigger.when.tsunami:
                grade = self.acted[output] = alert.grade
                decision.finding = Finding.UNCHANGED
                if grade > was:
                    decision.calls.append(Call(output, alert, "tsunami"))
            if grade < was:
                decision.endings.append(Ending(output, how, "tsunami"))
        if decision.calls or decision.endings:
            decision.finding = Finding.MET if decision.calls else how
        return decision

    def _local(self, site: frozenset[int]) -> TsunamiAlert | None:
        states = [(coast_state(self.ledger, coast), coast) for coast in sorted(site)]
        if not states:
            return None
        state, coast = max(states, key=lambda pair: pair[0].grade)
        if state.issued is None:
            return None
        detail = state.detail or TsunamiArea(coast, None, state.grade)
        return TsunamiAlert(
            grade=state.grade,
            coast=COASTS[coast].name,
            issued=state.issued,
            height=detail.height,
            arrival=detail.arrival,
            arrival_state=detail.arrival_state,
            observed=state.wave,
        )
