"""What is wrong with the box: its faults, or its cautions (rule 21)."""

import asyncio
from collections.abc import Callable
from datetime import datetime

from appliance.language import Text
from appliance.protocol.status import Fault


class Faults:
    def __init__(self, wall: Callable[[], datetime], changed: Callable[[str, bool, Text], None]) -> None:
        """`changed` is told the key, whether it is active, and the words."""
        self._wall, self._changed = wall, changed
        self.active: dict[str, Fault] = {}
        # Those still within their grace time, each with its latest words.
        self._pending: dict[str, tuple[Text, asyncio.TimerHandle]] = {}

    def set(self, key: str, text: Text | None, *, grace: float = 0) -> None:
        """Raises it once it has lasted `grace` seconds. None clears it."""
        _, timer = self._pending.pop(key, (None, None))
        if text and grace and key not in self.active:
            timer = timer or asyncio.get_running_loop().call_later(grace, self._mature, key)
            self._pending[key] = text, timer
            return
        if timer:
            timer.cancel()
        known = self.active.get(key)
        if text:
            self.active[key] = Fault(key=key, text=text, since=known.since if known else self._wall())
            if known is None:
                self._changed(key, True, text)
        elif known:
            del self.active[key]
            self._changed(key, False, known.text)

    def close(self) -> None:
        while self._pending:
            self._pending.popitem()[1][1].cancel()

    def _mature(self, key: str) -> None:
        self.set(key, self._pending[key][0])
