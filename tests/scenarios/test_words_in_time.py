"""What people hear and when, with the real clips: rules 9, 17 and 22 through `hansho replay`."""

import re
from datetime import datetime, timedelta
from itertools import pairwise, permutations

import pytest

from appliance.protocol.events import Spoke
from appliance.reports import Height, Intensity, QuakeArea
from appliance.service.replay import Replay
from tests.support.box import hansho, json_lines
from tests.support.reports import NOTO, cancel, eew, observed, tsunami
from tests.support.sound import write_tone
from tests.support.story import START, configured

COVER, LEAVE = re.compile("頭を守|rotect your head"), re.compile("逃げ|避難|Evacuate")
WITHDRAWAL = re.compile("取り消|訂正|直します|間違|誤|解除|終了|終わり|cancel|withdrawn|lifted|ended")
ORDERS = [order for count in (1, 2, 3) for order in permutations(("ja", "easy-ja", "en"), count)]


def at(seconds):
    return START + timedelta(seconds=seconds)


def heard_in(lines):
    """Each sentence with its end, counted from the first sound. None may be cut off half said."""
    times = [(time - lines[0][0]).total_seconds() for time, _ in lines]
    heard = []
    for time, following, (_, sentences) in zip(times, [*times[1:], 1e9], lines, strict=True):
        for text, start, end in sentences:
            assert not time + start < following < time + end, f"{text} is cut off"
            if time + end <= following:
                heard.append((time + end, text))
    return heard


def spoken(*reports, languages=("ja",), more=""):
    replay = Replay(configured(f"[voice]\nlanguages = {list(languages)}\n{more}"))
    events = [event for report in reports for event in replay.hear(report, "test")] + list(replay.finish())
    said = [event for event in events if isinstance(event, Spoke)]
    return [(each.time, [(s.text, s.start, s.end) for s in each.sentences]) for each in said]


def heard(*reports, **settings):
    return heard_in(spoken(*reports, **settings))


@pytest.fixture
def case(shared):
    def run(name):
        folder = shared / "cases" / name
        done = hansho("replay", "--json", "--config", folder / "box.toml", *sorted(folder.glob("[0-9]*")))
        assert (done.returncode, done.stderr) == (0, "")
        return [
            (datetime.fromisoformat(line["time"]), [tuple(each.values()) for each in line["sentences"]])
            for line in json_lines(done.stdout)
        ]

    return run


def texts(sentences):
    return "".join(text for _, text in sentences)


@pytest.mark.parametrize("languages", ORDERS, ids="+".join)
def test_rule_9_each_language_has_the_instruction_by_3_5_and_7_seconds_whatever_follows(languages):
    rising = [
        eew(level, serial=serial, warned=serial > 1, issued=at(serial * 0.7))
        for serial, level in enumerate(("4", "5-", "5+", "6-", "6+", "7"))
    ]
    others = tsunami("major", issued=at(4)), eew(event="2", warned=True, issued=at(4.5))
    lines = spoken(*rising, *others, languages=languages)
    cut_off = (lines[1][0] - lines[0][0]).total_seconds()
    for (text, _, end), limit in zip(lines[0][1], (3, 5, 7)[: len(languages)], strict=False):
        assert COVER.search(text) and re.match("地震|Earthquake", text) and end <= min(limit, cut_off)


@pytest.mark.parametrize("grade", ["warning", "major"])
@pytest.mark.parametrize("language", ["ja", "easy-ja", "en"])
@pytest.mark.parametrize(
    "following",
    [tsunami("major", area={"height": Height(10)}, issued=at(1)), eew("4", issued=at(1))],
    ids=["rise", "forecast"],
)
def test_a_tsunami_warning_has_told_people_to_leave_by_4_seconds(grade, language, following):
    end, text = heard(tsunami(grade, issued=at(0)), following, languages=[language])[0]
    assert LEAVE.search(text) and re.search("津波|sunami", text) and end <= 4


def test_rule_9_a_quake_that_keeps_rising_never_breaks_a_sentence(case):
    sentences = heard_in(case("rising-quake"))
    assert COVER.search(sentences[0][1]) and sentences[0][0] <= 3
    assert "警報です" in sentences[1][1] and "さらに強い揺れ" in sentences[2][1]


def test_rule_9_a_rise_of_the_long_period_class_is_named_as_that(case):
    words = texts(heard_in(case("long-period-rise")))
    assert "長周期" in words and "さらに強い" not in words and "震度4" in words


@pytest.mark.parametrize("due", [None, 5, 25, 55, 100])
@pytest.mark.parametrize("languages", [("ja",), ("en", "easy-ja")], ids="+".join)
def test_rule_9_the_instruction_goes_on_until_the_shaking_and_at_least_three_times(due, languages):
    sentences = heard(eew(area={"arrival": due and at(due)}, issued=at(0)), languages=languages)
    ends = [end for end, text in sentences if "頭を守" in text]
    assert len(ends) >= 3 and (due or 0) <= ends[-1] <= max(due or 0, 12) + 20
    assert max(later - earlier for earlier, later in pairwise(ends)) < 16


