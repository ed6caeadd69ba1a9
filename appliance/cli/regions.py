"""`hansho regions`: find the names to put in `[site]`."""

import sys
from collections.abc import Iterable

import click

from appliance.addresses import Answer, Match, look_up
from appliance.cli.common import complain, console, json_option, language_option
from appliance.cli.japanese import both
from appliance.language import Language, Problem, Text
from appliance.reports.places import Place, search
from appliance.terminal.event_lines import json_bytes

_KINDS = {
    "region": (Text("地域（regions）", "Earthquake regions (regions)"), search.regions),
    "coast": (Text("津波予報区（coasts）", "Tsunami coasts (coasts)"), search.coasts),
    "volcano": (Text("火山（volcanoes）", "Volcanoes (volcanoes)"), search.volcanoes),
}
_NEARBY = Text(
    "海や河口に近い場合の津波予報区", "Tsunami coast, if the site is near the sea or a river mouth"
)


@click.command(
    help=both(
        "郵便番号、住所、市区町村から、地域と津波予報区を探します。\n\n"
        "都道府県、名前、読み、ローマ字、コードからも探せます（火山も）。PLACE を省くとすべて表示します。",
        "Find the region and coast of a postcode, address or municipality.\n\n"
        "It also finds a region, coast or volcano by prefecture, name, reading, romaji or code. "
        "No PLACE lists all.",
    )
)
@click.argument("words", metavar="[PLACE]", nargs=-1)
@click.option("--config", hidden=True, expose_value=False)
@json_option
@language_option
def command(words: tuple[str, ...], as_json: bool, language: Language) -> None:
    text = " ".join(words).strip()
    answer = look_up(text)
    meant = {kind: table.meanings(text) for kind, (_, table) in _KINDS.items()}
    # A prefecture or region is listed whole, and a town of the same name is only mentioned.
    addressed = bool(answer.matches) and not meant["region"]
    found = meant if addressed else {kind: _containing(text, kind, meant[kind]) for kind in _KINDS}
    if not (answer.matches or any(found.values())):
        assert answer.message
        near = search.regions.nearest(text)
        hint = Text("。近い地域名: ", "; did you mean the region: ") + search.listing(near)
        refusal = answer.message + hint if near else answer.message
        raise Problem(refusal.ja, refusal.en)
    if as_json:
        if addressed:
            _write_answer(answer, language)
        for kind, places in found.items():
            for place in places:
                _write(kind, place)
        return
    if addressed:
        if answer.message:
            console().print(answer.message[language] + ":")
        for match in answer.matches:
            show(match, language)
    for kind, places in found.items():
        _list(_KINDS[kind][0], places, language)
    for match in answer.matches:
        if not addressed and match.region not in found["region"]:
            show(match, language)


def show(match: Match, language: Language) -> None:
    """What was understood, and what follows from it."""
    console().print(match.understood[language], style="bold underline")
    _list(_KINDS["region"][0], [match.region], language, "  ")
    _list(_KINDS["coast"][0], match.shores, language, "  ")
    if not match.shores:
        _list(_NEARBY, match.near or match.other_coasts, language, "  ")


def _containing(text: str, kind: str, meant: list[Place]) -> list[Place]:
    _, table = _KINDS[kind]
    return list(dict.fromkeys([*meant, *table.containing(text)] if text else table.places.values()))


def _list(title: Text, places: Iterable[Place], language: Language, indent: str = "") -> None:
    from rich.cells import cell_len, set_cell_size

    if places := list(places):
        screen, width = console(), max(cell_len(place.name) for place in places)
        screen.print(indent + title[language], style="bold")
        for place in places:
            other = place.kana if language == "ja" else place.english
            screen.print(f"{indent}  {place.code:>4}  {set_cell_size(place.name, width)}  {other}")


def _write_answer(answer: Answer, language: Language) -> None:
    if answer.message:
        complain(answer.message[language])
    for match in answer.matches:
        _write("region", match.region, understood=match.understood)
        for coast in match.shores + match.near:
            _write("coast", coast, understood=match.understood, certain=coast in match.shores)


def _write(kind: str, place: Place, **more: object) -> None:
    line = {
        "kind": kind,
        "code": place.code,
        "name": place.name,
        "kana": place.kana,
        "english": place.english,
    }
    sys.stdout.buffer.write(json_bytes(line | more) + b"\n")
