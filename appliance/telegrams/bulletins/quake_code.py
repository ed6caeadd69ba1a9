"""Earthquake information in code: 53, 92 to 95, 87 and 97, and the 84, 89 and 91 of before 2013."""

from collections.abc import Iterator

from msgspec.structs import replace

from appliance.reports import Hypocentre, Intensity, Quake, QuakeArea
from appliance.reports.places import REGIONS
from appliance.telegrams.bulletins.fields import (
    Meanings,
    comment_digits,
    comments,
    epicentre_name,
    read_hypocentre,
)
from appliance.telegrams.code import CodeTelegram, odd, read_number
from appliance.telegrams.eew.tokens import sections

_FREE_TEXT = ("87", "97")
_OF_INTENSITY = frozenset(("53", "93", "94", "95", "84", "91"))
TYPES = _OF_INTENSITY | {"92", "89", *_FREE_TEXT}

_INTENSITIES = {f"S{intensity.value}": intensity for intensity in Intensity}
_COMMENTS: Meanings = (
    {"7": "0215", "8": "0229", "9": "0230"},
    {},
    {"1": "0256"},
    {"1": "0212"},
    {"1": "0211"},
)


def read(telegram: CodeTelegram) -> Quake:
    digits, oddities = comment_digits(telegram.tokens), list[str]()
    parts = sections(
        telegram.tokens[:-1] if digits else telegram.tokens, ("EI", "BI", "CI", "II", "LCI", "LII")
    )
    origin, hypocentre = read_hypocentre(parts[""])
    if telegram.type in _FREE_TEXT:
        # Its time is that of an earlier telegram, not of the quake.
        code = read_number("".join(parts[""][1:2]))
        origin, hypocentre = None, Hypocentre(code, epicentre_name(code)) if code else None

    def listed(marker: str) -> list[QuakeArea]:
        return list(_intensities(parts.get(marker, []), marker, oddities))

    regions = {area.code: area for area in reversed(listed("BI"))}
    cities, stations = listed("CI") + listed("LCI"), listed("II") + listed("LII")
    for places, divisor in ((cities, 100), (stations, 10_000)):
        for place in places:
            if place.unreported and place.code and place.intensity:
                # A code starts with its region's.
                code = place.code // divisor
                known = regions[code].intensity if code in regions else None
                if known is None or known < place.intensity:
                    regions[code] = replace(
                        place, code=code, name=REGIONS[code].name if code in REGIONS else None
                    )
    areas = tuple(reversed(regions.values()))
    return Quake(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=telegram.type,
        oddities=tuple(oddities[:20]),
        origin=origin,
        hypocentre=hypocentre,
        max_intensity=max((a.intensity for a in areas if a.intensity and not a.unreported), default=None),
        areas=areas,
        of_intensity=telegram.type in _OF_INTENSITY,
        cities=tuple(cities),
        stations=tuple(stations),
        comments=comments(digits, _COMMENTS),
        headline=telegram.text or None,
    )


def _intensities(tokens: list[str], marker: str, oddities: list[str]) -> Iterator[QuakeArea]:
    intensity = None
    for token in tokens:
        code = read_number(token)
        if code is not None:
            name = REGIONS[code].name if marker == "BI" and code in REGIONS else None
            yield QuakeArea(code, name, intensity, unreported=marker.startswith("L"))
            continue
        # After an unreadable intensity, places must not be given the higher one before it.
        if token.startswith("S") or len(token) < 3:
            intensity = _INTENSITIES.get(token)
        if token not in _INTENSITIES:
            oddities.append(odd(marker, token))
