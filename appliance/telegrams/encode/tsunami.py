"""Tsunami warnings, in code (30) and in XML (VTSE41, or VTSE51 for a follow-up)."""

from appliance.reports import Grade, Height, Hypocentre, Tsunami, TsunamiArea
from appliance.reports.places import COASTS
from appliance.telegrams.encode.wire import (
    code_telegram,
    digits,
    epicentre_xml,
    leaf,
    magnitude_xml,
    named,
    stamp,
    tag,
    xml_telegram,
)

_MINUTE = "%y%m%d%H%M"
# Code has no forecasts: a coast is in force or lifted.
_IN_FORCE = {Grade.MAJOR: "52", Grade.WARNING: "51", Grade.ADVISORY: "62"}
_XML_KINDS = {**_IN_FORCE, Grade.FORECAST: "71", Grade.NONE: "60"}
_HEIGHT_CODES = {"huge": "LLL/", "high": "LL//", "slight": "0000"}
_HEIGHT_WORDS = {"huge": "巨大", "high": "高い", "slight": "微弱", "observing": "観測中"}
_ARRIVAL_CODES = {None: "0", "imminent": "0", "arriving": "2", "arrived": "4"}
_ARRIVAL_WORDS = {
    None: None,
    "imminent": "ただちに津波来襲と予測",
    "arriving": "津波到達中と推測",
    "arrived": "第１波の到達を確認",
}


def tsunami_code(report: Tsunami) -> bytes:
    """In a retraction, `areas` is the state after it and follows CH."""
    in_force = [(area, _IN_FORCE[area.grade]) for area in report.areas if area.grade in _IN_FORCE]
    lifted = [area for area in report.areas if area.grade in (Grade.NONE, Grade.FORECAST)]
    state = _group("FN", [f"{area.code} {kind}" for area, kind in in_force])
    minute, unknown = stamp(report.issued, _MINUTE), stamp(None, _MINUTE)
    if report.cancelled:
        lines = [
            f"E1 {minute} {unknown}",
            "T IN 0 T HD 0 5 T FR T OP 000000000",
            f"CH {state} T OP 000000000",
        ]
        return code_telegram("30", report, lines)

    changes = [f"{area.code} 00{kind} {area.arrival_state == 'imminent':d}" for area, kind in in_force]
    changes += [f"{area.code} 6260 0" for area in lifted]
    forecasts = [
        f"R{area.code} {kind} {_ARRIVAL_CODES[area.arrival_state]}0 {stamp(area.arrival, _MINUTE)} 0 "
        + _height_code(area.height)
        for area, kind in in_force
    ]
    outline = 4 if not in_force else 2 if lifted else 0
    lines = [
        f"E1 {minute} {minute}" if outline else f"E0 {unknown} {minute}",
        *(f"{minute} {_hypocentre_code(hypocentre)}" for hypocentre in report.hypocentres[:1]),
        f"T IN {outline} T HD 0 {4 if in_force else 5}",
        _group("FR", changes),
        _group("AR", [str(area.code) for area, _ in in_force if area.arrival_state == "imminent"]),
        state,
        f"T OP 0000000{7 if report.partial else 0}0",
        _group("QF", forecasts),
    ]
    return code_telegram("30", report, lines)


def _group(marker: str, records: list[str]) -> str:
    return " ".join(("T", marker, *records)) if records else ""


def _hypocentre_code(hypocentre: Hypocentre) -> str:
    def degrees(value: float | None, width: int) -> str:
        return "/" * (width + 1) if value is None else f"{value < 0:d}{digits(abs(value) * 10, width)}"

    magnitude = None if hypocentre.magnitude is None else hypocentre.magnitude * 10
    return (
        f"{digits(hypocentre.code, 3)} /// // /// {degrees(hypocentre.latitude, 3)} "
        f"{degrees(hypocentre.longitude, 4)} {digits(hypocentre.depth_km, 3)} {digits(magnitude, 2)}"
    )


def _height_code(height: Height | None) -> str:
    """In centimetres, with L for each digit that is not meant."""
    if height is None or height.metres is None:
        return _HEIGHT_CODES.get((height and height.word) or "", "L///")
    centimetres = digits(height.metres * 100, 4)
    code = centimetres[:2] + centimetres[2:].rstrip("0").ljust(2, "L")
    return {"over": code[:3] + "/", "under": "/" + code[1:], None: code}[height.bound]


def tsunami_xml(report: Tsunami) -> bytes:
    """A retraction in XML does not state what returns."""
    if report.cancelled:
        body = leaf("Text", "先ほどの津波警報等を取り消します。")
    else:
        body = tag("Tsunami", tag("Forecast", *map(_item_xml, report.areas)))
        for hypocentre in report.hypocentres:
            epicentre = tag("Hypocenter", epicentre_xml(hypocentre, hypocentre.depth_km))
            body += tag("Earthquake", epicentre, magnitude_xml(hypocentre.magnitude))
    title = "津波情報a" if report.follow_up else "津波警報・注意報・予報a"
    return xml_telegram(title, report, body, event=report.event or "")


def _item_xml(area: TsunamiArea) -> str:
    kind = named("Kind", area.grade.label.ja, _XML_KINDS[area.grade]) if area.grade else ""
    arrival = leaf("ArrivalTime", area.arrival) + leaf("Condition", _ARRIVAL_WORDS[area.arrival_state])
    return tag(
        "Item",
        named("Area", COASTS[area.code].name if area.code in COASTS else area.name, area.code),
        tag("Category", kind),
        tag("FirstHeight", arrival) if arrival else "",
        tag("MaxHeight", _height_xml(area.height)) if area.height else "",
    )


def _height_xml(height: Height) -> str:
    if height.metres is None:
        value, description = "NaN", _HEIGHT_WORDS.get(height.word or "", "")
    else:
        value = f"{height.metres:g}"
        # JMA writes it full-width.
        description = "".join(chr(ord(character) + 0xFEE0) for character in f"{value}m")
        description += {"over": "超", "under": "未満", None: ""}[height.bound]
    return leaf("jmx_eb:TsunamiHeight", value, type="津波の高さ", unit="m", description=description)
