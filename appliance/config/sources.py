"""`[[source]]`: one class for each `type`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal, get_args

import msgspec

from appliance.config.feed_access import dmdata_key, is_unencrypted, parse_origin
from appliance.config.values import LOOPBACK, Address, Endpoint, Network, Parse, Section
from appliance.language import Problem, Text, missing_extra

# What a source can tell of. `warned_intensity` is each region's intensity in a warning, and `eew_forecast`
# the same short of one.
Product = Literal[
    "eew_warning",
    "warned_intensity",
    "eew_forecast",
    "long_period",
    "tsunami_warning",
    "tsunami_advisory",
    "observed",
    "volcano",
]
EVERYTHING: frozenset[Product] = frozenset(get_args(Product))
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
    # The box listens, unless the distributor wants it to dial.
    listen: Endpoint | None = None
    connect: Endpoint | None = None
    allow: tuple[Network, ...] = LOOPBACK
    # Seconds without a byte after which the link counts as down.
    silence: Annotated[float, msgspec.Meta(gt=0, le=86_400)] = 300

    def __post_init__(self) -> None:
        if self.listen and self.connect:
            raise Problem(
                "listen（待ち受ける）と connect（こちらから接続する）はどちらか一方だけ書いてください",
                "give either listen (the distributor dials) or connect (the box dials), not both",
            )
        if not (self.listen or self.connect):
            msgspec.structs.force_setattr(self, "listen", Address("127.0.0.1", 7100))


class Serial(Source, frozen=True, kw_only=True, tag="serial"):
    port: str
    baud: Baud = 9600
    # A cut cable looks like a quiet day, so only JMA's hourly test telegram proves the line.
    silence: Annotated[float, msgspec.Meta(gt=0, le=604_800)] = 3900


class InternetFeed(Source, frozen=True, kw_only=True):
    # Moves all of the feed's requests to this host.
    url: Annotated[str, Parse(parse_origin)] | None = None

    def cautions(self) -> list[Text]:
        if not (self.url and is_unencrypted(self.url)):
            return []
        return [
            Text(
                f"{self.name} の通信（{self.url}）は暗号化されないため、経路上で読んだり書き換えたりできます",
                f"{self.name} talks to {self.url} unencrypted, so it can be read or altered on the way",
            )
        ]


class P2pquake(InternetFeed, frozen=True, kw_only=True, tag="p2pquake"):
    def __post_init__(self) -> None:
        if self.url and "sandbox" in self.url and "p2pquake.net" in self.url:
            raise Problem(
                "P2P地震情報のサンドボックスは過去の警報を本物として流すため使えません。"
                "動作は hansho demo で試せます",
                "P2PQuake's sandbox replays past warnings as if they were real, so it cannot be a source; "
                "try `hansho demo` instead",
            )

    @property
    def products(self) -> frozenset[Product]:
        return frozenset(
            ("eew_warning", "warned_intensity", "tsunami_warning", "tsunami_advisory", "observed")
        )


class Wolfx(InternetFeed, frozen=True, kw_only=True, tag="wolfx"):
    @property
    def products(self) -> frozenset[Product]:
        return frozenset(("eew_warning", "warned_intensity", "eew_forecast"))


class JmaAtom(InternetFeed, frozen=True, kw_only=True, tag="jma-atom"):
    @property
    def products(self) -> frozenset[Product]:
        return frozenset(("tsunami_warning", "tsunami_advisory", "observed", "volcano"))


Classification = Literal["eew.warning", "eew.forecast", "telegram.earthquake", "telegram.volcano"]
DMDATA_PRODUCTS: dict[Classification, frozenset[Product]] = {
    "eew.warning": frozenset(("eew_warning", "warned_intensity")),
    "eew.forecast": frozenset(("eew_warning", "warned_intensity", "eew_forecast", "long_period")),
    "telegram.earthquake": frozenset(("tsunami_warning", "tsunami_advisory", "observed")),
    "telegram.volcano": frozenset(("volcano",)),
}


class Dmdata(InternetFeed, frozen=True, kw_only=True, tag="dmdata"):
    key_file: Path | None = None
    # What the account subscribes to.
    classifications: Annotated[tuple[Classification, ...], msgspec.Meta(min_length=1)] = (
        "eew.warning",
        "eew.forecast",
        "telegram.earthquake",
    )
    # A second, to the other region, leaves no gap when a server restarts. It takes another of the contract's.
    connections: Annotated[int, msgspec.Meta(ge=1, le=2)] = 1

    @property
    def products(self) -> frozenset[Product]:
        return frozenset(product for name in self.classifications for product in DMDATA_PRODUCTS[name])

    def cautions(self) -> list[Text]:
        cautions = super().cautions()
        try:
            dmdata_key(self.key_file)
        except Problem as problem:
            if self.key_file:
                raise
            # Only the service sees its credentials and its environment.
            cautions.append(problem.text)
        return cautions


class Qzss(Source, frozen=True, kw_only=True, tag="qzss"):
    port: str
    # None finds it.
    baud: Baud | None = None

    @property
    def products(self) -> frozenset[Product]:
        return frozenset(("eew_warning", "tsunami_warning"))

    def cautions(self) -> list[Text]:
        if find_spec("azarashi") is None:
            raise missing_extra("qzss")
        return []


class MqttSource(Source, frozen=True, kw_only=True, tag="mqtt"):
    """Telegrams that a hub republishes on the broker of `[mqtt]`."""


AnySource = JmaSocket | Serial | P2pquake | Wolfx | JmaAtom | Dmdata | Qzss | MqttSource
