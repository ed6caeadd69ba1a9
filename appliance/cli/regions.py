"""`hansho regions`: find the names to put in `[site]`."""

import sys

import click

from appliance.cli.common import console, json_option, language_option
from appliance.language import Language, Problem, Text
from appliance.reports.places import search
from appliance.terminal.event_lines import json_bytes

_KINDS = (
    ("region", Text("地域（regions）", "Earthquake regions (regions)"), search.regions),
    ("coast", Text("津波予報区（coasts）", "Tsunami coasts (coasts)"), search.coasts),
    ("volcano", Text("火山（volcanoes）", "Volcanoes (volcanoes)"), search.volcanoes),
)


@click.command()
@click.argument("words", metavar="[NAME]", nargs=-1)
@click.option("--config", hidden=True, expose_value=False)
@json_option
@language_option
def command(words: tuple[str, ...], as_json: bool, language: Language) -> None:
    """Find a region, coast or volcano by prefecture, name, reading, romaji or code. No NAME lists all."""
    text = " ".join(words)
    found = [
        (
            kind,
            title,
            dict.fromkeys(
                [*table.meanings(text), *table.containing(text)] if text else table.places.values()
            ),
        )
        for kind, title, table in _KINDS
    ]
    if not any(places for _, _, places in found):
        near = search.regions.nearest(text)
        hint = Text("近い名前: ", "did you mean: ") + search.listing(near)
        hint = hint if near else Text("都道府県名で探してください", "try the prefecture's name")
        raise Problem(f"「{text}」は見つかりません。{hint.ja}", f"nothing is called '{text}'; {hint.en}")
    if as_json:
        for kind, _, places in found:
            for p in places:
                line = {"kind": kind, "code": p.code, "name": p.name, "kana": p.kana, "english": p.english}
                sys.stdout.buffer.write(json_bytes(line) + b"\n")
        return

    from rich.cells import cell_len, set_cell_size

    screen = console()
    for _, title, places in found:
        if places:
            screen.print(title[language], style="bold")
            width = max(cell_len(place.name) for place in places)
            for place in places:
                other = place.kana if language == "ja" else place.english
                screen.print(f"  {place.code:>4}  {set_cell_size(place.name, width)}  {other}")
