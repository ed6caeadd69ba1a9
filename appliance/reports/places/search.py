"""From what a person typed to a place. A wrong region is a silent box, so nothing is guessed."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from appliance.language import COMMA, Problem, Text
from appliance.reports.places import tables
from appliance.reports.places.spelling import key, plain
from appliance.reports.places.tables import Place

_SUGGESTIONS = 5


def _short(prefecture: Place) -> tuple[str, str]:
    """The name and reading without 県, 府 or 都."""
    if prefecture.name == "北海道":
        return prefecture.name, prefecture.kana
    return prefecture.name[:-1], prefecture.kana[: -2 if prefecture.name.endswith("県") else -1]


def _prefecture_names(prefecture: Place) -> tuple[str, ...]:
    english = prefecture.english
    return (prefecture.name, prefecture.kana, *_short(prefecture), f"{english} Prefecture", f"{english} Pref")


def _full_names(place: Place) -> Iterator[str]:
    """JMA's name, with and without the 県 and 地方 that people drop or add, in each script."""
    yield place.english
    yield " ".join(reversed(place.english.split(", ")))
    names = [place.name, place.kana, place.kana.replace("にじゅうさん", "23")]
    if home := _home(place):
        name, kana = _short(home)
        names += [text.replace(home.name, name, 1).replace(home.kana, kana, 1) for text in names]
    for text in names:
        yield from (text, text.replace("地方", "").replace("ちほう", ""))
    yield from (place.name + "地方", place.kana + "ちほう")


def _home(place: Place) -> Place | None:
    """The prefecture with which the name begins."""
    return next((p for p in tables.JIS_PREFECTURES.values() if place.name.startswith(p.name)), None)


class Gazetteer:
    """One kind of place, and the names by which it may be asked for."""

    def __init__(
        self,
        noun: Text,
        places: dict[int, Place],
        wholes: Callable[[], Iterable[tuple[str, Iterable[Place]]]],
    ) -> None:
        self.noun = noun
        self.places = places
        self._wholes = wholes

    @cached_property
    def _index(self) -> dict[str, set[Place]]:
        """Every place that a key can mean. Built only when a name is not spelt as JMA spells it."""
        index: dict[str, set[Place]] = defaultdict(set)
        for place in self.places.values():
            for name in set(_full_names(place)):
                index[key(name)].add(place)
        for name, members in self._wholes():
            index[key(name)].update(members)
        local: dict[str, set[Place]] = defaultdict(set)
        for place in self.places.values():
            for name, meanings in self._local_names(place):
                local[key(name)].update(meanings)
        return local | index

    def _local_names(self, place: Place) -> Iterator[tuple[str, list[Place]]]:
        """能登 for 石川県能登, with every place that has it in its name: 伊豆 is also in 伊豆大島."""
        home = _home(place)
        if home and (name := place.name.removeprefix(home.name)):
            meanings = [other for other in self.places.values() if name in other.name]
            for text in (
                name,
                name + "地方",
                place.kana.removeprefix(home.kana),
                place.english.split(",")[0],
            ):
                yield text, meanings

    def meanings(self, text: str) -> list[Place]:
        """The places that the whole of `text` names or holds."""
        if re.fullmatch(r"\s*\d{1,5}\s*", text) and int(text) in self.places:
            return [self.places[int(text)]]
        exact = [place for place in self.places.values() if place.name == text]
        return exact or sorted(self._index.get(key(text), ()), key=lambda place: place.code)

    def containing(self, text: str) -> list[Place]:
        """Romaji must start a word, since a few letters are inside many names."""
        wanted = key(text)

        def holds(name: str) -> bool:
            return name.startswith(wanted) if wanted.isascii() else wanted in name

        found = {place for name, places in self._index.items() if holds(name) for place in places}
        if word := plain(text):
            found.update(
                place
                for place in self.places.values()
                if any(plain(each).startswith(word) for each in re.split(r"\W", place.english))
                or (len(word) > 2 and word in place.kana)
            )
        return sorted(found, key=lambda place: place.code) if wanted and not wanted.isdecimal() else []

    def nearest(self, text: str) -> list[Place]:
        from difflib import get_close_matches

        wanted = key(text[:100])
        # Only a slip of a letter or so: anything looser takes Wajima for Awaji.
        known = [name for name in self._index if not name.isdecimal()]
        names = get_close_matches(wanted, known, 12, 0.9 if wanted.isascii() else 0.8)
        # 石川県輪島市 is nowhere in these tables, but its prefecture is.
        names += [key(home.name) for home in tables.JIS_PREFECTURES.values() if text.startswith(home.name)]
        names = [name for name in names if name in self._index]
        near = (place for name in names for place in sorted(self._index[name], key=lambda p: p.code))
        return list(dict.fromkeys([*self.containing(text), *near]))[:_SUGGESTIONS]

    def find(self, text: str) -> Place:
        found = self.meanings(text)
        if len(found) == 1:
            return found[0]
        if found:
            choices = listing(found)
            raise Problem(
                f"「{text}」にあたる{self.noun.ja}は複数あります。次から選んでください: {choices.ja}",
                f"'{text}' covers more than one {self.noun.en}; choose from: {choices.en}",
            )
        hint = Text(
            "hansho regions で、郵便番号や住所から探せます",
            "look it up by postcode or address with: hansho regions",
        )
        if near := self.nearest(text):
            hint = Text("近い名前: ", "did you mean: ") + listing(near)
        raise Problem(
            f"「{text}」という{self.noun.ja}はありません。{hint.ja}",
            f"no {self.noun.en} is called '{text}'; {hint.en}",
        )


