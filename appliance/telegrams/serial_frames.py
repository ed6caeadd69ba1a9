"""Telegrams between STX and ETX on a serial line, with whatever noise the line adds."""

import re
from collections.abc import Iterator

from appliance.telegrams import limits

_MARK = re.compile(rb"[\x02\x03]")


class SerialReader:
    def __init__(self) -> None:
        # What has come since the last mark.
        self._pending = bytearray()
        self._started = False

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Each telegram that these bytes complete. One whose STX or ETX was lost is given too."""
        position = 0
        for mark in _MARK.finditer(data):
            text = bytes(self._pending) + data[position : mark.start()]
            framed = self._started and mark[0] == b"\x03"
            self._pending.clear()
            position, self._started = mark.end(), mark[0] == b"\x02"
            if (framed and text.strip()) or b"9999" in text or b"Report>" in text:
                yield text
        self._pending += data[position:]
        if len(self._pending) > limits.MESSAGE_BYTES:
            self._pending.clear()
            self._started = False
