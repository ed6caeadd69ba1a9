"""What JMA has said of each earthquake: its forecasts for the site, and what was then observed."""

from datetime import datetime, timedelta

import msgspec

from appliance.alarm.decision import Decision, Why
from appliance.alarm.moment import EEW_AGE, LONG_AGO, OBSERVED_AGE, Moment
from appliance.alarm.situation import EewAlert, ObservedAlert, Strength, rises
from appliance.reports import Eew, Quake
from appliance.reports.bulletin import REST_OF_THE_MINUTE
from appliance.reports.places import epicentre_covers

# JMA's estimate of the origin moves by seconds.
_ORIGIN_DRIFT = timedelta(seconds=15)
# No shaking takes longer to cross Japan, so a later arrival time is a slip that must not hold an output.
_LONGEST_TRAVEL = 600.0


class Earthquake(msgspec.Struct, omit_defaults=True):
    event: str | None
    origin: datetime | None
    epicentres: set[int] = set()
    # Each different thing that was forecast, with the monotonic time from which a hold counts (rule 10).
    forecasts: list[tuple[EewAlert, float]] = []
    # The newest one's issue time, and the most that any copy of each report has said.
    latest: datetime | None = None
    reports: dict[str, Strength] = {}
    # The highest observation, when it was heard, and whether it gave the event ID.
    observed: ObservedAlert | None = None
    observed_at: float = LONG_AGO
    observed_by_id: bool = False
    # No forecast, and no observation, that was issued up to this time counts any more (rule 11).
    cancelled: datetime | None = None
    withdrawn: datetime | None = None


class Quakes:
    def __init__(self, known: dict[str, Earthquake], regions: frozenset[int], hold: float) -> None:
        """`hold` is the shortest of any output."""
        self._known, self._regions, self._hold = known, regions, hold
        # Those first heard of with no ID. A report with a new ID can be of no other, so it reads no other.
        self._first_unnamed = [name for name, quake in known.items() if name != quake.event]
        # The quake of the last observation. A withdrawal in code names no other.
        self._last_observed: str | None = None

    def hear_forecast(self, report: Eew, now: Moment, pushed: bool) -> Decision:
        issued_by = report.issued if report.event else report.issued + REST_OF_THE_MINUTE
        if report.cancelled:
            return self._cancel(report, issued_by)
        alert, age = local_forecast(report, self._regions), now.age(issued_by, pushed)
        if age > EEW_AGE:
            return Decision(Why.STALE, alert)
        # A quake elsewhere is noted too, so that its cancel is never taken for another's.
        name, quake = self._identify(report, self._matches(report, now.monotonic))
        if alert is None:
            return Decision(Why.ELSEWHERE)
        if quake.cancelled and report.issued <= quake.cancelled:
            return Decision(Why.AFTER_CANCEL, alert)
        # One feed's copy of a report may say more than another's. QZSS adds nothing unless it is newer.
        number = f"{report.series} {report.issued if report.serial is None else report.serial}"
        said = quake.reports.get(number)
        newer = not (quake.latest and report.issued <= quake.latest)
        if (said and not rises(alert.strength, said)) or not (
            report.event or newer or all(rises(alert.strength, each.strength) for each, _ in quake.forecasts)
        ):
            return Decision(Why.DUPLICATE, alert)
        quake.reports[number] = tuple(map(max, alert.strength, said)) if said else alert.strength
        quake.latest = report.issued if newer else quake.latest
        since = max(age.total_seconds(), 0)
        travel = max((alert.arrival - report.issued).total_seconds(), 0) if alert.arrival else 0
        # Rule 10. Fetched after a gap, more of the same must not start an output again that has run its hold.
        if pushed or not any(_says_no_more(alert, each) for each, _ in quake.forecasts):
            since = min(since, travel)
        start, others = now.monotonic + min(travel - since, _LONGEST_TRAVEL), []
        for earlier in quake.forecasts:
            if (earlier[0].strength, earlier[0].unconfirmed) == (alert.strength, alert.unconfirmed):
                start = max(start, earlier[1])
            else:
                others.append(earlier)
        quake.forecasts = [*others, (alert, start)]
        episodes = _episodes(name) if quake.observed else (f"eew {name}",)
        return Decision(Why.UNCONFIRMED if alert.unconfirmed else Why.BELOW, alert, episodes)

    def hear_observation(self, report: Quake, now: Moment, pushed: bool) -> Decision:
        if not report.of_intensity:
            return Decision(Why.INFORMATION)
        if report.cancelled:
            return self._withdraw(report)
        self._last_observed = None
        here = (area for area in report.areas if area.code in self._regions)
        local = [(area.intensity, area.unreported) for area in here if area.intensity]
        if not local:
            return Decision(Why.ELSEWHERE)
        epicentre = report.hypocentre.name if report.hypocentre else None
        intensity, or_more = max(local)
        alert = ObservedAlert(intensity=intensity, or_more=or_more, origin=report.origin, epicentre=epicentre)
        origin = min(report.origin or report.issued, report.issued)
        # The report's own delay counts whatever the clock says.
        if max(report.issued - origin, now.age(origin, pushed)) > OBSERVED_AGE:
            return Decision(Why.STALE, alert)
        name, quake = self._identify(report, self._matches(report))
        self._last_observed = name
        if quake.withdrawn and report.issued <= quake.withdrawn:
            return Decision(Why.AFTER_CANCEL, alert)
        quake.observed_by_id |= bool(report.event)
        if quake.observed and alert.intensity <= quake.observed.intensity:
            if or_more and intensity is quake.observed.intensity:
                quake.observed = msgspec.structs.replace(quake.observed, or_more=True)
            return Decision(Why.DUPLICATE, alert, _episodes(name))
        quake.observed, quake.observed_at = alert, now.monotonic
        return Decision(Why.BELOW, alert, _episodes(name))

    def _matches(self, report: Eew | Quake, monotonic: float = LONG_AGO) -> list[str]:
        """Rule 8: the known quakes of which this report may be, oldest first."""
        if report.event in self._known:
            return [report.event]
        self._first_unnamed = [name for name in self._first_unnamed if name in self._known]
        known = {name: self._known[name] for name in self._first_unnamed} if report.event else self._known
        return [name for name, quake in known.items() if report.event and quake.event == report.event] or [
            name
            for name, quake in known.items()
            if not (report.event and quake.event) and self._resembles(report, quake, monotonic)
        ]

    def _resembles(self, report: Eew | Quake, quake: Earthquake, monotonic: float) -> bool:
        if not (report.origin and quake.origin and _overlap(report.origin, quake.origin)):
            return False
        if isinstance(report, Quake):
            return quake.observed is None or quake.observed.origin == report.origin
        if report.hypocentre and report.hypocentre.code and report.hypocentre.code not in quake.epicentres:
            return False
        run_out = all(start + self._hold <= monotonic for _, start in quake.forecasts)
        return not (quake.forecasts and run_out and quake.latest and report.issued > quake.latest)

    def _identify(self, report: Eew | Quake, matches: list[str]) -> tuple[str, Earthquake]:
        if not (name := matches[-1] if matches else report.event):
            name = f"{report.issued:%Y%m%d%H%M%S}+"
            while name in self._known:
                name += "+"
            self._first_unnamed.append(name)
        quake = self._known.setdefault(name, Earthquake(report.event, report.origin))
        quake.event = quake.event or report.event
        if report.origin and (quake.origin is None or (report.event and isinstance(report, Eew))):
            quake.origin = report.origin
        if report.hypocentre and report.hypocentre.code:
            quake.epicentres.add(report.hypocentre.code)
        return name, quake

    def _cancel(self, report: Eew, issued_by: datetime) -> Decision:
        if len(matches := self._matches(report)) > 1:
            # It could be either quake's, and the other one is real.
            return Decision(Why.UNCHANGED)
        name, quake = self._identify(report, matches)
        if quake.cancelled and issued_by <= quake.cancelled:
            return Decision(Why.DUPLICATE)
        quake.cancelled, quake.forecasts, quake.reports = max(issued_by, quake.latest or issued_by), [], {}
        return Decision(Why.UNCHANGED, None, _episodes(name), Why.CANCELLED)

    def _withdraw(self, report: Quake) -> Decision:
        if report.event or report.origin:
            matches = self._matches(report)
        elif not (matches := [name for name in self._known if name == self._last_observed]):
            return Decision(Why.UNCHANGED)
        if len(matches) > 1:
            return Decision(Why.UNCHANGED)
        name, quake = self._identify(report, matches)
        if quake.withdrawn and report.issued <= quake.withdrawn:
            return Decision(Why.DUPLICATE)
        quake.withdrawn, quake.observed = report.issued, None
        return Decision(Why.UNCHANGED, None, _episodes(name), Why.WITHDRAWN)


