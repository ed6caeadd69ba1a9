"""How long `decode` takes, beside a bare XML parse and beside codeEEW_parser where that is installed."""

import contextlib
import importlib
import statistics
import time
from collections.abc import Callable
from functools import partial
from xml.etree import ElementTree

from appliance.bench import loads
from appliance.telegrams import Decoder, decode
from appliance.telegrams.encode import eew_code, eew_xml, socket_frame, tsunami_xml
from appliance.telegrams.jma_frames import HEADER_BYTES

_CALLS_A_ROUND = 10


def measure(rounds: int = 100) -> dict[str, float]:
    """Median microseconds a call. The jobs take turns, so that a busy machine slows them all alike."""
    code, forecast, tsunami = (
        eew_code(loads.forecast(17)),
        eew_xml(loads.forecast(loads.XML_REGIONS)),
        tsunami_xml(loads.tsunami()),
    )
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
