"""The tables beside this file. They are read at import, so that no alert waits for the disk."""

import unicodedata
from collections.abc import Iterable
from pathlib import Path

import msgspec

from appliance.language import Text


class Place(msgspec.Struct, frozen=True, gc=False):
    code: int
    name: str
    kana: str
    english: str

    @property
    def label(self) -> Text:
        return Text(self.name, self.english)


def rows_of(table: str, folder: Path = Path(__file__).parent) -> list[list[str]]:
    text = (folder / f"{table}.tsv").read_text(encoding="utf-8")
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


def _read(table: str) -> tuple[dict[int, Place], dict[int, tuple[int, ...]]]:
    """A table's places by code, and the codes that its fifth column links each one to."""
    rows = rows_of(table)
    return (
        {int(row[0]): Place(int(row[0]), row[1], row[2], row[3]) for row in rows},
        {int(row[0]): tuple(map(int, row[4].split())) for row in rows if len(row) > 4},
    )


DISTRICTS, _ = _read("districts")
# The 56 units in which EEW warns, where Hokkaido, Tokyo, Kagoshima and Okinawa are each split.
PREFECTURES, _DISTRICT_OF = _read("prefectures")
REGIONS, _PREFECTURE_OF = _read("regions")
# The 47 of everyday life.
JIS_PREFECTURES, _ = _read("jis_prefectures")
SHORT_EPICENTRES, _ = _read("short_epicentres")
# A warning's short names have four digits, so the two sets of codes never meet.
EPICENTRES = _read("epicentres")[0] | SHORT_EPICENTRES
COASTS, _SHORES = _read("coasts")
COAST_GROUPS, _MEMBERS = _read("coast_groups")
VOLCANOES, _ = _read("volcanoes")
GAUGES = {int(code): name for code, name in rows_of("gauges")}

_REGIONS_OF: dict[int, tuple[Place, ...]] = {}
for _code, (_prefecture,) in _PREFECTURE_OF.items():
    for _whole in (_prefecture, *_DISTRICT_OF[_prefecture]):
        _REGIONS_OF[_whole] = (*_REGIONS_OF.get(_whole, ()), REGIONS[_code])

# A level-method report names only the district of its station, with epicentre codes of its own.
_DISTRICT_EPICENTRES = {
    11: (9910,),
    12: (9920,),
    13: (9934,),
    14: (9931, 9932, 9935),
    15: (9933,),
    16: (9936,),
    17: (9941,),
    18: (9942,),
    19: (9943,),
    20: (9951, 9952),
    21: (9960,),
}
# Small islands have no epicentre name of their own: a station there lies in the sea area round it.
_ISLAND_EPICENTRES = {
    119: (180, 9700),
    139: (183, 9703),
    354: (483, 9767),
    355: (480, 9767),
    356: (483, 9767),
    357: (482, 9767),
    358: (476, 9767),
    359: (911, 9781),
    375: (498, 9779),
    535: (688, 9805),
    575: (685, 9802),
    735: (795, 9828),
    736: (795, 9828),
    737: (783, 9820),
    774: (798, 9831),
    775: (797, 9830),
    776: (790, 9825),
    777: (790, 9825),
    778: (793, 9827),
    779: (793, 850, 9827, 9471),
    800: (850, 9471),
    801: (850, 9471),
    802: (850, 858, 9471),
    803: (851, 9472),
    804: (853, 9473),
    805: (854, 9851),
    806: (857, 9854),
    807: (856, 9853),
}
# Where a warning's short epicentre name is a prefecture under another code.
_SHORT_PREFECTURES = {9207: 9070, 9130: 9131, 9460: 9461}
# JMA sets the alert level of these by crater, and each crater has a code of its own.
_CRATERS = {305: (350, 351), 505: (550, 551, 552, 553)}


def _spelling(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip()


def _by_name(*tables: dict[int, Place]) -> dict[str, Place]:
    places: Iterable[Place] = (place for table in tables for place in reversed(table.values()))
    return {_spelling(place.name): place for place in places}


_REGION_NAMES = _by_name(REGIONS)
_COAST_NAMES = _by_name(COASTS)
_EPICENTRE_NAMES = _by_name(EPICENTRES)
_VOLCANO_NAMES = _by_name(VOLCANOES)
_OTHER_NAMES = _by_name(VOLCANOES, COAST_GROUPS, JIS_PREFECTURES, DISTRICTS, PREFECTURES)


def region_named(name: str) -> Place | None:
    return _REGION_NAMES.get(_spelling(name))


def coast_named(name: str) -> Place | None:
    return _COAST_NAMES.get(_spelling(name))


def epicentre_named(name: str) -> Place | None:
    return _EPICENTRE_NAMES.get(_spelling(name))


def volcano_named(name: str) -> Place | None:
    return _VOLCANO_NAMES.get(_spelling(name))


def english(name: str) -> str:
    """The English for a name as JMA spells it, or the name itself if the tables lack it."""
    place = (
        region_named(name) or coast_named(name) or epicentre_named(name) or _OTHER_NAMES.get(_spelling(name))
    )
    return place.english if place else name


def regions_of(prefecture_code: int) -> tuple[Place, ...]:
    """The regions of an EEW prefecture or district; none if the code is unknown."""
    return _REGIONS_OF.get(prefecture_code, ())


def prefecture_of(region_code: int) -> Place:
    return PREFECTURES[_PREFECTURE_OF[region_code][0]]


def district_of(region_code: int) -> Place:
    return DISTRICTS[_DISTRICT_OF[prefecture_of(region_code).code][0]]


def regions_on(jis_code: int) -> tuple[Place, ...]:
    # An EEW prefecture's code is 9, the JIS code, and one more digit.
    return tuple(REGIONS[code] for code, (whole,) in _PREFECTURE_OF.items() if whole // 10 % 100 == jis_code)


def coasts_on(jis_code: int) -> tuple[Place, ...]:
    return tuple(COASTS[code] for code, shores in _SHORES.items() if jis_code in shores)


def coasts_in(code: int) -> tuple[int, ...]:
    """The coasts that a grouped code stands for. Any other code stands for itself."""
    return _MEMBERS.get(code) or (code,)


def coast_of_gauge(code: int) -> int | None:
    """A gauge's code is its coast's and two more digits, which are 50 or more offshore."""
    coast, number = divmod(code, 100)
    return coast if number < 50 and coast in COASTS else None


def volcano_family(code: int) -> tuple[int, ...]:
    """The codes whose alert levels concern this volcano: its own, and its craters' or its parent's."""
    parents = (parent for parent, craters in _CRATERS.items() if code in craters)
    return (code, *_CRATERS.get(code, ()), *parents)


def epicentre_covers(epicentre_code: int, region_code: int) -> bool:
    """Whether the epicentre is that region, or the prefecture or district that holds it (rule 7)."""
    if region_code not in REGIONS:
        return False
    return (
        epicentre_code == region_code
        or epicentre_code in _ISLAND_EPICENTRES.get(region_code, ())
        or district_of(region_code).code in _DISTRICT_EPICENTRES.get(epicentre_code, ())
        or _SHORT_PREFECTURES.get(epicentre_code, epicentre_code) == prefecture_of(region_code).code
    )
