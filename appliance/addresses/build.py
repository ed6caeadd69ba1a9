"""Builds the tables of municipalities and postcodes, and that of the coasts near each region.

    python -m appliance.addresses.build FOLDER

FOLDER holds three files. The first line of each .tsv is a comment.

municipalities.tsv  JMA's code, region, prefecture, postal name, kana, JMA's name, kana, coasts, and the
                    basis of those: `shore` or `model` if it lies on them, anything else if only near
postcodes.tsv       first postcode, last postcode, JMA's codes of the municipalities
map.json            `regions` and `coasts` as `appliance.web.build_outlines` reads them
"""

import argparse
import json
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, product
from math import cos, dist, radians
from pathlib import Path
from typing import Any

from appliance.reports.places.shores import FAR_KM
from appliance.reports.places.tables import JIS_PREFECTURES

Row = tuple[str, ...]
# Kilometres east and north, as if at the equator.
Point = tuple[float, float]

_PACKAGE = Path(__file__).parents[1]
_KM_A_DEGREE = 111.2
_CELL_KM = 3
_CREDIT = "# Adapted from {}, and not theirs. Made by appliance.addresses.build.\n"


def tables(folder: Path) -> dict[Path, str]:
    def rows(name: str) -> list[list[str]]:
        return [line.split("\t") for line in (folder / name).read_text(encoding="utf-8").splitlines()[1:]]

    def table(source: str, columns: str, body: Iterable[Row]) -> str:
        lines = "".join("\t".join(row).rstrip() + "\n" for row in body)
        return f"{_CREDIT.format(source)}# {columns}\n{lines}"

    return {
        _PACKAGE / "addresses/municipalities.tsv": table(
            "JMA's code tables and GIS data and Japan Post's list",
            "code, region, name, county or city, JMA's qualifier (each with its kana), "
            "coasts on its shore, coasts near it",
            [_municipality(row) for row in rows("municipalities.tsv")],
        ),
        _PACKAGE / "addresses/postcodes.tsv": table(
            "Japan Post's list",
            "first postcode, how many more, municipalities",
            (
                (first, str(int(last) - int(first)), " ".join(map(_code, codes.split())))
                for first, last, codes in rows("postcodes.tsv")
            ),
        ),
        _PACKAGE / "reports/places/shores.tsv": table(
            "JMA's GIS data",
            f"region, then coast:km for its nearest coast and all within {FAR_KM} km",
            _distances(json.loads((folder / "map.json").read_bytes())),
        ),
    }


def _code(jma: str) -> str:
    """The JIS code, with JMA's two further digits only where it splits a municipality."""
    return jma.removesuffix("00")


def _municipality(row: list[str]) -> Row:
    code, region, _, postal, postal_kana, jma, jma_kana, coasts, basis = row
    parent, parent_kana = "", ""
    if ward := re.fullmatch(r"(.+市)(.+区)", postal):
        # Of the cities with wards, only these two have a し inside their names.
        parent, parent_kana = ward[1], re.findall("^(?:ひろしま|きたきゅうしゅう|.+?)し", postal_kana)[0]
    elif county := re.fullmatch(r"(.+?郡|三宅島|八丈島)(.+[町村])", postal):
        ending = ".+ぐん" if county[1].endswith("郡") else ".+?じま"
        parent, parent_kana = county[1], re.findall(ending, postal_kana)[0]
    name, kana = postal.removeprefix(parent), postal_kana.removeprefix(parent_kana)
    qualifier = jma[: -len(name)]
    if JIS_PREFECTURES[int(code[:2])].name.startswith(qualifier) or ward:
        qualifier = ""
    on_shore = basis in ("shore", "model")
    return (
        _code(code),
        region,
        f"{name} {kana}",
        f"{parent} {parent_kana}".strip(),
        qualifier and f"{qualifier} {jma_kana.removesuffix(kana)}",
        coasts if on_shore else "",
        "" if on_shore else coasts,
    )


def _distances(areas: dict[str, Any]) -> Iterator[Row]:
    coasts = {code: _points(lines, areas["scale"]) for code, lines in areas["coasts"].items()}
    for region, rings in sorted(areas["regions"].items()):
        outline = _points(rings, areas["scale"])
        # Far coasts are ruled out by their bounding boxes, which is what makes this take seconds.
        away: list[tuple[int, int, str]] = []
        for at_least, code in sorted((_gap(outline, line), code) for code, line in coasts.items()):
            if away and at_least > max(FAR_KM, min(away)[0]) + 1:
                break
            kms = [_km(*pair) for pair in product(outline, coasts[code])]
            # Of those that it touches, the one that it shares most with comes first.
            away.append((round(min(kms)), -sum(km < _CELL_KM for km in kms), code))
        nearest, *others = sorted(away)
        yield region, *(f"{code}:{km}" for km, _, code in [nearest, *(o for o in others if o[0] <= FAR_KM)])


def _points(lines: list[list[int]], scale: int) -> list[Point]:
    """One for each cell that the lines have a corner in."""
    cells = {}
    for steps in lines:
        for x, y in zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True):
            east, north = x / scale * _KM_A_DEGREE, y / scale * _KM_A_DEGREE
            cells[east // _CELL_KM, north // _CELL_KM] = east, north
    return list(cells.values())


def _km(a: Point, b: Point) -> float:
    return dist(((a[0] - b[0]) * cos(radians(a[1] / _KM_A_DEGREE)), a[1]), (0, b[1]))


def _gap(a: list[Point], b: list[Point]) -> float:
    """No more than the distance between them."""
    (ax, ay), (bx, by) = zip(*a, strict=True), zip(*b, strict=True)
    east, north = (max(0, min(p) - max(q), min(q) - max(p)) for p, q in ((ax, bx), (ay, by)))
    return _km((0, max(ay)), (east, max(ay) + north))


def main() -> None:
    parser = argparse.ArgumentParser(description="Builds the tables of addresses.")
    parser.add_argument("folder", type=Path)
    for path, text in tables(parser.parse_args().folder).items():
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
