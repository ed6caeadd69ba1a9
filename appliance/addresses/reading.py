"""Finds the postcode and the municipality in an address, and leaves the street alone."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from appliance.addresses.names import ISLANDS, Level, Reading, readings
from appliance.addresses.tables import Municipality
from appliance.reports.places import Place

_DASHES = re.compile(r"[\u2010-\u2015\u2212\u2500]|(?<=\d)ー")
# Not a house number that follows its street, nor part of a telephone number.
_POSTCODE = re.compile(r"(?:〒\s*|(?<![^\s,、:(]))(\d{3})\s?-?\s?(\d{4})(?![\d-])", re.ASCII)
_LABELS = re.compile(r"^\W*(?:郵便番号|住所|所在地|日本国?(?!橋))+|\b(?:japan|jp|address|postcode|zip)\b")
# Kanji, so that they cannot run into the romaji beside them.
_ENGLISH = {
    "prefecture|pref|metropolis": "県",
    "county|district": "郡",
    "city": "市",
    "ward": "区",
    "town": "町",
    "village": "村",
}
_LOOSE_SUFFIX = re.compile(
    r"\s+(?=(?:ken|to|fu|gun|shi|si|ku|machi|mati|cho|chou|tyo|mura|son|[県郡市区町村])\b)"
)
_JAPANESE = re.compile(r"[ぁ-ヿ㐀-鿿]")
_KANA = re.compile(r"[ぁ-ヿ]+")
# No prefecture, county and town together are longer, even in kana.
_LONGEST_NAME = 40
_MOST_WORDS = 8


class Found(NamedTuple):
    # Each is one choice: a municipality, or all the wards of a city.
    choices: list[frozenset[Municipality]]
    # Whether names made up all of the text.
    whole: bool = False
    # One that was named with no municipality that is in it.
    prefecture: Place | None = None


def split_postcode(text: str) -> tuple[str | None, str]:
    """Its seven digits, and the rest of the text."""
    text = _DASHES.sub("-", unicodedata.normalize("NFKC", text)).casefold()
    text = "".join(" " if c.isspace() else c for c in text if unicodedata.category(c) != "Cf")
    found = _POSTCODE.search(text := _LABELS.sub(" ", text))
    rest = f"{text[: found.start()]} {text[found.end() :]}" if found else text
    rest = _LABELS.sub(" ", rest.replace("〒", " "))
    return found[1] + found[2] if found else None, rest.strip(" ,、:")


def municipalities_in(text: str) -> Found:
    """`text` is as `split_postcode` leaves it."""
    romaji = not _JAPANESE.search(text)
    orders = list(_orders(_without_english(text) if romaji else text))
    if whole := [reading for words in orders for reading in _readings(words)]:
        return _found(whole, whole=True)
    numbered = bool(re.search(r"\d", text))
    starts = [each for words in (orders if romaji else orders[:1]) for each in _at_start(words, numbered)]
    most = max((reading.parts for reading in starts), default=0)
    return _found([reading for reading in starts if reading.parts == most], whole=False)


def _without_english(text: str) -> str:
    text = re.sub(r"\b(city|town|village) of ([^,]+)", r"\2 \1", text).replace("alps", "arupusu")
    for words, kanji in _ENGLISH.items():
        text = re.sub(rf"\b(?:{words})\b", kanji, text)
    return text


def _orders(text: str) -> Iterator[list[str]]:
    """The words from large to small, as Japanese has them; then as if the address were in Western order."""
    text = _LOOSE_SUFFIX.sub("-", text)
    words = re.findall(r"[^\s\d,、()/]*[^\W\d][^\s\d,、()/]*", text)
    yield words
    if len(words) > 1:
        yield words[::-1]
        # A name of two words: Minami Uonuma, Niigata.
        phrases = [re.findall(r"\S*[^\W\d]\S*", phrase) for phrase in re.split(r"[,、]", text)]
        if len(phrases) > 1 and any(len(phrase) > 1 for phrase in phrases):
            yield [word for phrase in reversed(phrases) for word in phrase]
        elif len(words) > 2:
            yield words[-1:] + words[:-1]


def _readings(words: list[str]) -> list[Reading]:
    text = " ".join(words)
    # The h of Ohta and Ohita lengthens the o, but not that of Yokohama.
    long = re.sub("oh(?![aiueoy])", "o", text)
    return [each for spelling in {long, long.replace("oh", "o")} for each in readings(spelling)]


def _at_start(words: list[str], numbered: bool) -> list[Reading]:
    """The longest run of names that the words start with, if what follows can be a street."""
    longer: frozenset[Municipality] = frozenset()
    for head, rest, glued in _cuts(words):
        found = _readings(head)
        if prefectures := [reading for reading in found if reading.level is Level.PREFECTURE]:
            return prefectures
        sure = [each for each in found if _ends_a_name(each, head, rest, glued, numbered)]
        # 東村山本町 is not in 東村, but 横浜市中山町 is in 横浜市, though not in its 中区.
        if sure := [each for each in sure if not longer or longer & each.places]:
            return [_on_mainland(each, rest) for each in sure if not _contradicted(each, rest)]
        longer = longer.union(*(reading.places for reading in found))
    return []


def _cuts(words: list[str]) -> Iterator[tuple[list[str], list[str], bool]]:
    """Longest first: the start, the rest, and whether the cut is inside a word."""
    for count in range(min(len(words), _MOST_WORDS), 0, -1):
        *before, last = words[:count]
        yield words[:count], words[count:], False
        room = _LONGEST_NAME - sum(map(len, before))
        for end in range(min(len(last) - 1, room), 0, -1):
            if _JAPANESE.match(last[end - 1]):
                yield [*before, last[:end]], [last[end:], *words[count:]], True


def _ends_a_name(reading: Reading, head: list[str], rest: list[str], glued: bool, numbered: bool) -> bool:
    if reading.level is Level.COUNTY:
        return False
    if glued:
        # A few kana start many words: つしま is not in 津市.
        text = "".join(head)
        return reading.suffixed and not (len(text) < 4 and _KANA.fullmatch(text + rest[0][0]))
    if reading.suffixed or reading.parts > 1:
        return True
    # One bare name must be a city's, and have a street: Mount Fuji is not 富士市.
    city = reading.level is Level.CITY or all(place.name.suffix == "市" for place in reading.places)
    return city and bool(rest) and (numbered or rest[0].endswith("町"))


def _contradicted(reading: Reading, rest: list[str]) -> bool:
    """Kawai-machi, Wajma, Ishikawa is not Nara's 河合町."""
    named = (other for word in rest[-1:] for other in readings(word) if other.level is Level.PREFECTURE)
    return reading.parts == 1 and any(other.places.isdisjoint(reading.places) for other in named)


