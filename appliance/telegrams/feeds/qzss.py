"""The disaster reports (災危通報) of the Michibiki satellites, read by azarashi.

A recording is `$QZQSM` sentences, a u-blox stream, or lines of hex that may go on as CSV with the time of
reception last.
"""

import re
from datetime import UTC, datetime, timedelta
from types import ModuleType
from typing import TYPE_CHECKING, Any

from appliance.language import missing_extra
from appliance.reports import (
    JST,
    Eew,
    EewArea,
    Grade,
    Height,
    Hypocentre,
    Intensity,
    Notice,
    Report,
    Status,
    Tsunami,
    TsunamiArea,
    places,
)
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.feeds.qzss_frames import JMA_REPORT, SENTENCE, UBX, Scanner, message_type
from appliance.telegrams.xml import read_datetime

if TYPE_CHECKING:
    from azarashi.reports import dcr

_HEX_LINE = re.compile(
    rb"^(?:\xef\xbb\xbf)?[ \t]*((?:53|9A|C6)[0-9A-F]{61}(?:,[^\r\n]*)?)[ \t\r]*$", re.I | re.M
)
_SENTENCE = re.compile(rb"\$QZQSM[^\s$]*")
_SFRBX = UBX + b"\x02\x13"
# Categories.
EEW, TSUNAMI = 1, 5
_DRILL = 7
_CANCELLATION = 2
# The advice that no coast has a warning or an advisory.
_NOTHING_IN_FORCE = 107

# Bits 1 to 56 of the map are the EEW prefectures in the order of their codes. The later bits are
# districts, which are set when any one of their prefectures is warned.
PREFECTURE_OF_BIT = dict(enumerate(sorted(places.PREFECTURES), 1))
_INTENSITIES = dict(enumerate(Intensity, 1))
_LONG_PERIOD_CLASSES = dict(enumerate(range(5), 1))
_GRADES = {1: Grade.NONE, 2: Grade.NONE, 3: Grade.WARNING, 4: Grade.MAJOR, 5: Grade.MAJOR}
_HEIGHTS = {
    1: Height(0.2, "under"),
    **{code: Height(metres) for code, metres in enumerate((1.0, 3.0, 5.0, 10.0), 2)},
    6: Height(10.0, "over"),
}


def is_qzss(data: bytes) -> bool:
    # A capture may begin anywhere, but a telegram that happens to hold these bytes is still a telegram.
    if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(
        (b"<?xml", b"<Report", b'{"', b"\x1f\x8b", b"PK\x03\x04")
    ):
        return False
    if data.startswith(_SFRBX) or SENTENCE + b"," in data or _HEX_LINE.search(data, 0, 4096):
        return True
    return _SFRBX in data and bool(Scanner().feed(data))


def split_qzss(data: bytes) -> list[bytes]:
    if _SFRBX in data:
        return [frame for frame in Scanner().feed(data) if message_type(frame) == JMA_REPORT]
    return _SENTENCE.findall(data) or _HEX_LINE.findall(data)


def read_qzss(data: bytes, wall: datetime | None = None) -> list[Report]:
    """`wall` is when it was heard, which gives the year. One damaged message does not lose the others."""
    reports = []
    failure = None
    for message in split_qzss(data):
        try:
            reports += _read_message(message, wall)
        except DecodeError as error:
            failure = error
    if failure and not reports:
        raise failure
    return reports


def library() -> ModuleType:
    try:
        import azarashi
    except ImportError:
        text = missing_extra("qzss").text
        raise DecodeError(text.ja, text.en) from None
    return azarashi


def _read_message(message: bytes, wall: datetime | None) -> list[Report]:
    azarashi = library()
    form = "ublox" if message.startswith(UBX) else "nmea" if message.startswith(SENTENCE) else "hex"
    if form == "hex":
        message, *columns = message.split(b",")
        if columns:
            wall = read_datetime(columns[-1].decode(errors="replace").strip()) or wall
    try:
        now = wall or datetime.now(UTC)
        said = azarashi.decode(message, form, now)
        if said.message_type != "DCR":
            return []
        if wall is None and said.report_time > now + timedelta(days=1):
            # A recording is of the past.
            said = azarashi.decode(message, form, said.report_time - timedelta(days=365))
    except azarashi.AzarashiReadOn as error:
        cause = str(error.message)
        if "Message Type" in cause:
            return []
        raise DecodeError(f"災危通報を読めません（{cause}）", f"unreadable QZSS message ({cause})") from None
    if said.disaster_category_no == EEW:
        return [_eew(said)]
    if said.disaster_category_no == TSUNAMI:
        return [_tsunami(said)]
    return [Notice(**_heading(said), title=said.disaster_category)]


