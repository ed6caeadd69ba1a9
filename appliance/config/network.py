"""`[modbus]` and `[mqtt]`. No message here repeats a password."""

import re
import ssl
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from appliance.config.feed_access import is_unencrypted
from appliance.config.internet import trust
from appliance.config.sources import MqttSource, Source
from appliance.config.values import Address, Endpoint, Network, Parse, Section, plain
from appliance.language import Problem, Text, missing_extra

# Fit for one level of a topic, a broker's user name and a Home Assistant ID alike.
NAME_PATTERN = r"[a-z0-9][a-z0-9_-]{0,39}"


def _parse_name(value: object) -> str:
    if not re.fullmatch(NAME_PATTERN, plain(value)):
        raise Problem(
            f'{value!r} は使えません。"gym-1" のように英数字と - _ の40文字以内で書いてください',
            f'{value!r} will not do: use up to 40 letters, digits, - and _, such as "gym-1"',
        )
    return plain(value)


def parse_secret(value: object) -> str:
    if not isinstance(value, str) or not value.isprintable() or not 0 < len(value) <= 1024:
        raise Problem("引用符で囲んだ1行の文字列が必要です", "expected one line of text in quotes")
    return value


Name = Annotated[str, Parse(_parse_name)]


class Modbus(Section, frozen=True):
    listen: Endpoint = Address("127.0.0.1", 5020)
    # Empty admits whoever can reach `listen`.
    allow: tuple[Network, ...] = ()

    def cautions(self) -> list[Text]:
        if find_spec("pymodbus") is None:
            raise missing_extra("modbus")
        return []


class Mqtt(Section, frozen=True, kw_only=True):
    broker: Endpoint
    # This box's name in topics, and its user name on the broker.
    id: Name
    password: Annotated[str, Parse(parse_secret)] | None = None
    # The certificate authority that vouches for the broker. Giving it turns TLS on.
    ca_file: Path | None = None
    prefix: Name = "hansho"
    # The sources whose telegrams are passed on. Any makes this box a hub.
    republish: tuple[str, ...] = ()
    # Boxes to watch for even if they have never been seen.
    boxes: tuple[Name, ...] = ()
    # None is true on a hub only: if every box followed every other, an alarm would swamp the broker.
    list_boxes: bool | None = None
    # Obey a hub's Silence everywhere.
    remote_silence: bool = False
    home_assistant: bool = False

    def __post_init__(self) -> None:
        if self.boxes and self.list_boxes is False:
            raise Problem(
                "list_boxes = false では boxes を監視できません",
                "`boxes` cannot be watched with list_boxes = false",
            )

    @property
    def watches(self) -> bool:
        """A box on its list that is dead or faulty is a fault here."""
        return bool(self.republish or self.boxes)

    @property
    def lists(self) -> bool:
        return self.watches if self.list_boxes is None else self.list_boxes

    def check_republish(self, sources: Iterable[Source]) -> None:
        """What came from a hub is never passed on, so no telegram can go round."""
        known = [source.name for source in sources if not isinstance(source, MqttSource)]
        for name in self.republish:
            if name not in known:
                choices = ", ".join(known) or "-"
                raise Problem(
                    f"mqtt.republish: {name!r} は再配信できません。"
                    f"mqtt 以外の [[source]] の名前（{choices}）を書いてください",
                    f"mqtt.republish: {name!r} cannot be passed on; "
                    f"name a [[source]] other than mqtt ({choices})",
                )

    def tls(self) -> ssl.SSLContext | None:
        if self.ca_file is None:
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        trust(context, self.ca_file, "mqtt.ca_file")
        return context

    def cautions(self) -> list[Text]:
        if find_spec("aiomqtt") is None:
            raise missing_extra("mqtt")
        if self.tls() or not is_unencrypted(f"http://{self.broker}"):
            return []
        return [
            Text(
                "MQTT が暗号化されていないため、同じネットワークから偽の電文を送れます。"
                "[mqtt] に ca_file を設定してください",
                "MQTT is not encrypted, so anyone on the network could forge a telegram: "
                "set ca_file in [mqtt]",
            )
        ]
