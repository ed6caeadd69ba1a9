"""Every municipality and postcode of the public lists, against what those lists say."""

import re
import unicodedata
from collections import Counter
from functools import cache
from typing import NamedTuple

import pytest

from appliance.addresses import build, look_up
from appliance.reports.places.shores import far_apart
from appliance.reports.places.tables import JIS_PREFECTURES

HIRAGANA = [chr(code) for code in range(ord("ぁ"), ord("ん") + 1)]
HALF_WIDTH = {unicodedata.normalize("NFKC", chr(code)): chr(code) for code in range(0xFF66, 0xFFA0)}
ENGLISH = {"市": "City", "区": "Ward", "町": "Town", "村": "Village", "郡": "District"}


class Row(NamedTuple):
    code: str
    region: str
    prefecture: str
    name: str
    kana: str
    jma_name: str
    jma_kana: str
    coasts: str
    basis: str


def lines(shared, name):
    return [line.split("\t") for line in (shared / "places" / name).read_text("utf-8").splitlines()[1:]]


@pytest.fixture
def rows(shared):
    found = [Row(*line) for line in lines(shared, "municipalities.tsv")]
    assert len(found) == 1894
    return found


def katakana(kana):
    return "".join(chr(ord(each) + 0x60) if each in HIRAGANA else each for each in kana)


def half_width(kana):
    return "".join(HALF_WIDTH.get(each, each) for each in unicodedata.normalize("NFD", katakana(kana)))


def kunrei(kana):
    """Unicode's own names for the kana, so that this shares nothing with the product's table."""
    names = [unicodedata.name(each).removeprefix("HIRAGANA LETTER ").lower() for each in kana]
    latin = re.sub(r"small tu(.)", r"\1\1", "".join(names).replace("ismall y", "y"))
    return latin.replace("du", "zu").replace("di", "zi")


def keyboard(kana):
    spellings = {
        "sy": "sh",
        "si": "shi",
        "ty": "ch",
        "ti": "chi",
        "tu": "tsu",
        "hu": "fu",
        "zy": "j",
        "zi": "ji",
    }
    return re.sub("|".join(spellings), lambda found: spellings[found[0]], kunrei(kana))


def macrons(kana):
    return re.sub("o[ou]", "ō", keyboard(kana).replace("tch", "cch")).replace("uu", "ū")


def road_sign(kana):
    return re.sub("n(?=[bmp])", "m", macrons(kana)).replace("ō", "o").replace("ū", "u").replace("cch", "tch")


def passport(kana):
    return macrons(kana).replace("ō", "oh").replace("ū", "u")


def parts(row):
    """Prefecture, county or city if any, and town, each as kanji, the stem's kana and the suffix's."""
    names = re.fullmatch(r"(.+?郡(?=.+[町村])|.+市(?=.+区)|三宅島|八丈島)?(.+)", row.name).groups()
    before = {"郡": ".+ぐん", "市": "ひろしまし|きたきゅうしゅうし|.+?し", "島": ".+?じま"}
    first = re.match(before[names[0][-1]], row.kana)[0] if names[0] else ""
    readings = JIS_PREFECTURES[int(row.code[:2])].kana, first, row.kana.removeprefix(first)
    return [
        (name, *re.fullmatch("(.+?)(けん|と|ふ|ぐん|し|く|ちょう|まち|むら|そん)?", kana).groups(""))
        for name, kana in zip((row.prefecture, *names), readings, strict=True)
        if name
    ]


def in_japanese(write):
    def spellings(names):
        full = [write(name, stem + suffix) for name, stem, suffix in names]
        bare = [write(name[:-1] if suffix else name, stem) for name, stem, suffix in names]
        yield from (("".join(full), True), ("　".join(full) + " 1-2-3", True), ("".join(bare), False))
        yield from ((full[0] + full[-1], False), ("".join(full[1:]), False))
        yield from ((full[-1], False), (bare[-1], False))

    return spellings


