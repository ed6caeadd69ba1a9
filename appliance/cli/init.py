"""`hansho init`: a first configuration, from a few questions or from flags."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import click

from appliance import config
from appliance.cli import check
from appliance.cli.common import config_option, language_option
from appliance.config.starter import FEEDS, FREE_FEEDS, USES, starter
from appliance.language import Language, Problem, Text
from appliance.reports.places import Place, find_coast, find_region, search
from appliance.terminal.printable import printable

T = TypeVar("T")

_INLAND = ("none", "なし", "0")


@click.command()
@config_option
@click.option("--prefecture", metavar="NAME", help="Narrows the choice of region and coast.")
@click.option("--region", "regions", metavar="NAME", multiple=True, help="The EEW region; may be repeated.")
@click.option(
    "--coast", "coasts", metavar="NAME", multiple=True, help="The tsunami coast, or none; may be repeated."
)
@click.option("--use", type=click.Choice(list(USES), case_sensitive=False), help="[default: office]")
@click.option(
    "--feed",
    "--feeds",
    "feeds",
    metavar="TYPE",
    multiple=True,
    help=f"May be repeated.  [default: {', '.join(FREE_FEEDS)}]",
)
@click.option("--force", is_flag=True, help="Replace the file if there is one, keeping it as FILE.bak.")
@language_option
def command(
    config_path: Path,
    prefecture: str | None,
    regions: tuple[str, ...],
    coasts: tuple[str, ...],
    use: str | None,
    feeds: tuple[str, ...],
    force: bool,
    language: Language,
) -> None:
    """Write a configuration. It asks for what the flags leave out, unless --region is given."""
    if config_path.exists() and not force:
        raise Problem(
            f"{config_path} はすでにあります（置き換えるには --force）",
            f"{config_path} exists; --force replaces it",
        )
    asking = not regions and (prefecture is None or sys.stdin.isatty())
    ask = _Questions(language, asking)
    if regions:
        site = [find_region(name) for name in regions]
    else:
        prefecture = prefecture or ask.prefecture()
        site = [ask.region(prefecture)]
    shores = [find_coast(name) for name in coasts if name.lower() not in _INLAND]
    if not coasts and prefecture and asking:
        shores = ask.coasts(prefecture)
    text = starter(
        site, shores, use or ask.use(), _feeds(",".join(feeds)) if feeds else ask.feeds(), language
    )
    config.loads(text, config_path)
    try:
        config_path.parent.mkdir(parents=True, exist_ok=True)
        if config_path.exists():
            config_path.with_name(config_path.name + ".bak").write_bytes(config_path.read_bytes())
        config_path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise Problem(
            f"{config_path}: 書き込めません（{error.strerror}）", f"{config_path}: {error.strerror}"
        ) from None
    check.show(config_path, language)
    if not shores:
        inland = Text(
            "津波の沿岸は未設定です。海の近くでは --coast を指定してください",
            "No coast is set, so no tsunami will ring. Near the sea, give --coast.",
        )
        print(inland[language])
    print(
        printable(Text("試すには: ", "Try it: ")[language] + f"hansho run --simulate --config {config_path}")
    )


def _feeds(text: str) -> list[str]:
    feeds = list(dict.fromkeys(text.lower().replace(",", " ").replace("、", " ").split()))
    unknown = next((feed for feed in feeds if feed not in FEEDS), None if feeds else text)
    if unknown is not None:
        known = ", ".join(FEEDS)
        raise Problem(
            f"{unknown!r} という受信元はありません（{known}）",
            f"no feed is called {unknown!r}; choose from {known}",
        )
    return feeds


class _Questions:
    def __init__(self, language: Language, asking: bool) -> None:
        self._language, self._asking = language, asking

    def prefecture(self) -> str:
        def known(answer: str) -> str:
            if not search.regions.meanings(answer):
                find_region(answer)
            return answer

        return self._ask(Text("都道府県（例: 石川県）", "Prefecture (such as Ishikawa)"), None, known)

    def region(self, prefecture: str) -> Place:
        choices = search.regions.meanings(prefecture)
        if len(choices) < 2 or not self._asking:
            return find_region(prefecture)
        self._list(choices)
        return self._ask(
            Text("地域の番号", "Number of your region"), None, lambda a: _pick(a, choices, find_region)
        )

    def coasts(self, prefecture: str) -> list[Place]:
        choices = search.coasts.meanings(prefecture)
        if not choices:
            return []
        self._list(choices)

        def pick(answer: str) -> list[Place]:
            return [] if answer.lower() in _INLAND else [_pick(answer, choices, find_coast)]

        return self._ask(
            Text("津波予報区の番号（内陸は 0）", "Number of your coast, or 0 if inland"), None, pick
        )

    def use(self) -> str:
        def known(answer: str) -> str:
            for use, name in USES.items():
                if answer.lower() in (use, name):
                    return use
            raise Problem("school、office、factory から選んでください", "choose school, office or factory")

        return self._ask(
            Text("用途（school, office, factory）", "Use (school, office, factory)"), "office", known
        )

    def feeds(self) -> list[str]:
        known = ", ".join(FEEDS)
        return self._ask(Text(f"受信元（{known}）", f"Feeds ({known})"), ", ".join(FREE_FEEDS), _feeds)

    def _list(self, places: Sequence[Place]) -> None:
        for number, place in enumerate(places, 1):
            print(f"  {number}. {place.name}" + (f"  {place.english}" if self._language == "en" else ""))

    def _ask(self, question: Text, default: str | None, read: Callable[[str], T]) -> T:
        while self._asking or default is None:
            try:
                answer = input(question[self._language] + (f" [{default}]: " if default else ": ")).strip()
            except EOFError:
                print()
                if default is None:
                    raise Problem(
                        "回答がありません。--region などのオプションでも指定できます",
                        "no answer came; give --region and the other flags instead",
                    ) from None
                break
            if not (answer := answer or default or ""):
                continue
            try:
                return read(answer)
            except Problem as problem:
                print(printable(problem.text[self._language]))
        return read(default)


def _pick(answer: str, choices: Sequence[Place], find: Callable[[str], Place]) -> Place:
    numbered = answer.isdecimal() and len(answer) < 3 and 1 <= int(answer) <= len(choices)
    return choices[int(answer) - 1] if numbered else find(answer)
