"""What a panel says when several things are in force, read as by someone who has just walked in."""

from datetime import timedelta

import pytest

from appliance.alarm.situation import Situation
from appliance.config.panels import SerialSign
from appliance.outputs.panel.compose import compose, compose_lost
from appliance.outputs.panel.drivers import TextSign
from appliance.outputs.panel.fonts import in_jis_spelling
from appliance.outputs.panel.renderer import TURN, Renderer
from tests.outputs.test_panels import SIZES
from tests.support.alerts import (
    ADVISORY,
    CANCELLED,
    DANGERS,
    DUE,
    FORECAST,
    MAJOR,
    NANKAI,
    OWN,
    PRESUMED,
    WARNING,
    WAVE,
)
from tests.support.box import Cable
from tests.support.store import eventually
from tests.web.staged import NOON, status_with

WORDS = {"ja": ("地震", "津波"), "en": ("QUAKE", "TSUNAMI")}


def screen(now=NOON, status=None, **situation):
    return compose(status_with(situation=Situation(**situation), **status or {}), now)


@pytest.mark.parametrize("tsunami", [WAVE, MAJOR])
def test_rule_22_a_tsunami_warning_outranks_a_forecast(tsunami):
    both = screen(eew=FORECAST, tsunami=tsunami)
    assert both.head == screen(tsunami=tsunami).head
    assert [detail.ja for detail in both.details[:2]] == ["すぐ逃げて 高い所へ避難", "頭を守って"]


def test_rule_22_a_forecast_outranks_an_advisory_which_is_still_named():
    both = screen(eew=FORECAST, tsunami=ADVISORY)
    assert both.head == screen(eew=FORECAST).head
    words = Renderer(64, 32, "ja").draw(both, 0).words
    assert "頭を守って" in words and "津波注意報" in words


@pytest.mark.parametrize("drill", [False, True])
@pytest.mark.parametrize("language", WORDS)
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_rule_22_two_warnings_share_every_panel_side_by_side_or_in_turn(size, language, drill):
    renderer, both = Renderer(*size, language), screen(eew=WARNING, tsunami=MAJOR, drill=drill)
    # Without the details, which scroll and name both.
    frames = [renderer.draw(both, turn * TURN).words.split(both.details[0][language])[0] for turn in range(4)]
    quake, tsunami = (sum(word in frame for frame in frames) for word in WORDS[language])
    if drill and size == (32, 8):
        # Four blocks may have room for nothing else.
        assert all(frame.startswith(("訓練", "DRILL")) for frame in frames)
    else:
        assert quake == tsunami >= 2


def test_rule_22_a_countdown_is_not_shown_under_a_tsunami_warning():
    assert "12秒" in screen(status={"countdown": True}, eew=WARNING).line("ja")
    assert "12秒" not in screen(status={"countdown": True}, eew=WARNING, tsunami=MAJOR).line("ja")


@pytest.mark.parametrize("danger", DANGERS, ids=str)
def test_rule_22_no_cancel_is_shown_beside_another_danger(danger):
    assert screen(eew=CANCELLED, **danger) == screen(**danger)


def test_rule_22_a_cancel_says_what_still_stands():
    assert "取り消されました 継続中: 南海トラフ" in screen(eew=CANCELLED, advisory=NANKAI).line("ja")


def test_a_lost_box_does_not_say_that_the_warning_is_off_or_that_there_is_none():
    lost = compose_lost(status_with(situation=Situation(tsunami=MAJOR)), NOON)
    assert lost.line("ja").startswith("大津波警報 異常") and "OFF" not in lost.line("en")
    assert "No alerts" not in compose_lost(None, NOON).line("en")


@pytest.mark.parametrize("show", [compose, compose_lost])
@pytest.mark.parametrize("error", [None, 3600, -3600])
def test_rule_17_a_time_that_has_passed_is_not_shown_as_expected(show, error):
    status = status_with(situation=Situation(tsunami=WAVE), clock_error=error)
    before, after = (
        show(status, DUE + timedelta(seconds=(error or 0) + step)).line("en") for step in (-1, 0)
    )
    assert "12:20" in before and "any moment" not in before
    assert "12:20" not in after and "The tsunami may strike at any moment" in after


def test_a_slow_clock_adds_nothing_to_the_countdown():
    slow = {"countdown": True, "clock_error": -100}
    assert "あと12秒" in screen(NOON - timedelta(seconds=100), slow, eew=WARNING).line("ja")


def test_a_presumed_intensity_keeps_its_or_more():
    assert screen(observed=PRESUMED).line("ja").count("5弱以上") == 2
    assert "5弱↑" in Renderer(64, 32, "ja").draw(screen(observed=PRESUMED), 0).words


def test_the_sites_own_words_come_between_the_standard_ones():
    quake, tsunami = OWN.values()
    standard = ["頭を守って", "すぐ逃げて 高い所へ避難"]
    details = [detail.ja for detail in screen(status=OWN, eew=WARNING, tsunami=MAJOR).details]
    assert details[:8] == [*standard, quake, *standard, tsunami, *standard]
    assert quake in screen(status=OWN, eew=FORECAST).line("en")


@pytest.mark.parametrize("situation", [{"tsunami": ADVISORY}, {"eew": CANCELLED}, {"observed": PRESUMED}])
def test_the_sites_own_words_are_only_for_their_danger(situation):
    assert screen(status=OWN, **situation) == screen(**situation)


def test_own_words_are_respelt_for_the_font_or_left_out_if_it_lacks_most_of_them():
    def drawn(words):
        return (
            Renderer(64, 32, "ja").draw(screen(status={"tsunami_instruction": words}, tsunami=MAJOR), 0).words
        )

    assert in_jis_spelling("髙台のﾋﾞﾙ③へ\ufe0f Đi lên, prédio") == "高台のビル3へ Di len, predio"
    assert "屋上へ🏃" in drawn("屋上へ🏃")
    assert "옥상" not in drawn("옥상으로 가세요")


async def test_a_sign_in_shift_jis_respells_only_what_it_lacks(tmp_path):
    cable = Cable(tmp_path / "sign")
    TextSign(SerialSign(port=str(cable.path))).show("髙台③へ prédio 옥")
    await eventually(lambda: cable.received().endswith(b"\n"))
    assert cable.received().decode("cp932") == "髙台③へ predio ?\r\n"
