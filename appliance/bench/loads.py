"""Made-up telegrams of the sizes and shapes of large real ones."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from appliance.reports import (
    JST,
    Eew,
    EewArea,
    Grade,
    Height,
    Hypocentre,
    Intensity,
    Quake,
    Tsunami,
    TsunamiArea,
)
from appliance.reports.places import COASTS, REGIONS
from appliance.reports.places.tables import coasts_on
from appliance.telegrams.encode.wire import leaf, named, tag, xml_telegram

_PLACES = [place for code, place in REGIONS.items() if code >= 200]
SITE = _PLACES[10].code
NEAR = tuple(place.code for place in _PLACES[:17])
# Miyagi's, where the site is.
COAST = coasts_on(4)[0].code
# Makes a VXSE45 of about 20 kB.
XML_REGIONS = 43


def forecast(regions: int, event: int = 0, serial: int = 1, *, strong: bool = True) -> Eew:
    """The nearer regions are already shaken and two in three are warned. Unless `strong`, none is."""
    now = datetime.now(JST).replace(microsecond=0)
    areas = (
        EewArea(
            place.code,
            place.name,
            Intensity.FOUR,
            Intensity.SIX_LOWER if strong else Intensity.FOUR,
            warned=strong and rank < regions * 2 // 3,
            arrived=rank < regions // 4,
            arrival=None if rank < regions // 4 else now + timedelta(seconds=2 * rank),
            long_period_lower=1,
            long_period_upper=1,
        )
        for rank, place in enumerate(_PLACES[:regions])
    )
    return Eew(
        issued=now,
        event=str(20300101000000 + event),
        serial=serial,
        warning=strong,
        origin=now - timedelta(seconds=20),
        hypocentre=Hypocentre(288, "三陸沖", 38.1, 142.9, 10, 7.6),
        max_intensity=Intensity.SIX_LOWER,
        areas=tuple(areas),
    )


def rising_quake() -> list[Eew]:
    """A forecast of intensity 4 for the site, which becomes a warning and rises by every step to 7."""
    first = forecast(17, strong=False)
    return [
        replace(
            first,
            serial=serial,
            warning=(warned := intensity > Intensity.FOUR),
            max_intensity=Intensity.SEVEN,
            areas=tuple(replace(a, lower=intensity, upper=intensity, warned=warned) for a in first.areas),
        )
        for serial, intensity in enumerate((each for each in Intensity if each >= Intensity.FOUR), 1)
    ]


def cancel(event: int) -> Eew:
    return Eew(issued=datetime.now(JST), cancelled=True, event=str(20300101000000 + event), serial=1)


def tsunami() -> Tsunami:
    now = datetime.now(JST)
    arrival = now + timedelta(minutes=20)
    return Tsunami(
        issued=now, areas=tuple(TsunamiArea(c, None, Grade.WARNING, Height(3.0), arrival) for c in COASTS)
    )


def rising_tsunami(grade: Grade) -> list[Tsunami]:
    """That grade for the site's coast, and then a major warning of ever higher waves."""
    now = datetime.now(JST)
    steps = [(Grade.WARNING, Height(3.0))] if grade is Grade.WARNING else []
    steps += [(Grade.MAJOR, height) for height in (Height(5.0), Height(10.0), Height(10.0, "over"))]
    return [
        Tsunami(
            issued=now - timedelta(seconds=len(steps) - step),
            event="20300101000000",
            areas=(TsunamiArea(COAST, None, *wave, now + timedelta(minutes=20)),),
        )
        for step, wave in enumerate(steps)
    ]


def intensities(scale: int = 1) -> bytes:
    """A VXSE53 with as many cities and stations as that of the 2024 Noto earthquake."""

    def city(code: int) -> str:
        stations = (
            named("IntensityStation", "どこかの観測点＊", code * 100 + n, leaf("Int", 3))
            for n in range(2 + code % 6 // 5)
        )
        return named("City", "どこかの市", code, leaf("MaxInt", 3), *stations) + "\n"

    regions = [
        named(
            "Area",
            place.name,
            place.code,
            leaf("MaxInt", 3),
            *(city(place.code * 100 + n) for n in range(11)),
        )
        for place in _PLACES[:122]
    ]
    body = tag("Intensity", tag("Observation", leaf("MaxInt", 3), tag("Pref", *regions * scale)))
    return xml_telegram(
        "震源・震度に関する情報", Quake(issued=datetime.now(JST)), body, event="20300101000000"
    )
