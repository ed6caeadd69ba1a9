"""The feeds' own recordings."""

import json

import pytest
from azarashi.definitions.qzss.dcr.eew_forecast_region import eew_forecast_region as names

from appliance import DecodeError, decode
from appliance.reports import Eew, Grade, Intensity, Status, Tsunami
from appliance.reports.places import PREFECTURES
from appliance.telegrams.feeds.qzss import PREFECTURE_OF_BIT
from tests.support.reports import NOTO, NOTO_COAST
from tests.support.values import area, jst


@pytest.fixture
def samples(shared):
    return shared / "feeds/samples"


def test_p2pquakes_json_says_what_the_xml_that_it_was_made_from_says(samples):
    pairs = list(samples.glob("p2pquake/converter-pairs/*.json"))
    assert len(pairs) == 4
    for path in pairs:
        [relayed], [original] = decode(path.read_bytes()), decode(path.with_suffix(".xml").read_bytes())
        if isinstance(original, Eew):
            assert (relayed.event, relayed.serial, relayed.series) == (
                original.event,
                original.serial,
                "warning",
            )
            fields = ("code", "lower", "upper", "warned", "arrival")
            listed = original.areas
        else:
            assert not (relayed.cancelled or relayed.partial)
            fields = ("code", "grade", "height", "arrival")
            listed = [each for each in original.areas if each.grade >= Grade.ADVISORY]
        assert [[getattr(a, f) for f in fields] for a in relayed.areas] == [
            [getattr(a, f) for f in fields] for a in listed
        ]


def test_p2pquakes_observed_intensity(samples):
    [quake] = decode(next(samples.glob("p2pquake/551*")).read_bytes())
    assert area(quake, NOTO).intensity is Intensity.SEVEN


def test_wolfxs_fields_say_what_its_telegram_says(samples):
    for path in samples.glob("wolfx/*.json"):
        message = json.loads(path.read_bytes())
        [original], [fallback] = (
            decode(path.read_bytes()),
            decode(json.dumps(message | {"OriginalText": "?"}).encode()),
        )
        assert (original.telegram, fallback.telegram) in (("37", "wolfx"), ("36", "wolfx"))
        for field in ("event", "serial", "issued", "final", "warning", "single_station"):
            assert getattr(fallback, field) == getattr(original, field), (path.name, field)
        assert [(a.code, a.upper, a.warned) for a in fallback.areas] == [
            (a.code, a.upper, a.warned) for a in original.areas
        ]


@pytest.mark.parametrize(
    ("flag", "field", "value"), [("isTraining", "status", Status.DRILL), ("isCancel", "cancelled", True)]
)
def test_wolfxs_flags_count_whatever_its_telegram_says(samples, flag, field, value):
    message = json.loads((samples / "wolfx/20251208231519-serial29.json").read_bytes())
    assert getattr(decode(json.dumps(message | {flag: True}).encode())[0], field) == value


def test_dmdatas_frames(samples):
    for path in samples.glob("dmdata/*.json"):
        [report] = decode(path.read_bytes())
        assert report.event == json.loads(path.read_bytes())["xmlReport"]["head"]["eventId"]


def test_the_satellite_on_new_years_day_2024(samples):
    reports = decode(next(samples.glob("qzss/noto*")).read_bytes())
    warning = next(
        report for report in reports if isinstance(report, Eew) and report.max_intensity is Intensity.SEVEN
    )
    assert (warning.event, warning.origin, area(warning, NOTO).warned) == (
        None,
        jst("2024-01-01T16:10:00"),
        True,
    )
    assert all(each.lower is None for each in warning.areas)
    waves = [report for report in reports if isinstance(report, Tsunami)]
    # Only "nothing in force", at the very end, speaks for the whole country.
    assert {wave.issued for wave in waves if not wave.partial} == {jst("2024-01-02T10:00:00")}
    assert max(each.grade for wave in waves for each in wave.areas if each.code == NOTO_COAST) is Grade.MAJOR


def test_rule_2_the_satellites_drills_are_drills_and_its_routine_reports_are_notices(samples):
    drills, routine = (decode(next(samples.glob(f"qzss/{name}*")).read_bytes()) for name in ("drill", "zed"))
    assert (len(drills), {report.status for report in drills}) == (98, {Status.DRILL})
    assert len(routine) == 36 and not any(isinstance(report, Eew | Tsunami) for report in routine)


def test_the_satellites_prefecture_bits_are_those_of_its_library():
    assert {bit: PREFECTURES[code].name for bit, code in PREFECTURE_OF_BIT.items()} == {
        bit: names[bit].removesuffix("(群島)") for bit in range(1, 57)
    }


@pytest.mark.parametrize(
    "message", [b'{"a": 1}', b'{"code": 556}', b'{"type": "data", "body": 5}', b'{"type": "jma_eew"']
)
def test_other_json_is_refused(message):
    with pytest.raises(DecodeError):
        decode(message)
