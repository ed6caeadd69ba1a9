"""What can wait: long messages are read a step at a time, and what was heard is recorded afterwards.

So a warning waits behind neither.
"""

import asyncio
from collections import deque
from collections.abc import Callable

from appliance.telegrams.steps import Steps

# With more than this in hand the oldest is finished at once, which holds the sender back.
_MOST = 32


class Backlog:
    def __init__(self) -> None:
        # Whether any socket has something to read. An urgent message stops only for that.
        self.others_waiting: Callable[[], object] = lambda: False
        self._urgent: deque[Steps[None]] = deque()
        self._records: deque[Callable[[], None]] = deque()
        self._rest: deque[Steps[None]] = deque()
        self._turn: asyncio.TimerHandle | None = None

    def add(self, steps: Steps[None], urgent: bool) -> None:
        queue = self._urgent if urgent else self._rest
        queue.append(steps)
        if len(queue) > _MOST:
            for _ in queue.popleft():
                pass
        self._work()

    def record(self, work: Callable[[], None]) -> None:
        """At once, unless another message is waiting. Records keep their order."""
        self._records.append(work)
        while self._records and (len(self._records) > _MOST or not (self._urgent or self.others_waiting())):
            self._records.popleft()()
        self._come_back()

    def finish_records(self) -> None:
        while self._records:
            self._records.popleft()()

    def clear(self) -> None:
        self.finish_records()
        self._urgent.clear()
        self._rest.clear()

    def _work(self) -> None:
        while queue := self._urgent or self._rest:
            steps = queue.popleft()
            if next(steps, "done") is None:
                queue.appendleft(steps)
            if not self._urgent or self.others_waiting():
                break
        self._come_back()

    def _come_back(self) -> None:
        if (self._urgent or self._records or self._rest) and self._turn is None:
            # A timer runs after the sockets that are ready, where call_soon would run before them.
            self._turn = asyncio.get_running_loop().call_at(0, self._take_turn)

    def _take_turn(self) -> None:
        self._turn = None
        if self._records and not self._urgent:
            self._records.popleft()()
            self._come_back()
        else:
            self._work()
