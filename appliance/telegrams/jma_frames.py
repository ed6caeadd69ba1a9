"""The frames of JMA's socket procedure: eight digits of length, two letters of type, then the payload."""

from collections.abc import Iterator

import msgspec

from appliance.telegrams import limits
from appliance.telegrams.errors import DecodeError

HEADER_BYTES = 10
_HEALTHY = b"00000003ENCHK"
# Followed by the frame's first 30 bytes: its header and its BCH.
_ACK = b"00000033ENACK"
_CHECKPOINTS = frozenset((b"aN", b"bI", b"fX", b"jL"))
# Control records and fax charts.
_NO_TELEGRAM = frozenset((b"EN", b"FX", b"fX"))


class Frame(msgspec.Struct, frozen=True, gc=False):
    kind: bytes
    # The BCH and the telegram, for `Decoder.feed`. Empty if the frame holds no telegram.
    payload: bytes
    # What to send back.
    reply: bytes | None


class FrameReader:
    """One connection's. There is no mark to find a frame by, so after an error the connection must go."""

    def __init__(self) -> None:
        self._pending = bytearray()
        self._wanted = 0

    def lone_payload(self, data: bytes) -> bytes | None:
        """The usual case, which needs no `feed`: these bytes are exactly one telegram that wants no reply."""
        whole = not self._pending and data[:8].isdigit() and int(data[:8]) == len(data) - HEADER_BYTES
        return data[HEADER_BYTES:] if whole and data[8:HEADER_BYTES] in (b"AN", b"BI") else None

    def feed(self, data: bytes) -> Iterator[Frame]:
        """The frames that these bytes complete, then DecodeError if a malformed header follows them."""
        if self._pending:
            self._pending += data
            if len(self._pending) < self._wanted:
                return
            data = bytes(self._pending)
            self._pending.clear()
        start, size, self._wanted = 0, len(data), 0
        try:
            while size - start >= HEADER_BYTES:
                body = start + HEADER_BYTES
                length, kind = data[start : start + 8], data[start + 8 : body]
                if not length.isdigit() or not kind.isalpha():
                    header = data[start:body]
                    raise DecodeError(
                        f"JMA ソケット手順のヘッダー（長さ8桁と種別2文字）ではありません: {header!r}",
                        f"not a JMA socket header (eight digits and two letters): {header!r}",
                    )
                end = body + int(length)
                if end - body > limits.MESSAGE_BYTES:
                    raise limits.past_limit(
                        "フレームのバイト数", "the frame's size in bytes", limits.MESSAGE_BYTES
                    )
                if end > size:
                    self._wanted = end - start
                    return
                payload = data[body:end]
                reply: bytes | None
                if kind in _CHECKPOINTS:
                    reply = _ACK + data[start : min(end, start + 30)].ljust(30)
                else:
                    reply = _HEALTHY if kind == b"EN" and payload == b"chk" else None
                start = end
                yield Frame(kind, b"" if kind in _NO_TELEGRAM else payload, reply)
        finally:
            if start < size:
                self._pending += data[start:]
