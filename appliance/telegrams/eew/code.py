"""EEW in code: forecasts (35-37), warnings (47) and their cancels (39, 48)."""

import re

from appliance.reports import Eew, EewArea, Hypocentre
from appliance.reports.eew import Accuracy, Change, WarnedPlaces
from appliance.reports.places import EPICENTRES
from appliance.telegrams.code import CodeTelegram, odd, read_number, read_time
from appliance.telegrams.eew.areas import INTENSITIES, read_records, with_warned

OFFICES = {"01": "札幌", "02": "仙台", "03": "東京", "04": "大阪", "05": "福岡"}
DIGITS = {str(digit): digit for digit in range(10)}
# After 99 come A0 to Z9.
SERIALS = {
    f"{tens}{unit}": 10 * number + unit
    for number, tens in enumerate("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    for unit in range(10)
}

# Each field's name, its shape, and what stands for unknown. Real cancels leave out N and E.
_FIELDS = (
    ("ND", r"ND[0-9]{13,14}", "ND"),
    ("NCN", r"NCN[0-9/](?:[0-9A-Z][0-9]|//)", "NCN///"),
    ("JD", r"JD[0-9/]{14}", "JD"),
    ("JN", r"JN[0-9/]{3}", "JN"),
    ("epicentre", r"[0-9]{3}|///", "///"),
    ("latitude", r"[NS][0-8][0-9]{2}|[NS/]///", "////"),
    ("longitude", r"[EW](?:0[0-9]|1[0-7])[0-9]{2}|[EW/]////", "/////"),
    ("depth", r"[0-9]{3}|///", "///"),
    ("magnitude", r"[0-9]{2}|//", "//"),
    ("intensity", r"0[0-47]|[56][-+]|//", "//"),
    ("RK", r"RK[0-9/]{5}", "RK/////"),
    ("RT", r"RT[0-9/]{5}", "RT/////"),
    ("RC", r"RC[0-9/]{5}", "RC/////"),
)
_REGULAR = re.compile(" ".join(f"(?:{shape})" for _, shape, _ in _FIELDS))
_TAGS = ("ND", "NCN", "NCPN", "JD", "JN", "RK", "RT", "RC", "PRC")
# The number of digits in the codes of each list.
_RECORDS = {"EBI": 3, "ECI": 5, "EII": 7}
_LISTS = {"PAI": 4, "PPI": 4, "PBI": 3, "CAI": 4, "CPI": 4, "CBI": 3}


def opens_code(tokens: list[str]) -> bool:
    """Whether this is the start of the code, and not a later part of a split telegram."""
    return any(token.startswith(_TAGS) for token in tokens[1:3])


def read_eew_code(telegram: CodeTelegram) -> Eew:
    tokens, kind, issued = telegram.tokens, telegram.type, telegram.issued
    oddities: list[str] = []
    time = read_time(tokens[0])
    if time is None and tokens[0].strip("/"):
        oddities.append(odd("origin", tokens[0]))
    is_warning = kind in ("47", "48")
    if is_warning:
        heading, fields, rest = _split_warning(tokens[1:], oddities)
    else:
        fields, rest = read_fields(tokens[1:], oddities)
    event, number, _, _, epicentre, north, east, depth, magnitude, intensity, rk, rt, rc = fields
    event, serial = event[2:], SERIALS.get(number[4:])

    cities: tuple[EewArea, ...] = ()
    stations: tuple[EewArea, ...] = ()
    if not rest:
        areas: tuple[EewArea, ...] = ()
    elif rest[0] == "EBI" and "ECI" not in rest and "EII" not in rest:
        areas = tuple(read_records(rest[1:], issued, oddities))
    else:
        # If its marker is damaged, what comes first is still the regions.
        lists = _sections(rest if rest[0] in _RECORDS else ["EBI", *rest], _RECORDS)
        if rest[0] not in _RECORDS:
            oddities.append(odd("EBI", rest[0]))
        areas, cities, stations = (
            tuple(read_records(lists.get(marker, []), issued, oddities, digits))
            for marker, digits in _RECORDS.items()
        )

    plum_only = rt[4] == "9" or (rk[4] == "8" and magnitude == "10")
    places = short_epicentre = forecast_serial = None
    if is_warning:
        forecast_serial, serial, places = serial, heading.serial, heading.places
        event, short_epicentre = heading.event or event, heading.epicentre
        plum_only = plum_only or heading.plum_only
        areas = with_warned(areas, places)
    level_method = kind == "35" or (rk[2] == "1" and rk[4] == "8" and not plum_only)
    assumed = plum_only or level_method
    cancelled = telegram.cancelled or kind in ("39", "48")
    return Eew(
        status=telegram.status,
        cancelled=cancelled,
        issued=issued,
        telegram=kind,
        oddities=tuple(oddities),
        event=event or None,
        serial=serial,
        series="warning" if is_warning else "forecast",
        final=number[3] == "9" and not is_warning,
        warning=is_warning or rt[3] == "1" or any(area.warned for area in areas),
        origin=None if level_method else time,
        hypocentre=None if cancelled else _hypocentre(epicentre, north, east, depth, magnitude, assumed),
        max_intensity=INTENSITIES.get(intensity),
        single_station=assumed or rk[2] == "1",
        plum_only=plum_only,
        areas=() if cancelled else areas,
        office=OFFICES.get(telegram.office),
        detected=time if level_method else None,
        at_sea=rt[2] == "1" if rt[2] in "01" else None,
        short_epicentre=short_epicentre,
        accuracy=None if rk == "RK/////" else Accuracy(*map(DIGITS.get, rk[2:])),
        change=None if rc[2:4] == "//" else Change(DIGITS.get(rc[2]), DIGITS.get(rc[3])),
        warned_places=None if cancelled else places,
        forecast_serial=forecast_serial,
        cities=cities,
        stations=stations,
    )


def _hypocentre(
    epicentre: str, north: str, east: str, depth: str, magnitude: str, assumed: bool
) -> Hypocentre:
    code = None if epicentre == "///" else int(epicentre)
    place = EPICENTRES.get(code or 0)
    return Hypocentre(
        code,
        place.name if place else None,
        None if north[1] == "/" else int(north[1:]) / (10 if north[0] == "N" else -10),
        None if east[1] == "/" else int(east[1:]) / (10 if east[0] == "E" else -10),
        # The M1.0 at 10 km that JMA writes for a stand-in says nothing.
        None if assumed or depth == "///" else int(depth),
        None if assumed or magnitude == "//" else int(magnitude) / 10,
        assumed,
    )


def read_fields(tokens: list[str], oddities: list[str]) -> tuple[list[str], list[str]]:
    """The thirteen fields from ND to RC, each in its shape or else as unknown, and what follows them."""
    fields = tokens[:13]
    if _REGULAR.fullmatch(" ".join(fields)):
        return fields, tokens[13:]

    end = next((index for index, token in enumerate(tokens) if token in _RECORDS), None)
    if end is None:
        end = next((index + 1 for index, token in enumerate(tokens) if token.startswith("RC")), 13)
    fields = tokens[:end]
    if len(fields) != len(_FIELDS):
        oddities.append(odd("fields", " ".join(fields)))
        fields = _realigned(fields)
    mended = []
    for token, (name, shape, unknown) in zip(fields, _FIELDS, strict=True):
        if not re.fullmatch(shape, token):
            if token:
                oddities.append(odd(name, token))
            token = _salvaged(token, unknown)
        mended.append(token)
    return mended, tokens[end:]


def _salvaged(token: str, unknown: str) -> str:
    """In RK, RT and RC each digit is a field of its own, so the good ones are kept."""
    if unknown[0] == "R" and len(token) == len(unknown):
        return unknown[:2] + "".join(digit if digit in DIGITS else "/" for digit in token[2:])
    return unknown


def _realigned(tokens: list[str]) -> list[str]:
    """Fields have been lost or added: go by their tags, and by their places beside the position."""
    fields = [next((token for token in tokens if token.startswith(name)), "") for name, _, _ in _FIELDS]
    untagged = [token for token in tokens if not token.startswith(_TAGS)]
    if len(untagged) == 6:
        fields[4:10] = untagged
    elif position := re.search(r"(?:(?<!\S)([0-9]{3}) )?([NS][0-9]{3}) ([EW][0-9]{4})", " ".join(untagged)):
        fields[4:7] = position.groups("")
    return fields


def _sections(tokens: list[str], markers: dict[str, int]) -> dict[str, list[str]]:
    """The tokens after each marker. Those before any are under ""."""
    sections: dict[str, list[str]] = {"": []}
    current = sections[""]
    for token in tokens:
        if token in markers:
            current = sections.setdefault(token, [])
        else:
            current.append(token)
    return sections


class _Warning:
    """What a warning says before NCP: `ND NCPN cccc nddd edddd hhh PRC`, then its six lists."""

    def __init__(self, tokens: list[str], oddities: list[str]) -> None:
        sections = _sections(tokens, _LISTS)
        opening = sections[""]
        self.event = self._field(opening, "ND", r"[0-9]{13,14}", oddities)
        self.serial = SERIALS.get(self._field(opening, "NCPN", r"[0-9A-Z][0-9]|//", oddities))
        additions = self._field(opening, "PRC", r"[0-9/]{5}", oddities) or "/////"
        self.plum_only = additions[4] == "9"
        self.epicentre = read_number(opening[2]) if len(opening) == 7 else None
        if len(opening) != 7:
            oddities.append(odd("fields", " ".join(opening)))
        lists = {marker: self._codes(marker, sections.get(marker), oddities) for marker in _LISTS}
        if "PBI" not in sections:
            # Its marker is damaged, so its regions have run on from the prefectures.
            lists["PBI"] = self._codes("PBI", sections.get("PPI"), [])
        districts, prefectures, regions, *added = lists.values()
        reason = DIGITS.get(additions[3]) or None
        self.places = WarnedPlaces(districts, prefectures, regions, added[0], added[1], added[2], reason)

    @staticmethod
    def _field(tokens: list[str], tag: str, shape: str, oddities: list[str]) -> str:
        value = next((token[len(tag) :] for token in tokens if token.startswith(tag)), "")
        if re.fullmatch(shape, value):
            return value
        oddities.append(odd(tag, value))
        return ""

    @staticmethod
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


def _split_warning(tokens: list[str], oddities: list[str]) -> tuple[_Warning, list[str], list[str]]:
    """The warning's own part, then the fields and records of the forecast after NCP. A cancel has none."""
    starts = (index for index, token in enumerate(tokens) if index > 1 and token.startswith(("NCP", "ND")))
    start = next((index for index in starts if not tokens[index].startswith("NCPN")), len(tokens))
    warning = _Warning(tokens[:start], oddities)
    if forecast := [token for token in tokens[start:] if token != "NCP"]:
        return warning, *read_fields(forecast, oddities)
    return warning, [unknown for _, _, unknown in _FIELDS], []
