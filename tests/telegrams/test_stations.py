"""P2PQuake's later earthquake bulletins, which list stations and no regions."""

import json

import pytest

from appliance import decode
from appliance.reports.places import stations
from appliance.reports.places.tables import JIS_PREFECTURES, rows_of
from tests.support.box import hansho, json_lines


def bulletin(*points):
    listed = [{"pref": pref, "addr": name, "isArea": False, "scale": scale} for pref, name, scale in points]
    item = {"code": 551, "issue": {"time": "2027/02/01 10:05:00", "type": "DetailScale"}, "points": listed}
    return decode(json.dumps(item).encode())[0]


def regions(report):
    return {area.name: (area.intensity.value, area.unreported) for area in report.areas}


def test_a_region_has_its_highest_stations_intensity_and_a_reading_outranks_a_presumption():
    report = bulletin(
        ("石川県", "珠洲市三崎町", 46),
        ("石川県", "輪島市鳳至町", 55),
        ("石川県", "七尾市本府中町", -1),
        ("石川県", "金沢市西念", 46),
        ("富山県", "富山市石坂", 46),
        ("富山県", "魚津市釈迦堂＊", 45),
    )
    assert regions(report) == {
        "石川県能登": ("6-", False),
        "石川県加賀": ("5-", True),
        "富山県東部": ("5-", False),
    }
    assert (len(report.stations), report.oddities) == (6, ())


@pytest.mark.parametrize(
    ("pref", "name", "expected"),
    [
        ("石川県", "輪島市どこか新しい所", ["石川県能登"]),
        (None, "志賀町どこか", ["石川県能登"]),
        ("東京都", "府中市どこか", ["東京都多摩東部"]),
        ("広島県", "府中市どこか", ["広島県南東部"]),
        ("北海道", "札幌中央区どこか", ["石狩地方中部"]),
        ("長崎県", "佐世保市どこか", ["長崎県北部", "長崎県五島"]),
        ("石川県", "どこでもない", []),
    ],
)
def test_an_unknown_station_falls_back_on_its_municipality(pref, name, expected):
    report = bulletin((pref, name, 60))
    assert (list(regions(report)), report.oddities) == (expected, () if expected else (f"station {name}",))


def test_the_fallback_puts_no_known_station_in_a_wrong_region_and_places_nearly_all():
    placed = [
        (int(region), stations.regions_of_municipality(name, JIS_PREFECTURES[int(code[:2])].name))
        for code, name, region in rows_of("stations")
    ]
    assert all(region in found for region, found in placed if found)
    assert sum(not found for _, found in placed) < len(placed) / 200


def test_the_table_agrees_with_jmas(shared):
    rows = [line.split("\t") for line in (shared / "places/stations.tsv").read_text().splitlines()[1:]]
    assert all(stations.station_named(name) == (int(code), (int(region),)) for code, name, _, region in rows)


def test_jmas_own_bulletin_gives_the_same_regions_by_its_stations_alone(shared):
    [report] = decode((shared / "telegrams/xml-real/2024-01-01_noto/VXSE53_20240101072429Z.xml").read_bytes())
    scales = dict(
        zip(
            ["1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"],
            (10, 20, 30, 40, 45, 50, 55, 60, 70),
            strict=True,
        )
    )
    points = [
        (None, each.name, 46 if each.unreported else scales[each.intensity.value]) for each in report.stations
    ]
    ours = {area.code: area.intensity for area in bulletin(*points).areas}
    assert len(ours) > 100 and ours == {area.code: area.intensity for area in report.areas}


def test_the_case_in_which_stations_moved_nothing(shared):
    folder = shared / "cases/stations-ignored"
    lines = json_lines(
        hansho("replay", "--json", "--config", "box.toml", "1.json", "2.json", cwd=folder).stdout
    )
    assert [line["state"] for line in lines if line["output"] == "line"][:1] == ["on"]
