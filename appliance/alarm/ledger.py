"""Each coast's tsunami grade, as a function of the bulletins heard and not of their order (rules 13-16)."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import groupby
from typing import Literal

import msgspec
from msgspec.structs import replace

from appliance.reports import Grade, Tsunami, TsunamiArea, WaveObservation
from appliance.reports.places import coasts_in

KEPT_BULLETINS = 48
# The formats and feeds date one bulletin up to a minute apart.
_COPIES = timedelta(seconds=90)
_MINUTE = timedelta(minutes=1)

# A "retraction" takes the last bulletin back. A "restoration" is one that says what stands again.
Kind = Literal["bulletin", "follow_up", "restoration", "retraction", "waves_retraction", "cleared"]


class Bulletin(msgspec.Struct, kw_only=True, omit_defaults=True):
    kind: Kind
    issued: datetime
    # Where it stands among the others. That is `issued`, unless `issued` cannot be true.
    order: datetime
    # Every coast, so that a change of site finds its grade. None keeps the grade that the coast had.
    grades: dict[int, Grade | None] = {}
    partial: bool = False
    warnings_only: bool = False
    lowers_only: bool = False
    # The site's coasts only.
    details: dict[int, TsunamiArea] = {}
    waves: tuple[WaveObservation, ...] = ()

    def says_the_same(self, other: "Bulletin") -> bool:
        return (self.kind, self.issued, self.grades, self.partial, self.details, self.waves) == (
            (other.kind, other.issued, other.grades, other.partial, other.details, other.waves)
        )

    def grade_after(self, coast: int, before: Grade) -> Grade | None:
        """None if it does not speak of this coast."""
        grade = self.grades.get(coast, None if self.partial else Grade.NONE)
        if grade is None:
            return None
        if self.warnings_only and grade is Grade.NONE and before is Grade.ADVISORY:
            return before
        return min(grade, before) if self.lowers_only else grade


class Coast(msgspec.Struct, frozen=True):
    grade: Grade = Grade.NONE
    issued: datetime | None = None
    detail: TsunamiArea | None = None
    wave: WaveObservation | None = None


def bulletin_of(report: Tsunami, site: frozenset[int]) -> Bulletin:
    kind: Kind = "follow_up" if report.follow_up else "bulletin"
    if report.cancelled:
        kind = "waves_retraction" if report.follow_up else "retraction" if report.partial else "restoration"
    bulletin = Bulletin(kind=kind, issued=report.issued, order=report.issued, partial=True)
    if kind in ("retraction", "waves_retraction"):
        return bulletin
    # A coast that could not be identified may be ours, so what is left out is then not known to be clear.
    bulletin.partial = report.partial or any(area.code is None for area in report.areas)
    bulletin.warnings_only = report.warnings_only
    bulletin.waves = tuple(wave for wave in report.observations if wave.coast in site and wave.height)
    for area in report.areas:
        grade = Grade.NONE if area.grade is Grade.FORECAST else area.grade
        if area.code is None or (grade is Grade.NONE and not bulletin.partial):
            continue
        for coast in coasts_in(area.code):
            listed = bulletin.grades.get(coast)
            if listed is None or (grade and grade > listed):
                bulletin.grades[coast] = grade
                if coast in site:
                    bulletin.details[coast] = area
    return bulletin


def enter(ledger: list[Bulletin], bulletin: Bulletin) -> None:
    if bulletin.warnings_only and bulletin.kind == "bulletin":
        _place_within_its_minute(ledger, bulletin)
    ledger.append(bulletin)
    ledger.sort(key=lambda entry: (entry.order, entry.kind == "cleared", entry.kind == "retraction"))
    if len(ledger) > KEPT_BULLETINS:
        half = len(ledger) // 2
        ledger[:half] = [_summary(ledger[:half])]


def _place_within_its_minute(ledger: list[Bulletin], bulletin: Bulletin) -> None:
    """QZSS gives no seconds. Unless a copy, it ties with the others of its minute; the higher wins."""
    near = [entry for entry in ledger if abs(entry.order - bulletin.order) < _MINUTE]
    if not any(entry.grades and _agree(entry, bulletin) for entry in near):
        bulletin.order = max(
            (entry.order for entry in near if entry.order > bulletin.order), default=bulletin.order
        )


def coast_state(ledger: list[Bulletin], coast: int) -> Coast:
    state = Coast()
    for _, tied in groupby(_standing(ledger), lambda entry: (entry.order, entry.kind == "cleared")):
        state = _after(state, coast, list(tied))
    return state


def national_state(ledger: list[Bulletin]) -> Tsunami | None:
    """Every coast's grade, as if JMA had stated them all in the newest bulletin."""
    if not ledger:
        return None
    states = {
        code: coast_state(ledger, code) for code in sorted({c for entry in ledger for c in entry.grades})
    }
    return Tsunami(
        issued=ledger[-1].order,
        areas=tuple(
            replace(state.detail or TsunamiArea(code, None, None), code=code, grade=state.grade)
            for code, state in states.items()
        ),
        partial=all(entry.partial for entry in ledger),
    )


