"""Nankai Trough and subsequent-earthquake advisories: shown, and never a reason to move a relay."""

from datetime import datetime, timedelta

from appliance.alarm.decision import Decision, Finding
from appliance.alarm.moment import BULLETIN_AGE, Moment
from appliance.alarm.situation import AdvisoryAlert
from appliance.reports import Advisory
from appliance.reports.notice import Subject

# The government asks for care for a week, and JMA sends no telegram when that week is over.
_SHOWN = timedelta(days=7)
_STAGES = ("investigating", "caution", "alert")


class Advisories:
    def __init__(self, latest: dict[Subject, AdvisoryAlert]) -> None:
        self.latest = latest

    def hear(self, report: Advisory, now: Moment, pushed: bool) -> Decision:
        """The finding is SHOWN when there is something new to say."""
        known = self.latest.get(report.subject)
        if report.stage == "commentary":
            return Decision(Finding.INFORMATION)
        if known and report.issued <= known.issued:
            return Decision(Finding.DUPLICATE if report.issued == known.issued else Finding.SUPERSEDED)
        stage = "ended" if report.cancelled else report.stage
        alert = AdvisoryAlert(subject=report.subject, stage=stage, issued=report.issued)
        was = known.stage if known and report.issued - known.issued < _SHOWN else "ended"
        self.latest[report.subject] = alert
        if now.finds_stale(report.issued, BULLETIN_AGE, pushed):
            return Decision(Finding.STALE, alert)
        return Decision(Finding.UNCHANGED if stage == was else Finding.SHOWN, alert)

    def showing(self, wall: datetime) -> AdvisoryAlert | None:
        shown = (a for a in self.latest.values() if a.stage in _STAGES and wall - a.issued < _SHOWN)
        return max(shown, key=lambda alert: _STAGES.index(alert.stage), default=None)