def _on_mainland(reading: Reading, rest: list[str]) -> Reading:
    """An island's towns have been tried by now. A school's name, or kana, proves nothing."""
    street = "".join(rest).removeprefix("大字")
    if re.match(r"(?!立|宇久|里|.?甑|鹿島)[㐀-鿿ヶケノ々]+(町|丁目)", street):
        mainland = frozenset(place for place in reading.places if place.code in ISLANDS)
        return reading._replace(places=mainland or reading.places)
    return reading


def _found(found: list[Reading], *, whole: bool) -> Found:
    prefecture = next((min(r.places).prefecture for r in found if r.level is Level.PREFECTURE), None)
    if prefecture and not whole:
        return Found([], prefecture=prefecture)
    choices: set[frozenset[Municipality]] = set()
    for reading in found:
        if reading.level is Level.CITY and len({place.region for place in reading.places}) == 1:
            choices.add(reading.places)
        elif reading.level is not Level.PREFECTURE:
            choices.update(frozenset([place]) for place in reading.places)
    # Kawasaki is the city, not its ward of the same name.
    widest = [choice for choice in choices if not any(choice < other for other in choices)]
    return Found(sorted(widest, key=_rank), whole, prefecture)


def _rank(choice: frozenset[Municipality]) -> tuple[bool, bool, str]:
    """The likelier first: large cities, then cities and Tokyo's wards."""
    first = min(choice)
    return len(choice) == 1, first.parent is not None, first.code
