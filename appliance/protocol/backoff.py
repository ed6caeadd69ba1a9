"""How long to wait before trying a link again."""

import random


class Backoff:
    """Waits that double from `first` up to `longest` seconds.

    Each is shortened at random by up to half, so that boxes which lost a server together do not
    all come back together.
    """

    def __init__(self, first: float = 1.0, longest: float = 60.0) -> None:
        self._first = min(first, longest)
        self._longest = longest
        self._ceiling = self._first

    def next(self) -> float:
        wait = random.uniform(self._ceiling / 2, self._ceiling)
        self._ceiling = min(self._ceiling * 2, self._longest)
        return wait

    def reset(self) -> None:
        self._ceiling = self._first
