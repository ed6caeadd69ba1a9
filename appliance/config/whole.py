"""The whole configuration, and what must hold between its sections."""

from collections import Counter
from collections.abc import Iterable, Iterator

import msgspec

from appliance.config import uart
from appliance.config.drill import Drill
from appliance.config.instructions import Instructions
from appliance.config.internet import Internet
from appliance.config.messengers import Heartbeat, Line, Ntfy, Receiver, Webhook
from appliance.config.network import Modbus, Mqtt
from appliance.config.panels import AnyPanel
from appliance.config.pins import Buttons, Lamps, Relay, SeismicSwitch
from appliance.config.site import Site, System
from appliance.config.sources import AnySource, JmaSocket, MqttSource, Qzss, Serial, Source
from appliance.config.towers import Tower
from appliance.config.triggers import Display, Trigger
from appliance.config.values import Address, Section
from appliance.config.voice import Voice
from appliance.config.web import Web
from appliance.language import Language, Problem, locale_language
from appliance.reports.places import VOLCANOES

_EVERY_INTERFACE = ("0.0.0.0", "::")


class Config(Section, frozen=True, kw_only=True):
    site: Site
    system: System = msgspec.field(default_factory=System)
    internet: Internet = msgspec.field(default_factory=Internet)
    sources: tuple[AnySource, ...] = msgspec.field(default=(), name="source")
    relays: tuple[Relay, ...] = msgspec.field(default=(), name="relay")
    instructions: Instructions = msgspec.field(default_factory=Instructions, name="instruction")
    voice: Voice | None = None
    display: Display = msgspec.field(default_factory=Display)
    panels: tuple[AnyPanel, ...] = msgspec.field(default=(), name="panel")
    towers: tuple[Tower, ...] = msgspec.field(default=(), name="tower")
    lamps: Lamps | None = None
    buttons: Buttons | None = None
    seismic_switch: SeismicSwitch | None = None
    drill: Drill = msgspec.field(default_factory=Drill)
    web: Web | None = None
    modbus: Modbus | None = None
    mqtt: Mqtt | None = None
    webhooks: tuple[Webhook, ...] = msgspec.field(default=(), name="webhook")
    line: tuple[Line, ...] = ()
    ntfy: tuple[Ntfy, ...] = ()
    heartbeat: Heartbeat | None = None

    def __post_init__(self) -> None:
        msgspec.structs.force_setattr(self, "sources", _named(self.sources))
        _refuse_twins("[[relay]]", (relay.name for relay in self.relays))
        _refuse_twins("[[source]]", (source.name for source in self.sources))
        _refuse_twins("[[tower]]", (tower.name for tower in self.towers))
        self._refuse_clashes()
        self._refuse_shared_inputs()
        if self.voice is None and any(relay.mode == "pa" for relay in self.relays):
            raise Problem("pa モードのリレーには [voice] が必要です", "a pa relay needs a [voice] section")
        if self.mqtt is None and any(isinstance(source, MqttSource) for source in self.sources):
            raise Problem("mqtt の受信には [mqtt] が必要です", "an mqtt source needs an [mqtt] section")

    @property
    def language(self) -> Language:
        return self.system.language or locale_language()

    @property
    def triggers(self) -> dict[str, Trigger]:
        """Every output that has a `when`, by name."""
        triggers: dict[str, Trigger] = {
            relay.name: relay for relay in self.relays if relay.mode not in ("fault", "pa")
        }
        if self.voice:
            triggers["voice"] = self.voice
        triggers["display"] = self.display
        return triggers

    @property
    def modbus_inputs(self) -> dict[str, int]:
        """Each relay's discrete input on the Modbus server."""
        return {
            relay.name: place if relay.modbus_input is None else relay.modbus_input
            for place, relay in enumerate(self.relays)
        }

    @property
    def receivers(self) -> list[tuple[int, Receiver]]:
        """Each with its number among the tables of its heading."""
        return [*enumerate(self.webhooks, 1), *enumerate(self.line, 1), *enumerate(self.ntfy, 1)]

    def volcanoes_for(self, source: Source) -> frozenset[int]:
        """Whose levels it should fetch after a gap. A hub does not know where its boxes stand."""
        hub = self.mqtt and source.name in self.mqtt.republish
        return frozenset(VOLCANOES) if hub else self.site.volcano_codes

    def pin_uses(self) -> Iterator[tuple[int, str]]:
        for relay in self.relays:
            if relay.pin is not None:
                yield relay.pin, f'[[relay]] "{relay.name}"'
            if relay.readback_pin is not None:
                yield relay.readback_pin, f'[[relay]] "{relay.name}" readback_pin'
        for title, section, keys in (
            ("lamps", self.lamps, ("ready", "alert", "fault")),
            ("buttons", self.buttons, ("test", "silence", "reset")),
            ("seismic_switch", self.seismic_switch, ("pin",)),
            ("system", self.system, ("heartbeat_pin",)),
        ):
            for key in keys:
                if (pin := getattr(section, key, None)) is not None:
                    yield pin, f"[{title}] {key}"
        for panel in self.panels:
            for pin in panel.pins:
                yield pin, f"[[panel]] {panel.type}"
        for port, user in self.port_uses():
            for pin in uart.PINS if port in uart.ON_HEADER else ():
                yield pin, f"{user} (UART)"

    def port_uses(self) -> Iterator[tuple[str, str]]:
        for board in dict.fromkeys(relay.port for relay in self.relays if relay.port):
            yield board, "[[relay]]"
        for source in self.sources:
            if isinstance(source, Serial | Qzss):
                yield source.port, f'[[source]] "{source.name}"'
        for panel in self.panels:
            if port := getattr(panel, "port", None):
                yield str(port), f"[[panel]] {panel.type}"

    def _claims(self) -> Iterator[tuple[str, str]]:
        """Each thing that only one user can have, with that user."""
        for pin, user in self.pin_uses():
            yield f"pin {pin}", user
        for relay in self.relays:
            if relay.pin is None:
                yield relay.wired_to, f'[[relay]] "{relay.name}"'
        yield from self.port_uses()
        for tower in self.towers:
            yield str(tower.address), f'[[tower]] "{tower.name}"'

        listeners: list[tuple[Address, str]] = [
            (source.listen, f'[[source]] "{source.name}"')
            for source in self.sources
            if isinstance(source, JmaSocket) and source.listen
        ]
        if self.web:
            listeners.append((self.web.listen, "[web]"))
        if self.modbus:
            listeners.append((self.modbus.listen, "[modbus]"))
        shared = {address.port for address, _ in listeners if address.host in _EVERY_INTERFACE}
        for address, user in listeners:
            yield (f"port {address.port}" if address.port in shared else str(address)), user

    def _refuse_clashes(self) -> None:
        holders: dict[str, str] = {}
        for thing, user in self._claims():
            if thing in holders:
                raise Problem(
                    f"{thing} を {holders[thing]} と {user} の両方が使っています",
                    f"{thing} is used by both {holders[thing]} and {user}",
                )
            holders[thing] = user

    def _refuse_shared_inputs(self) -> None:
        holders: dict[int, str] = {}
        for name, address in self.modbus_inputs.items():
            if (other := holders.setdefault(address, name)) != name:
                raise Problem(
                    f'リレー "{other}" と "{name}" が、どちらも Modbus の入力 {address} になります。'
                    "別々の modbus_input を書いてください（省略するとファイルでの順番になります）",
                    f'the relays "{other}" and "{name}" would both be Modbus input {address}; give each '
                    "its own modbus_input (with none, a relay has its place in the file)",
                )


def _named(sources: tuple[AnySource, ...]) -> tuple[AnySource, ...]:
    seen: Counter[str] = Counter()
    named = []
    for source in sources:
        seen[source.type] += 1
        default = source.type if seen[source.type] == 1 else f"{source.type}-{seen[source.type]}"
        named.append(msgspec.structs.replace(source, name=source.name or default))
    return tuple(named)


def _refuse_twins(section: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise Problem(
                f'{section} の名前 "{name}" が重複しています', f'two {section} entries are named "{name}"'
            )
