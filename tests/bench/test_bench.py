"""That the benchmark runs and counts rightly. How fast anything is, no test asks."""

import json
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from appliance import decode
from appliance.bench import loads, long_day
from appliance.bench.results import Results, Spread
from appliance.reports import Eew, Grade, Tsunami
from appliance.telegrams.encode import eew_code, tsunami_xml
from tests.support.box import hansho


def test_percentiles_are_samples_by_nearest_rank():
    spread = Spread.of([n / 1000 for n in range(200, 0, -1)])
    assert (spread.p50, spread.p99, spread.max) == (100, 198, 200)


def test_a_target_is_met_at_its_limit_and_missed_past_it_whatever_the_rounding():
    results = Results(version="", machine="", simulated_pins=True)
    results.judge("at", 1.5, 1.5, "ms", "")
    results.judge("past", 1.5001, 1.5, "ms", "")
    assert [target.met for target in results.targets] == [True, False]


@pytest.mark.timeout(600)
def test_a_short_run_races_every_load_and_writes_its_figures_and_plot(tmp_path):
    done = hansho("bench", "--samples", 5, "--days", 1, "--plot", "plot.svg", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "bench.json").read_bytes())
    assert list(results["races"]) == ["code", "xml", "storm code", "storm xml", "long day code"]
    for race in results["races"].values():
        assert len(race["box"]["samples"]) == len(race["floor"]["samples"]) == 5
    assert all(target["name"] in done.stdout for target in results["targets"])
    assert len(ElementTree.parse(tmp_path / "plot.svg").findall(".//{*}polyline")) == 10
    assert results["figures"]["long_day_reports"] == long_day.REPORTS_A_DAY
    limits = {target["name"]: target["limit"] for target in results["targets"]}
    code, xml = results["races"]["code"], results["races"]["xml"]
    for name, limit in (
        ("code to pin, p50", 1.5 * code["floor"]["p50"]),
        ("code to pin, p50, at worst", 2 * code["floor"]["p50"]),
        ("code to pin, p99", 3 * code["floor"]["p99"]),
        ("storm, code to pin, p99", code["box"]["p99"] + 1),
        ("storm, XML to pin, p99", xml["box"]["p99"] + 1),
        ("to first sound, p50", results["bare_sound"]["p50"] + 10),
        ("EEW instruction, first language", 3),
        ("EEW instruction, second language", 5),
        ("EEW instruction, third language", 7),
        ("tsunami instruction", 4),
        ("storm, dropouts", 0),
    ):
        assert limits[name] == round(limit, 3)
    assert {case: len(ends) for case, ends in results["instruction_seconds"].items()} == {
        "eew ja easy-ja en": 3,
        "tsunami warning ja": 1,
        "tsunami major ja": 1,
    }
    assert results["figures"]["sound_buffer_ms"] > 0 < results["figures"]["bare_stream_latency_ms"]


def test_the_rising_telegrams_rise_at_the_site_by_every_step():
    quake = [decode(eew_code(report))[0] for report in loads.rising_quake()]
    here = [area for report in quake for area in report.areas if area.code == loads.SITE]
    assert [area.upper.value for area in here] == ["4", "5-", "5+", "6-", "6+", "7"]
    assert [area.warned for area in here] == [False, *5 * [True]]
    assert len({report.event for report in quake}) == 1
    waves = [decode(tsunami_xml(report))[0] for report in loads.rising_tsunami(Grade.WARNING)]
    assert [report.areas[0].grade for report in waves] == [Grade.WARNING, *3 * [Grade.MAJOR]]
    assert len({report.areas[0].height for report in waves}) == 4
    assert all(earlier.issued < later.issued for earlier, later in pairwise(waves))


def test_the_long_day_has_the_size_and_mix_that_the_docs_state():
    reports = [
        report
        for quake in range(long_day.QUAKES)
        for telegram in long_day.telegrams(quake, 1)
        for report in decode(telegram)
    ]
    assert len(reports) == long_day.REPORTS_A_DAY == 2840
    assert Counter(report.telegram for report in reports) == {
        "37": 2400,
        "VXSE53": 400,
        "VTSE41": 5,
        "VTSE51": 35,
    }
    assert not any(report.oddities for report in reports)
    assert len({report.event for report in reports if isinstance(report, Eew) and report.warning}) == 20
    waves = [report for report in reports if isinstance(report, Tsunami)]
    assert all(earlier.issued < later.issued for earlier, later in pairwise(waves))
    for report in reports:
        here = loads.COAST if isinstance(report, Tsunami) else loads.SITE
        assert here in [area.code for area in report.areas]


def test_the_campus_run_reaches_every_subscriber():
    results = json.loads(hansho("bench", "--campus", 3, "--samples", 5, "--json").stdout)
    assert [len(spread["samples"]) for spread in results["campus"].values()] == [5, 5]
