"""History that waits for the disk, in a bounded amount of memory."""

from collections import deque

from appliance.store.records import Record

ROOM = 6 * 1024 * 1024
_BATCH = 500


class Backlog:
    """When it overflows the oldest records go, and the history says how many. Not thread-safe."""

    def __init__(self) -> None:
        self._records: deque[Record] = deque()
        self._size = 0
        self.dropped = 0

    def __bool__(self) -> bool:
        return bool(self._records)

    @property
    def pressing(self) -> bool:
        return len(self._records) >= _BATCH or self._size > ROOM // 4

    def add(self, record: Record) -> None:
        self._records.append(record)
        self._size += record.size
        self._shed()

    def take(self) -> list[Record]:
        batch = [self._records.popleft() for _ in range(min(_BATCH, len(self._records)))]
        self._size -= sum(record.size for record in batch)
        return batch

    def give_back(self, batch: list[Record]) -> None:
        self._records.extendleft(reversed(batch))
        self._size += sum(record.size for record in batch)
        self._shed()

    def _shed(self) -> None:
        while self._size > ROOM and len(self._records) > 1:
            self._size -= self._records.popleft().size
            self.dropped += 1