def listing(places: Iterable[Place]) -> Text:
    return COMMA.join(Text(place.name, f"{place.name} ({place.english})") for place in places)


def _prefectures(members: Callable[[int], tuple[Place, ...]]) -> Iterator[tuple[str, Iterable[Place]]]:
    for prefecture in tables.JIS_PREFECTURES.values():
        places = members(prefecture.code)
        yield from ((name, places) for name in _prefecture_names(prefecture))


def _wholes_of_regions() -> Iterator[tuple[str, Iterable[Place]]]:
    yield from _prefectures(tables.regions_on)
    for whole in (*tables.PREFECTURES.values(), *tables.DISTRICTS.values()):
        for name in (whole.name, whole.name + "地方", whole.kana, whole.english, str(whole.code)):
            yield name, tables.regions_of(whole.code)


def _wholes_of_coasts() -> Iterator[tuple[str, Iterable[Place]]]:
    yield from _prefectures(tables.coasts_on)
    for whole in tables.COAST_GROUPS.values():
        for name in (whole.name, whole.kana, whole.english, str(whole.code)):
            yield name, [tables.COASTS[code] for code in tables.coasts_in(whole.code)]


def _everyday_volcano_names() -> Iterator[tuple[str, Iterable[Place]]]:
    """Mt. Fuji for Fujisan, and 新燃岳 for 霧島山（新燃岳）."""
    for volcano in tables.VOLCANOES.values():
        stem = re.sub(r"(san|zan|yama|dake)$", "", volcano.english)
        names = [stem, f"Mt {stem}", f"Mount {stem}", re.sub("[山岳]$", "", volcano.name)]
        for text in (volcano.name, volcano.kana, volcano.english):
            names += re.findall(r"^[^（(]+[（(](.+)[）)]$", text)
        yield from ((name, [volcano]) for name in names)


regions = Gazetteer(Text("地域", "EEW region"), tables.REGIONS, _wholes_of_regions)
coasts = Gazetteer(Text("津波予報区", "tsunami coast"), tables.COASTS, _wholes_of_coasts)
volcanoes = Gazetteer(Text("火山", "volcano"), tables.VOLCANOES, _everyday_volcano_names)

find_region = regions.find
find_coast = coasts.find
find_volcano = volcanoes.find
