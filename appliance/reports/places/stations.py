"""Which region a seismic station stands in, from its name alone."""

import unicodedata
from functools import cache
from typing import NamedTuple

from appliance.reports.places.tables import JIS_PREFECTURES, REGIONS, regions_on, rows_of


class Station(NamedTuple):
    # None for one that is newer than the table.
    code: int | None
    # One, unless its municipality lies in two. None at all if that is unknown too.
    regions: tuple[int, ...]


class _Tables(NamedTuple):
    stations: dict[str, Station]
    municipalities: dict[str, set[int]]
    prefectures: dict[str, set[int]]


@cache
def tables() -> _Tables:
    """Only P2PQuake needs these, so its source has them read before it connects."""
    municipalities: dict[str, set[int]] = {}
    for region, *names in rows_of("municipalities"):
        for name in names:
            municipalities.setdefault(_spelling(name), set()).add(int(region))
    return _Tables(
        {_spelling(name): Station(int(code), (int(region),)) for code, name, region in rows_of("stations")},
        municipalities,
        {place.name: {region.code for region in regions_on(code)} for code, place in JIS_PREFECTURES.items()},
    )


def station_named(name: str, prefecture: str | None = None) -> Station:
    known = tables().stations.get(_spelling(name))
    return known or Station(None, regions_of_municipality(name, prefecture))


def regions_of_municipality(station: str, prefecture: str | None) -> tuple[int, ...]:
    """A station's name starts with its municipality's."""
    name, (_, municipalities, prefectures) = _spelling(station), tables()
    within = prefectures.get(prefecture or "", REGIONS.keys())
    for length in range(min(len(name), 16), 1, -1):
        if regions := [region for region in municipalities.get(name[:length], ()) if region in within]:
            return tuple(sorted(regions))
    return ()


def _spelling(name: str) -> str:
    # JMA stars the stations that are not its own, and the small ke is written both ways.
    return unicodedata.normalize("NFKC", name).strip().rstrip("*").replace("ヶ", "ケ")
