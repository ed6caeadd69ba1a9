"""That the benchmark runs and counts rightly. How fast anything is, no test asks."""

import json
from xml.etree import ElementTree

from appliance.bench.results import Results, Spread
from tests.support.box import hansho


def test_percentiles_are_samples_by_nearest_rank():
    spread = Spread.of([n / 1000 for n in range(200, 0, -1)])
    assert (spread.p50, spread.p99, spread.max) == (100, 198, 200)


def test_a_target_is_met_at_its_limit_and_missed_past_it_whatever_the_rounding():
    results = Results(version="", machine="", simulated_pins=True)
    results.judge("at", 1.5, 1.5, "ms", "")
    results.judge("past", 1.5001, 1.5, "ms", "")
    assert [target.met for target in results.targets] == [True, False]


def test_a_short_run_races_every_load_and_writes_its_figures_and_plot(tmp_path):
    done = hansho("bench", "--samples", 5, "--plot", "plot.svg", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "bench.json").read_bytes())
    assert list(results["races"]) == ["code", "xml", "storm code", "storm xml"]
    for race in results["races"].values():
        assert len(race["box"]["samples"]) == len(race["floor"]["samples"]) == 5
    assert all(target["name"] in done.stdout for target in results["targets"])
    assert len(ElementTree.parse(tmp_path / "plot.svg").findall(".//{*}polyline")) == 8


def test_the_campus_run_reaches_every_subscriber():
    results = json.loads(hansho("bench", "--campus", 3, "--samples", 5, "--json").stdout)
    assert [len(spread["samples"]) for spread in results["campus"].values()] == [5, 5]
