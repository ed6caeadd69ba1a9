"""Finds the telegrams in a message or a file, whatever surrounds them.

Each kind of telegram shows where it starts and where it ends. So headings, STX and ETX, socket headers and
title lines need no reading: they are only what lies between. The BCH is read, for its test flag.
"""

import re
from typing import Literal

import msgspec

from appliance.telegrams import limits
from appliance.telegrams.archives import GZIP, ZIP, Inflater
from appliance.telegrams.charset import narrowed, to_text
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.steps import Steps

Form = Literal["code", "xml", "json", "qzss", "eruption"]

BCH_BYTES = 20
TEST_FLAG = 0x10
# Versions 1 to 4, five words long. Text can begin with the same two bytes, but holds no zero.
BCH = rb"[\x15\x25\x35\x45][\x00-\x0f](?=[\x00-\xff]{0,17}\x00)[\x00-\xff]{18}"
CODE_HEADER = rb"(\d\d)\s{1,9}(\S\S)\s{1,9}(\S\S)\s{1,9}(\d{12})\s{1,9}C([1-9A-Z])([01])\s"

_ROOT = rb"<(?:\w{1,20}:)?Report[\s>]"
_START = re.compile(
    rb"(?P<code>%b)|(?P<xml>%b|<!DOCTYPE)|(?P<gzip>%b)|(?P<zip>%b)" % (CODE_HEADER, _ROOT, GZIP, ZIP)
    + rb"|(?P<ack>00000033ENACK[\x00-\xff]{30})"
    + rb"|(?:\d{8}[AaBb][NI]|(?<![^\n\x03=>]))(?P<bch>%b)" % BCH
    + rb"|(?<![^\n])[ \t]{0,40}(?P<json>\{\s{0,80}[\"}]|\[\s{0,80}[{\]])"
)
# Every start has one of these within its first `_LEAD` bytes, and they are many times quicker to search for.
SIGN = re.compile(rb"C[1-9A-Z][01]\s|<|\x1f|PK|ENACK|\x00|\{|\[")
_LEAD = 64
_BCH = re.compile(BCH)
_REPORT_TAG = re.compile(rb"Report\s{0,9}>|Report\s")
_CODE_END = re.compile(rb"9999\s{0,9}=|=(?![\x21-\xff])")
_NEXT_JSON = re.compile(rb"[}\]]\s{0,80}\n(?=[{\[])")
# What is left of a telegram whose start was lost, and of one cut short within its header.
_REMAINS = re.compile(rb"9999=|\n=\s|Report>")
_STUMP = re.compile(rb"(?<![^\n\x02])\d\d \d\d \d|<\?xml")
_ERUPTION = re.compile(r"火\s{0,9}山\s{0,9}[:：].{1,80}?日\s{0,9}時\s{0,9}[:：][^=]{1,4000}=", re.DOTALL)
# No match of any pattern here is longer.
_OVERLAP = 128


class Piece(msgspec.Struct):
    """One telegram. If it cannot be read, `form` is the reason and `data` gives that reason again."""

    form: Form | DecodeError
    data: bytes
    # It came behind a BCH with the test flag.
    drill: bool = False


def open_message(data: bytes) -> Steps[list[Piece]]:
    """At least one piece. Raises nothing."""
    pieces: list[Piece] = []
    yield from _scan(data, pieces, Inflater(), depth=0, outer_drill=False)
    return pieces or _eruptions(data) or [Piece(_not_a_telegram(data), data)]


def _eruptions(data: bytes) -> list[Piece]:
    """The eruption observation is the one telegram with no header: only its wording shows it."""
    if len(data) > limits.CODE_BYTES:
        return []
    try:
        text = to_text(narrowed(data))
    except DecodeError:
        return []
    return [Piece("eruption", found[0].encode()) for found in _ERUPTION.finditer(text)]


def _scan(data: bytes, pieces: list[Piece], inflater: Inflater, depth: int, outer_drill: bool) -> Steps[None]:
    data = data if data.startswith((GZIP, ZIP)) else narrowed(data)
    position, flagged, before = 0, False, len(pieces)
    # The satellite receiver's binary could hold anything, so it is not searched.
    if not data.startswith((b"<", GZIP)) and not _BCH.match(data) and _add_qzss(data, pieces):
        return
    while position < len(data):
        # A BCH is known by its place too, since it may follow the last byte of an archive.
        found = _BCH.match(data, position) or (yield from _next_start(data, position))
        if found is None:
            break
        kind = found.lastgroup or "bch"
        start, drill = found.start(found.lastgroup or 0), outer_drill or flagged
        if _REMAINS.search(data, position, start):
            pieces.append(Piece(_not_a_telegram(data[position:start]), data[position:start]))
        flagged = kind == "bch" and bool(data[start + 4] & TEST_FLAG)
        if kind in ("bch", "ack"):
            position = found.end()
        elif kind in ("gzip", "zip"):
            position = yield from _scan_archive(data, start, pieces, inflater, depth + 1, drill)
        else:
            form: Form
            if kind == "code":
                form, position = "code", (yield from _code_end(data, found.end()))
            elif kind == "xml":
                form, position = "xml", (yield from _xml_end(data, start))
            else:
                following = yield from _search(_NEXT_JSON, data, start, 16384)
                form, position = "json", following.end() if following else len(data)
            pieces.append(Piece(form, data[start:position], drill))
        if len(pieces) > before + 1:
            yield
    rest = data[position:]
    # An archive's member must be a telegram. A file may end in a footer.
    if (depth and len(pieces) == before) or (position and (_REMAINS.search(rest) or _STUMP.search(rest))):
        pieces.append(Piece(_not_a_telegram(rest), rest))


