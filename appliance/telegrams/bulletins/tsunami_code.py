"""Tsunami warnings and information in code: 30 to 34, 13 and 14, and their forerunners from before 2013."""

import re
from collections.abc import Iterator

from msgspec.structs import replace

from appliance.reports import Grade, Height, Tsunami, TsunamiArea, WaveObservation
from appliance.reports.places import COAST_GROUPS, COASTS, GAUGES, coast_of_gauge
from appliance.reports.tsunami import ArrivalState, Tide
from appliance.telegrams.bulletins.fields import (
    HYPOCENTRE_TOKENS,
    Meanings,
    comment_digits,
    comments,
    read_hypocentre,
)
from appliance.telegrams.code import CodeTelegram, odd, read_number, read_time

_WARNINGS = frozenset(("30", "01", "02", "03"))
TYPES = _WARNINGS | {"31", "04", "05", "06", "32", "10", "33", "11", "34", "13", "12", "14", "16"}

GRADES = {
    **dict.fromkeys(("00", "50", "60", "61"), Grade.NONE),
    **dict.fromkeys(("71", "72", "73"), Grade.FORECAST),
    **{"62": Grade.ADVISORY, "51": Grade.WARNING, "52": Grade.MAJOR, "53": Grade.MAJOR},
}
_ARRIVALS: dict[str, ArrivalState] = {"2": "arriving", "3": "arriving", "4": "arrived", "5": "arrived"}
_LISTED_ARRIVALS: dict[str, ArrivalState] = {"0": "arrived", "1": "arriving"}
_WORDS = {"LLL/": Height(word="huge"), "LL//": Height(word="high"), "0000": Height(word="slight")}
_HEIGHT = re.compile(r"(/?)([0-9][0-9L]{1,3})(/?)")

_AFTER_LIFTING = {"1": "0101", "2": "0102", "3": "0103", "4": "0104", "5": "0105"}
_EVACUATE = {"1": "0149", "2": "0149", "4": "0149", "5": "0141 0149", "9": "0148"}
_EVACUATE |= {"6": "0142 0149", "7": "0144 0149", "8": "0146 0149"}
_OP_COMMENTS: Meanings = (
    {},
    _AFTER_LIFTING,
    _EVACUATE,
    {"1": "0149"},
    {},
    {"1": "0124", "2": "0107", "3": "0107"},
)
_ADVICE = dict(zip("12345678", ("0132", "0109", "0110", "0111", "0112", "0131", "0114", "0115"), strict=True))
_STATE = {"1": "0124", **{str(int(digit) + 1): f"0107 {code}" for digit, code in _AFTER_LIFTING.items()}}
_A_COMMENTS: Meanings = ({}, {}, {}, _ADVICE, _ADVICE, _ADVICE, _ADVICE, _STATE)
_NONE_IN_FORCE = "0107"

Groups = dict[str, list[str]]


def read(telegram: CodeTelegram) -> Tsunami:
    tokens, follow_up = telegram.tokens, telegram.type not in _WARNINGS
    report = Tsunami(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=telegram.type,
        partial=True,
        follow_up=follow_up,
        headline=telegram.text or None,
    )
    digits = comment_digits(tokens)
    tokens = tokens[:-1] if digits else tokens
    if telegram.cancelled:
        if follow_up or "CH" not in tokens:
            return report
        # What comes before CH is the bulletin that is withdrawn.
        tokens = tokens[tokens.index("CH") + 1 :]
    groups = _groups(tokens)
    options = "".join(groups.get("OP", ()))
    said = comments(digits, _A_COMMENTS) if follow_up else comments(options, _OP_COMMENTS)
    outline = read_number("".join(groups.get("IN", ())))
    oddities: list[str] = []
    areas, intact = _areas(groups, oddities)

    # With no T FN, nothing is in force. Since that also looks like damage, it has to be said.
    lifted = outline == 4 or _NONE_IN_FORCE in said or (telegram.cancelled and "OP" in groups)
    in_force = any(area.grade is None or area.grade >= Grade.ADVISORY for area in areas)
    whole = intact and (bool(groups.get("FN")) or (lifted and not in_force))
    # n8 says that an office's coasts are missing.
    whole = whole and options[7:8] in ("", "0")
    opening = groups[""]
    origin, hypocentre = read_hypocentre(
        opening[-HYPOCENTRE_TOKENS:] if len(opening) > HYPOCENTRE_TOKENS else []
    )
    return replace(
        report,
        areas=areas,
        partial=not whole,
        observations=tuple(_observations(groups)),
        tides=tuple(_tides(groups.get("TA", []))),
        origin=origin,
        hypocentres=(hypocentre,) if hypocentre else (),
        outline=outline,
        headline_areas=tuple(_graded(groups.get("HD", [])[2:], 3, oddities)),
        zones=_merged(_graded(groups.get("HR", []), 3, oddities), _graded(groups.get("HN", []), 2, oddities)),
        comments=said,
        oddities=tuple(oddities[:20]),
    )


