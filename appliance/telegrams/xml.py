"""What all of JMA's XML shares: Control, Head and Body."""

import math
import re
from datetime import datetime
from xml.etree.ElementTree import Element

import msgspec

from appliance.reports import JST, Hypocentre, Status
from appliance.telegrams.code import odd
from appliance.telegrams.errors import DecodeError

# Prefixes for tags: `element.find(SEIS + "Area")`. One plain tag is looked up in C, and a path is not.
JMX = "{http://xml.kishou.go.jp/jmaxml1/}"
HEAD = "{http://xml.kishou.go.jp/jmaxml1/informationBasis1/}"
SEIS = "{http://xml.kishou.go.jp/jmaxml1/body/seismology1/}"
VOLC = "{http://xml.kishou.go.jp/jmaxml1/body/volcanology1/}"
EB = "{http://xml.kishou.go.jp/jmaxml1/elementBasis1/}"

_STATUSES = {"通常": Status.LIVE, "訓練": Status.DRILL, "試験": Status.TEST}
_COORDINATE = re.compile(r"([+-][0-9.]{1,12})([+-][0-9.]{1,12})([+-][0-9]{1,9})?/")
_NOTHING = Element("nothing")


class XmlTelegram(msgspec.Struct):
    root: Element
    head: Element
    # Childless where the telegram has none.
    body: Element
    # Control/Title, which names the telegram's type.
    title: str
    status: Status
    cancelled: bool
    # Control/DateTime in JST.
    issued: datetime
    event: str | None
    headline: str | None
    # Of the header. The dispatcher adds them to the report.
    oddities: tuple[str, ...] = ()


def open_report(root: Element, *, drill: bool = False) -> XmlTelegram:
    """`drill` is the test flag of the header that the telegram came with."""
    control, head = root.find(JMX + "Control"), root.find(HEAD + "Head")
    if control is None or head is None:
        raise DecodeError(
            "気象庁の XML 電文ではありません（Control または Head がありません）",
            "this XML is not a JMA telegram: it has no Control or no Head",
        )
    issued = read_datetime(control.findtext(JMX + "DateTime")) or read_datetime(
        text_of(head, HEAD + "ReportDateTime")
    )
    if issued is None:
        raise DecodeError("Control/DateTime の発表時刻を読めません", "Control/DateTime is not a time")
    # Its namespace depends on the telegram's type.
    body = _NOTHING
    for element in root[:]:
        if element.tag.endswith("}Body"):
            body = element
    word = text_of(control, JMX + "Status") or ""
    # What does not say that it is live or a drill must move nothing.
    status = _STATUSES.get(word, Status.TEST)
    return XmlTelegram(
        root,
        head,
        body,
        text_of(control, JMX + "Title") or "",
        Status.DRILL if drill and status is Status.LIVE else status,
        text_of(head, HEAD + "InfoType") == "取消",
        issued,
        text_of(head, HEAD + "EventID"),
        text_of(child(head, HEAD + "Headline"), HEAD + "Text"),
        () if word in _STATUSES else (odd("Status", word),),
    )


def child(element: Element, *tags: str) -> Element:
    """The element down that path, or an empty one, so that look-ups can be chained."""
    for tag in tags:
        found = element.find(tag)
        if found is None:
            return _NOTHING
        element = found
    return element


def text_of(element: Element, tag: str) -> str | None:
    """A child's text, stripped; None if it is absent or empty."""
    return element.findtext(tag, "").strip() or None


def read_datetime(text: str | None) -> datetime | None:
    """In JST; None if it is no time."""
    if not text:
        return None
    try:
        if text[19:] == "+09:00" and text[0] == "2":
            return datetime.fromisoformat(text)
        moment = datetime.fromisoformat(text := text.strip())
        if not text.endswith("+09:00"):
            moment = moment.astimezone(JST) if moment.tzinfo else moment.replace(tzinfo=JST)
    except (ValueError, OverflowError):
        return None
    # Leaves room for whatever is later added to it. With no time of day, "+09:00" is read as one.
    return moment if 1900 <= moment.year < 3000 and moment.tzinfo else None


def read_float(text: str | None) -> float | None:
    """None for JMA's NaN and for anything else that is no number."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def read_hypocentre(earthquake: Element) -> Hypocentre | None:
    """From an `Earthquake` element."""
    area = child(earthquake, SEIS + "Hypocenter", SEIS + "Area")
    if area is _NOTHING:
        return None
    latitude = longitude = depth = None
    # A second Coordinate, where there is one, repeats the first in degrees and minutes.
    if position := _COORDINATE.match(text_of(area, EB + "Coordinate") or ""):
        latitude, longitude = _degrees(position[1], 90), _degrees(position[2], 180)
        depth = abs(int(position[3])) // 1000 if position[3] else None
    code = text_of(area, SEIS + "Code") or ""
    return Hypocentre(
        int(code) if code.isdecimal() and len(code) < 9 else None,
        text_of(area, SEIS + "Name"),
        latitude,
        longitude,
        depth,
        read_float(text_of(earthquake, EB + "Magnitude")),
    )


def _degrees(text: str, most: int) -> float | None:
    value = read_float(text)
    return value if value is not None and abs(value) <= most else None


def comment_codes(body: Element) -> tuple[str, ...]:
    """The codes of JMA's fixed comments."""
    comments = child(body, SEIS + "Comments")
    return tuple(code for comment in comments for code in comment.findtext(SEIS + "Code", "").split())