def _scan_archive(
    data: bytes, start: int, pieces: list[Piece], inflater: Inflater, depth: int, drill: bool
) -> Steps[int]:
    """Returns where to go on from."""
    try:
        if depth > limits.ARCHIVE_DEPTH:
            raise limits.past_limit("圧縮の入れ子の深さ", "the nesting of archives", limits.ARCHIVE_DEPTH)
        if data.startswith(GZIP, start):
            contents, end = yield from inflater.gunzip(data, start)
            members = [contents]
        else:
            end = _frame_end(data, start)
            members = yield from inflater.unzip(data[start:end])
    except DecodeError as error:
        end = _frame_end(data, start)
        pieces.append(Piece(error, data[start:end]))
        return end
    for member in members:
        yield from _scan(member, pieces, inflater, depth, drill)
    return end


_FRAME = re.compile(rb"\d{8}[AaBb][NI]" + BCH)


def _frame_end(data: bytes, start: int) -> int:
    """Where the next socket frame begins, for an archive that does not show its own end."""
    following = _FRAME.search(data, start)
    return following.start() if following else len(data)


def _code_end(data: bytes, position: int) -> Steps[int]:
    """Just past the `=`; for a telegram cut short, where the next one starts."""
    following = yield from _next_start(data, position)
    limit = following.start() if following else len(data)
    if end := _CODE_END.search(data, position, limit):
        return end.end()
    # The next heading may follow the "=" with nothing between.
    return data.rfind(b"=", position, limit) + 1 or limit


def _xml_end(data: bytes, start: int) -> Steps[int]:
    """Just past the root's end tag; for a document cut short, where the next one starts."""
    position, roots = start, 0
    while tag := (yield from _search(_REPORT_TAG, data, position, 65536)):
        position = tag.end()
        opening = data.rfind(b"<", max(start, tag.start() - 24), tag.start())
        name = data[opening + 1 : tag.start()]
        if opening < 0 or (name not in (b"", b"/") and not name.endswith(b":")):
            continue
        if name.startswith(b"/"):
            return position
        # The root's own tag may hold the word twice, and is still one root.
        if (roots := roots + 1) > 1 and opening > start:
            # The next document's BCH, if it has one, must stay with it.
            earlier = yield from _next_start(data, start + 1)
            return min(opening, earlier.start()) if earlier else opening
    if data.startswith(b"<!", start):
        return len(data)
    following = yield from _next_start(data, start + 1)
    return following.start() if following else len(data)


def _next_start(data: bytes, position: int) -> Steps[re.Match[bytes] | None]:
    sign = yield from _search(SIGN, data, position, 16384)
    return sign and (yield from _search(_START, data, max(position, sign.start() - _LEAD), 4096))


def _search(
    pattern: re.Pattern[bytes], data: bytes, position: int, stride: int
) -> Steps[re.Match[bytes] | None]:
    """`pattern.search`, pausing every `stride` bytes."""
    while len(data) - position > stride + _OVERLAP:
        found = pattern.search(data, position, position + stride + _OVERLAP)
        position += stride
        if found and found.start() < position:
            return found
        yield
    return pattern.search(data, position)


def _add_qzss(data: bytes, pieces: list[Piece]) -> bool:
    if data.startswith((b"{", b"[")) or re.search(CODE_HEADER, data[:512]):
        return False
    from appliance.telegrams.feeds import qzss

    if not qzss.is_qzss(data):
        return False
    pieces += (Piece("qzss", message) for message in qzss.split_qzss(data))
    return True


def _not_a_telegram(data: bytes) -> DecodeError:
    text = data[:4096].strip(b" \t\r\n\x00\x02\x03")
    if not text:
        return DecodeError("中身が空です", "it is empty")
    if text.startswith(b"<"):
        return DecodeError(
            "XML か HTML ですが、気象庁の電文の Report 要素がありません",
            "this is XML or HTML, but without the Report element of a JMA telegram",
        )
    beginning = repr(text[:32].decode("utf-8", "replace"))
    return DecodeError(
        f"電文の始まり（「37 03 00 110311144702 C11」のような行、XML、JSON、QZSS）が"
        f"見つかりません。先頭は {beginning} です",
        "found no start of a telegram (a line like '37 03 00 110311144702 C11', XML, JSON or QZSS) "
        f"in what begins {beginning}",
    )
