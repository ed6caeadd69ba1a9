"""What to tell a u-blox receiver, and what any receiver says besides the satellite's messages. No I/O."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import reduce
from operator import xor
from typing import NamedTuple

from appliance.telegrams.feeds.qzss_frames import ubx_frame

_SET_VALUES, _TIME = b"\x06\x8a", b"\x01\x21"
_UTC_IS_VALID = 4
# An NMEA sentence, the answer to a setting, or UBX-NAV-TIMEUTC.
_SAYING = re.compile(
    rb"\$([A-Z]{5},[ -#%-)+-~]{0,100})\*([0-9A-Fa-f]{2})"
    rb"|\xb5\x62\x05[\x00\x01]\x02\x00.{4}"
    rb"|\xb5\x62\x01\x21\x14\x00.{22}",
    re.DOTALL,
)
_LONGEST = 112


class Setting(NamedTuple):
    """A receiver refuses a whole frame for one key that it lacks, so each holds what goes together."""

    # u-blox's configuration keys. All of these take one byte.
    values: dict[int, int]
    # The receiver starts again after it, and needs half a second more.
    changes_signals: bool = False

    @property
    def frame(self) -> bytes:
        """UBX-CFG-VALSET for the RAM layer, which is forgotten at power-off."""
        values = b"".join(key.to_bytes(4, "little") + bytes((value,)) for key, value in self.values.items())
        return ubx_frame(_SET_VALUES, b"\0\1\0\0" + values)


# UBX on and NMEA off. It comes first, to make room on the line for the answers.
QUIET_UART = Setting({0x10740001: 1, 0x10740002: 0})
# QZSS, with its L1C/A and L1S signals.
L1S = Setting({0x10310024: 1, 0x10310012: 1, 0x10310014: 1}, changes_signals=True)
# RXM-SFRBX, on UART1 and on USB.
MESSAGES = Setting({0x20910232: 1}), Setting({0x20910234: 1})
THE_REST = (
    # USB as UART1, and no raw measurements.
    Setting({0x10780001: 1, 0x10780002: 0}),
    Setting({0x209102A5: 0}),
    # No SBAS, Galileo, BeiDou or GLONASS: with their messages 9,600 baud is not enough.
    Setting(dict.fromkeys((0x10310020, 0x10310021, 0x10310022, 0x10310025), 0), changes_signals=True),
    L1S,
    *MESSAGES,
    # NAV-TIMEUTC, on each.
    Setting({0x2091005C: 1}),
    Setting({0x2091005E: 1}),
)


class Saying(NamedTuple):
    nmea: bool = False
    # Whether it took the last setting, if this is its answer.
    accepted: bool | None = None
    # The satellites' time, if it has it.
    time: datetime | None = None


class Listener:
    """Takes a stream in pieces of any size. Noise, as at the wrong rate, gives nothing."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Saying]:
        data, end, sayings = self._rest + data, 0, []
        for found in _SAYING.finditer(data):
            said, end = found[0], found.end()
            if found[1] and reduce(xor, found[1]) == int(found[2], 16):
                sayings.append(Saying(nmea=True, time=_time_in_sentence(found[1].decode())))
            elif said == ubx_frame(said[2:4], said[6:-2]):
                sayings.append(_read_ubx(said[2:4], said[6:-2]))
        self._rest = data[max(end, len(data) - _LONGEST) :]
        return sayings


def _read_ubx(kind: bytes, payload: bytes) -> Saying:
    if kind != _TIME:
        return Saying(accepted=bool(kind[1]) if payload == _SET_VALUES else None)
    if payload[19] & _UTC_IS_VALID:
        month, day, hour, minute, second = payload[14:19]
        with suppress(ValueError):
            year = int.from_bytes(payload[12:14], "little")
            return Saying(time=datetime(year, month, day, hour, minute, second, tzinfo=UTC))
    return Saying()


def _time_in_sentence(sentence: str) -> datetime | None:
    fields = sentence.split(",")
    if fields[0].endswith("RMC") and fields[2:3] == ["A"] and fields[9:]:
        with suppress(ValueError):
            return datetime.strptime(f"{fields[9]} {fields[1][:6]} +0000", "%d%m%y %H%M%S %z")
    return None
