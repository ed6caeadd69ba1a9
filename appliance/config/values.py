"""The kinds of value that a setting can have, read as people really type them.

A field annotated `Annotated[T, Parse(function)]` is read by that function, which raises `Problem`.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import time
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import Annotated

import msgspec

from appliance.language import Problem
from appliance.reports import Grade, Intensity


class Section(msgspec.Struct, frozen=True, kw_only=True):
    """A TOML table. `__post_init__` may raise `Problem` about keys that do not go together."""


@dataclass(frozen=True)
class Parse:
    function: Callable[[object], object]


def plain(value: object) -> str:
    """Without width, case or outer spaces, none of which carries meaning in a keyword."""
    return unicodedata.normalize("NFKC", str(value)).strip().lower()


_INTENSITY_WORDS = (
    ("弱", "-"),
    ("強", "+"),
    ("lower", "-"),
    ("upper", "+"),
    ("−", "-"),
    ("ー", "-"),
    ("‐", "-"),
    ("–", "-"),
)


def parse_intensity(value: object) -> Intensity:
    text = re.sub(r"^(震度|intensity|shindo)|以上$|\s", "", plain(value))
    for word, sign in _INTENSITY_WORDS:
        text = text.replace(word, sign)
    text = text.removesuffix(".0")
    if text in ("5", "6"):
        raise Problem(
            f'震度{text}には弱と強があります。"{text}-"（{text}弱）か "{text}+"（{text}強）と書いてください',
            f'intensity {text} has two steps: write "{text}-" (lower) or "{text}+" (upper)',
        )
    try:
        return Intensity(text)
    except ValueError:
        raise Problem(
            f"{value!r} は震度ではありません。4、5-、5+、6-、6+、7 のように書いてください",
            f"{value!r} is not an intensity: write 4, 5-, 5+, 6-, 6+ or 7",
        ) from None


def parse_grade(value: object) -> Grade:
    text = plain(value)
    for grade in (Grade.ADVISORY, Grade.WARNING, Grade.MAJOR):
        if text in (grade.value, grade.label.en, grade.label.ja, grade.label.ja.removeprefix("津波")):
            return grade
    raise Problem(
        f"{value!r} は使えません。"
        "advisory（津波注意報）、warning（津波警報）、major（大津波警報）から選んでください",
        f"{value!r} is not a tsunami grade that can ring: write advisory, warning or major",
    )


class Address(msgspec.Struct, frozen=True):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(value: object) -> Address:
    """`host:port`, or a bare port on loopback."""
    found = re.fullmatch(r"(?:(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+)):)?([0-9]{1,5})", plain(value))
    if not found or not 1 <= int(found[3]) <= 65535:
        raise Problem(
            f"{value!r} はアドレスではありません。"
            '"127.0.0.1:7100" のように書いてください（ポートは1〜65535）',
            f'{value!r} is not an address: write it like "127.0.0.1:7100", with a port from 1 to 65535',
        )
    return Address(found[1] or found[2] or "127.0.0.1", int(found[3]))


def _parse_network(value: object) -> IPv4Network | IPv6Network:
    try:
        return ip_network(plain(value), strict=False)
    except ValueError:
        raise Problem(
            f'{value!r} はIPアドレスでもネットワーク（例 "192.0.2.0/24"）でもありません',
            f'{value!r} is neither an IP address nor a network such as "192.0.2.0/24"',
        ) from None


def parse_time_of_day(value: object) -> time:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", plain(value))
    if not found:
        raise Problem(
            f'{value!r} は時刻ではありません。"09:30" のように書いてください',
            f'{value!r} is not a time of day: write it like "09:30"',
        )
    return time(int(found[1]), int(found[2]), int(found[3] or 0))


class Hours(msgspec.Struct, frozen=True):
    """A span of each day in JST, which may cross midnight."""

    start: time
    end: time

    def __contains__(self, moment: time) -> bool:
        if self.start <= self.end:
            return self.start <= moment < self.end
        return moment >= self.start or moment < self.end


def _parse_hours(value: object) -> Hours:
    ends = re.split(r"\s*[-~〜–]\s*", plain(value))
    if len(ends) != 2:
        raise Problem(
            f'{value!r} は時間帯ではありません。"22:00-06:00" のように書いてください',
            f'{value!r} is not a span of time: write it like "22:00-06:00"',
        )
    return Hours(parse_time_of_day(ends[0]), parse_time_of_day(ends[1]))


Endpoint = Annotated[Address, Parse(parse_address)]
Network = Annotated[IPv4Network | IPv6Network, Parse(_parse_network)]
TimeOfDay = Annotated[time, Parse(parse_time_of_day)]
DailyHours = Annotated[Hours, Parse(_parse_hours)]
AnyIntensity = Annotated[Intensity, Parse(parse_intensity)]
RingingGrade = Annotated[Grade, Parse(parse_grade)]
Pin = Annotated[int, msgspec.Meta(ge=0, le=27)]
Seconds = Annotated[float, msgspec.Meta(gt=0, le=86_400)]

LOOPBACK = (ip_network("127.0.0.0/8"), ip_network("::1"))


def admits(networks: tuple[IPv4Network | IPv6Network, ...], host: str) -> bool:
    """Whether an allow-list holds a peer's address."""
    address = ip_address(host.partition("%")[0])
    address = getattr(address, "ipv4_mapped", None) or address
    return any(address in network for network in networks)
