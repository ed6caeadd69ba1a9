import csv

import pytest

from appliance.language import Problem
from appliance.reports import places
from appliance.reports.places import search


def jma(shared, table):
    with (shared / f"telegrams/tables/{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        # The tables add a note to Amami's name.
        lines = (line.replace("(群島)", "").replace("（ぐんとう）", "") for line in file)
        return [row for row in csv.reader(lines) if row and row[0].isdecimal()]


@pytest.mark.parametrize(
    ("ours", "table", "has_kana"),
    [
        (places.DISTRICTS, "AreaForecastEEW", True),
        (places.PREFECTURES, "AreaForecastLocalEEW", True),
        (places.REGIONS, "AreaForecastLocalE_PointSeismicLgIntensity", True),
        (places.COASTS | places.COAST_GROUPS, "AreaTsunami", True),
        (places.SHORT_EPICENTRES, "AreaEpicenterAbbreviation", False),
        (places.EPICENTRES, "AreaEpicenter", False),
        (places.VOLCANOES, "PointVolcano", False),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_tables_agree_with_jmas(shared, ours, table, has_kana):
    theirs = {int(row[0]): row[1 : 2 + has_kana] for row in jma(shared, table) if "活火山" not in row[1]}
    assert {
        code: [ours[code].name, ours[code].kana][: 1 + has_kana] for code in theirs if code in ours
    } == theirs


@pytest.mark.parametrize("gazetteer", [search.regions, search.coasts], ids=["regions", "coasts"])
def test_every_region_and_coast_is_found_by_its_name_code_reading_and_english(gazetteer):
    for place in gazetteer.places.values():
        assert place.english.isascii()
        assert {
            gazetteer.find(text) for text in (place.name, str(place.code), place.kana, place.english)
        } == {place}


def test_the_counts_are_jmas_and_every_region_is_in_a_prefecture_and_a_district():
    assert (len(places.REGIONS), len(places.PREFECTURES), len(places.DISTRICTS), len(places.COASTS)) == (
        188,
        56,
        14,
        66,
    )
    for whole in (places.PREFECTURES, places.DISTRICTS):
        assert sorted(region.code for code in whole for region in places.regions_of(code)) == sorted(
            places.REGIONS
        )


@pytest.mark.parametrize(
    "text",
    ["東京都23区", "東京都２３区", "350", "３５０", "Tokyo 23 wards", "tokyo-to 23-ku", " 東京都 23区 "],
)
def test_a_region_as_people_type_it(text):
    assert places.find_region(text).code == 350


def test_nothing_is_guessed():
    with pytest.raises(Problem, match=r"石川県能登.*石川県加賀"):
        places.find_region("石川県")
    with pytest.raises(Problem, match="did you mean: 石川県能登"):
        places.find_region("石川県能都")
