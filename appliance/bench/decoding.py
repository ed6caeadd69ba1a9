"""How long `decode` takes, beside a bare XML parse and beside codeEEW_parser where that is installed."""

import contextlib
import importlib
import statistics
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from xml.etree import ElementTree

from msgspec.structs import replace

from appliance.reports import JST, Eew, EewArea, Grade, Height, Hypocentre, Intensity, Tsunami, TsunamiArea
from appliance.reports.places import COASTS, REGIONS
from appliance.telegrams import Decoder, decode
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame, tsunami_xml
from appliance.telegrams.jma_frames import HEADER_BYTES

_ISSUED = datetime(2030, 3, 1, 14, 30, 20, tzinfo=JST)
_CALLS_A_ROUND = 10


def _forecast(regions: int) -> Eew:
    """Shaped like a large real one: the nearer regions already shaken, and two in three warned."""
    places = [place for code, place in REGIONS.items() if code >= 200][:regions]
    areas = (
        EewArea(
            place.code,
            place.name,
            Intensity.FOUR,
            Intensity.FIVE_LOWER,
            warned=rank < regions * 2 // 3,
            arrived=rank < regions // 4,
            arrival=None if rank < regions // 4 else _ISSUED + timedelta(seconds=2 * rank),
            long_period_lower=1,
            long_period_upper=1,
        )
        for rank, place in enumerate(places)
    )
    return Eew(
        issued=_ISSUED,
        event="20300301143005",
        serial=9,
        warning=True,
        origin=_ISSUED - timedelta(seconds=20),
        hypocentre=Hypocentre(288, "三陸沖", 38.1, 142.9, 10, 7.6),
        max_intensity=Intensity.FIVE_LOWER,
        areas=tuple(areas),
    )


def _tsunami() -> Tsunami:
    area = TsunamiArea(None, None, Grade.WARNING, Height(3.0), _ISSUED + timedelta(minutes=20))
    return Tsunami(issued=_ISSUED, areas=tuple(replace(area, code=code) for code in COASTS))


def measure(rounds: int = 100) -> dict[str, float]:
    """Median microseconds a call. The jobs take turns, so that a busy machine slows them all alike."""
    code, forecast, tsunami = eew_code(_forecast(17)), eew_xml(_forecast(39)), tsunami_xml(_tsunami())
    jobs: dict[str, Callable[[], object]] = {
        "code": partial(decode, code),
        "code_from_socket": partial(Decoder().feed, socket_frame(code)[HEADER_BYTES:], 0.0),
        "eew_xml": partial(decode, forecast),
        "eew_xml_bare_parse": partial(ElementTree.fromstring, forecast),
        "tsunami_xml": partial(decode, tsunami),
        "tsunami_xml_bare_parse": partial(ElementTree.fromstring, tsunami),
    }
    with contextlib.suppress(ImportError):
        # It reads only a telegram on one line.
        other = importlib.import_module("codeEEW_parser")
        jobs["code_by_codeEEW_parser"] = partial(other.parse_data, " ".join(code.decode().split()))

    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            for _ in range(_CALLS_A_ROUND):
                job()
            seconds[name].append((time.perf_counter() - start) / _CALLS_A_ROUND)
    return {name: statistics.median(samples) * 1e6 for name, samples in seconds.items()}
