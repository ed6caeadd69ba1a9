"""The regions of an EEW: what the three forms share, and the records of `EBI`."""

import re
from collections.abc import Collection, Container, Iterable
from datetime import datetime

from msgspec.structs import replace

from appliance.reports import EewArea, Intensity
from appliance.reports.eew import WarnedPlaces
from appliance.reports.places import REGIONS, regions_of
from appliance.telegrams.code import clock_near, odd

# Each region's code and name, by its code as it is written.
PLACES: dict[str, tuple[int, str | None]] = {
    f"{code:03}": (code, place.name) for code, place in REGIONS.items()
}
INTENSITIES = {intensity.value.zfill(2): intensity for intensity in Intensity}
# y1 y2 as (warned, arrived, plum). XML has the same two digits as its Kind.
STATES = {y1 + y2: (y1 == "1", y2 == "1", y2 == "9") for y1 in "01/" for y2 in "019/"}

Bounds = tuple[Intensity | None, Intensity | None]


def bounds(lower: Intensity | None, upper: Intensity | None) -> Bounds:
    """In order. One bound alone is read as "this or more"."""
    if lower is None or upper is None:
        return lower or upper, None
    return (lower, upper) if lower <= upper else (upper, lower)


# The upper bound is written first.
RANGES = {
    f"S{first}{second}": bounds(INTENSITIES.get(second), INTENSITIES.get(first))
    for first in (*INTENSITIES, "//")
    for second in (*INTENSITIES, "//")
}
# JMA's own examples have a 5 without its half. It is at least the lower one.
_LENIENT = INTENSITIES | {"05": Intensity.FIVE_LOWER, "06": Intensity.SIX_LOWER}
_NO_TIME = "//////"
_SHAKING = re.compile(r"S\S{2,5}|\S[0-7/][-+0-7/]{3}(?<![0-9]{5})")


def other_regions(site: Collection[int]) -> frozenset[str]:
    """Their codes as they are written, for a reader to pass over."""
    return frozenset(written for written, (code, _) in PLACES.items() if code not in site)


def read_regular(tokens: list[str], issued: datetime, others: Container[str]) -> tuple[EewArea, ...] | None:
    """`EBI`, then `fff Se1e2e3e4 hhmmss y1y2` over and over. None if anything at all is unexpected."""
    fields = iter(tokens)
    if next(fields) != "EBI" or len(tokens) % 4 != 1:
        return None
    areas, stamp = [], ""
    try:
        for place, shaking, clock, state in zip(fields, fields, fields, fields):  # noqa: B905
            if place in others:
                continue
            code, name = PLACES[place]
            lower, upper = RANGES[shaking]
            warned, arrived, plum = STATES[state]
            if clock == _NO_TIME:
                time = None
            elif len(clock) != 6 or not clock.isdigit():
                return None
            elif clock[:2] == (stamp := stamp or issued.isoformat())[11:13]:
                time = datetime.fromisoformat(f"{stamp[:11]}{clock}+09")
            elif (time := clock_near(clock, issued)) is None:
                return None
            if plum:
                areas.append(EewArea(code, name, lower, upper, warned, None, arrived, True, time))
            else:
                areas.append(EewArea(code, name, lower, upper, warned, time, arrived))
    except (KeyError, ValueError):
        return None
    return tuple(areas)


def read_records(
    tokens: list[str], issued: datetime, oddities: list[str], digits: int
) -> tuple[EewArea, ...]:
    """Records whose codes have that many digits. Fields are known by shape, so an odd one shifts nothing."""
    records: list[list[str]] = [[""]]
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        is_place = len(token) == digits and token.isdecimal()
        if is_place or (_SHAKING.fullmatch(following) and len(records[-1]) != 1) or records == [[""]]:
            records.append([token])
        else:
            records[-1].append(token)
    areas = (_read_record(record, issued, oddities, digits) for record in records[1:])
    return tuple(area for area in areas if area)


def _read_record(record: list[str], issued: datetime, oddities: list[str], digits: int) -> EewArea | None:
    place, *rest = record
    shaking = next((token for token in rest if _SHAKING.fullmatch(token)), "")
    clock = next((token for token in rest if len(token) == 6 and token != shaking), "")
    state = next((token for token in reversed(rest) if len(token) == 2), "")
    time = clock_near(clock, issued)
    if len(place) != digits or not place.isdecimal():
        oddities.append(odd("record", " ".join(record)))
        return None
    code, name = PLACES.get(place) or (int(place), None)
    if (
        len(rest) != 3
        or (name is None and digits == 3)
        or shaking not in RANGES
        or (time is None and clock != _NO_TIME)
        or state not in STATES
    ):
        oddities.append(odd("record", " ".join(record)))
    lower, upper = bounds(_LENIENT.get(shaking[3:5]), _LENIENT.get(shaking[1:3]))
    warned, arrived, plum = read_state(state)
    return EewArea(
        code, name, lower, upper, warned, None if plum else time, arrived, plum, time if plum else None
    )


def read_state(state: str) -> tuple[bool, bool, bool]:
    """As `STATES`, keeping what it can of digits that have no meaning yet."""
    return state[:1] == "1", state[1:] == "1", state[1:] == "9"


def with_warned(areas: Iterable[EewArea], places: WarnedPlaces) -> tuple[EewArea, ...]:
    """The areas, with every region that the warning's lists name among them and marked (rule 6)."""
    named = dict.fromkeys((*places.regions, *places.added_regions))
    merged = []
    for area in areas:
        if area.code in named:
            del named[area.code]
            merged.append(area if area.warned else replace(area, warned=True))
        else:
            merged.append(area)
    for code in named:
        merged.append(EewArea(code, REGIONS[code].name if code in REGIONS else None, warned=True))
    if not places.regions and not any(area.warned for area in merged):
        # The regions were lost but the prefectures were not: better too wide than silent.
        regions = tuple(region.code for code in places.prefectures for region in regions_of(code))
        if regions:
            return with_warned(merged, WarnedPlaces(regions=regions))
    return tuple(merged)
