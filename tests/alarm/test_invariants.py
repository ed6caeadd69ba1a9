"""What must hold whatever is heard, in whatever order."""

from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from appliance.alarm.decision import Switch
from appliance.reports import Status
from tests.support.reports import KAGA, NOTO, cancel, eew, retraction, tsunami
from tests.support.story import VOICE, Story, relay

MODES = ("follow", "pulse", "latch", "siren")
SECTIONS = (
    *(relay(mode, mode=mode, pin=pin) for pin, mode in enumerate(MODES)),
    relay("bell", pin=10, drills=True),
    relay("pa", None, pin=11, mode="pa", drills=True),
    VOICE,
    "[drill]\njma = true\n",
)
GRADES = ("none", "advisory", "warning", "major")
EVENTS = st.sampled_from(("1", "2", "3"))
AGES = st.sampled_from((0, 0, 3, 100, 500))
REPORTS = st.one_of(
    st.tuples(
        st.just(eew),
        st.fixed_dictionaries(
            {
                "intensity": st.sampled_from(("4", "5-", "7")),
                "region": st.sampled_from((NOTO, NOTO, KAGA)),
                "event": EVENTS,
                "serial": st.integers(1, 4),
                "warned": st.booleans(),
                "single_station": st.booleans(),
            }
        ),
    ),
    st.tuples(st.just(cancel), st.fixed_dictionaries({"event": EVENTS})),
    st.tuples(st.just(tsunami), st.fixed_dictionaries({"grade": st.sampled_from(GRADES)})),
    st.tuples(st.just(retraction), st.just({})),
)


def live_switches(story):
    return [(at, c.output, c.on) for at, c in story.commands if isinstance(c, Switch) and c.output in MODES]


class TwoBoxes(RuleBasedStateMachine):
    """One hears each live report once. The other also hears copies, drills and tests."""

    def __init__(self):
        super().__init__()
        self.plain, self.noisy = self.both = Story(*SECTIONS), Story(*SECTIONS)
        self.heard = []

    @rule(report=REPORTS, age=AGES)
    def live_report(self, report, age):
        for story in self.both:
            story.hear(report[0], age=age, **report[1])
        self.heard.append(self.plain.last)

    @precondition(lambda self: self.heard)
    @rule(data=st.data())
    def duplicates_change_nothing(self, data):
        before = len(self.noisy.commands)
        self.noisy.hear_again(data.draw(st.sampled_from(self.heard)))
        assert self.noisy.commands[before:] == []

    @rule(report=REPORTS, status=st.sampled_from((Status.DRILL, Status.TEST)))
    def drill_or_test(self, report, status):
        self.noisy.hear(report[0], status=status, **report[1])

    @rule(seconds=st.sampled_from((1, 7, 59, 200)))
    def time_passes(self, seconds):
        for story in self.both:
            story.wait(seconds)

    @rule(action=st.sampled_from((Story.silence, Story.reset)))
    def operator(self, action):
        for story in self.both:
            action(story)

    @invariant()
    def drills_tests_and_copies_never_move_a_live_only_output(self):
        assert live_switches(self.noisy) == live_switches(self.plain)

    @invariant()
    def nothing_is_said_in_earnest_that_the_other_box_does_not_say(self):
        assert [a for a in self.noisy.announcements if not a.drill] == self.plain.announcements

    def teardown(self):
        # Every output but a latch ends.
        self.noisy.wait(1)
        self.noisy.hear(tsunami, "none")
        self.noisy.wait(700)
        assert self.noisy.on <= {"latch"}
        assert self.noisy.alarm.deadline(self.noisy.now) is None


TestTwoBoxes = TwoBoxes.TestCase
TestTwoBoxes.settings = settings(max_examples=150, stateful_step_count=40)


@given(st.lists(st.tuples(st.integers(0, 20), st.sampled_from(GRADES)), min_size=1, max_size=12))
def test_the_grade_is_that_of_the_newest_bulletin_in_any_order_of_arrival(bulletins):
    story = Story()
    for minutes_ago, grade in bulletins:
        story.hear(tsunami, grade, age=60 * minutes_ago)
    _, newest = max(bulletins, key=lambda bulletin: (-bulletin[0], GRADES.index(bulletin[1])))
    assert (story.situation.tsunami.grade.value if story.situation.tsunami else "none") == newest
