"""Earthquake early warnings: rules 5 to 12."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from msgspec.structs import replace

from appliance.alarm.decision import Call, Decision, End, Ending, Finding
from appliance.alarm.moment import EEW_AGE, Moment
from appliance.alarm.situation import EewAlert
from appliance.alarm.tracks import Hold, Track, Tracks
from appliance.config.triggers import Trigger
from appliance.reports import Eew
from appliance.reports.places import epicentre_covers

# No shaking takes longer to cross Japan, so a later arrival time is a slip that must not hold an output.
_LONGEST_TRAVEL = 600.0
_CANCEL_SHOWN = 10.0
_NO_TIME = timedelta()
_REST_OF_THE_MINUTE = timedelta(seconds=59)


def local_forecast(report: Eew, regions: frozenset[int]) -> EewAlert | None:
    """What the report says of the site's regions, in JMA's own values (rule 1). None if nothing."""
    listed = warned = or_more = False
    intensity = long_period = arrival = None
    for area in report.areas:
        if area.code not in regions:
            continue
        listed = True
        warned = warned or area.warned
        bound = area.upper or area.lower
        if bound and (intensity is None or bound.rank > intensity.rank):
            intensity, or_more = bound, area.upper is None
        if level := area.long_period_upper or area.long_period_lower:
            long_period = max(long_period or 0, level)
        if area.arrival and (arrival is None or area.arrival < arrival):
            arrival = area.arrival
    unconfirmed = report.single_station and not (
        report.warning or warned or (report.plum_only and bool(report.areas))
    )
    hypocentre = report.hypocentre
    if not listed:
        epicentre = hypocentre and hypocentre.code
        if report.areas or not unconfirmed or not epicentre:
            return None
        if not any(epicentre_covers(epicentre, region) for region in regions):
            return None
    return EewAlert(
        event=report.event,
        warning=warned,
        intensity=intensity,
        or_more=or_more,
        long_period=long_period,
        arrival=arrival,
        epicentre=hypocentre.name if hypocentre and not hypocentre.assumed else None,
        unconfirmed=unconfirmed,
    )


def meets(trigger: Trigger, alert: EewAlert, lists_regions: bool) -> bool:
    when = trigger.when
    if alert.unconfirmed:
        if not trigger.unconfirmed:
            return False
        if not lists_regions:
            return when.wants_eew
    return bool(
        (when.eew_warning and alert.warning)
        or (when.intensity and alert.intensity and alert.intensity.rank >= when.intensity.rank)
        or (when.long_period and alert.long_period and alert.long_period >= when.long_period)
    )


def strength(alert: EewAlert) -> tuple[bool, int, int]:
    return alert.warning, alert.intensity.rank if alert.intensity else -1, alert.long_period or 0


def _peak(before: EewAlert, alert: EewAlert) -> EewAlert:
    """The newer report, but with no value lower than it has been (rule 9)."""
    higher = alert if strength(alert)[1] >= strength(before)[1] else before
    return replace(
        alert,
        event=alert.event or before.event,
        warning=alert.warning or before.warning,
        intensity=higher.intensity,
        or_more=higher.or_more,
        long_period=max(alert.long_period or 0, before.long_period or 0) or None,
        arrival=alert.arrival or before.arrival,
        unconfirmed=alert.unconfirmed and before.unconfirmed,
    )


class Forecasts:
    def __init__(self, tracks: list[Track[EewAlert]]) -> None:
        self.tracks = Tracks(tracks)
        self._cancelled: Hold[EewAlert] | None = None

    def hear(
        self, report: Eew, regions: frozenset[int], triggers: Mapping[str, Trigger], now: Moment, pushed: bool
    ) -> Decision:
        if now.finds_stale(report.issued, EEW_AGE, pushed):
            return Decision(Finding.STALE)
        if report.cancelled:
            return self._cancel(report, now)
        alert = local_forecast(report, regions)
        if alert is None:
            return Decision(Finding.ELSEWHERE)
        track = self._track(report)
        if track.cancelled and report.issued <= track.cancelled:
            return Decision(Finding.AFTER_CANCEL, alert)

        # Each output keeps its own count, since one feed's copy of a report may say more than another's.
        key = f"{report.series} {report.issued if report.serial is None else report.serial}"
        start = now.monotonic + _until_arrival(alert, report.issued, now)
        decision = Decision(Finding.UNCONFIRMED if alert.unconfirmed else Finding.BELOW, alert)
        for output, trigger in triggers.items():
            if not meets(trigger, alert, bool(report.areas)):
                continue
            hold = track.holds.get(output)
            if hold is None:
                track.holds[output] = Hold(alert, start + trigger.hold, {key})
                decision.calls.append(Call(output, alert, track.subject))
                continue
            before, peak = hold.peak, _peak(hold.peak, alert)
            rose = strength(peak) != strength(before)
            # A feed with no event IDs has no serials either: all that it can add is a rise.
            if not rose and (key in hold.reports or report.event is None):
                decision.finding = Finding.DUPLICATE
                continue
            hold.peak, hold.until = peak, max(hold.until, start + trigger.hold)
            hold.reports.add(key)
            decision.calls.append(Call(output, peak, track.subject, before, rose))
        if decision.calls:
            decision.finding = Finding.MET
            self.tracks.mark_holding(track)
        return decision

    def showing(self, monotonic: float) -> EewAlert | None:
        alerts = [hold.peak for hold in self.tracks.in_force(monotonic)]
        if alerts:
            return max(alerts, key=strength)
        return self._cancelled.peak if self._cancelled and monotonic < self._cancelled.until else None

    def deadlines(self, monotonic: float) -> list[float]:
        deadlines = [hold.until for hold in self.tracks.in_force(monotonic)]
        return [*deadlines, self._cancelled.until] if self._cancelled else deadlines

    def foretold(self, output: str, event: str | None, origin: datetime | None) -> bool:
        return any(
            output in track.holds and ((event and track.event == event) or track.began_near(origin))
            for track in self.tracks.all.values()
        )

    def _track(self, report: Eew) -> Track[EewAlert]:
        track = self.tracks.by_event.get(report.event or "")
        if track is None:
            twins = self._twins(report)
            track = twins[-1] if twins else self.tracks.add(report.event, report.origin, report.issued)
            if twins and report.event:
                self.tracks.name(track, report.event)
        if report.event or not track.event:
            track.origin = report.origin or track.origin
            track.latest = max(track.latest, report.issued)
        if report.hypocentre and report.hypocentre.code:
            track.epicentres.add(report.hypocentre.code)
        return track

    def _twins(self, report: Eew) -> list[Track[EewAlert]]:
        """Quakes that may be this one, where it or they have no event ID."""
        if report.event and len(self.tracks.by_event) == len(self.tracks.all):
            return []
        epicentre = report.hypocentre and report.hypocentre.code
        return [
            track
            for track in self.tracks.all.values()
            if not (report.event and track.event)
            and track.began_near(report.origin)
            and (not epicentre or not track.epicentres or epicentre in track.epicentres)
        ]

    def _cancel(self, report: Eew, now: Moment) -> Decision:
        if report.event is None and len(self._twins(report)) > 1:
            # It could be either quake's, and the other one is real.
            return Decision(Finding.UNCHANGED)
        track = self._track(report)
        issued = report.issued if report.event else report.issued + _REST_OF_THE_MINUTE
        if track.cancelled and issued <= track.cancelled:
            return Decision(Finding.DUPLICATE)
        track.cancelled = max(issued, track.latest)
        shown = [hold.peak for hold in track.holds.values() if now.monotonic < hold.until]
        if shown:
            alert = replace(max(shown, key=strength), cancelled=True)
            self._cancelled = Hold(alert, now.monotonic + _CANCEL_SHOWN, set())
        endings = [Ending(output, End.CANCELLED, track.subject) for output in track.holds]
        track.holds = {}
        return Decision(End.CANCELLED if endings else Finding.UNCHANGED, endings=endings)


def _until_arrival(alert: EewAlert, issued: datetime, now: Moment) -> float:
    if alert.arrival is None:
        return 0.0
    # Where the clock disagrees with the report, the report's own time is the better "now".
    present = now.wall if _NO_TIME <= now.wall - issued <= EEW_AGE else issued
    seconds = (alert.arrival - present).total_seconds()
    return 0.0 if seconds < 0 else _LONGEST_TRAVEL if seconds > _LONGEST_TRAVEL else seconds
