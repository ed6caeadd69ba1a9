"""The promises that the judge holds a box to, and how often each was put to the test."""

from collections import Counter

# Seconds within which two things count as happening together.
MOMENT = 0.02

PROMISES = {
    "missed": "nothing that should ring is missed",
    "causeless": "nothing rings without cause",
    "all-clear": "no all-clear comes before JMA's",
    "latch": "a latch goes only by a reset",
    "unheard": "nothing is silenced unheard",
    "instruction": "people hear what to do in time, whole and often enough",
    "last word": "a tsunami warning has the last word",
    "drill": "a drill moves no real output",
    "deaf": "a box that is deaf, or otherwise unwell, shows it; and only then",
}


class Wrong(AssertionError):
    def __init__(self, promise, at, words):
        super().__init__(f"{PROMISES[promise]}: {words}")
        self.promise, self.at, self.words = promise, at, words


class Trials(Counter):
    """Counts the occasions on which a rule decided something."""

    def note(self, rule, occasion, happened=True):
        if happened:
            self[rule, occasion] += 1
