"""What a listener makes of the voice, sentence by sentence (rules 9, 17 and 22)."""

import re

from tests.simulation.jma import WARNING
from tests.simulation.judge.verdict import MOMENT, Wrong
from tests.simulation.settings import LONGEST_HOLD
from tests.simulation.told import Cancelled

EARLY_WARNINGS = ("eew_warning", "eew_forecast")
_TAKE_COVER = (*EARLY_WARNINGS, "shaking")
# The words of each instruction, and the seconds from the first sound within which they must have ended.
_COVER, _COVER_IN_ENGLISH, _LEAVE = ("頭を守", 3), ("rotect your head", 5), ("逃げ", 4)
_TIMES = 3
# Seconds for which early warnings may keep the voice from a tsunami warning: two of their longest rounds,
# and a first round that breaks in.
_LONGEST_TURN = 45
_EARLY_WARNING = re.compile("速報|early warning")
_WITHDRAWAL = re.compile("取り消|訂正|解除|終わり|cancelled|withdrawn|lifted|the end")


class Listener:
    def __init__(self, judge):
        self._judge = judge
        # What is being said, and what was heard to its end before that: when it ended, and its words.
        self._said, self._heard = None, []
        # Instructions that are awaited: since when, their words, and within how many seconds.
        self._awaited = []
        # When an early warning began whose instruction has yet to be said often enough.
        self._opened = None
        self._silenced = -1e9
        # Since when early warnings have kept it so.
        self._kept = None
        # Something else has been said since the tsunami warning.
        self.owed_the_last_word = False

    def silence(self, at):
        self.lose_the_thread(at)
        self._silenced, self._kept, self.owed_the_last_word = at, None, False

    def lose_the_thread(self, at):
        """The sound stops through no fault of the box."""
        self._cut(at)
        self.forgive()

    def restart(self, stopped, at):
        """The time for which the box was off is not time for which it kept a warning waiting."""
        self.lose_the_thread(stopped)
        self._kept = self._kept and self._kept + at - stopped

    def was_told_to_take_cover(self, since, at):
        return self._times_heard(_COVER[0], since, at) > 0

    def forgive(self):
        self._awaited, self._opened = [], None

    def hear(self, said, output, of_a_new_quake):
        at, before = said.at, self._said
        broken = self._cut(at)
        if before and before.topic in _TAKE_COVER and not before.drill:
            self._judge.trials.note(
                9, "news follows an early warning's sentence", at < before.at + before.seconds
            )
            if broken and not (said.topic in EARLY_WARNINGS and self._judge.quakes.may_be_several()):
                raise Wrong("instruction", at, f"it {said} in the middle of “{broken}”")
        self._said = said
        if not said.topic or said.drill:
            return
        if said.topic in ("eew_warning", "shaking"):
            self._awaited = [each for each in self._awaited if each[1:] != _LEAVE]
        under_way = before and before.topic in _TAKE_COVER and at <= before.at + before.seconds + MOMENT
        if of_a_new_quake and not under_way:
            self._awaited += [(at, *_COVER), (at, *_COVER_IN_ENGLISH)]
            self._opened = at
        if said.topic == "tsunami" and said.grade >= WARNING:
            self._awaited.append((at, *_LEAVE))
        if said.topic == "shaking" and any(_EARLY_WARNING.search(each[0]) for each in said.sentences):
            raise Wrong("causeless", at, "it calls the seismic switch an early warning")
        self._check_the_time(said)
        self._check_for_a_withdrawal(said, output)

    def check(self, at, output, idle):
        judge = self._judge
        if judge.quakes.last_ending.get(Cancelled, -1) >= (self._opened or at) - MOMENT:
            self._awaited, self._opened = [each for each in self._awaited if each[1:] == _LEAVE], None
        for since, words, within in list(self._awaited):
            if self._times_heard(words, since, min(at, since + within)):
                self._awaited.remove((since, words, within))
            elif at > since + within:
                raise Wrong("instruction", at, f"“{words}” was not heard within {within} s")
        self._check_the_turns(at, output)
        if not idle:
            return
        if self._opened is not None and self._times_heard(_COVER[0], self._opened, at) < _TIMES:
            raise Wrong("instruction", at, f"it is said fewer than {_TIMES} times")
        self._opened, self._heard = None, []
        if (
            judge.quakes.is_coming(output, at, judge.settings.lead_in)
            and at > self._silenced + 2 * LONGEST_HOLD
        ):
            raise Wrong("instruction", at, "the voice has stopped, and the shaking is still to come")
        self.owed_the_last_word &= self._warning_stands(output)
        if self.owed_the_last_word:
            raise Wrong("last word", at, "the voice has stopped without saying the tsunami warning again")

    def _check_the_turns(self, at, output):
        said = self._said
        shaking = said and said.topic in _TAKE_COVER and at < said.at + said.seconds + MOMENT
        if not self._warning_stands(output) or not said or at > said.at + said.seconds + MOMENT:
            self._kept = None
        elif self._kept is None or any(
            self._times_heard(words, self._kept, at) for words in (_LEAVE[0], "避難")
        ):
            self._kept = at if shaking else None
        elif shaking and at > self._kept + _LONGEST_TURN:
            raise Wrong("last word", at, f"nobody has been told to leave for {_LONGEST_TURN} s")

    def _check_the_time(self, said):
        if said.arrival is not None and not self._judge.times_are_odd:
            self._judge.trials.note(17, "an arrival time is said")
            spoken = max(end for text, _, end in said.sentences if re.search(r"\d+[時:]", text))
            if said.arrival < said.at + spoken:
                raise Wrong("instruction", said.at, "it gives as expected a time that has passed")
        self._judge.trials.note(
            17, "an arrival time has passed", any("今にも" in each[0] for each in said.sentences)
        )

    def _check_for_a_withdrawal(self, said, output):
        stands = self._warning_stands(output)
        self.owed_the_last_word = stands and not said.topic.startswith("tsunami")
        self._judge.trials.note(
            22, "something else is said during a tsunami warning", self.owed_the_last_word
        )
        for text, _, _ in said.sentences if stands else ():
            if _WITHDRAWAL.search(text):
                raise Wrong("last word", said.at, f"it says “{text}” during a tsunami warning")

    def _warning_stands(self, output):
        return "tsunami" in self._judge.standing(output) and self._judge.shown.grade >= WARNING

    def _cut(self, at):
        """Returns the sentence that is broken off, if any is."""
        said, self._said, broken = self._said, None, None
        for text, start, end in said.sentences if said else ():
            if said.at + end <= at + MOMENT:
                self._heard.append((said.at + end, text))
            elif said.at + start < at - MOMENT:
                broken = text
        return broken

    def _times_heard(self, words, since, until):
        planned = [(self._said.at + end, text) for text, _, end in self._said.sentences] if self._said else []
        return sum(since < end <= until and words in text for end, text in self._heard + planned)
