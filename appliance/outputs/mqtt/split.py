"""The earlier parts of a split telegram, for a box that was not there when they were passed on."""

from collections import deque
from contextlib import suppress

from appliance.protocol.events import Heard
from appliance.telegrams import DecodeError, limits
from appliance.telegrams.decoder import code_headers


class EarlierParts:
    def __init__(self) -> None:
        self._parts: deque[tuple[Heard, list[object]]] = deque(maxlen=limits.WAITING_PARTS)

    def of(self, heard: Heard) -> tuple[bytes, ...]:
        """What came before the message that completes a telegram. Only its own: another's could ring."""
        while (
            self._parts
            and abs((heard.time - self._parts[0][0].time).total_seconds()) > limits.WAITING_SECONDS
        ):
            self._parts.popleft()
        earlier = [(part, its) for part, its in self._parts if part.source == heard.source]
        headers = []
        if (earlier and heard.verdicts) or not (heard.verdicts or heard.error):
            with suppress(DecodeError):
                headers = code_headers(heard.data)
        if headers and not heard.verdicts:
            self._parts.append((heard, headers))
            return ()
        return tuple(
            dict.fromkeys(part.data for part, its in earlier if any(each in headers for each in its))
        )
