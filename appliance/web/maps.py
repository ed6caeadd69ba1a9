"""What a map colours: JMA's own value for each region or coast, and never one for a point (rule 1)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

import msgspec

from appliance.alarm.known.tsunami import Ledger
from appliance.alarm.moment import Moment
from appliance.language import Text
from appliance.protocol.status import BoxStatus
from appliance.reports import Eew, Grade, Hypocentre, Intensity, Quake, Tsunami
from appliance.reports.places import coast_named, coasts_in, region_named
from appliance.reports.wording import OR_MORE

# For a region that is warned with no intensity. JMA has no colour for that, so it is none of the scale's.
_WARNED = "#FF9EC4"


class Shade(msgspec.Struct, frozen=True):
    label: Text
    colour: str
    codes: tuple[int, ...]


class Map(msgspec.Struct, frozen=True, kw_only=True):
    caption: Text
    # Each from the gravest down.
    regions: tuple[Shade, ...] = ()
    coasts: tuple[Shade, ...] = ()
    # Longitude and latitude.
    epicentres: tuple[tuple[float, float], ...] = ()
    site_regions: tuple[int, ...] = ()
    site_coasts: tuple[int, ...] = ()

    def with_site(self, status: BoxStatus) -> "Map":
        return msgspec.structs.replace(
            self,
            site_regions=tuple(place.code for place in map(region_named, status.regions) if place),
            site_coasts=tuple(place.code for place in map(coast_named, status.coasts) if place),
        )


def of_shaking(reports: Sequence[Eew] | Sequence[Quake]) -> Map | None:
    """One quake's forecasts or observations, with each region at the highest that it has been (rule 9)."""
    ordered: list[Eew | Quake] = sorted(reports, key=lambda report: report.issued)
    told = [each for each in ordered if not each.cancelled]
    cancels = [each.issued for each in ordered if each.cancelled and getattr(each, "of_intensity", True)]
    standing = [each for each in told if not cancels or each.issued > cancels[-1]]
    levels: dict[int, tuple[Intensity, bool]] = {}
    warned: set[int] = set()
    for report in standing or told:
        for code, intensity, or_more in _intensities(report):
            if intensity is None:
                warned.add(code)
            elif code not in levels or intensity >= levels[code][0]:
                levels[code] = intensity, or_more
    shades = []
    for step in reversed(Intensity):
        if codes := tuple(code for code, (level, _) in levels.items() if level is step):
            open_ended = any(levels[code][1] for code in codes)
            shades.append(Shade(step.label + OR_MORE if open_ended else step.label, step.colour, codes))
    if warned := warned - levels.keys():
        shades.append(Shade(Text("警報", "Warned"), _WARNED, tuple(sorted(warned))))
    epicentres = _positions(each.hypocentre for each in standing or told)[-1:]
    if not (shades or epicentres):
        return None
    forecast = isinstance(told[0], Eew)
    caption = Text("予想震度", "Expected intensity") if forecast else Text("観測震度", "Observed intensity")
    if not standing:
        caption += Text("（取消）", " (cancelled)")
    return Map(caption=caption, regions=tuple(shades), epicentres=epicentres)


def of_tsunami_in_force(heard: Sequence[tuple[datetime, Tsunami]]) -> Map | None:
    """By the alarm's own rules, since a bulletin may leave a coast out, come late or be retracted."""
    ledger = Ledger()
    for time, report in heard:
        ledger.hear(report, frozenset(), Moment(0, time), pushed=True)
    snapshot = ledger.snapshot()
    caption = Text("津波警報・注意報", "Tsunami warnings")
    return _of_coasts(caption, [snapshot], [report for _, report in heard]) if snapshot else None


def of_tsunami_at_its_height(reports: Sequence[Tsunami]) -> Map | None:
    """For the history, where what stands at the end is nothing."""
    return _of_coasts(Text("津波警報・注意報（最大）", "Tsunami: highest grade issued"), reports, reports)


def _of_coasts(caption: Text, graded: Iterable[Tsunami], reports: Sequence[Tsunami]) -> Map | None:
    grades: dict[int, Grade] = {}
    for area in (area for report in graded for area in report.areas):
        for coast in coasts_in(area.code) if area.code else ():
            grades[coast] = max(grades.get(coast, Grade.NONE), area.grade or Grade.NONE)
    shades = tuple(
        Shade(grade.label, grade.colour, codes)
        for grade in (Grade.MAJOR, Grade.WARNING, Grade.ADVISORY)
        if (codes := tuple(coast for coast in grades if grades[coast] is grade))
    )
    located = [positions for report in reports if (positions := _positions(report.hypocentres))]
    return Map(caption=caption, coasts=shades, epicentres=located[-1] if located else ()) if shades else None


def _intensities(report: Eew | Quake) -> Iterator[tuple[int, Intensity | None, bool]]:
    """Each region, its value if it has one, and whether that is "or more"."""
    if isinstance(report, Quake):
        yield from ((a.code, a.intensity, a.unreported) for a in report.areas if a.code and a.intensity)
        return
    for area in report.areas:
        if area.code and (area.upper or area.lower or area.warned):
            yield area.code, area.upper or area.lower, area.upper is None


def _positions(hypocentres: Iterable[Hypocentre | None]) -> tuple[tuple[float, float], ...]:
    """An assumed hypocentre is a station's position, and is never shown (rule 7)."""
    return tuple(
        (each.longitude, each.latitude)
        for each in hypocentres
        if each and not each.assumed and each.longitude is not None and each.latitude is not None
    )
