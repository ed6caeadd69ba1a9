"""What the wall says, read as by someone who has just walked in."""

from datetime import timedelta
from typing import get_args

import pytest
from msgspec.structs import replace

from appliance.alarm.situation import Situation
from appliance.config.triggers import ShownLanguage
from appliance.reports import Height
from appliance.web.wall import screen_for
from tests.support.alerts import (
    ADVISORY,
    CANCELLED,
    DANGERS,
    DUE,
    ERUPTING,
    FORECAST,
    MAJOR,
    NANKAI,
    OWN,
    PRESUMED,
    WARNING,
    WAVE,
)
from tests.support.reports import cancel, eew, observed, tsunami
from tests.support.story import Story, relay
from tests.web.staged import NOON, status_with

EVERY_LANGUAGE = {"languages": get_args(ShownLanguage)}


def screen(now=NOON, status=None, **situation):
    return screen_for(status_with(situation=Situation(**situation), **status or {}), now)


def titles(messages):
    return [message.title.ja for message in messages]


def wall_of(story):
    return screen_for(status_with(situation=story.situation), story.time())


@pytest.mark.parametrize(
    ("quake", "wave", "foremost", "behind"),
    [
        (FORECAST, MAJOR, ["大津波警報"], ["緊急地震速報（予報）"]),
        (FORECAST, WAVE, ["津波警報"], ["緊急地震速報（予報）"]),
        (WARNING, WAVE, ["緊急地震速報（警報）", "津波警報"], []),
        (WARNING, ADVISORY, ["緊急地震速報（警報）"], ["津波注意報"]),
        (FORECAST, ADVISORY, ["緊急地震速報（予報）"], ["津波注意報"]),
    ],
)
def test_rule_22_the_gravest_danger_has_the_wall(quake, wave, foremost, behind):
    shown = screen(eew=quake, tsunami=wave)
    assert (titles(shown.foremost), titles(shown.behind)) == (foremost, behind)


@pytest.mark.parametrize("danger", DANGERS, ids=str)
def test_rule_22_no_cancel_is_shown_beside_another_danger(danger):
    assert screen(eew=CANCELLED, **danger) == screen(**danger)


def test_rule_22_a_cancel_says_what_still_stands():
    shown = screen(eew=CANCELLED, advisory=NANKAI)
    assert titles(shown.foremost + shown.notices) == [
        "緊急地震速報 取消",
        "継続中: 南海トラフ地震臨時情報（巨大地震警戒）",
    ]


def test_rule_22_a_false_alarm_leaves_the_tsunami_warning_as_it_was_and_a_higher_wave_shows_at_once():
    story = Story()
    story.hear(tsunami, "major", area={"height": Height(5)})
    before = wall_of(story)
    story.hear(eew, warned=True)
    assert len(wall_of(story).foremost) == 2
    story.hear(cancel)
    assert wall_of(story) == before
    story.wait(120)
    story.hear(tsunami, "major", area={"height": Height(10, "over")})
    assert wall_of(story).foremost[0].figure.value.ja == "10m超"


@pytest.mark.parametrize("error", [None, 3600, -3600])
def test_rule_17_a_time_that_has_passed_is_not_shown_as_expected(error):
    due = DUE + timedelta(seconds=error or 0)
    before, after = (
        screen(due + timedelta(seconds=step), {"clock_error": error}, tsunami=WAVE).foremost[0]
        for step in (-1, 0)
    )
    assert (before.expected.words.en, before.expected.until) == ("Expected at 12:20", due)
    assert (after.expected, after.details[0].en) == (None, "The tsunami may strike at any moment")


def test_a_first_wave_is_not_the_last():
    (shown,) = screen(tsunami=replace(WAVE, arrival_state="arrived")).foremost
    assert [line.en for line in shown.details[:2]] == [
        "The first wave has arrived",
        "Higher waves may follow",
    ]


def test_or_more_is_kept_also_when_another_feed_gave_the_bare_intensity_first():
    assert screen(eew=replace(FORECAST, or_more=True)).foremost[0].figure.value.en == "4 or more"
    story = Story(relay(when='observed_intensity = "5-"'))
    story.hear(observed, "5-")
    assert wall_of(story).foremost[0].figure.value.ja == "5弱"
    story.hear_again(replace(story.last, areas=(replace(story.last.areas[0], unreported=True),)))
    assert wall_of(story).foremost[0].figure.value.ja == "5弱以上"


def test_the_sites_own_words_go_with_their_own_danger_and_no_other():
    assert [each.own for each in screen(status=OWN, eew=WARNING, tsunami=WAVE).foremost] == list(OWN.values())
    for other in ({"tsunami": ADVISORY}, {"eew": CANCELLED}, {"observed": PRESUMED}):
        assert screen(status=OWN, **other) == screen(**other)


@pytest.mark.parametrize("situation", [*DANGERS, {"eew": FORECAST}, {"eew": CANCELLED}], ids=str)
def test_only_the_chosen_languages_are_added_in_their_order(situation):
    (shown,) = screen(status={"languages": ("pt", "ko", "pt")}, **situation).foremost
    assert [line.language for line in shown.translations] == ["pt", "ko"]
    assert screen(**situation).foremost[0].translations == ()


def test_rule_2_every_language_says_first_that_it_is_a_drill_and_not_of_a_real_eruption():
    shown = screen(status=EVERY_LANGUAGE, tsunami=WAVE, volcano=ERUPTING, drill=True)
    marks = ("【演习】", "【演習】", "[훈련]", "DIỄN TẬP", "SIMULADO")
    for line, mark in zip(shown.foremost[0].translations, marks, strict=True):
        assert line.hazard.startswith(mark)
    assert [(notice.title.ja, notice.translations) for notice in shown.notices] == [("桜島（火山）", ())]


def test_the_warnings_have_jmas_own_names(shared):
    rows = [line.split("\t") for line in (shared / "places/terms.tsv").read_text("utf-8").splitlines()[1:]]
    official = {row[1]: [row[column] for column in (3, 4, 5, 9, 6)] for row in rows}
    for name, situation in {
        "緊急地震速報": {"eew": WARNING},
        "大津波警報": {"tsunami": MAJOR},
        "津波警報": {"tsunami": WAVE},
        "津波注意報": {"tsunami": ADVISORY},
    }.items():
        (shown,) = screen(status=EVERY_LANGUAGE, **situation).foremost
        assert [line.hazard for line in shown.translations] == official[name]
