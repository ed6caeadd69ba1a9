"""Observed intensity: the backstop for a quake of which no early warning came."""

from collections.abc import Mapping

from appliance.alarm.decision import Call, Decision, End, Ending, Finding
from appliance.alarm.eew import Forecasts
from appliance.alarm.moment import OBSERVED_AGE, Moment
from appliance.alarm.situation import ObservedAlert
from appliance.alarm.tracks import Hold, Track, Tracks
from appliance.config.triggers import Trigger
from appliance.reports import Quake


class Observations:
    def __init__(self, tracks: list[Track[ObservedAlert]], forecasts: Forecasts) -> None:
        self.tracks = Tracks(tracks)
        self._forecasts = forecasts
        # The quake of the last report, if it concerned the site. A withdrawal in code names no other.
        self._last: Track[ObservedAlert] | None = None

    def hear(
        self,
        report: Quake,
        regions: frozenset[int],
        triggers: Mapping[str, Trigger],
        now: Moment,
        pushed: bool,
    ) -> Decision:
        if not report.of_intensity:
            return Decision(Finding.INFORMATION)
        if report.cancelled:
            return self._withdraw(report)
        self._last = None
        local = [area.intensity for area in report.areas if area.code in regions and area.intensity]
        if not local:
            return Decision(Finding.ELSEWHERE)
        epicentre = report.hypocentre.name if report.hypocentre else None
        alert = ObservedAlert(intensity=max(local), origin=report.origin, epicentre=epicentre)
        origin = min(report.origin or report.issued, report.issued)
        # The report's own delay counts whatever the clock says.
        if report.issued - origin > OBSERVED_AGE or now.finds_stale(origin, OBSERVED_AGE, pushed):
            return Decision(Finding.STALE, alert)
        track = self._last = self._find(report) or self.tracks.add(report.event, origin, report.issued)
        if track.cancelled and report.issued <= track.cancelled:
            return Decision(Finding.AFTER_CANCEL, alert)

        decision = Decision(Finding.BELOW, alert)
        for output, trigger in triggers.items():
            threshold, hold = trigger.when.observed_intensity, track.holds.get(output)
            if threshold is None or alert.intensity < threshold:
                continue
            if hold and alert.intensity <= hold.peak.intensity:
                decision.finding = Finding.DUPLICATE
            elif self._forecasts.foretold(output, report.event, report.origin):
                decision.finding = Finding.FORETOLD
            else:
                track.holds[output] = Hold(alert, now.monotonic + trigger.hold, set())
                decision.calls.append(Call(output, alert, "observed", hold.peak if hold else None))
        if decision.calls:
            decision.finding = Finding.MET
            self.tracks.mark_holding(track)
        return decision

    def showing(self, monotonic: float) -> ObservedAlert | None:
        alerts = (hold.peak for hold in self.tracks.in_force(monotonic))
        return max(alerts, key=lambda alert: alert.intensity, default=None)

    def _find(self, report: Quake) -> Track[ObservedAlert] | None:
        if track := self.tracks.by_event.get(report.event or ""):
            return track
        for track in reversed(self.tracks.all.values()):
            if not (report.event and track.event) and track.began_near(report.origin):
                if report.event:
                    self.tracks.name(track, report.event)
                return track
        return None

    def _withdraw(self, report: Quake) -> Decision:
        track = self._find(report) if report.event or report.origin else self._last
        if track is None:
            if not (report.event or report.origin):
                return Decision(Finding.UNCHANGED)
            track = self.tracks.add(report.event, report.origin, report.issued)
        if track.cancelled and report.issued <= track.cancelled:
            return Decision(Finding.DUPLICATE)
        track.cancelled = report.issued
        endings = [Ending(output, End.WITHDRAWN, "observed") for output in track.holds]
        track.holds = {}
        return Decision(End.WITHDRAWN if endings else Finding.UNCHANGED, endings=endings)
