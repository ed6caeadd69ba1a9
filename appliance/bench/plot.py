"""The races as an SVG: for each, the share of telegrams that had moved the pin by a given time."""

import math
from collections.abc import Iterator

from appliance.bench.results import Race, Results

_WIDTH, _HEIGHT, _LEFT, _TOP = 330, 170, 56, 44
_TICKS = (0.1, 0.3, 1, 3, 10)
_SHORTEST, _LONGEST = 0.05, 20


def svg(results: Results) -> str:
    cell_width, cell_height = _WIDTH + _LEFT + 14, _HEIGHT + _TOP + 40
    charts = (
        f'<g transform="translate({n % 2 * cell_width + _LEFT} {n // 2 * cell_height + _TOP})">'
        f"{''.join(_chart(name, race))}</g>"
        for n, (name, race) in enumerate(results.races.items())
    )
    size = f"{2 * cell_width} {math.ceil(len(results.races) / 2) * cell_height}"
    font = 'font-family="sans-serif" font-size="12"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}" {font}>'
    return "\n".join((opening, '<rect width="100%" height="100%" fill="#fff"/>', *charts, "</svg>\n"))


def _x(milliseconds: float) -> float:
    within = min(max(milliseconds, _SHORTEST), _LONGEST)
    return round(_WIDTH * math.log(within / _SHORTEST, _LONGEST / _SHORTEST), 1)


def _chart(name: str, race: Race) -> Iterator[str]:
    title = f"{name}: send to pin, {len(race.box.samples)} telegrams"
    yield f'<text y="-14" font-size="14" font-weight="bold">{title}</text>'
    for tick in _TICKS:
        yield f'<path d="M{_x(tick)} 0v{_HEIGHT}" stroke="#ddd"/>'
        yield f'<text x="{_x(tick)}" y="{_HEIGHT + 16}" text-anchor="middle">{tick} ms</text>'
    for percent in (0, 50, 100):
        y = _HEIGHT * (100 - percent) / 100
        yield f'<path d="M0 {y}h{_WIDTH}" stroke="#ddd"/>'
        yield f'<text x="-6" y="{y + 4}" text-anchor="end">{percent}%</text>'
    for row, (label, spread, colour) in enumerate(
        (("floor", race.floor, "#777"), ("Hansho", race.box, "#c8321e"))
    ):
        count = len(spread.samples)
        shown = [*range(0, count, max(1, count // 150)), count - 1]
        points = " ".join(f"{_x(spread.samples[n])},{_HEIGHT * (1 - (n + 1) / count):.1f}" for n in shown)
        yield f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        y = _HEIGHT - 26 + 16 * row
        yield f'<text x="{_WIDTH}" y="{y}" text-anchor="end" fill="{colour}">{label}</text>'
