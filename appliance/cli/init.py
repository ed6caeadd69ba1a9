"""`hansho init`: a first configuration, from a few questions or from flags."""

import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import click

from appliance import config
from appliance.addresses import Answer, Match, look_up
from appliance.cli import check
from appliance.cli.common import config_option, language_option
from appliance.cli.japanese import both
from appliance.cli.regions import show
from appliance.config.starter import FEEDS, FREE_FEEDS, USES, starter
from appliance.language import Language, Problem, Text, of_system
from appliance.reports.places import Place, find_coast, find_region, search
from appliance.reports.places.shores import coasts_round
from appliance.terminal.printable import printable

T = TypeVar("T")

_INLAND = ("none", "なし", "0", "０")


@click.command(
    help=both(
        "設定ファイルを作ります。--region がなければ、指定のない項目を尋ねます。",
        "Write a configuration. It asks for what the flags leave out, unless --region is given.",
    )
)
@config_option
@click.option(
    "--place",
    metavar="TEXT",
    help=both("施設の郵便番号、住所、または市区町村。", "The site's postcode, address or municipality."),
)
@click.option(
    "--prefecture",
    metavar="NAME",
    help=both("地域と沿岸の候補を、この都道府県に絞ります。", "Narrows the choice of region and coast."),
)
@click.option(
    "--region",
    "regions",
    metavar="NAME",
    multiple=True,
    help=both("緊急地震速報の地域。複数指定できます。", "The EEW region; may be repeated."),
)
@click.option(
    "--coast",
    "coasts",
    metavar="NAME",
    multiple=True,
    help=both(
        "津波予報区。なければ none。複数指定できます。", "The tsunami coast, or none; may be repeated."
    ),
)
@click.option(
    "--use",
    type=click.Choice(list(USES), case_sensitive=False),
    help=both("用途。school は学校、office は事務所、factory は工場。 [既定: office]", "[default: office]"),
)
@click.option(
    "--feed",
    "--feeds",
    "feeds",
    metavar="TYPE",
    multiple=True,
    help=both(
        f"受信元。複数指定できます。 [既定: {', '.join(FREE_FEEDS)}]",
        f"May be repeated.  [default: {', '.join(FREE_FEEDS)}]",
    ),
)
@click.option(
    "--force",
    is_flag=True,
    help=both(
        "ファイルがあれば置き換え、元のものを FILE.bak として残します。",
        "Replace the file if there is one, keeping it as FILE.bak.",
    ),
)
@language_option
def command(
    config_path: Path,
    place: str | None,
    prefecture: str | None,
    regions: tuple[str, ...],
    coasts: tuple[str, ...],
    use: str | None,
    feeds: tuple[str, ...],
    force: bool,
    language: Language,
) -> None:
    if config_path.exists() and not force:
        raise Problem(
            f"{config_path} はすでにあります（置き換えるには --force）",
            f"{config_path} exists; --force replaces it",
        )
    asking = not regions and ((place is None and prefecture is None) or sys.stdin.isatty())
    ask = _Questions(language, asking)
    site = [find_region(name) for name in regions]
    shores = [find_coast(name) for name in coasts if name.lower() not in _INLAND]
    if not (regions or prefecture) and place is None:
        answer = ask.place()
        prefecture, place = (answer, None) if search.regions.meanings(answer) else (None, answer)
    near: Sequence[Place] = ()
    if place is not None:
        match = ask.match(_look_up(place, prefecture))
        site, near = list(dict.fromkeys([match.region, *site])), match.near or match.other_coasts
        shores = shores if coasts else ask.shores(match)
    elif prefecture:
        site = site or [ask.region(prefecture)]
        if not coasts and asking:
            shores = ask.coasts(search.coasts.meanings(prefecture), None)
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
            f"{config_path}: 書き込めません（{of_system(error.strerror).ja}）",
            f"{config_path}: {error.strerror}",
        ) from None
    check.show(config_path, language)
    if not shores:
        offered = search.listing(near or coasts_round(site[0]))
        unset = Text(
            "津波の沿岸は未設定のため、津波では鳴りません。"
            f"海や河口の近くでは --force と --coast を付けてやり直してください。候補: {offered.ja}",
            "No coast is set, so no tsunami will ring. "
            f"Near the sea or a river mouth, run this again with --force and --coast. Nearest: {offered.en}",
        )
        print(unset[language])
    print(
        printable(Text("試すには: ", "Try it: ")[language] + f"hansho run --simulate --config {config_path}")
    )