def in_romaji(write):
    def spellings(names):
        bare = [write(stem).capitalize() for _, stem, _ in names]
        full = [f"{stem}-{write(name[2])}".rstrip("-") for stem, name in zip(bare, names, strict=True)]
        english = f"{bare[-1]} {ENGLISH.get(names[-1][0][-1], '')}, {bare[0]} Prefecture"
        yield from ((" ".join(full), False), (f"1-2-3 Hinode, {', '.join(reversed(full))}, Japan", False))
        yield from ((english, False), (full[-1].replace("-", ""), False), (bare[-1].upper(), False))

    return spellings


SCRIPTS = {
    "kanji": [in_japanese(lambda name, kana: name)],
    "hiragana": [in_japanese(lambda name, kana: kana)],
    "katakana": [in_japanese(lambda name, kana: katakana(kana))],
    "half-width": [in_japanese(lambda name, kana: half_width(kana))],
    "romaji": [in_romaji(cache(write)) for write in (kunrei, keyboard, macrons, road_sign, passport)],
}


def fits(match, row):
    return match.region.code == int(row.region) and row.name in match.understood.ja.replace(
        row.prefecture, ""
    )


def stands_for(match, row):
    """A bare name may come as the region, or the ward's city, that has the same name."""
    larger = match.understood.ja in (match.region.name, row.prefecture + row.name.partition("市")[0] + "市")
    return larger and match.region.code == int(row.region)


@pytest.mark.parametrize("script", SCRIPTS)
def test_every_municipality_is_found_in_each_spelling_and_alone_when_given_in_full(rows, script):
    missed = []
    for row in rows:
        names = parts(row)
        for text, in_full in {spelling for style in SCRIPTS[script] for spelling in style(names)}:
            matches = look_up(text).matches
            found = any(fits(match, row) or stands_for(match, row) for match in matches)
            if not found or (in_full and len(matches) > 1 and not row.code.endswith("01")):
                missed.append((text, [match.understood.ja for match in matches]))
    assert missed == []


def test_jmas_own_names_are_found(rows):
    assert [
        text
        for row in rows
        for text in (row.jma_name, row.jma_kana)
        if not any(fits(match, row) for match in look_up(text).matches)
    ] == []


def test_every_municipality_has_its_coasts_or_an_offer_and_what_is_understood_can_be_typed_back(rows):
    for row in rows:
        [match] = [match for match in look_up(row.prefecture + row.name).matches if fits(match, row)]
        coasts = [int(code) for code in row.coasts.split()]
        wanted = (coasts, []) if row.basis in ("shore", "model") else ([], coasts)
        assert ([c.code for c in match.shores], [c.code for c in match.near]) == wanted, row
        assert match.shores or match.near or match.other_coasts, row
        assert not any(far_apart(match.region, coast) for coast in match.shores + match.near), row
        assert any(fits(again, row) for again in look_up(match.understood.en).matches), row


def test_a_name_that_two_regions_share_is_never_settled_by_guessing(rows):
    own = {(parts(row)[-1][0], row.region) for row in rows}
    shared_names = [name for name, count in Counter(name for name, _ in own).items() if count > 1]
    assert len(shared_names) > 30
    for name in shared_names:
        regions = {int(region) for other, region in own if other == name}
        assert {match.region.code for match in look_up(name).matches} >= regions, name


def test_both_ends_of_every_postcode_range_and_the_gaps_between(shared, rows):
    by_code, ranges = {row.code: row for row in rows}, lines(shared, "postcodes.tsv")
    assert len(ranges) == 4330
    used = {int(end) for first, last, _ in ranges for end in (first, last)}
    for first, last, codes in ranges:
        towns = [by_code[code] for code in codes.split()]
        for text in (first, f"〒{last[:3]}-{last[3:]}"):
            matches = look_up(text).matches
            assert {match.region.code for match in matches} == {int(town.region) for town in towns}, text
            assert all(any(fits(match, town) for match in matches) for town in towns), text
        for outside in {int(first) - 1, int(last) + 1} - used:
            assert look_up(f"{outside:07}").matches == (), outside


def test_the_tables_are_what_the_builder_makes(shared):
    for path, text in build.tables(shared / "places").items():
        assert path.read_text(encoding="utf-8") == text, path
