"""A message that is exactly one telegram needs no search for its start and end, and no joining.

Only the wrapping is known here: what is inside goes to the same reader as ever. Any doubt gives nothing,
and leaves the message to `envelope`.
"""

import re

from appliance.telegrams import archives, eew
from appliance.telegrams.code import KINDS, CodeTelegram, read_time
from appliance.telegrams.envelope import SIGN

_XML_BYTES = 100_000
# Without the test flag.
_LIVE_BCH = rb"[\x35\x45][\x00-\x0f]..[\x00-\x0f\x20-\x2f\x40-\x4f\x60-\x6f]..\x00.{12}"
# Perhaps a BCH, perhaps a heading, a header that says "the last part", and printable code to its end mark.
_CODE = re.compile(
    rb"(?:%b)?(?:\s*[\x80-\xff][ 0-9\x80-\xff]{0,60})?[\s\x02]*" % _LIVE_BCH
    + rb"(\d\d \d\d \d\d \d{12}) C11\s([-+/0-9A-Z \r\n]{1,9000})\s9999=[\s\x03]*",
    re.DOTALL,
)
_BEFORE_GZIP = re.compile(_LIVE_BCH + rb"[\s0-9A-Z]{0,80}(?=\x1f\x8b)", re.DOTALL)
_XML_PROLOGUE = re.compile(rb"<\?xml[^<>]{0,80}>\s*(?=<Report\s)")


def lone_code(data: bytes) -> CodeTelegram | None:
    """Only an EEW, for which alone the time matters."""
    match = _CODE.fullmatch(data)
    if match is None or SIGN.search(data, match.start(2)):
        return None
    (kind, office, nn, time), tokens = match[1].decode().split(), match[2].decode().split()
    if kind not in eew.TYPES or nn not in KINDS or not eew.opens_code(tokens) or "9999" in tokens:
        return None
    issued = read_time(time)
    return CodeTelegram(kind, office, *KINDS[nn], issued, tokens) if issued else None


def lone_document(data: bytes) -> bytes:
    """From the root's tag on. If there is more than one document, the parser says so."""
    if wrapping := _BEFORE_GZIP.match(data):
        data = archives.gunzip_small(data[wrapping.end() :], _XML_BYTES)
    prologue = _XML_PROLOGUE.match(data)
    return data[prologue.end() :] if prologue and len(data) <= _XML_BYTES else b""
