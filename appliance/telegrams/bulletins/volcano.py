"""Volcanic warnings and eruption reports: 40 and 43, the eruption observation, VFVO50-52 and VFVO56."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element

from appliance.reports import JST, Status, Volcano, VolcanoState
from appliance.reports.places import VOLCANOES
from appliance.telegrams.code import CodeTelegram, read_number
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.xml import VOLC, XmlTelegram, child, read_datetime, text_of

CODE_TYPES = ("40", "43")
TITLES = {
    "噴火警報・予報": "VFVO50",
    "火山の状況に関する解説情報": "VFVO51",
    "噴火に関する火山観測報": "VFVO52",
    "噴火速報": "VFVO56",
}
# Where JMA sets no levels, a warning counts as the highest level that goes with its keyword.
_XML_LEVELS = {
    **{f"1{level}": level for level in range(1, 6)},
    **{"21": 1, "22": 2, "23": 3, "24": 5, "25": 5, "35": 1, "36": 2},
}
_CODE_LEVELS = {**{str(level): level for level in range(1, 6)}, "6": 2, "7": 3, "8": 5, "9": 2}
_OBSERVATION = re.compile(
    r"火\s*山\s*:\s*(\S+).*?日\s*時\s*:\s*(\d{4})年\s*(\d\d?)月\s*(\d\d?)日\s*(\d\d?)時\s*(\d\d?)分"
    r"(?:.*?現\s*象\s*:[ \t]*(\S*))?",
    re.DOTALL,
)


def read_code(telegram: CodeTelegram) -> Volcano:
    fields = {token[0]: token[1:] for token in telegram.tokens}
    code, levels = read_number(fields.get("M", "")), fields.get("L", "").ljust(4)
    now, before = (_CODE_LEVELS.get(levels[at]) or _CODE_LEVELS.get(levels[at + 2]) for at in (0, 1))
    # Retracting a commentary takes back no level.
    named = code is not None and not (telegram.cancelled and telegram.type != "40")
    return Volcano(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=telegram.type,
        volcanoes=(VolcanoState(code, _name(code), now, before),) if named else (),
        headline=telegram.text or None,
    )


def read_xml(telegram: XmlTelegram, kind: str) -> Volcano:
    volcanoes = tuple(
        state
        for info in telegram.body.findall(VOLC + "VolcanoInfo")
        for item in info
        for state in _states(item)
    )
    if telegram.cancelled:
        # A warning's event ID is its volcano's code.
        code = read_number(telegram.event or "")
        volcanoes = (VolcanoState(code, _name(code)),) if kind == "VFVO50" and code else ()
    return Volcano(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=kind,
        volcanoes=volcanoes,
        headline=telegram.headline,
    )


def read_eruption(text: str) -> Volcano:
    """It has no header, so the eruption's time stands for the issue time."""
    found = _OBSERVATION.match(unicodedata.normalize("NFKC", text))
    try:
        year, month, day, hour, minute = map(int, found.groups()[1:6] if found else ())
        erupted = datetime(year, month, day, hour, minute, tzinfo=JST)
    except ValueError:
        raise DecodeError(
            "火山観測報の日時を読めません", "the eruption report's time cannot be read"
        ) from None
    assert found
    spelt = {unicodedata.normalize("NFKC", place.name): place for place in VOLCANOES.values()}
    place = spelt.get(found[1])
    code, name = (place.code, place.name) if place else (None, found[1])
    state = VolcanoState(code, name, condition=found[7], erupted=erupted)
    return Volcano(
        status=Status.DRILL if "訓練" in text else Status.LIVE,
        issued=erupted,
        telegram="eruption",
        volcanoes=(state,),
        headline="\n".join(text.removesuffix("=").strip().splitlines()),
    )


def _name(code: int | None) -> str | None:
    return VOLCANOES[code].name if code in VOLCANOES else None


def _states(item: Element) -> Iterator[VolcanoState]:
    areas, kind = child(item, VOLC + "Areas"), child(item, VOLC + "Kind")
    # The other items list municipalities.
    if areas.get("codeType") != "火山名":
        return
    for area in areas:
        yield VolcanoState(
            read_number(text_of(area, VOLC + "Code") or ""),
            text_of(area, VOLC + "Name"),
            _XML_LEVELS.get(text_of(kind, VOLC + "Code") or ""),
            _XML_LEVELS.get(text_of(child(item, VOLC + "LastKind"), VOLC + "Code") or ""),
            text_of(kind, VOLC + "Name"),
            read_datetime(child(item, VOLC + "EventTime").findtext(VOLC + "EventDateTime")),
        )
