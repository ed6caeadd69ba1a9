"""Builds `static/outlines.tsv`, the map's table, from JMA's forecast areas.

    python -m appliance.web.build_outlines AREAS.json appliance/web/static/outlines.tsv

In AREAS.json, `regions` and `coasts` give each code's rings or lines as [x0, y0, dx, dy, ...], `other_land`
the rings of islands in no region, `labels` a point in each region, and `scale` the steps to a degree.
"""

import argparse
import json
from collections.abc import Iterator
from itertools import accumulate, pairwise
from math import dist
from pathlib import Path
from typing import Any

# Hundredths of a degree east and south, since SVG's y runs down.
Point = tuple[int, int]
# About 1.3 km, which is two pixels on the wall's closest view.
_TOLERANCE = 1.2
_SMALLEST_ISLAND = 4
_HEADER = (
    "# 出典：気象庁「予報区等GISデータ」を加工して作成。"
    "Simplified from JMA's GIS data, by way of Ichihai1415/JMA-GIS-GeoJSON (CC BY 4.0). Not JMA's own map.\n"
    "# kind, code, a point on it, SVG path; in hundredths of a degree east and south\n"
)


def table(areas: dict[str, Any]) -> str:
    return _HEADER + "".join("\t".join(row) + "\n" for row in _rows(areas))


def _rows(areas: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    kinds = {"region": areas["regions"], "coast": areas["coasts"], "land": {"0": areas["other_land"]}}
    for kind, places in kinds.items():
        for code, parts in sorted(places.items()):
            largest, *rest = sorted(
                (_points(part, areas["scale"]) for part in parts), key=_span, reverse=True
            )
            lines = [largest, *(line for line in rest if _span(line) >= _SMALLEST_ISLAND)]
            x, y = largest[len(largest) // 2]
            if kind == "region":
                [(x, y)] = _points(areas["labels"][code], areas["scale"])
            ending = "" if kind == "coast" else "z"
            yield kind, code, f"{x} {y}", "".join(_path(_simplified(line)) + ending for line in lines)


def _points(steps: list[int], scale: int) -> list[Point]:
    sums = zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True)
    return [(round(100 * east / scale), round(-100 * north / scale)) for east, north in sums]


def _span(line: list[Point]) -> int:
    xs, ys = [x for x, _ in line], [y for _, y in line]
    return max(max(xs) - min(xs), max(ys) - min(ys))


def _simplified(line: list[Point]) -> list[Point]:
    """By Douglas and Peucker's method. An islet is left as it is, or nothing of it would remain."""
    return line if _span(line) < 2 * _SMALLEST_ISLAND else [*_corners(line), line[-1]]


def _corners(line: list[Point]) -> list[Point]:
    (x0, y0), (x1, y1), length = line[0], line[-1], dist(line[0], line[-1])
    offsets = [
        abs((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / length if length else dist(line[0], (x, y))
        for x, y in line
    ]
    if max(offsets) <= _TOLERANCE:
        return line[:1]
    farthest = offsets.index(max(offsets))
    return _corners(line[: farthest + 1]) + _corners(line[farthest:])


def _path(line: list[Point]) -> str:
    steps = " ".join(f"{x1 - x0} {y1 - y0}" for (x0, y0), (x1, y1) in pairwise(line))
    return f"M{line[0][0]} {line[0][1]}l{steps}".replace(" -", "-")


def main() -> None:
    parser = argparse.ArgumentParser(description="Builds the map's table of outlines.")
    parser.add_argument("areas", type=Path)
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    options.output.write_text(table(json.loads(options.areas.read_bytes())), encoding="utf-8")


if __name__ == "__main__":
    main()
