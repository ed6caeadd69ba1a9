"""EEW in code: forecasts (35-37), warnings (47) and their cancels (39, 48)."""

import re
from collections.abc import Container
from datetime import datetime

from msgspec.structs import replace

from appliance.reports import Eew, EewArea, Hypocentre
from appliance.reports.eew import Accuracy, Change
from appliance.reports.places import EPICENTRES
from appliance.telegrams.code import CodeTelegram, odd, read_time
from appliance.telegrams.eew.areas import INTENSITIES, read_records, read_regular, with_warned
from appliance.telegrams.eew.tokens import DIGITS, OFFICES, SERIALS, sections
from appliance.telegrams.eew.warning import read_warning_part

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


def opens_code(tokens: list[str]) -> bool:
    """Whether this is the start of the code, and not a later part of a split telegram."""
    for token in tokens[1:3]:  # noqa: SIM110 (a generator costs more than the rest)
        if token.startswith(_TAGS):
            return True
    return False


def read_eew_code(telegram: CodeTelegram, others: Container[str] = ()) -> Eew:
    oddities: list[str] = []
    if telegram.type in ("47", "48"):
        return _read_warning(telegram, oddities)
    fields, rest = _read_fields(telegram.tokens[1:], oddities)
    return _read_forecast(telegram, fields, rest, oddities, others)


def _read_forecast(
    telegram: CodeTelegram,
    fields: list[str],
    rest: list[str],
    oddities: list[str],
    others: Container[str] = (),
) -> Eew:
    event, number, _, _, epicentre, north, east, depth, magnitude, intensity, rk, rt, rc = fields
    kind, issued = telegram.type, telegram.issued
    time = read_time(telegram.tokens[0])
    if time is None and telegram.tokens[0].strip("/"):
        oddities.append(odd("origin", telegram.tokens[0]))
    cities: tuple[EewArea, ...] = ()
    stations: tuple[EewArea, ...] = ()
    plum_only = rt[4] == "9" or (rk[4] == "8" and magnitude == "10")
    level_method = kind == "35" or (rk[4] == "8" and rk[2] == "1" and not plum_only)
    assumed = plum_only or level_method
    single_station = assumed or rk[2] == "1"
    areas = read_regular(rest, issued, () if single_station else others) if rest else ()
    if areas is None:
        areas, cities, stations = _read_lists(rest, issued, oddities)
    report = Eew(
        status=telegram.status,
        issued=issued,
        telegram=kind,
        oddities=tuple(oddities),
        event=event[2:] or None,
        serial=SERIALS.get(number[4:]),
        final=number[3] == "9",
        warning=rt[3] == "1" or any(area.warned for area in areas),
        origin=None if level_method else time,
        hypocentre=_hypocentre(epicentre, north, east, depth, magnitude, assumed),
        max_intensity=INTENSITIES.get(intensity),
        single_station=single_station,
        plum_only=plum_only,
        areas=areas,
        office=OFFICES.get(telegram.office),
    )
    if telegram.cancelled or kind in ("39", "48"):
        return replace(report, cancelled=True, hypocentre=None, areas=())
    # Apart, because CPython passes more than 15 keywords several times more slowly.
    return replace(
        report,
        detected=time if level_method else None,
        at_sea=rt[2] == "1" if rt[2] in "01" else None,
        accuracy=None if rk == "RK/////" else Accuracy(*map(DIGITS.get, rk[2:])),
        change=None if rc[2:4] == "//" else Change(DIGITS.get(rc[2]), DIGITS.get(rc[3])),
        cities=cities,
        stations=stations,
    )


def _read_lists(tokens: list[str], issued: datetime, oddities: list[str]) -> list[tuple[EewArea, ...]]:
    """EBI, ECI and EII."""
    lists = sections(tokens, _RECORDS)
    if unmarked := lists[""]:
        # If its marker is damaged, what comes first is still the regions.
        oddities.append(odd("EBI", unmarked[0]))
        lists["EBI"] = unmarked + lists.get("EBI", [])
    return [
        read_records(lists.get(marker, []), issued, oddities, digits) for marker, digits in _RECORDS.items()
    ]


def _read_warning(telegram: CodeTelegram, oddities: list[str]) -> Eew:
    """The warning's own part, then after NCP the forecast on which it rests. A cancel has no forecast."""
    tokens = telegram.tokens[1:]
    starts = (index for index, token in enumerate(tokens) if index > 1 and token.startswith(("NCP", "ND")))
    start = next((index for index in starts if not tokens[index].startswith("NCPN")), len(tokens))
    warning = read_warning_part(tokens[:start], oddities)
    fields, rest = [unknown for _, _, unknown in _FIELDS], list[str]()
    if forecast := [token for token in tokens[start:] if token != "NCP"]:
        fields, rest = _read_fields(forecast, oddities)
    if warning.plum_only:
        fields[11] = f"{fields[11][:4]}9//"
    report = _read_forecast(telegram, fields, rest, oddities)
    return replace(
        report,
        event=warning.event or report.event,
        serial=warning.serial,
        series="warning",
        final=False,
        warning=True,
        areas=() if report.cancelled else with_warned(report.areas, warning.places),
        short_epicentre=warning.epicentre,
        warned_places=None if report.cancelled else warning.places,
        forecast_serial=report.serial,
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


def _read_fields(tokens: list[str], oddities: list[str]) -> tuple[list[str], list[str]]:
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
