"""Real-time intensity (61, VXSE47)."""

import re

from msgspec.structs import replace

from appliance.reports.eew import RealTime, StationReading
from appliance.telegrams.code import CodeTelegram, odd, read_number
from appliance.telegrams.eew.code import read_eew_code
from appliance.telegrams.eew.xml import read_source
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.steps import Steps
from appliance.telegrams.xml import HEAD, SEIS, XmlTelegram, child, read_datetime, read_float, text_of

# Below zero the first character stands for the sign and the units: -1 is -0.1, A2 is -1.2 and H0 is -8.0.
_VALUES = {f"P{tenths:02}": tenths / 10 for tenths in range(100)} | {
    f"P{'-ABCDEFGH'[tenths // 10]}{tenths % 10}": -tenths / 10 for tenths in range(1, 81)
}
_READING = re.compile(r"P\S\S")
_STATIONS_A_STEP = 50


def read_real_time_code(telegram: CodeTelegram) -> RealTime:
    tokens = telegram.tokens
    if not tokens:
        raise DecodeError(
            "リアルタイム震度電文にコード部がありません", "the real-time telegram has no code part"
        )
    start = tokens.index("EIP", 1) if "EIP" in tokens[1:] else len(tokens)
    # It opens with a copy of the forecast that set it off.
    forecast = read_eew_code(replace(telegram, tokens=tokens[:start]))
    readings, oddities, station = [], list(forecast.oddities), None
    for token in tokens[start + 1 :]:
        if station and (token in _VALUES or _READING.fullmatch(token)):
            readings.append(StationReading(station, None, _VALUES.get(token)))
            station = None
        else:
            if station:
                oddities.append(odd("EIP", station))
            station = token
    if station:
        oddities.append(odd("EIP", station))
    return RealTime(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=telegram.type,
        oddities=tuple(oddities),
        event=forecast.event,
        serial=forecast.serial,
        origin=forecast.origin,
        hypocentre=forecast.hypocentre,
        readings=tuple(readings),
    )


def read_real_time_xml(telegram: XmlTelegram) -> Steps[RealTime]:
    readings = []
    for station in telegram.body.iter(SEIS + "IntensityStation"):
        code, name = text_of(station, SEIS + "Code") or "", text_of(station, SEIS + "Name")
        readings.append(StationReading(code, name, read_float(text_of(station, SEIS + "K"))))
        if len(readings) % _STATIONS_A_STEP == 0:
            yield
    earthquake = child(telegram.body, SEIS + "Earthquake")
    return RealTime(
        status=telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram="VXSE47",
        event=telegram.event,
        serial=read_number(text_of(telegram.head, HEAD + "Serial") or ""),
        origin=read_datetime(text_of(earthquake, SEIS + "OriginTime")),
        hypocentre=read_source(earthquake)[0],
        readings=tuple(readings),
    )
