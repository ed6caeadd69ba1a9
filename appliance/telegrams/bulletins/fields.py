"""Fields that several kinds of code bulletin share."""

from datetime import datetime

from appliance.reports import Hypocentre
from appliance.reports.places import EPICENTRES
from appliance.telegrams.code import read_number, read_time

HYPOCENTRE_TOKENS = 9
_DEEPEST = 600

# For each place of a comment's digits, the codes that XML uses for the same comment.
Meanings = tuple[dict[str, str], ...]


def read_hypocentre(tokens: list[str]) -> tuple[datetime | None, Hypocentre | None]:
    """`yymmddhhmm kkk xxx yy zzz nddd ndddd hhh mm`, as the origin time and the hypocentre."""
    if len(tokens) < HYPOCENTRE_TOKENS:
        return (read_time(tokens[0]) if tokens else None), None
    origin, code, _mark, _bearing, _distance, latitude, longitude, depth, magnitude = tokens[
        :HYPOCENTRE_TOKENS
    ]
    depth_km, tenths = read_number(depth), read_number(magnitude)
    hypocentre = Hypocentre(
        read_number(code),
        epicentre_name(read_number(code)),
        _degrees(latitude, 90),
        _degrees(longitude, 180),
        # 999 stands for 600 km or more.
        _DEEPEST if depth_km == 999 else depth_km,
        None if tenths is None else tenths / 10,
    )
    return read_time(origin), None if hypocentre == Hypocentre() else hypocentre


def epicentre_name(code: int | None) -> str | None:
    return EPICENTRES[code].name if code in EPICENTRES else None


def _degrees(token: str, most: int) -> float | None:
    tenths = read_number(token[1:])
    if tenths is None or tenths > 10 * most or token[0] not in "01":
        return None
    return (-tenths if token[0] == "1" else tenths) / 10


def comment_digits(tokens: list[str]) -> str:
    """What follows `Af` at the end of the code."""
    return tokens[-1][2:] if tokens and tokens[-1].startswith("A") and len(tokens[-1]) > 2 else ""


def comments(digits: str, meanings: Meanings) -> tuple[str, ...]:
    codes = (table.get(digit, "") for digit, table in zip(digits, meanings, strict=False))
    return tuple(dict.fromkeys(" ".join(codes).split()))
