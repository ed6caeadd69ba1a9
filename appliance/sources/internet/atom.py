"""The entries of JMA's Atom feed."""

import asyncio
import re
from datetime import datetime
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from appliance.reports.places import volcano_named
from appliance.sources.internet.archive import Entry
from appliance.sources.retry import LinkError
from appliance.telegrams.xml import read_datetime, text_of

ATOM = "{http://www.w3.org/2005/Atom}"
_PIECE = 8192
# For an address that has no type code in it.
_TYPES_BY_TITLE = {
    "津波警報・注意報・予報": "VTSE41",
    "津波情報": "VTSE51",
    "震度速報": "VXSE51",
    "震源・震度に関する情報": "VXSE53",
}


class _Builder(TreeBuilder):
    def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
        raise ParseError


async def read_entries(data: bytes, fetched: datetime) -> list[Entry]:
    """Newest first. The work is done in pieces, since the long feed would hold up the pins."""
    parser = XMLParser(target=_Builder())
    try:
        for start in range(0, len(data), _PIECE):
            parser.feed(data[start : start + _PIECE])
            await asyncio.sleep(0)
        feed = parser.close()
    except (ParseError, ValueError, LookupError):
        feed = None
    if feed is None or feed.tag != ATOM + "feed":
        raise LinkError(
            "気象庁の Atom フィードではないものが届きました", "what came back is not JMA's Atom feed"
        )
    entries = []
    for number, element in enumerate(feed.findall(ATOM + "entry"), 1):
        if entry := _entry(element, fetched):
            entries.append(entry)
        if number % 20 == 0:
            await asyncio.sleep(0)
    return entries


def _entry(element: Element, fetched: datetime) -> Entry | None:
    link = element.find(ATOM + "link")
    address = (link.get("href") if link is not None else None) or text_of(element, ATOM + "id") or ""
    try:
        path = urlsplit(address).path
    except ValueError:
        return None
    if not path.startswith("/"):
        return None
    code = re.search(r"V[A-Z]{3}[0-9]{2}", path)
    title = (text_of(element, ATOM + "title") or "").removesuffix("a")
    updated = read_datetime(text_of(element, ATOM + "updated")) or fetched
    named = re.search(r"【火山名\s*(\S+)\s", text_of(element, ATOM + "content") or "")
    volcano = volcano_named(named[1]) if named else None
    kind = code[0] if code else _TYPES_BY_TITLE.get(title, "")
    return Entry(path, kind, updated, str(volcano.code) if volcano else None)
