"""What the log and the history say of each report."""

import pytest

from appliance.alarm.decision import Why
from appliance.alarm.reasons import explain, explain_decision
from appliance.alarm.situation import AdvisoryAlert
from appliance.reports import Advisory, Notice
from tests.support.reports import (
    IWATE_COAST,
    KAGA,
    SAKURAJIMA,
    SITE,
    cancel,
    eew,
    observed,
    retraction,
    tsunami,
    volcano,
)
from tests.support.story import START, VOICE, Story, relay

EVERYTHING = 'intensity = "5-", eew_warning = true, observed_intensity = "5-", tsunami = "warning"'


def story_of(*sections):
    when = EVERYTHING + ", volcano_level = 4"
    display = f"[display]\nwhen = {{ {when} }}\n"
    return Story(relay(when=when), display, *sections, site=SITE + f"volcanoes = {SAKURAJIMA}\n")


@pytest.mark.parametrize(
    ("make", "fields", "japanese", "english"),
    [
        (eew, {"intensity": None, "warned": True}, "緊急地震速報（警報）", "EEW warning"),
        (eew, {}, "緊急地震速報（予報）、予想震度6弱", "EEW forecast, intensity 6 lower"),
        (
            eew,
            {"area": {"upper": None, "long_period_lower": 3}},
            "緊急地震速報（予報）、予想震度6弱以上、長周期地震動階級3",
            "EEW forecast, intensity 6 lower or more, long-period class 3",
        ),
        (tsunami, {}, "石川県能登に津波警報", "tsunami warning for Noto, Ishikawa"),
        (observed, {}, "震度5強を観測", "intensity 5 upper observed"),
        (volcano, {"level": 4}, "桜島 噴火警戒レベル4", "Sakurajima at alert level 4"),
    ],
)
def test_what_rang_is_named_with_its_outputs(make, fields, japanese, english):
    text = explain_decision(story_of().hear(make, **fields))
    assert (text.ja, text.en) == (f"{japanese} → press、表示", f"{english} → press, display")


def test_an_eruption_is_not_called_a_level():
    text = explain_decision(story_of(VOICE).hear(volcano, None, telegram="VFVO56"))
    assert (text.ja, text.en) == ("桜島が噴火 → 音声", "Sakurajima has erupted → voice")


def test_what_did_not_ring_is_named_with_the_reason():
    text = explain_decision(story_of().hear(eew, "7", single_station=True))
    assert text.ja == "緊急地震速報（予報）、予想震度7、1観測点のみ: " + Why.UNCONFIRMED.value.ja
    assert text.en == "EEW forecast, intensity 7, from one station only: " + Why.UNCONFIRMED.value.en


def test_what_says_nothing_of_the_site_has_only_the_reason():
    story = story_of()
    assert explain_decision(story.hear(eew, region=KAGA)) == Why.ELSEWHERE.value
    assert explain_decision(story.hear(Advisory, subject="nankai", stage="alert")) == Why.SHOWN.value
    assert explain(AdvisoryAlert(subject="nankai", stage="alert", issued=START)) == Why.SHOWN.value
    assert explain(Why.HELD) == Why.HELD.value


def told(make, *arguments, **fields):
    return make, arguments, fields


# What is heard, ten seconds apart; and of the last, the finding and whether it names a cause.
FINDINGS = {
    "a notice": ([told(Notice)], Why.INFORMATION, False),
    "a weak forecast": ([told(eew, "4")], Why.BELOW, True),
    "a weaker forecast after one that rang": ([told(eew), told(eew, "4", serial=2)], Why.BELOW, True),
    "an old forecast": ([told(eew, age=181)], Why.STALE, True),
    "a forecast's copy": ([told(eew), told(eew, age=10)], Why.DUPLICATE, True),
    "a forecast that renews the hold": ([told(eew), told(eew, serial=2)], Why.MET, True),
    "a forecast before its cancel": ([told(cancel), told(eew, age=10)], Why.AFTER_CANCEL, True),
    "a cancel": ([told(eew), told(cancel)], Why.CANCELLED, False),
    "a cancel of what never rang": ([told(cancel)], Why.UNCHANGED, False),
    "a cancel's copy": ([told(cancel), told(cancel, age=10)], Why.DUPLICATE, False),
    "a hypocentre": ([told(observed, of_intensity=False)], Why.INFORMATION, False),
    "shaking elsewhere": ([told(observed, region=KAGA)], Why.ELSEWHERE, False),
    "weak shaking": ([told(observed, "4")], Why.BELOW, True),
    "the same shaking": ([told(observed), told(observed)], Why.DUPLICATE, True),
    "shaking that was foretold": ([told(eew), told(observed)], Why.FORETOLD, True),
    "no grades": ([told(tsunami, areas=(), partial=True)], Why.INFORMATION, False),
    "another coast": ([told(tsunami, coast=IWATE_COAST)], Why.ELSEWHERE, False),
    "an advisory": ([told(tsunami, "advisory")], Why.BELOW, True),
    "a bulletin's copy": ([told(tsunami), told(tsunami, age=10)], Why.DUPLICATE, True),
    "the same grade": ([told(tsunami), told(tsunami)], Why.UNCHANGED, True),
    "an overtaken bulletin": ([told(tsunami), told(tsunami, "major", age=11)], Why.SUPERSEDED, True),
    "a bulletin of the same second": ([told(tsunami), told(tsunami, "none", age=10)], Why.UNCHANGED, True),
    "a day-old bulletin": ([told(tsunami, age=86_400)], Why.MET, True),
    "an older bulletin": ([told(tsunami, age=86_401)], Why.STALE, False),
    "an older one, overtaken": ([told(tsunami), told(tsunami, age=86_401)], Why.STALE, True),
    "an old one's copy": ([told(tsunami, age=90_000), told(tsunami, age=90_010)], Why.STALE, False),
    "a downgrade": ([told(tsunami), told(tsunami, "advisory")], Why.DOWNGRADED, True),
    "a lifting": ([told(tsunami), told(tsunami, "none")], Why.LIFTED, False),
    "a retraction": ([told(tsunami), told(retraction)], Why.RETRACTED, False),
    "the same level": ([told(volcano, 4), told(volcano, 4)], Why.UNCHANGED, True),
    "a lower level": ([told(volcano, 4), told(volcano, 3)], Why.LOWERED, True),
}


@pytest.mark.parametrize("name", FINDINGS)
def test_what_a_report_comes_to(name):
    heard, finding, has_cause = FINDINGS[name]
    story = story_of()
    for make, arguments, fields in heard:
        story.wait(10)
        decision = story.hear(make, *arguments, **fields)
    assert (decision.finding, decision.cause is not None) == (finding, has_cause)
    assert decision.outputs == (["press", "display"] if finding is Why.MET else [])


def test_a_cancel_that_lets_an_observation_ring_gives_that_as_the_cause():
    story = story_of()
    story.hear(eew)
    story.hear(observed)
    assert story.hear(cancel).cause == story.situation.observed
