"""What a warning in code says before NCP: `ND NCPN cccc nddd edddd hhh PRC`, then its six lists."""

import re
from typing import NamedTuple

from appliance.reports.eew import WarnedPlaces
from appliance.telegrams.code import odd, read_number
from appliance.telegrams.eew.tokens import DIGITS, SERIALS, sections

# The number of digits in the codes of each list.
_LISTS = {"PAI": 4, "PPI": 4, "PBI": 3, "CAI": 4, "CPI": 4, "CBI": 3}


class WarningPart(NamedTuple):
    event: str
    serial: int | None
    epicentre: int | None
    plum_only: bool
    places: WarnedPlaces


def read_warning_part(tokens: list[str], oddities: list[str]) -> WarningPart:
    lists = sections(tokens, _LISTS)
    opening = lists[""]
    if len(opening) != 7:
        oddities.append(odd("fields", " ".join(opening)))
    event = _field(opening, "ND", r"[0-9]{13,14}", oddities)
    serial = _field(opening, "NCPN", r"[0-9A-Z][0-9]|//", oddities)
    additions = _field(opening, "PRC", r"[0-9/]{5}", oddities) or "/////"
    codes = {marker: _codes(marker, lists.get(marker), oddities) for marker in _LISTS}
    if "PBI" not in lists:
        # Its marker is damaged, so its regions have run on from the prefectures.
        codes["PBI"] = _codes("PBI", lists.get("PPI"), [])
    places = WarnedPlaces(
        codes["PAI"],
        codes["PPI"],
        codes["PBI"],
        codes["CAI"],
        codes["CPI"],
        codes["CBI"],
        DIGITS.get(additions[3]) or None,
    )
    epicentre = read_number(opening[2]) if len(opening) == 7 else None
    return WarningPart(event, SERIALS.get(serial), epicentre, additions[4] == "9", places)


def _field(tokens: list[str], tag: str, shape: str, oddities: list[str]) -> str:
    value = next((token[len(tag) :] for token in tokens if token.startswith(tag)), "")
    if re.fullmatch(shape, value):
        return value
    oddities.append(odd(tag, value))
    return ""


def _codes(marker: str, tokens: list[str] | None, oddities: list[str]) -> tuple[int, ...]:
    if tokens is None:
        oddities.append(odd(marker, ""))
    codes = []
    for token in tokens or ():
        if len(token) == _LISTS[marker] and token.isdecimal():
            codes.append(int(token))
        elif token.strip("/"):
            oddities.append(odd(marker, token))
    # Zeros stand for none.
    return tuple(filter(None, codes))
