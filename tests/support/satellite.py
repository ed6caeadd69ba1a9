"""QZSS messages, and how each receiver hands them over."""

from datetime import UTC
from functools import reduce

from appliance.reports.places import prefecture_of
from appliance.telegrams.feeds.qzss import PREFECTURE_OF_BIT
from appliance.telegrams.feeds.qzss_frames import ubx_frame
from tests.support.reports import NOTO

[ISHIKAWA] = (bit for bit, code in PREFECTURE_OF_BIT.items() if code == prefecture_of(NOTO).code)


def satellite_message(category, issued, fields, drill):
    """The 250 bits, at the top of 256."""
    time = issued.astimezone(UTC)
    heading = [(0, 8, 0x53), (8, 6, 43), (14, 3, 7 if drill else 1), (17, 4, category), (214, 6, 1)]
    heading += [(21, 4, time.month), (25, 5, time.day), (30, 5, time.hour), (35, 6, time.minute)]
    bits = sum(value << 226 - offset - width for offset, width, value in heading + fields)
    remainder = bits << 24
    while remainder.bit_length() > 24:
        remainder ^= 0x1864CFB << remainder.bit_length() - 25
    return ((bits << 24 | remainder) << 6).to_bytes(32)


def satellite_warning(report, prefecture_bit, drill=False):
    origin = report.origin.astimezone(UTC)
    fields = [(80, 5, origin.day), (85, 5, origin.hour), (90, 6, origin.minute), (96, 9, 10), (105, 7, 70)]
    fields += [(112, 10, report.hypocentre.code), (122, 4, 10), (126, 4, 11), (129 + prefecture_bit, 1, 1)]
    return satellite_message(1, report.issued, fields, drill)


def satellite_tsunami(issued, coast, code=3, drill=False):
    return satellite_message(
        5, issued, [(80, 4, code), (85, 5, 31), (90, 6, 63), (96, 4, 3), (100, 10, coast)], drill
    )


def from_spresense(message, satellite=55):
    body = f"QZQSM,{satellite},{message.hex().upper()[:63]}".encode()
    return b"$%b*%02X\r\n" % (body, reduce(int.__xor__, body))


def from_ublox(message, satellite=2):
    words = b"".join(message[start : start + 4][::-1] for start in range(0, 32, 4))
    return ubx_frame(b"\x02\x13", bytes((5, satellite, 1, 0, 9, 0, 2, 0)) + words + bytes(4))
