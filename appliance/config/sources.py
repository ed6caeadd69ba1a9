"""`[[source]]`: one class for each `type`."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from appliance.config.values import LOOPBACK, Address, Endpoint, Network, Section
from appliance.language import Text

# What a source can tell of. `eew_forecast` is regional intensities short of a warning.
Product = Literal[
    "eew_warning", "eew_forecast", "long_period", "tsunami_warning", "tsunami_advisory", "observed", "volcano"
]
EVERYTHING: frozenset[Product] = frozenset(
    (
        "eew_warning",
        "eew_forecast",
        "long_period",
        "tsunami_warning",
        "tsunami_advisory",
        "observed",
        "volcano",
    )
)
Baud = Annotated[int, msgspec.Meta(ge=300, le=4_000_000)]


class Source(Section, frozen=True, kw_only=True, tag_field="type"):
    # Left out, it is the type, numbered where there are several.
    name: str = ""

    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def products(self) -> frozenset[Product]:
        return EVERYTHING

    def cautions(self) -> list[Text]:
        """What `hansho check` should warn of. Raises `Problem` if this source cannot work at all."""
        return []


class JmaSocket(Source, frozen=True, kw_only=True, tag="jma-socket"):
    listen: Endpoint = Address("127.0.0.1", 7100)
    allow: tuple[Network, ...] = LOOPBACK
    # Seconds without a byte after which the link counts as down.
    silence: Annotated[float, msgspec.Meta(gt=0, le=86_400)] = 300


class Serial(Source, frozen=True, kw_only=True, tag="serial"):
    port: str
    baud: Baud = 9600
    # A cut cable looks like a quiet day, so only JMA's hourly test telegram proves the line.
    silence: Annotated[float, msgspec.Meta(gt=0, le=604_800)] = 3900


class InternetFeed(Source, frozen=True, kw_only=True):
    # Moves all of the feed's requests to this host.
    url: str | None = None


class P2pquake(InternetFeed, frozen=True, kw_only=True, tag="p2pquake"):
    @property
    def products(self) -> frozenset[Product]:
        return frozenset(("eew_warning", "tsunami_warning", "tsunami_advisory", "observed"))


class Wolfx(InternetFeed, frozen=True, kw_only=True, tag="wolfx"):
    @property
    def products(self) -> frozenset[Product]:
        return frozenset(("eew_warning", "eew_forecast"))


class JmaAtom(InternetFeed, frozen=True, kw_only=True, tag="jma-atom"):
    @property
    def products(self) -> frozenset[Product]:
        return frozenset(("tsunami_warning", "tsunami_advisory", "observed", "volcano"))


class Dmdata(InternetFeed, frozen=True, kw_only=True, tag="dmdata"):
    key_file: Path | None = None


class Qzss(Source, frozen=True, kw_only=True, tag="qzss"):
    port: str
    baud: Baud = 9600

    @property
    def products(self) -> frozenset[Product]:
        return frozenset(("eew_warning", "tsunami_warning"))


class MqttSource(Source, frozen=True, kw_only=True, tag="mqtt"):
    """Telegrams that a hub republishes on the broker of `[mqtt]`."""


AnySource = JmaSocket | Serial | P2pquake | Wolfx | JmaAtom | Dmdata | Qzss | MqttSource
