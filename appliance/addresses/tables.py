"""The municipalities and their postcodes, read when first asked for."""

from bisect import bisect_right
from functools import cache
from pathlib import Path
from typing import NamedTuple

from appliance.reports.places.tables import COASTS, JIS_PREFECTURES, REGIONS, Place, rows_of

_HERE = Path(__file__).parent
# Each is read in any of these ways, and people mistake one town's for another's.
READINGS = {
    "都": ("と",),
    "府": ("ふ",),
    "県": ("けん",),
    "郡": ("ぐん",),
    "市": ("し",),
    "区": ("く",),
    "町": ("ちょう", "まち"),
    "村": ("むら", "そん"),
}


class Name(NamedTuple):
    """輪島, わじま, 市, し."""

    stem: str
    stem_kana: str
    suffix: str = ""
    suffix_kana: str = ""

    @classmethod
    def split(cls, name: str, kana: str) -> "Name":
        for reading in READINGS.get(name[-1], ()):
            if kana.endswith(reading):
                return cls(name[:-1], kana.removesuffix(reading), name[-1], reading)
        return cls(name, kana)

    def __str__(self) -> str:
        return self.stem + self.suffix


class Municipality(NamedTuple):
    """Or a ward of a large city, or one part of a city that lies in two regions."""

    code: str
    region: Place
    name: Name
    # Its county, or a ward's city.
    parent: Name | None
    # What JMA puts in front to tell it from a namesake: 渡島 in 渡島松前町.
    qualifier: Name | None
    shores: tuple[Place, ...]
    near: tuple[Place, ...]

    @property
    def prefecture(self) -> Place:
        return JIS_PREFECTURES[int(self.code[:2])]

    def __hash__(self) -> int:
        return hash(self.code)


@cache
def municipalities() -> dict[str, Municipality]:
    def name(cell: str) -> Name | None:
        return Name.split(*cell.split()) if cell else None

    def coasts(cell: str) -> tuple[Place, ...]:
        return tuple(COASTS[int(code)] for code in cell.split())

    found = {}
    for row in rows_of("municipalities", _HERE):
        code, region, own, parent, qualifier, shores, near = row + [""] * (7 - len(row))
        found[code] = Municipality(
            code,
            REGIONS[int(region)],
            Name.split(*own.split()),
            name(parent),
            name(qualifier),
            coasts(shores),
            coasts(near),
        )
    return found


@cache
def _postcodes() -> list[list[str]]:
    return rows_of("postcodes", _HERE)


def at_postcode(digits: str) -> list[Municipality]:
    """A range spans unused codes too, so a person must confirm the answer."""
    first, more, codes = _postcodes()[bisect_right(_postcodes(), digits, key=lambda row: row[0]) - 1]
    inside = 0 <= int(digits) - int(first) <= int(more)
    return [municipalities()[code] for code in codes.split()] if inside else []
