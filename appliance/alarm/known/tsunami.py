"""Each coast's grade, as a function of the set of bulletins heard and never of their order (rules 13-16).

A bulletin claims at least some grade for a coast. The claim stands, cut down to the most that each
certainly later bulletin allows, and the coast has the highest claim that stands.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta

import msgspec
from msgspec.structs import replace

from appliance.alarm.decision import Decision, Why
from appliance.alarm.moment import BULLETIN_AGE, Moment
from appliance.alarm.situation import TsunamiAlert, metres
from appliance.reports import Grade, Tsunami, TsunamiArea
from appliance.reports.bulletin import UNKNOWN, Bulletin, Snapshot, bulletin_of
from appliance.reports.places import COASTS

KEPT_BULLETINS = 64
_GRADES = tuple(Grade)
# The formats and feeds date one bulletin up to a minute apart.
_COPIES = timedelta(seconds=90)
_SECOND = timedelta(seconds=1)


class Ledger(msgspec.Struct, omit_defaults=True):
    # By issue time.
    bulletins: list[Bulletin] = []
    # An operator has said that nothing issued up to this time still stands.
    cleared: datetime | None = None
    # Counts the events that came while an earlier one's grade stood. Each is a rise (rule 15).
    new_events: int = 0

    def hear(self, report: Tsunami, site: frozenset[int], now: Moment, pushed: bool) -> Decision:
        heard = list(report.bulletins if isinstance(report, Snapshot) else ()) or [bulletin_of(report, site)]
        if not any(each.grades or each.whole or each.waves or "retraction" in each.kind for each in heard):
            return Decision(Why.INFORMATION)
        if stale := now.age(report.issued, pushed) > BULLETIN_AGE:
            # A retraction might take back a lifting, and so raise a grade that is long gone.
            heard = [each.lowering_only() for each in heard if each.kind != "retraction" or self.alert(site)]
        new = [each for each in heard if each not in self.bulletins]
        for bulletin in new:
            self._enter(bulletin, site, now)
        alert = self.alert(site)
        if not (new or stale):
            return Decision(Why.DUPLICATE, alert)
        finding = Why.STALE if stale else Why.BELOW if alert else Why.ELSEWHERE
        if not stale and self.bulletins[-1].issued > new[-1].issued_by:
            finding = Why.SUPERSEDED
        retracted = new and new[-1].kind == "retraction"
        fall = Why.RETRACTED if retracted else Why.DOWNGRADED if alert else Why.LIFTED
        return Decision(finding, alert, ("tsunami",), fall)

    def alert(self, site: frozenset[int]) -> TsunamiAlert | None:
        """For the site's worst coast."""
        standing = self._standing()
        alerts = [alert for coast in sorted(site) if (alert := _alert(standing, coast))]
        return max(alerts, key=lambda alert: (alert.grade, metres(alert.grade, alert.height)), default=None)

    def clear(self) -> None:
        self.cleared = self.bulletins[-1].issued

    def snapshot(self) -> Snapshot | None:
        """Every coast's grade, as if JMA had stated them all in the newest bulletin."""
        if not self.bulletins:
            return None
        standing, areas = self._standing(), []
        for coast in sorted({coast for each in self.bulletins for coast in each.grades} & COASTS.keys()):
            alert = _alert(standing, coast)
            said = (alert.grade, alert.height, alert.arrival, alert.arrival_state) if alert else (Grade.NONE,)
            areas.append(TsunamiArea(coast, None, *said))
        return Snapshot(
            issued=self.bulletins[-1].issued,
            areas=tuple(areas),
            partial=not any(each.whole for each in self.bulletins),
            bulletins=tuple(self._uncleared()),
        )

    def tidy(self) -> None:
        """Forgets the oldest bulletins that no coast's grade depends on."""
        if len(self.bulletins) > KEPT_BULLETINS:
            self._forget(self.bulletins[: -KEPT_BULLETINS // 2], self._grades())

    def _forget(self, old: list[Bulletin], grades: dict[int, int]) -> None:
        """All at once if it can, since each trial reads the whole ledger."""
        without = replace(self, bulletins=[each for each in self.bulletins if each not in old])
        if without._grades() == grades:
            self.bulletins = without.bulletins
        elif half := len(old) // 2:
            self._forget(old[:half], grades)
            self._forget(old[half:], grades)

    def _grades(self) -> dict[int, int]:
        standing = self._standing()
        coasts = {coast for each in standing for coast in each.grades}
        return {coast: max(g for _, g in claims) for coast in coasts if (claims := _claims(standing, coast))}

    def _enter(self, bulletin: Bulletin, site: frozenset[int], now: Moment) -> None:
        just_before = bulletin.issued - _SECOND
        if self.cleared and now.exposes(self.cleared, bulletin.issued):
            self.cleared = just_before
        before = [each for coast in site for each, _ in _claims(self._standing(), coast)]
        self.bulletins = [
            replace(each, issued=just_before, issued_by=just_before)
            if now.exposes(each.issued, bulletin.issued)
            else each
            for each in (*self.bulletins, bulletin)
        ]
        self.bulletins.sort(key=lambda each: (each.issued, each.issued_by, each.form, each.kind))
        if before and any(bulletin.bounds(coast)[0] for coast in site):
            self.new_events += _opens_an_event(bulletin, before)

    def _uncleared(self) -> list[Bulletin]:
        cleared = self.cleared
        return [
            each.lowering_only() if cleared and each.issued <= cleared else each for each in self.bulletins
        ]

    def _standing(self) -> list[Bulletin]:
        """Less what was retracted (rule 16)."""
        standing, copies = self._uncleared(), list[Bulletin]()
        for retraction in [each for each in standing if each.kind == "retraction"]:
            if not copies or any(_is_another(copy, retraction, standing) for copy in copies):
                standing, copies = _after_retraction(standing, retraction), []
            copies.append(retraction)
        return standing


def _claims(standing: list[Bulletin], coast: int) -> list[tuple[Bulletin, int]]:
    """Those that still stand, oldest first, each with its grade's rank."""
    claims: list[tuple[Bulletin, int]] = []
    # For each rank, the later bulletins that allow no more.
    limits: dict[int, list[Bulletin]] = {rank: [] for rank in range(len(_GRADES))}
    for claim in reversed(standing):
        grade, most = claim.bounds(coast)
        lower = (rank for rank in range(grade) for later in limits[rank] if _may_lower(later, claim, coast))
        if left := next(lower, int(grade)):
            claims.append((claim, left))
        limits[most].append(claim)
    return claims[::-1]


def _may_lower(later: Bulletin, claim: Bulletin, coast: int) -> bool:
    """Rules 13 and 14. Of two that may be simultaneous neither lowers the other, so the higher wins."""
    if later.issued <= claim.issued_by:
        return False
    one_event = not (later.events and claim.events and later.events.isdisjoint(claim.events))
    return coast in later.grades or one_event or later.issued - claim.issued > BULLETIN_AGE


def _opens_an_event(bulletin: Bulletin, claims: list[Bulletin]) -> bool:
    recent = [each for each in claims if bulletin.issued - each.issued <= BULLETIN_AGE]
    named = [each for each in recent if each.events and bulletin.events]
    others = all(bulletin.issued > each.issued and bulletin.events.isdisjoint(each.events) for each in named)
    return not recent or bool(named and others)


def _after_retraction(standing: list[Bulletin], retraction: Bulletin) -> list[Bulletin]:
    """It takes back the last bulletin of its event, with that one's copies and follow-ups."""
    earlier = [
        each
        for each in standing
        if each.issued <= retraction.issued_by
        and each.kind in ("bulletin", "follow_up")
        and not (each.events and retraction.events and each.events.isdisjoint(retraction.events))
    ]
    originals = [each for each in earlier if each.kind == "bulletin"]
    copies = [each for each in originals if _is_copy(each, originals[-1])]
    since = min((each.issued_by for each in copies), default=None)
    taken = [each for each in earlier if each.kind == "follow_up" and not (since and each.issued <= since)]
    if all(_agree(follow_up, copy) for follow_up in taken for copy in copies):
        taken += copies
    else:
        # The bulletin itself was missed, and only its follow-ups were heard.
        taken = [each for each in taken if _agree(each, taken[-1])]
    # A hub's snapshot cannot be taken apart. Its grades stand until the next, but it lowers none.
    return [
        replace(each, whole=False, grades={c: (least, UNKNOWN[1]) for c, (least, _) in each.grades.items()})
        if each.kind == "snapshot" and each.issued < retraction.issued
        else each
        for each in standing
        if each not in taken
    ]


def _is_another(earlier: Bulletin, retraction: Bulletin, standing: list[Bulletin]) -> bool:
    """In doubt it is a copy, since a second retraction would take back a second bulletin."""
    times = (each.issued for each in standing if each.kind == "bulletin")
    between = any(earlier.issued_by < time < retraction.issued for time in times)
    return retraction.issued - earlier.issued > _COPIES or (between and earlier.form == retraction.form)


def _is_copy(earlier: Bulletin, last: Bulletin) -> bool:
    apart = timedelta() if earlier.form == last.form else _COPIES
    return last.issued - earlier.issued <= apart and _agree(earlier, last)


def _agree(one: Bulletin, other: Bulletin) -> bool:
    pairs = ((one.bounds(coast), other.bounds(coast)) for coast in one.grades.keys() | other.grades.keys())
    return all(a[0] <= b[1] and b[0] <= a[1] for a, b in pairs)


def _alert(standing: list[Bulletin], coast: int) -> TsunamiAlert | None:
    if not (claims := _claims(standing, coast)):
        return None
    rank = max(grade for _, grade in claims)
    # The bulletins that have said this grade since any other was claimed.
    since = max(
        (each.issued for each, _ in claims if each.bounds(coast)[0] != rank), default=claims[0][0].issued
    )
    telling = [
        each for each in standing if each.issued_by >= since and each.grades.get(coast, (0, 0))[1] == rank
    ]
    telling = telling or [each for each, grade in claims if grade == rank]
    grade = _GRADES[rank]
    details = [(each, each.details[coast]) for each in telling if coast in each.details]
    heights = _newest((each, area) for each, area in details if area.height)
    arrivals = _newest((each, area) for each, area in details if area.arrival or area.arrival_state)
    wave = None
    for each in standing:
        seen = [one for one in each.waves if one.coast == coast and each.issued >= claims[0][0].issued]
        wave = None if each.kind == "waves_retraction" else wave
        wave = max(seen, key=lambda one: (one.height and one.height.metres) or 0, default=wave)
    return TsunamiAlert(
        grade=grade,
        coast=COASTS[coast].name,
        issued=telling[0].issued,
        height=max((area.height for area in heights), key=lambda height: metres(grade, height), default=None),
        arrival=arrivals[-1].arrival if arrivals else None,
        arrival_state=arrivals[-1].arrival_state if arrivals else None,
        observed=wave,
    )


def _newest(details: Iterable[tuple[Bulletin, TsunamiArea]]) -> list[TsunamiArea]:
    """Those that nothing is certainly later than."""
    listed = list(details)
    return [area for each, area in listed if each.issued_by >= listed[-1][0].issued]
