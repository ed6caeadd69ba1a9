"""`[[tower]]`: a Patlite network signal tower."""

from ipaddress import ip_address
from typing import Annotated, Literal

import msgspec

from appliance.config.values import Address, Parse, Section, parse_address, plain
from appliance.language import Problem

# In the order of the protocol's tiers.
COLOURS = ("red", "amber", "green", "blue", "white")
STATES = ("tsunami", "warning", "earthquake", "advisory", "drill", "volcano", "fault", "normal")
_PNS_PORT = 10_000

Series = Literal["nh", "la6", "lr5"]
Look = tuple[Literal["red", "amber", "green", "blue", "white", "flash", "buzzer"], ...]
# Silence acts on alerts, so nothing could stop a buzzer in any other state.
QuietLook = tuple[Literal["red", "amber", "green", "blue", "white", "flash"], ...]


def _parse_tower_address(value: object) -> Address:
    """Never a name: a dead name server would tie up threads that the feeds need too."""
    try:
        return Address(str(ip_address(plain(value))), _PNS_PORT)
    except ValueError:
        pass
    try:
        address = parse_address(value)
        if ":" in plain(value) and ip_address(address.host):
            return address
    except (ValueError, Problem):
        pass
    raise Problem(
        f'{value!r} は IP アドレスではありません。"192.0.2.30" か "192.0.2.30:10000" のように書いてください',
        f'{value!r} is not an IP address: write it like "192.0.2.30" or "192.0.2.30:10000"',
    )


class Tower(Section, frozen=True, kw_only=True):
    name: Annotated[str, msgspec.Meta(min_length=1, max_length=64)]
    address: Annotated[Address, Parse(_parse_tower_address)]
    series: Series

    # What it shows in each state.
    tsunami: Look = ("red", "amber", "flash", "buzzer")
    warning: Look = ("red", "flash", "buzzer")
    earthquake: Look = ("red", "buzzer")
    advisory: Look = ("amber", "flash")
    drill: Look = ("amber", "green", "flash")
    volcano: QuietLook = ("amber", "flash")
    fault: QuietLook = ("amber",)
    normal: QuietLook = ("green",)

    def __post_init__(self) -> None:
        if not self.name.isprintable():
            raise Problem(f"{self.name!r} は名前に使えません", f"{self.name!r} cannot be a tower's name")
        for state in STATES:
            if "flash" in (look := getattr(self, state)) and set(look).isdisjoint(COLOURS):
                raise Problem(f"{state}: 点滅させる色がありません", f"{state}: there is no colour to flash")
