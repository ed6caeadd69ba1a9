"""The messages that wait for one receiver. None is given up without a word."""

import time
from collections.abc import Callable

from appliance.language import Text
from appliance.outputs.webhook.news import News

MOST_WAITING = 100
# Seconds for which one message is tried.
PATIENCE = 3600.0
_TOO_MANY = Text("待ちが多すぎます", "too many were waiting")
_TOO_LATE = Text("1時間たっても届きません", "it was tried for an hour")


class Outbox:
    def __init__(self, lost: Callable[[News, Text], None]) -> None:
        self._lost = lost
        # Each with when it came, on the monotonic clock.
        self.waiting: dict[News, float] = {}

    def put(self, news: News, *, backlog: bool) -> None:
        self.waiting[news] = time.monotonic()
        if backlog and news.occasion == "alert":
            # It tells of all that stands, and a rate limit must not keep it behind what it outdates.
            kept = (each for each in self.waiting if each is news or not each.update)
            self.waiting = {each: self.waiting[each] for each in sorted(kept, key=_can_wait)}
        if len(self.waiting) > MOST_WAITING:
            self.give_up(max(self.waiting, key=_can_wait), _TOO_MANY)

    def next(self) -> News | None:
        for news in [each for each, since in self.waiting.items() if time.monotonic() - since >= PATIENCE]:
            self.give_up(news, _TOO_LATE)
        return next(iter(self.waiting), None)

    def sent(self, news: News) -> None:
        self.waiting.pop(news, None)

    def give_up(self, news: News, cause: Text) -> None:
        if self.waiting.pop(news, None) is not None:
            self._lost(news, cause)


def _can_wait(news: News) -> bool:
    """A drill's cannot: coming after an alert, it would make that seem a drill."""
    return news.occasion in ("fault", "caution")
