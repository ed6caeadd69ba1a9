"""The wrappings: a code telegram's header, an XML telegram's Control and Head, and the socket frame."""

import gzip
import struct
import textwrap
from collections.abc import Iterable
from datetime import UTC, datetime
from html import escape

from appliance.reports import JST, Hypocentre, Report, Status
from appliance.telegrams.envelope import TEST_FLAG
from appliance.telegrams.xml import EB, HEAD, JMX, SEIS

_XML_STATUSES = {Status.LIVE: "通常", Status.DRILL: "訓練", Status.TEST: "試験"}
_CODE_HEADINGS = {b"30": "ﾂﾅﾐﾖﾎｳ13", b"38": "ﾅｳｷﾔｽﾄﾃｽﾄ1", b"47": "ｷﾝｷﾕｳｼﾞｼﾝ13", b"48": "ｷﾝｷﾕｳｼﾞｼﾝ13"}
_XML_HEADINGS = {"津波警報・": "VTSE41", "速報（警報）": "VXSE43", "配信テスト": "VXSE42"}
_LINE_BYTES = 68


def stamp(time: datetime | None, pattern: str) -> str:
    """In JST, or as many slashes."""
    return time.astimezone(JST).strftime(pattern) if time else "/" * len(pattern)


def digits(value: float | None, width: int) -> str:
    return "/" * width if value is None else f"{round(value):0{width}}"


def code_telegram(kind: str, report: Report, lines: Iterable[str], office: str = "03") -> bytes:
    nn = "20" if report.status is Status.TEST else f"{report.cancelled:d}{report.status is Status.DRILL:d}"
    header = f"{kind} {office} {nn} {stamp(report.issued, '%y%m%d%H%M%S')} C11"
    wrapped = (part for line in lines for part in textwrap.wrap(line, _LINE_BYTES, break_on_hyphens=False))
    return "\n".join((header, *wrapped, "9999=")).encode("ascii")


def tag(name: str, *contents: str, **attributes: object) -> str:
    """An element round what is already XML."""
    pairs = "".join(
        f' {key}="{escape(str(value))}"' for key, value in attributes.items() if value is not None
    )
    return f"<{name}{pairs}>{''.join(contents)}</{name}>"


def leaf(name: str, value: object, **attributes: object) -> str:
    """An element round a value; nothing for None."""
    if isinstance(value, datetime):
        value = value.astimezone(JST).isoformat(timespec="seconds")
    return "" if value is None else tag(name, escape(str(value)), **attributes)


def named(element: str, name: str | None, code: object, *contents: str) -> str:
    return tag(element, leaf("Name", name), leaf("Code", code), *contents)


def epicentre_xml(hypocentre: Hypocentre, depth_km: int | None, *contents: str) -> str:
    position = ""
    if hypocentre.latitude is not None and hypocentre.longitude is not None:
        depth = "" if depth_km is None else f"{-depth_km * 1000:+}"
        position = f"{hypocentre.latitude:+.1f}{hypocentre.longitude:+.1f}{depth}/"
    code = None if hypocentre.code is None else f"{hypocentre.code:03}"
    return tag(
        "Area",
        leaf("Name", hypocentre.name),
        leaf("Code", code, type="震央地名"),
        leaf("jmx_eb:Coordinate", position),
        *contents,
    )


def magnitude_xml(magnitude: float | None) -> str:
    return leaf("jmx_eb:Magnitude", "NaN" if magnitude is None else f"{magnitude:.1f}", type="Mj")


def xml_telegram(
    title: str,
    report: Report,
    body: str,
    *,
    event: str | None,
    serial: int | None = None,
    headline: str = "<Text/>",
    office: str = "気象庁本庁",
) -> bytes:
    control = tag(
        "Control",
        leaf("Title", title),
        leaf("DateTime", f"{report.issued.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"),
        leaf("Status", _XML_STATUSES[report.status]),
        leaf("EditorialOffice", office),
        leaf("PublishingOffice", "気象庁"),
    )
    head = tag(
        "Head",
        leaf("Title", title),
        leaf("ReportDateTime", report.issued),
        leaf("TargetDateTime", report.issued),
        leaf("EventID", event or ""),
        leaf("InfoType", "取消" if report.cancelled else "発表"),
        leaf("Serial", "" if serial is None else serial),
        leaf("InfoKind", title.partition("（")[0].removesuffix("a")),
        leaf("InfoKindVersion", "1.2_0"),
        tag("Headline", headline),
        xmlns=HEAD[1:-1],
    )
    body = tag("Body", body, xmlns=SEIS[1:-1], **{"xmlns:jmx_eb": EB[1:-1]})
    root = tag("Report", "\n", control, "\n", head, "\n", body, "\n", xmlns=JMX[1:-1])
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}'.encode()


def socket_frame(telegram: bytes, *, checkpoint: bool = False, test: bool = False) -> bytes:
    """With a BCH and a heading. XML travels gzipped. `checkpoint` asks for an ACK, `test` marks a drill."""
    flags = 0x40 | (TEST_FLAG if test else 0)
    if telegram.lstrip().startswith(b"<"):
        opening = telegram[:512].decode(errors="ignore")
        code = next((code for words, code in _XML_HEADINGS.items() if words in opening), "VXSE45")
        heading = f"\n{code} RJTD 000000\n".encode()
        kind = b"bI" if checkpoint else b"BI"
        payload = _bch(4, flags | 0x08, 5, len(heading)) + heading + gzip.compress(telegram, mtime=0)
    else:
        heading = f"\n{_CODE_HEADINGS.get(telegram[:2], 'ﾅｳｷﾔｽﾄ13')} ｷｼﾖｳ\n".encode("cp932")
        kind = b"aN" if checkpoint else b"AN"
        payload = _bch(3, flags, 1, 0) + heading + b"\x02\n" + telegram + b"\n\x03"
    return b"%08d%b%b" % (len(payload), kind, payload)


def _bch(version: int, flags: int, attribute: int, heading_bytes: int) -> bytes:
    opening = bytes((version << 4 | 5, 0, 0, 1, flags, attribute << 4, 0, 0, 0, heading_bytes))
    # As in an IP header. The two offices' words are zero and add nothing.
    total = sum(struct.unpack(">5H", opening)) % 0xFFFF
    return opening + struct.pack(">H", 0xFFFF - total) + bytes(8)
