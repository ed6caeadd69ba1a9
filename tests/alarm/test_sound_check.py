"""The sound check's tune among the alarm's other speech."""

import pytest

from appliance.alarm.rules import SOUNDED
from tests.support.reports import eew, tsunami
from tests.support.story import VOICE, Story, relay

PA = relay("pa", None, pin=19, mode="pa")


def checking(*sections):
    story = Story(PA, *sections or [VOICE + "lead_in = 2\n"])
    record = story.alarm.check_sound(story.now)
    story.act()
    return story, record


def test_it_wakes_the_amplifier_and_moves_no_other_relay():
    story, record = checking(relay(), VOICE + 'lead_in = 2\nquiet_hours = "16:00-17:00"\n')
    story.wait(60)
    assert (story.said, story.timeline("pa"), story.timeline()) == ([(2, "sound_check")], [0, 10.5], [])
    assert record.phase is SOUNDED and not story.alarm.checking_sound


@pytest.mark.parametrize("report", [eew, tsunami])
@pytest.mark.parametrize(("after", "spoken"), [(0, 2), (1, 2), (2.5, 2.5), (9.9, 9.9)])
def test_a_warning_is_said_no_later_for_it_and_it_never_follows_one(report, after, spoken):
    story, record = checking()
    story.wait(after)
    story.hear(report)
    story.wait(600)
    later = [(at, topic) for at, topic in story.said if at >= after]
    assert later[0][0] == spoken and "sound_check" not in dict(later).values()
    assert record.phase is not SOUNDED


@pytest.mark.parametrize("after", [1, 3])
@pytest.mark.parametrize("event", ["silence", "start_drill", "restart", "unspoken alert"])
def test_it_is_called_off_by_anything_else(after, event):
    story, record = checking(relay(), VOICE + 'lead_in = 2\nwhen = { tsunami = "major" }\n')
    story.wait(after)
    story.hear(eew) if event == "unspoken alert" else getattr(story, event)()
    story.wait(600)
    assert [topic for at, topic in story.said if at >= after].count("sound_check") == 0
    assert record.phase is not SOUNDED and "pa" not in story.on
