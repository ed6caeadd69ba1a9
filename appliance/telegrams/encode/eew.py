"""EEW, in code and in XML."""

from msgspec.structs import astuple, replace

from appliance.reports import Eew, EewArea, Hypocentre, Intensity, Status
from appliance.reports.eew import Accuracy, Change, WarnedPlaces
from appliance.reports.places import DISTRICTS, PREFECTURES, REGIONS, Place, district_of, prefecture_of
from appliance.telegrams.eew.tokens import OFFICES, SERIALS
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

_SERIALS = {number: text for text, number in SERIALS.items()}
_OFFICES = {name: code for code, name in OFFICES.items()}
_WARNED = "緊急地震速報（警報）"


def _source(report: Eew) -> tuple[Hypocentre, Accuracy]:
    """The hypocentre and accuracy by which JMA would say what the report says."""
    hypocentre = report.hypocentre or Hypocentre()
    if report.plum_only or hypocentre.assumed:
        dummy = replace(hypocentre, depth_km=10, magnitude=1.0 if report.plum_only else None, assumed=True)
        return dummy, report.accuracy or Accuracy(1, 1, 8, 1, 1)
    usual = Accuracy(1, 1, 5, 1, 1) if report.single_station else Accuracy(4, 4, 4, 5, 4)
    return hypocentre, report.accuracy or usual


def _warned_places(report: Eew) -> WarnedPlaces:
    regions = [area.code for area in report.areas if area.warned and area.code is not None]
    if report.warned_places and set(report.warned_places.regions) == set(regions):
        return report.warned_places
    known = [code for code in regions if code in REGIONS]
    return WarnedPlaces(
        districts=tuple(dict.fromkeys(district_of(code).code for code in known)),
        prefectures=tuple(dict.fromkeys(prefecture_of(code).code for code in known)),
        regions=tuple(regions),
    )


def _state(area: EewArea) -> str:
    return f"{area.warned:d}{9 if area.plum else int(area.arrived)}"


def _forecast_areas(report: Eew, lists_warned: bool) -> list[EewArea]:
    """A region that is only named as warned belongs to the warning's lists, where there are any."""
    return [area for area in report.areas if area != EewArea(area.code, area.name, warned=lists_warned)]


def eew_code(report: Eew) -> bytes:
    """Type 47 or 48 for the warning series, 35 to 39 for forecasts. Code has no long-period classes."""
    office = _OFFICES.get(report.office or "", "03")
    if report.status is Status.TEST and report.event is None:
        return code_telegram("38", report, [], office)
    hypocentre, accuracy = _source(report)
    time = stamp(report.origin or report.detected, "%y%m%d%H%M%S")
    event = f"ND{report.event or stamp(report.origin or report.issued, '%Y%m%d%H%M%S')}"
    position = "{} {} {}".format(
        _degrees(hypocentre.latitude, "NS", 3),
        _degrees(hypocentre.longitude, "EW", 4),
        digits(hypocentre.depth_km, 3),
    )
    is_warning = report.series == "warning"
    lines = [time]
    if is_warning:
        lines += _warning_lines(report, event, position)
        if report.cancelled:
            return code_telegram("48", report, lines, office)
        kind = "47"
    elif report.cancelled:
        kind, accuracy = "39", Accuracy()
    elif hypocentre.assumed and not report.plum_only:
        kind = "35"
    else:
        kind = "36" if report.single_station or report.telegram == "36" else "37"

    serial = _serial(report.forecast_serial if is_warning else report.serial)
    magnitude = digits(None if hypocentre.magnitude is None else hypocentre.magnitude * 10, 2)
    change = report.change or Change()
    lines += [
        f"{event} NCN{9 if report.final else 0}{serial} JD{'/' * 14} JN///",
        f"{digits(hypocentre.code, 3)} {position} {magnitude} {_intensity(report.max_intensity)} "
        f"RK{''.join(digits(rank, 1) for rank in astuple(accuracy))} "
        f"RT{digits(report.at_sea, 1)}{report.warning:d}{'9' if report.plum_only else '/'}// "
        f"RC{digits(change.intensity, 1)}{digits(change.reason, 1)}///",
    ]
    lists = (
        ("EBI", 3, _forecast_areas(report, is_warning)),
        ("ECI", 5, report.cities),
        ("EII", 7, report.stations),
    )
    for marker, width, areas in lists:
        if areas:
            lines.append(" ".join((marker, *(_record(area, width) for area in areas))))
    return code_telegram(kind, report, lines, office)


def _warning_lines(report: Eew, event: str, position: str) -> list[str]:
    places = _warned_places(report)
    added = (places.added_districts, places.added_prefectures, places.added_regions)
    flags = (
        "".join(f"{bool(codes):d}" for codes in added)
        + f"{places.reason or 0}{'9' if report.plum_only else '/'}"
    )
    lines = [f"{event} NCPN{_serial(report.serial)}", f"{digits(report.short_epicentre, 4)} {position}"]
    lines.append("PRC/////" if report.cancelled else f"PRC{flags}")
    lists = (*added, places.districts, places.prefectures, places.regions)
    for marker, codes in zip(("CAI", "CPI", "CBI", "PAI", "PPI", "PBI"), lists, strict=True):
        nothing = ("/" if report.cancelled else "0") * (3 if marker[1] == "B" else 4)
        lines.append(f"{marker} {' '.join(map(str, codes)) or nothing}")
    return lines if report.cancelled else [*lines, "NCP"]


def _serial(serial: int | None) -> str:
    """JMA's numbers end at 359."""
    return "//" if serial is None else _SERIALS[min(serial, 359)]


