"""Finds the satellite's messages among everything else that a GNSS receiver says."""

import re

SENTENCE = b"$QZQSM"
UBX = b"\xb5\x62"

# A $QZQSM sentence, or the head of a UBX-RXM-SFRBX frame of QZSS L1S with 8 to 10 words.
_START = re.compile(
    rb"\$QZQSM,[0-9]{2},[0-9A-Fa-f]{63}\*[0-9A-Fa-f]{2}|\xb5\x62\x02\x13([\x28\x2c\x30])\x00\x05.\x01",
    re.DOTALL,
)
_UBX_OVERHEAD = 8
_LONGEST = 76
# JMA's reports and the other agencies'. The rest of L1S is positioning.
JMA_REPORT, OTHER_REPORT = 43, 44


class Scanner:
    """Takes a stream in pieces of any size. It never waits on a length that noise may have made up."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        data = self._rest + data
        frames = []
        position = 0
        while found := _START.search(data, position):
            end = found.start() + found[1][0] + _UBX_OVERHEAD if found[1] else found.end()
            if end > len(data):
                break
            frame = data[found.start() : end]
            if found[1] and frame[-2:] != _checksum(frame[2:-2]):
                # A frame that was cut short holds the start of the next.
                position = found.start() + 1
                continue
            frames.append(frame)
            position = end
        self._rest = data[max(position, len(data) - _LONGEST) :]
        return frames


def _checksum(body: bytes) -> bytes:
    a = b = 0
    for byte in body:
        a += byte
        b += a
    return bytes((a & 0xFF, b & 0xFF))


def ubx_frame(kind: bytes, payload: bytes) -> bytes:
    body = kind + len(payload).to_bytes(2, "little") + payload
    return UBX + body + _checksum(body)


def _bits(frame: bytes, offset: int, width: int) -> int:
    """A field of the 250-bit message in a frame from `Scanner`."""
    if frame.startswith(UBX):
        message = b"".join(frame[start : start + 4][::-1] for start in range(14, 46, 4))
    else:
        message = bytes.fromhex(frame[10:73].decode() + "0")
    return int.from_bytes(message) >> (256 - offset - width) & ((1 << width) - 1)


def message_type(frame: bytes) -> int:
    return _bits(frame, 8, 6)


def category(frame: bytes) -> int:
    return _bits(frame, 17, 4)


def content(frame: bytes) -> int:
    """The same for each repeat from each satellite: all but the preamble, the spare bits and the CRC."""
    return _bits(frame, 8, 212)
