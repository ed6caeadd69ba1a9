"""`/metrics` for Prometheus, worked out from the status at each scrape."""

from collections.abc import Iterable, Iterator

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4 as CONTENT_TYPE
from prometheus_client import CollectorRegistry, Metric, generate_latest

from appliance.protocol.status import BoxStatus
from appliance.reports import Grade

__all__ = ["CONTENT_TYPE", "exposition"]

_Samples = Iterable[tuple[dict[str, str], float | None]]


def exposition(status: BoxStatus | None) -> bytes:
    """With the box lost there is only `hansho_up 0`: an old value would read as all being well."""

    class Snapshot:
        def collect(self) -> Iterator[Metric]:
            yield _single("up", "1 while the page can reach the alarm process", status is not None)
            if status:
                yield from _box(status)
                yield from _parts(status)

    registry = CollectorRegistry()
    registry.register(Snapshot())
    return generate_latest(registry)


def _box(status: BoxStatus) -> Iterator[Metric]:
    now = status.situation
    live = not now.drill
    yield _family("info", "The version and the site", [({"version": status.version, "site": status.name}, 1)])
    yield _single("start_time_seconds", "When the alarm process started", status.started.timestamp())
    yield _single("alert", "1 during a live alert, never for a drill", now.alert and live)
    yield _single("drill", "1 during a drill", now.drill)
    grade = now.tsunami.grade if now.tsunami and live else Grade.FORECAST
    yield _single("tsunami_grade", "0 none, 1 advisory, 2 warning, 3 major", grade.rank - Grade.FORECAST.rank)
    yield _single("faults", "The number of faults", len(status.faults))
    yield _single("cautions", "The number of cautions", len(status.cautions))


def _parts(status: BoxStatus) -> Iterator[Metric]:
    yield _family("fault", "1 for each present fault", (({"key": f.key}, 1) for f in status.faults))
    yield _family("caution", "1 for each present caution", (({"key": c.key}, 1) for c in status.cautions))
    yield _family(
        "relay_on", "1 while in its alarm state", (({"relay": r.name}, r.on) for r in status.relays)
    )
    yield _family(
        "peer_online", "1 while that box is heard", (({"peer": p.id}, p.online) for p in status.peers)
    )
    sources = [({"source": source.name}, source) for source in status.sources]
    yield _family("source_up", "1 while the link works", ((labels, s.up) for labels, s in sources))
    yield _family(
        "source_last_heard_timestamp_seconds",
        "The last sign of life",
        ((labels, s.last_heard.timestamp()) for labels, s in sources if s.last_heard),
    )
    yield _family(
        "source_delay_seconds",
        "How long after JMA issued it the latest pushed report came",
        ((labels, s.delay) for labels, s in sources),
    )
    yield _family(
        "source_clock_error_seconds",
        "How far the box's clock is ahead of the source's",
        ((labels, s.clock_error) for labels, s in sources),
    )
    yield _family("source_reports_total", "Reports brought", ((labels, s.reports) for labels, s in sources))
    yield _family(
        "source_first_reports_total",
        "Reports brought before any other source",
        ((labels, s.first) for labels, s in sources),
    )


def _single(name: str, meaning: str, value: float) -> Metric:
    return _family(name, meaning, [({}, value)])


def _family(name: str, meaning: str, samples: _Samples) -> Metric:
    name = f"hansho_{name}"
    family = Metric(name.removesuffix("_total"), meaning, "counter" if name.endswith("_total") else "gauge")
    for labels, value in samples:
        if value is not None:
            family.add_sample(name, labels, value)
    return family
