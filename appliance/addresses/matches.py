"""What a place as typed is understood to be, and the region and coasts that follow."""

import re
from collections.abc import Iterable
from functools import cache

import msgspec

from appliance.addresses.names import ISLANDS
from appliance.addresses.reading import Found, municipalities_in, split_postcode
from appliance.addresses.tables import Municipality, Name, at_postcode, municipalities
from appliance.language import Text
from appliance.reports.places import Place, region_named, search
from appliance.reports.places.shores import coasts_round
from appliance.reports.places.spelling import hepburn
from appliance.reports.places.tables import coasts_on

_LONGEST = 200
_EXAMPLE = Text(
    "郵便番号（例: 928-0001）か、都道府県と市区町村（例: 石川県輪島市）を入力してください",
    "give a postcode (such as 928-0001), or a municipality and its prefecture (such as Wajima, Ishikawa)",
)
_SEVERAL = Text("あてはまる場所が複数あります", "more than one place fits")


class Match(msgspec.Struct, frozen=True):
    understood: Text
    region: Place
    # The coasts that the municipality lies on. An estimate, so an empty one never means "safe".
    shores: tuple[Place, ...]
    # Those that it is within a few kilometres of, or gets storm surges from.
    near: tuple[Place, ...]
    # More to offer. The three are never all empty.
    other_coasts: tuple[Place, ...]


class Answer(msgspec.Struct, frozen=True):
    # One if the place is clear, and none if it is unknown.
    matches: tuple[Match, ...]
    # Why there is not exactly one, or what to beware of in that one.
    message: Text | None = None


def look_up(text: str) -> Answer:
    """A postcode, an address, a municipality, a prefecture or a region, in kanji, kana or romaji."""
    digits, words = split_postcode(text[:_LONGEST])
    found = municipalities_in(words)
    named = _named(words, found)
    if not digits:
        return _answer(named) if named else Answer((), _unknown(text, words, found))
    postcode = f"{digits[:3]}-{digits[3:]}"
    posted = at_postcode(digits)
    if not posted:
        unlisted = Text(f"郵便番号 {postcode} は見つかりません。", f"postcode {postcode} is not known; ")
        if named:
            return _answer(named, unlisted + Text("住所から探しました", "this is from the address alone"))
        return Answer(
            (), unlisted + Text("番号を確かめるか、住所を入力してください", "check it, or give the address")
        )
    agreed = [place for place in posted if any(place in choice for choice in found.choices)]
    matches = [_match(frozenset([place])) for place in agreed or posted]
    elsewhere = found.prefecture and all(place.prefecture != found.prefecture for place in posted)
    if not agreed and (elsewhere or (found.choices and not found.prefecture)):
        clash = Text(
            f"郵便番号 {postcode} と住所が一致しません", f"postcode {postcode} and the address do not agree"
        )
        return _answer(matches + named, clash)
    return _answer(matches)


def _named(words: str, found: Found) -> list[Match]:
    if region := region_named(words):
        return [_region_match(region)]
    towns = [_match(choice) for choice in found.choices]
    if (found.whole and not found.prefecture) or words.isdecimal():
        return towns
    # Ishikawa is a prefecture before it is a town in Fukushima.
    regions = search.regions.meanings(found.prefecture.name if found.whole and found.prefecture else words)
    wide = [_region_match(region) for region in regions]
    home = [town for town in towns if town.region in regions]
    return home + wide + [town for town in towns if town not in home]


def _answer(matches: Iterable[Match], message: Text | None = None) -> Answer:
    """Places that come to the same settings are one match, since there is nothing to choose."""
    alike: dict[object, list[Match]] = {}
    for match in dict.fromkeys(matches):
        alike.setdefault((match.region, match.shores, match.near), []).append(match)
    merged = tuple(
        msgspec.structs.replace(same[0], understood=Text(" または ", " or ").join(m.understood for m in same))
        for same in alike.values()
    )
    return Answer(merged, message or (_SEVERAL if len(merged) > 1 else None))


def _unknown(text: str, words: str, found: Found) -> Text:
    if not words:
        return _EXAMPLE
    if re.fullmatch(r"[\d\s-]+", words):
        return Text("郵便番号は7桁です（例: 928-0001）", "a postcode has seven digits, such as 928-0001")
    shown = text.strip() if len(text) <= 60 else text[:60] + "…"
    if home := found.prefecture:
        return Text(
            f"「{shown}」にあたる市区町村は{home.name}に見つかりません。合併前の名前なら、今の名前か郵便番号を入力してください",
            f"no municipality of {home.english} fits '{shown}'; "
            "if it has merged, give its present name or the postcode",
        )
    return Text(f"「{shown}」は見つかりません。", f"no place is called '{shown}'; ") + _EXAMPLE


@cache
def _match(places: frozenset[Municipality]) -> Match:
    """Of one municipality, or of all a city's wards."""
    first, *_ = ordered = sorted(places)
    shores = dict.fromkeys(coast for place in ordered for coast in place.shores)
    near = dict.fromkeys(coast for place in ordered for coast in place.near if coast not in shores)
    round_it, at_home = coasts_round(first.region), coasts_on(int(first.code[:2]))
    offered = [coast for coast in round_it if coast in at_home] or round_it
    others = tuple(coast for coast in offered if coast not in shores | near)
    return Match(_label(first, whole_city=len(places) > 1), first.region, tuple(shores), tuple(near), others)


@cache
def _region_match(region: Place) -> Match:
    """The site may be anywhere in it, so no coast is certain."""
    inside = (place for place in municipalities().values() if place.region == region)
    near = tuple(dict.fromkeys(coast for place in inside for coast in place.shores))
    return Match(region.label, region, (), near, () if near else tuple(coasts_round(region)))


def _label(place: Municipality, *, whole_city: bool) -> Text:
    names = [name for name in (place.parent, None if whole_city else place.name) if name]
    japanese = place.prefecture.name + "".join(map(str, names))
    english = ", ".join([*map(_romanised, reversed(names)), place.prefecture.english])
    for mainland, island in ISLANDS.items():
        if place.code in (mainland, island):
            city, both = municipalities()[mainland].name, municipalities()[island].name
            isle = Name(both.stem.removeprefix(str(city)), both.stem_kana.removeprefix(city.stem_kana + "し"))
            english = f"{_romanised(city)}, {place.prefecture.english}"
            if place.code == mainland:
                return Text(f"{japanese}（{isle}を除く）", f"{english}, except {_romanised(isle)}")
            english = f"{_romanised(isle)}, {english}"
    return Text(japanese, english)


def _romanised(name: Name) -> str:
    stem = hepburn(name.stem_kana, name.stem).capitalize()
    return f"{stem}-{hepburn(name.suffix_kana)}" if name.suffix else stem