def test_rule_9_speech_takes_up_again_when_the_shaking_is_due_later_than_was_thought():
    first, later = eew(issued=at(0)), eew(serial=2, area={"arrival": at(50)}, issued=at(20))
    assert heard(first)[-1][0] < 20 < 50 < heard(first, later)[-1][0]


def test_rule_9_a_later_report_that_says_no_more_is_not_announced():
    reports = [eew(serial=serial, issued=at(serial * 15.1)) for serial in range(40)]
    assert len(spoken(*reports)) == 1


def test_an_intensity_keeps_its_or_more():
    forecast = eew("5-", area={"upper": None}, issued=at(0))
    assert "震度5弱以上" in texts(heard(forecast, more="say_intensity = true"))
    area = QuakeArea(NOTO, "石川県能登", Intensity("5-"), unreported=True)
    felt = observed(areas=(area,), issued=at(0))
    assert "震度5弱以上" in texts(heard(felt, more='when = { observed_intensity = "4" }'))


def test_rule_22_a_cancel_during_a_tsunami_warning_is_not_heard_and_the_warning_comes_last(case):
    sentences = heard_in(case("cancel-during-tsunami"))
    assert "頭を守" in texts(sentences) and not WITHDRAWAL.search(texts(sentences))
    assert "津波" in sentences[-1][1] and LEAVE.search(sentences[-1][1])


@pytest.mark.parametrize("language", ["ja", "easy-ja", "en"])
def test_rule_22_over_an_advisory_the_sentence_that_cancels_also_says_that_it_stands(language):
    reports = tsunami("advisory", issued=at(0)), eew(issued=at(30)), cancel(issued=at(50))
    withdrawals = [text for _, text in heard(*reports, languages=[language]) if WITHDRAWAL.search(text)]
    assert withdrawals and all(re.search("続いています|still in force", text) for text in withdrawals)


def test_rule_17_a_time_that_has_passed_is_never_given_as_expected(case):
    lines = case("past-arrival")
    timed = [
        time + timedelta(seconds=end) for time, said in lines for text, _, end in said if "10時20分" in text
    ]
    assert timed and max(timed).strftime("%H:%M") < "10:20"
    assert "今にも来る" in texts(heard_in(lines))


def test_rule_17_a_higher_wave_is_said_at_once_and_named(case):
    (first, _), (second, said), *_ = case("height-rise")
    assert (second - first).total_seconds() == 10
    assert "さらに高く" in said[1][0] and "10メートルを超え" in said[2][0]


def test_a_retracted_advisory_is_said_as_that_and_the_one_before_it_stands(case):
    words = "".join(text for text, _, _ in case("nankai-retraction")[-1][1])
    assert "取り消" in words and "巨大地震に警戒" in words and "終了" not in words


def ends_of(pattern, lines):
    """Of the sentences that are heard whole, in seconds from START."""
    times = [(time - START).total_seconds() for time, _ in lines]
    return [
        time + end
        for time, following, (_, sentences) in zip(times, [*times[1:], 1e9], lines, strict=True)
        for text, _, end in sentences
        if time + end <= following and re.search(pattern, text)
    ]


@pytest.mark.parametrize("warned", [False, True])
@pytest.mark.parametrize("tsunami_at", [0, 70])
def test_rule_22_the_word_to_leave_and_the_sites_own_return_while_distant_shaking_is_awaited(
    tmp_path, warned, tsunami_at
):
    write_tone(tmp_path / "roof.wav", 8000, 2, 1, seconds=3)
    own = f'[instruction.tsunami]\ntext = "屋上へ"\nsound = "{tmp_path}/roof.wav"\n'
    reports = (
        eew("4", warned=warned, area={"arrival": at(150)}, issued=at(60)),
        tsunami(issued=at(tsunami_at)),
    )
    lines = spoken(*sorted(reports, key=lambda report: report.issued), more=own)
    for words in (LEAVE, "屋上", COVER):
        ends = [70, *(end for end in ends_of(words, lines) if 70 < end < 150), 150]
        assert max(later - earlier for earlier, later in pairwise(ends)) < 25


@pytest.mark.parametrize("warned", [False, True])
def test_rule_22_a_swarm_of_quakes_does_not_keep_a_tsunami_warning_unheard(warned):
    swarm = [eew("4", event=f"2027010116100{n}", warned=warned, issued=at(5 * n)) for n in range(8)]
    lines = spoken(swarm[0], tsunami("major", issued=at(2)), *swarm[1:], languages=["ja", "en"])
    assert ends_of(LEAVE, lines)[0] < 9


def test_rule_20_a_forecast_that_becomes_a_warning_does_not_wait_for_a_tsunamis_every_language():
    reports = eew("4", issued=at(0)), tsunami(issued=at(2)), eew("6+", serial=2, warned=True, issued=at(8))
    assert ends_of("警報です。頭を守", spoken(*reports, languages=["ja", "en", "easy-ja"]))[0] < 14
