"""Which municipalities a run of names means: prefecture, county or city, and town, each optional."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from appliance.addresses.tables import READINGS, Municipality, Name, municipalities
from appliance.reports.places.spelling import key, plain

Fold = Callable[[str], str]


class Level(IntEnum):
    PREFECTURE = 1
    QUALIFIER = 2
    COUNTY = 3
    CITY = 4
    TOWN = 5


class Reading(NamedTuple):
    places: frozenset[Municipality]
    # How many names were read. The rest is of the last one.
    parts: int
    level: Level
    suffixed: bool


class _Entry(NamedTuple):
    level: Level
    suffixes: frozenset[str]
    places: frozenset[Municipality]


# The islands that JMA parts from their city, by the code of the rest of it, and the towns on them.
ISLANDS = {"4220201": "4220202", "4621501": "4621502"}
_ISLAND_TOWNS = {
    "4220202": ("宇久島 うくじま", "宇久町 うくまち"),
    "4621502": (
        "甑島 こしきしま",
        "甑島 こしきじま",
        "里町 さとちょう",
        "上甑町 かみこしきちょう",
        "下甑町 しもこしきちょう",
        "鹿島町 かしまちょう",
    ),
}
_LONGEST_KEY = 32


def _names_of(place: Municipality) -> Iterator[tuple[Level, Name]]:
    yield Level.PREFECTURE, Name.split(place.prefecture.name, place.prefecture.kana)
    if place.qualifier:
        yield Level.QUALIFIER, place.qualifier
    if place.parent:
        yield Level.CITY if place.parent.suffix == "市" else Level.COUNTY, place.parent
    yield Level.CITY if place.code in ISLANDS else Level.TOWN, place.name
    for mainland, island in ISLANDS.items():
        if place.code == island:
            yield Level.CITY, municipalities()[mainland].name
            yield from ((Level.TOWN, Name.split(*town.split())) for town in _ISLAND_TOWNS[island])


@cache
def _suffixes(suffix: str, fold: Fold) -> frozenset[str]:
    spellings = [suffix, *READINGS.get(suffix, ())]
    if fold is key:
        # What English words become: Tokyo and Osaka are each a "prefecture", and Shibuya is a "city".
        spellings += {"都": "県", "府": "県", "区": "市", "": "県"}.get(suffix, "")
    return frozenset(fold(each) for each in spellings if each)


@cache
def _index(fold: Fold) -> dict[str, list[_Entry]]:
    named: dict[tuple[Level, Name], set[Municipality]] = defaultdict(set)
    for place in municipalities().values():
        for level_and_name in _names_of(place):
            named[level_and_name].add(place)
    index: dict[str, list[_Entry]] = defaultdict(list)
    for (level, name), places in named.items():
        for stem in {fold(name.stem), fold(name.stem_kana)}:
            index[stem].append(_Entry(level, _suffixes(name.suffix, fold), frozenset(places)))
    return dict(index)


@lru_cache(256)
def readings(text: str) -> tuple[Reading, ...]:
    """Of the whole text. The exact spelling wins, so おおの is not 小野, though Ono is both."""
    for fold in (key,) if text.isascii() else (plain, key):
        if found := tuple(_read(fold(text), fold, None)):
            return found
    return ()


def _read(text: str, fold: Fold, before: Reading | None) -> Iterator[Reading]:
    index = _index(fold)
    for length in range(1, min(len(text), _LONGEST_KEY) + 1):
        for level, suffixes, places in index.get(text[:length], ()):
            if before and not (level > before.level and (places := places & before.places)):
                continue
            # 里町 and 鹿島町 are parts of many cities.
            if not before and level is Level.TOWN and _only_a_street(places, suffixes):
                continue
            for suffix in ("", *suffixes):
                if text.startswith(suffix, length):
                    reading = Reading(places, before.parts + 1 if before else 1, level, bool(suffix))
                    end = length + len(suffix)
                    if end < len(text):
                        for rest in _rests(text, end, fold):
                            yield from _read(rest, fold, reading)
                    elif _can_end(reading, suffixes):
                        yield reading


def _only_a_street(places: frozenset[Municipality], suffixes: frozenset[str]) -> bool:
    return "町" in suffixes and all(place.code in _ISLAND_TOWNS for place in places)


def _can_end(reading: Reading, suffixes: frozenset[str]) -> bool:
    if reading.level is Level.COUNTY:
        return reading.suffixed or "郡" not in suffixes
    return reading.level is not Level.QUALIFIER


def _rests(text: str, end: int, fold: Fold) -> Iterator[str]:
    """Where two names meet, `key` may have swallowed the second's first letter: Tokyo Ota, Hyogo Ono."""
    yield text[end:]
    if fold is key and text[end - 1].isascii():
        yield text[end - 1 :]
        if text[end - 1] == "o":
            yield from ("u" + text[end:], "uo" + text[end:])