def _heading(said: "dcr.Base") -> dict[str, Any]:
    return {
        "status": Status.DRILL if said.report_classification_no == _DRILL else Status.LIVE,
        "cancelled": said.information_type_no == _CANCELLATION,
        "issued": said.report_time.astimezone(JST),
        "telegram": f"qzss-{said.disaster_category_no}",
    }


def _eew(said: "dcr.EarthquakeEarlyWarning") -> Report:
    cancelled = said.information_type_no == _CANCELLATION
    origin = said.occurrence_time_of_earthquake
    epicentre = places.EPICENTRES.get(said.seismic_epicenter_raw)
    depth, magnitude = said.depth_of_hypocenter_raw, said.magnitude_raw
    # The intensity is the whole quake's, so no region is given one.
    areas = tuple(
        EewArea(region.code, region.name, warned=True)
        for bit in said.eew_forecast_regions_raw
        if bit in PREFECTURE_OF_BIT and not cancelled
        for region in places.regions_of(PREFECTURE_OF_BIT[bit])
    )
    return Eew(
        **_heading(said),
        event=None,
        series="warning",
        warning=not cancelled,
        origin=origin.astimezone(JST) if origin else None,
        hypocentre=Hypocentre(
            said.seismic_epicenter_raw or None,
            epicentre.name if epicentre else None,
            depth_km=depth if depth <= 501 and not said.assumptive else None,
            magnitude=magnitude / 10 if 1 <= magnitude <= 101 and not said.assumptive else None,
            assumed=said.assumptive,
        ),
        max_intensity=_INTENSITIES.get(said.seismic_intensity_upper_limit_raw)
        or _INTENSITIES.get(said.seismic_intensity_lower_limit_raw),
        max_long_period=_LONG_PERIOD_CLASSES.get(
            said.long_period_ground_motion_upper_limit_raw,
            _LONG_PERIOD_CLASSES.get(said.long_period_ground_motion_lower_limit_raw),
        ),
        single_station=said.assumptive,
        plum_only=said.assumptive,
        areas=areas,
    )


def _tsunami(said: "dcr.Tsunami") -> Report:
    grade = _GRADES.get(said.tsunami_warning_code_raw)
    oddities = [] if grade else [f"grade {said.tsunami_warning_code_raw}"]
    areas = []
    slots = zip(
        said.tsunami_forecast_regions_raw,
        said.tsunami_heights_raw,
        said.expected_tsunami_arrival_times,
        said.expected_tsunami_arrival_times_raw,
        strict=True,
    )
    for region, height, arrival, clock in slots:
        for code in places.coasts_in(region):
            if (coast := places.COASTS.get(code)) is None:
                oddities.append(f"coast {code}")
            name = coast.name if coast else None
            if grade is Grade.NONE:
                # A lifting still carries the heights and times of the bulletin before it.
                areas.append(TsunamiArea(code, name, grade))
                continue
            arriving = (clock["hour"], clock["minute"]) == (31, 63)
            when = arrival.astimezone(JST) if arrival else None
            areas.append(
                TsunamiArea(code, name, grade, _HEIGHTS.get(height), when, "arriving" if arriving else None)
            )
    # "Warning lifted" is also how a step down to an advisory is sent. Only the advice tells them apart.
    all_clear = (
        grade is Grade.NONE
        and said.information_type_no != _CANCELLATION
        and _NOTHING_IN_FORCE in said.notifications_on_disaster_prevention_raw
    )
    return Tsunami(
        **_heading(said),
        oddities=tuple(oddities),
        areas=() if said.information_type_no == _CANCELLATION else tuple(areas),
        partial=not all_clear,
        warnings_only=True,
    )