def _episodes(name: str) -> tuple[str, str]:
    return f"eew {name}", f"observed {name}"


def _says_no_more(alert: EewAlert, earlier: EewAlert) -> bool:
    return not rises(alert.strength, earlier.strength) and alert.unconfirmed >= earlier.unconfirmed


def _overlap(*origins: datetime) -> bool:
    """An origin with no seconds may be any time in its minute."""
    first, second = sorted(origins)
    return second - first <= _ORIGIN_DRIFT + REST_OF_THE_MINUTE * (first.second == 0)


def local_forecast(report: Eew, regions: frozenset[int]) -> EewAlert | None:
    """What the report says of the site's regions, in JMA's own values (rule 1). None if nothing."""
    local = warned = or_more = False
    intensity = long_period = arrival = None
    for area in report.areas:
        if area.code not in regions:
            continue
        local, warned = True, warned or area.warned
        bound = area.upper or area.lower
        if bound and (intensity is None or (bound.rank, area.upper is None) > (intensity.rank, or_more)):
            intensity, or_more = bound, area.upper is None
        if level := area.long_period_upper or area.long_period_lower:
            long_period = max(long_period or 0, level)
        if area.arrival and (arrival is None or area.arrival < arrival):
            arrival = area.arrival
    unconfirmed = report.single_station and not (
        report.warning or warned or (report.plum_only and bool(report.areas))
    )
    hypocentre = report.hypocentre
    if not local:
        epicentre = unconfirmed and not report.areas and hypocentre and hypocentre.code
        if not (epicentre and any(epicentre_covers(epicentre, region) for region in regions)):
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