def read_height(token: str) -> Height | None:
    """Centimetres. L is a digit that is not meant; a last slash means "over", and a first one "under"."""
    found = _HEIGHT.fullmatch(token)
    if token in _WORDS or found is None or len(token) != 4:
        return _WORDS.get(token)
    metres = int(token.replace("/", "0").replace("L", "0")) / 100
    return Height(metres, "under" if found[1] else "over" if found[3] else None)


def _groups(tokens: list[str]) -> Groups:
    """The tokens after each `T xx`. Those before any are under ""."""
    groups: Groups = {"": []}
    current, marker = groups[""], False
    for token in tokens:
        if marker:
            current = groups.setdefault(token, [])
        elif token != "T":
            current.append(token)
        marker = token == "T"
    return groups


def _areas(groups: Groups, oddities: list[str]) -> tuple[tuple[TsunamiArea, ...], bool]:
    """Every coast that any group names, and whether the list of what is in force was read whole."""
    listed = groups.get("FN", [])
    in_force = list(_graded(listed, 2, oddities))
    changes = _graded(groups.get("FR", []), 3, oddities)
    forecasts = [*_forecasts(groups.get("QF", [])), *_forecasts(groups.get("TA", [])), *_listed(groups)]
    imminent = {read_number(token) for token in groups.get("AR", ())}
    areas = tuple(
        replace(area, arrival_state="imminent") if area.code in imminent and not area.arrival_state else area
        for area in _merged(iter(in_force), changes, iter(forecasts))
    )
    return areas, 2 * len(in_force) == len(listed)


def _merged(*lists: Iterator[TsunamiArea]) -> tuple[TsunamiArea, ...]:
    """One entry a place. Where two groups differ on its grade, the higher holds."""
    merged: dict[int | None, TsunamiArea] = {}
    for area in (area for areas in lists for area in areas):
        known = merged.setdefault(area.code, area)
        merged[area.code] = TsunamiArea(
            area.code,
            area.name,
            max((grade for grade in (known.grade, area.grade) if grade), default=None),
            known.height or area.height,
            known.arrival or area.arrival,
            known.arrival_state or area.arrival_state,
            known.previous or area.previous,
        )
    return tuple(merged.values())


def _area(code: int, kind: str) -> TsunamiArea:
    place = COASTS.get(code) or COAST_GROUPS.get(code)
    return TsunamiArea(
        code, place.name if place else None, GRADES.get(kind[-2:]), previous=GRADES.get(kind[:-2])
    )


def _graded(tokens: list[str], width: int, oddities: list[str]) -> Iterator[TsunamiArea]:
    """Records that start `rrr ff` or `rrr ffff`. They are found by shape, so a lost token costs only one."""
    index = 0
    while index < len(tokens):
        code, kind = tokens[index], "".join(tokens[index + 1 : index + 2])
        if len(code) == 3 and code.isdecimal() and len(kind) in (2, 4):
            if kind[-2:] not in GRADES:
                oddities.append(odd(f"grade of {code}", kind))
            yield _area(int(code), kind)
            index += 2 + (width == 3 and len("".join(tokens[index + 2 : index + 3])) == 1)
        else:
            oddities.append(odd("coast", code))
            index += 1


def _records(tokens: list[str], letter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each `Rrrr` or `Pppppp`, with the tokens up to the next of either, padded to `width`."""
    starts = [index for index, token in enumerate(tokens) if token[0] in "RP"]
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=False):
        if tokens[start][0] == letter and (code := read_number(tokens[start][1:])) is not None:
            yield code, (tokens[start + 1 : end] + [""] * width)[:width]


def _forecasts(tokens: list[str]) -> Iterator[TsunamiArea]:
    for code, (kind, state, arrival, _changed, height) in _records(tokens, "R", 5):
        area = _area(code, kind if len(kind) == 2 else "")
        yield replace(
            area,
            height=read_height(height),
            arrival=read_time(arrival),
            arrival_state=_ARRIVALS.get(state[:1]),
        )


def _listed(groups: Groups) -> Iterator[TsunamiArea]:
    """`T FO` gives no grades."""
    for code, (arrival, height, state) in _records(groups.get("FO", []), "R", 3):
        yield replace(
            _area(code, ""),
            height=read_height(height),
            arrival=read_time(arrival),
            arrival_state=_LISTED_ARRIVALS.get(state),
        )


def _tides(tokens: list[str]) -> Iterator[Tide]:
    for code, (state, high_tide, arrival) in _records(tokens, "P", 3):
        coast = coast_of_gauge(code)
        yield Tide(
            code, GAUGES.get(code), coast, read_time(high_tide), read_time(arrival), _ARRIVALS.get(state[:1])
        )


def _observations(groups: Groups) -> Iterator[WaveObservation]:
    listed = ((code, fields[1:]) for code, fields in _records(groups.get("FO", []), "P", 5))
    for code, (first, _initial, highest_at, token) in (*_records(groups.get("OB", []), "P", 4), *listed):
        first_wave = read_time(first)
        # A wave that is still small is given no number, lest people take it for the whole.
        height = read_height(token) or (Height(word="observing") if first_wave else None)
        yield WaveObservation(
            code, GAUGES.get(code), coast_of_gauge(code), first_wave, read_time(highest_at), height
        )