def _degrees(value: float | None, signs: str, width: int) -> str:
    return "/" * (width + 1) if value is None else signs[value < 0] + digits(abs(value) * 10, width)


def _intensity(intensity: Intensity | None) -> str:
    return intensity.value.zfill(2) if intensity else "//"


def _record(area: EewArea, width: int) -> str:
    first, second = (area.upper, area.lower) if area.upper else (area.lower, None)
    clock = stamp(area.plum_time if area.plum else area.arrival, "%H%M%S")
    return f"{digits(area.code, width)} S{_intensity(first)}{_intensity(second)} {clock} {_state(area)}"


def eew_xml(report: Eew) -> bytes:
    """VXSE43 for the warning series, VXSE45 for forecasts, and VXSE42 for a test of no quake."""
    title = _WARNED if report.series == "warning" else "緊急地震速報（地震動予報）"
    headline = "<Text/>"
    if report.status is Status.TEST and report.event is None:
        title, body = "緊急地震速報配信テスト", leaf("Text", "配信テストです。")
    elif report.cancelled:
        body = leaf("Text", f"{title}を取り消します。")
    else:
        body = _earthquake_xml(report) + _forecast_xml(report)
        body += leaf("NextAdvisory", "最終報です。" if report.final else None)
        if report.warning:
            headline = _headline_xml(_warned_places(report))
            comment = leaf("Text", "強い揺れに警戒してください。") + leaf("Code", "0201")
            body += tag("Comments", tag("WarningComment", comment, codeType="固定付加文"))
    office = "大阪管区気象台" if report.office == "大阪" else "気象庁本庁"
    return xml_telegram(
        title, report, body, event=report.event, serial=report.serial, headline=headline, office=office
    )


def _headline_xml(places: WarnedPlaces) -> str:
    def items(codes: tuple[int, ...], added: tuple[int, ...], table: dict[int, Place]) -> str:
        new = added if places.added_regions else codes
        groups = {"31": [code for code in codes if code not in new], "00": list(new)}
        return "".join(
            tag(
                "Item",
                named("Kind", _WARNED, "31"),
                named("LastKind", _WARNED if last == "31" else "なし", last),
                tag(
                    "Areas",
                    *(named("Area", table[code].name if code in table else None, code) for code in group),
                ),
            )
            for last, group in groups.items()
            if group
        )

    lists = {
        "地方予報区": items(places.districts, places.added_districts, DISTRICTS),
        "府県予報区": items(places.prefectures, places.added_prefectures, PREFECTURES),
        "細分区域": items(places.regions, places.added_regions, REGIONS),
    }
    return leaf("Text", "地震発生　強い揺れ") + "".join(
        tag("Information", listed, type=f"緊急地震速報（{unit}）") for unit, listed in lists.items() if listed
    )


def _earthquake_xml(report: Eew) -> str:
    hypocentre, accuracy = _source(report)
    ranks = tag(
        "Accuracy",
        leaf("Epicenter", "NaN", rank=accuracy.epicentre, rank2=accuracy.hypocentre),
        leaf("Depth", "NaN", rank=accuracy.depth),
        leaf("MagnitudeCalculation", "NaN", rank=accuracy.magnitude),
        leaf("NumberOfMagnitudeCalculation", accuracy.magnitude_stations),
    )
    epicentre = epicentre_xml(
        hypocentre,
        hypocentre.depth_km,
        leaf("ReduceCode", report.short_epicentre, type="短縮用震央地名"),
        leaf("LandOrSea", {True: "海域", False: "内陸", None: None}[report.at_sea]),
    )
    return tag(
        "Earthquake",
        leaf("OriginTime", report.origin),
        leaf("Condition", "仮定震源要素" if report.plum_only else None),
        leaf("ArrivalTime", report.detected),
        tag("Hypocenter", epicentre, ranks),
        magnitude_xml(hypocentre.magnitude),
    )


def _span(name: str, lower: Intensity | int | None, upper: Intensity | int | None) -> str:
    if lower is None and upper is None:
        return ""
    least, most = (bound.value if isinstance(bound, Intensity) else bound for bound in (lower, upper))
    return tag(
        name, leaf("From", "不明" if least is None else least), leaf("To", "over" if most is None else most)
    )


def _forecast_xml(report: Eew) -> str:
    contents = [
        _span("ForecastInt", report.max_intensity, report.max_intensity),
        _span("ForecastLgInt", report.max_long_period, report.max_long_period),
    ]
    if change := report.change:
        contents.append(
            tag(
                "Appendix",
                leaf("MaxIntChange", change.intensity),
                leaf("MaxLgIntChange", change.long_period),
                leaf("MaxIntChangeReason", change.reason),
            )
        )
    contents += map(_area_xml, _forecast_areas(report, report.warning))
    return tag("Intensity", tag("Forecast", *contents))


def _area_xml(area: EewArea) -> str:
    region = named(
        "Area",
        REGIONS[area.code].name if area.code in REGIONS else area.name,
        area.code,
        tag("Category", named("Kind", _WARNED if area.warned else "緊急地震速報（予報）", _state(area))),
        _span("ForecastInt", area.lower, area.upper),
        _span("ForecastLgInt", area.long_period_lower, area.long_period_upper),
        leaf("ArrivalTime", area.plum_time if area.plum else area.arrival),
        leaf("Condition", "既に主要動到達と推測" if area.arrived else None),
    )
    if area.code not in REGIONS:
        return tag("Pref", region)
    prefecture = prefecture_of(area.code)
    return named("Pref", prefecture.name, prefecture.code, region)
