"""What all code telegrams share: `aa bb nn yymmddhhmmss Cnf … 9999`, then perhaps text, then `=`."""

from datetime import datetime, timedelta

import msgspec

from appliance.reports import Status

HALF_DAY = timedelta(hours=12)
_DAY = timedelta(days=1)

# `nn` as (status, cancelled).
KINDS = {
    "00": (Status.LIVE, False),
    "01": (Status.DRILL, False),
    "10": (Status.LIVE, True),
    "11": (Status.DRILL, True),
    "20": (Status.TEST, False),
    "30": (Status.TEST, False),
}


class CodeTelegram(msgspec.Struct, gc=False):
    """A whole telegram; the parts of a split one have been joined."""

    # Two digits each.
    type: str
    office: str
    status: Status
    cancelled: bool
    issued: datetime
    # The code part after Cnf, without the closing 9999.
    tokens: list[str]
    # What follows 9999, without the closing "=". Lines end in LF.
    text: str = ""
    # Of the header. The dispatcher adds them to the report.
    oddities: tuple[str, ...] = ()


def read_time(token: str) -> datetime | None:
    """`yymmddhhmm` or `yymmddhhmmss`; None for slashes or anything else that is no time."""
    if len(token) not in (10, 12) or not token.isdigit():
        return None
    try:
        return datetime.fromisoformat(f"20{token[:6]}T{token[6:]}+09:00")
    except ValueError:
        return None


def odd(field: str, value: str | None) -> str:
    """An entry for `Report.oddities`: short, and with nothing that a terminal would obey."""
    return f"{field} {(value or '')[:40]!r}"


def clock_near(token: str, reference: datetime) -> datetime | None:
    """`hhmm` or `hhmmss` on whichever day puts it nearest to `reference`, across midnight too."""
    if len(token) not in (4, 6) or not token.isdigit():
        return None
    try:
        moment = reference.replace(hour=int(token[:2]), minute=int(token[2:4]), second=int(token[4:] or 0))
    except ValueError:
        return None
    if moment - reference > HALF_DAY:
        return moment - _DAY
    return moment + _DAY if reference - moment > HALF_DAY else moment


def read_number(token: str) -> int | None:
    """Digits; None for slashes or anything else."""
    return int(token) if token.isdecimal() and len(token) < 16 else None