def _after(before: Coast, coast: int, tied: list[Bulletin]) -> Coast:
    grade, issued, detail, wave = before.grade, before.issued, before.detail, before.wave
    stated = [(said, entry) for entry in tied if (said := entry.grade_after(coast, before.grade))]
    if stated:
        grade = max(said for said, _ in stated)
        if grade is not before.grade:
            issued, detail = tied[0].issued, None
        for said, entry in stated:
            area = entry.details.get(coast)
            if said is grade and area and (area.height or area.arrival or area.arrival_state):
                detail = area
    for entry in tied:
        if entry.kind == "waves_retraction":
            wave = None
        wave = _highest(seen for seen in entry.waves if seen.coast == coast) or wave
    return Coast(grade, issued, detail, wave) if grade is not Grade.NONE else Coast()


def _highest(waves: Iterable[WaveObservation]) -> WaveObservation | None:
    return max(waves, key=lambda wave: (wave.height and wave.height.metres) or 0, default=None)


def _standing(ledger: list[Bulletin]) -> list[Bulletin]:
    standing: list[Bulletin] = []
    previous = None
    for entry in ledger:
        if entry.kind != "retraction":
            standing.append(entry)
        elif not (
            previous
            and previous.kind in ("retraction", "restoration")
            and entry.order - previous.order <= _COPIES
        ):
            _withdraw_last(standing)
        previous = entry
    return standing


def _withdraw_last(standing: list[Bulletin]) -> None:
    """Takes off the last bulletin, with the follow-ups that restated it and its copies from other feeds."""
    withdrawn: list[Bulletin] = []
    original = None
    while standing and standing[-1].kind != "cleared":
        entry = standing[-1]
        if original and original.order - entry.order > _COPIES:
            break
        if not all(_agree(entry, later) for later in withdrawn):
            break
        withdrawn.append(standing.pop())
        if original is None and entry.kind in ("bulletin", "restoration"):
            original = entry


def _agree(one: Bulletin, other: Bulletin) -> bool:
    for coast in one.grades.keys() | other.grades.keys():
        grades = {entry.grades.get(coast, None if entry.partial else Grade.NONE) for entry in (one, other)}
        if len(grades - {None}) > 1:
            return False
    return True


def _summary(oldest: list[Bulletin]) -> Bulletin:
    """One entry that leaves every coast as these do. Like an operator's clearing, it cannot be retracted."""
    coasts = {coast: coast_state(oldest, coast) for coast in {c for entry in oldest for c in entry.grades}}
    return Bulletin(
        kind="cleared",
        issued=oldest[-1].issued,
        order=oldest[-1].order,
        grades={coast: state.grade for coast, state in coasts.items() if state.grade is not Grade.NONE},
        details={coast: state.detail for coast, state in coasts.items() if state.detail},
        waves=tuple(state.wave for state in coasts.values() if state.wave),
    )