def _look_up(place: str, prefecture: str | None = None) -> Answer:
    answer = look_up(place)
    if answer.message and not answer.matches:
        raise Problem(answer.message.ja, answer.message.en)
    if prefecture is None:
        return answer
    within = search.regions.meanings(prefecture) or [find_region(prefecture)]
    matches = tuple(match for match in answer.matches if match.region in within)
    if not matches:
        raise Problem(f"「{place}」は{prefecture}に見つかりません", f"'{place}' is not in {prefecture}")
    return Answer(matches, None if len(matches) == 1 < len(answer.matches) else answer.message)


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

    def place(self) -> str:
        def known(answer: str) -> str:
            if not search.regions.meanings(answer):
                _look_up(answer)
            return answer

        question = Text(
            "郵便番号、住所または都道府県（例: 928-0001）",
            "Postcode, address or prefecture (such as 928-0001)",
        )
        return self._ask(question, None, known)

    def match(self, answer: Answer) -> Match:
        match, *others = matches = answer.matches
        if answer.message:
            print(answer.message[self._language] + ":")
        if others:
            for number, each in enumerate(matches, 1):
                line = each.understood + Text.same(" → ") + search.listing([each.region])
                print(f"  {number}. {line[self._language]}")
            if not self._asking:
                raise Problem(
                    "場所が一つに決まらないため、何も書いていません。郵便番号か、都道府県からの住所を指定してください",
                    "the place is ambiguous, so nothing was written; give its postcode or its full address",
                )
            match = self._ask(Text("場所の番号", "Number of your place"), None, lambda a: _pick(a, matches))
        show(match, self._language)
        return match

    def shores(self, match: Match) -> list[Place]:
        if not self._asking:
            return list(match.shores)
        default = ", ".join(str(number + 1) for number in range(len(match.shores)))
        return self.coasts(match.shores + match.near + match.other_coasts, default or None)

    def region(self, prefecture: str) -> Place:
        choices = search.regions.meanings(prefecture)
        if len(choices) < 2 or not self._asking:
            return find_region(prefecture)
        self._list(choices)
        return self._ask(
            Text("地域の番号", "Number of your region"), None, lambda a: _pick(a, choices, find_region)
        )

    def coasts(self, choices: Sequence[Place], default: str | None) -> list[Place]:
        if not choices:
            return []
        self._list(choices)

        def pick(answer: str) -> list[Place]:
            if answer.lower() in _INLAND:
                return []
            several = re.findall(r"\d+", answer) if re.fullmatch(r"\d[\d\s,、，]*", answer) else [answer]
            return list(dict.fromkeys(_pick(each, choices, find_coast) for each in several))

        return self._ask(
            Text("津波予報区の番号（内陸は 0）", "Number of your coast, or 0 if inland"), default, pick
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
                        "回答がありません。--place などのオプションでも指定できます",
                        "no answer came; give --place and the other flags instead",
                    ) from None
                break
            if not (answer := answer or default or ""):
                continue
            try:
                return read(answer)
            except Problem as problem:
                print(printable(problem.text[self._language]))
        return read(default)


def _pick(answer: str, choices: Sequence[T], find: Callable[[str], T] | None = None) -> T:
    if answer.isdecimal() and len(answer) < 3 and 1 <= int(answer) <= len(choices):
        return choices[int(answer) - 1]
    if find:
        return find(answer)
    raise Problem(f"1 から {len(choices)} の番号で答えてください", f"give a number from 1 to {len(choices)}")
