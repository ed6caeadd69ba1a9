"""From a configuration to running parts. Each optional part is imported only when it is configured."""

import importlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from appliance.config import Config
from appliance.config.sources import InternetFeed, MqttSource, Source
from appliance.language import Problem, Text
from appliance.outputs.gpio import Pins
from appliance.outputs.relays import PinRelays
from appliance.protocol.campus import ROLL_FILE, Campus, JoinedDrill, Roll
from appliance.protocol.parts import Host, Part
from appliance.protocol.status import UNHEARD_FAULT, RelayStatus, SoundStatus
from appliance.service.child import Child
from appliance.service.control import ControlSocket
from appliance.service.core import Core
from appliance.service.supervisor import Plan, Supervisor
from appliance.sources import build_source
from appliance.store.json_file import JsonFile

if TYPE_CHECKING:
    from appliance.outputs.voice.script import Phrasebook


def _make(module: str, name: str, *arguments: object) -> Part:
    part: Part = getattr(importlib.import_module(f"appliance.{module}"), name)(*arguments)
    return part


class Wiring:
    def __init__(self, host: Host, core: Core, pins: Pins, store: Part, config_path: Path) -> None:
        self._core, self._pins, self._store, self._config_path = core, pins, store, config_path
        self.parts = Supervisor(host)
        self.keeps_level = True
        self._joined = JoinedDrill()
        self._wrong_reads: dict[str, dict[bool, int]] = {}
        # By the part that takes over from each.
        self._old_posters: dict[str, Any] = {}
        self.relays = PinRelays(pins, host.set_fault)

    async def unplug_for(self, config: Config, phrasebook: "Phrasebook | None") -> None:
        """Stops the parts that `config` changes or drops. The others run on."""
        remote: Any = self.parts.part("remote relays")
        if remote:
            # A coil that is no longer anyone's must be let go of.
            remote.handing_over = _remote_coils(self._core.config) <= _remote_coils(config)
        outdated = self.parts.outdated(dict(self._plans(config, phrasebook)))
        self._old_posters = {
            new: poster
            for new, old in _successions(self._core.config, config)
            if old in outdated and (poster := self.parts.part(old))
        }
        for before in self._old_posters.values():
            before.handing_over = True
        await self.parts.stop(outdated)
        if config.panels != self._core.config.panels:
            # A panel that remains raises its own again.
            for fault in self._core.status().faults:
                if fault.key.startswith("panel:"):
                    self._core.set_fault(fault.key, None)
        if remote:
            remote.handing_over = False

    def connect(self, mute: bool) -> None:
        """Sets every relay to the alarm's present state, and starts what is not running."""
        config, engine = self._core.config, self._core.engine
        self.relays.configure(config.relays, self._states())
        self.parts.start(dict(self._plans(config, None if mute else engine.phrasebook)))
        while self._old_posters:
            key, before = self._old_posters.popitem()
            poster: Any = self.parts.part(key)
            if poster:
                poster.take_over(before)
        engine.coils = {name: coil.set for name, coil in self.relays.by_name.items()}
        remote: Any = self.parts.part("remote relays")
        if remote:
            engine.coils |= {
                relay.name: remote.coil(relay.name) for relay in config.relays if relay.pin is None
            }
        if not (config.voice and config.voice.microphone):
            self._core.set_fault(UNHEARD_FAULT, None)
        speaker: Any = self.parts.part("voice")
        if speaker is not engine.speaker:
            engine.speaker = speaker
            engine.alarm.speaker_replaced()
        if speaker:
            speaker.keeps_level = self.keeps_level

    async def unplug(self) -> None:
        await self.parts.stop([key for key in self.parts.outdated({}) if key != "store"])

    def campus(self) -> Campus | None:
        broker: Any = self.parts.part("mqtt")
        return broker.campus if broker else None

    async def accept_sound_card(self) -> str:
        if (speaker := self._core.engine.speaker) is None:
            raise Problem("音声を使っていません", "this box has no voice")
        return await speaker.accept_card()

    async def send_test_message(self, receiver: str | None) -> Text:
        from appliance.outputs.webhook import Poster, send_tests

        parts = {
            f"{each.table}:{number}": self.parts.part(f"{each.table} {number}")
            for number, each in self._core.config.receivers
        }
        return await send_tests({k: part for k, part in parts.items() if isinstance(part, Poster)}, receiver)

    def sound(self) -> SoundStatus | None:
        if (speaker := self._core.engine.speaker) is None:
            return None
        check: Any = self.parts.part("sound check")
        if check is None:
            return SoundStatus(card=speaker.health.card)
        return SoundStatus(
            card=speaker.health.card,
            microphone=check.microphone,
            checking=check.checking,
            last_check=check.result,
        )

    def timed(self, relays: tuple[RelayStatus, ...]) -> tuple[RelayStatus, ...]:
        contacts: Any = self.parts.part("read-back")
        return tuple(map(contacts.with_times, relays)) if contacts else relays

    def _is_on(self, relay: str) -> bool:
        return relay in self._core.engine.alarm.on

    def _states(self) -> dict[str, bool]:
        return dict.fromkeys(self._core.engine.alarm.on, True)

    def _plans(self, config: Config, phrasebook: "Phrasebook | None") -> Iterator[tuple[str, Plan]]:
        """With no phrasebook there is no speaker."""
        state_dir = config.system.state_dir
        yield "store", Plan(None, lambda host: self._store)
        yield "control", Plan(None, partial(ControlSocket, state_dir))
        # The children first, since they take longest to start.
        if config.web:
            page = Child("appliance.web", "--config", str(self._config_path.absolute()), awaited=True)
            yield "web", Plan(config.web, lambda host: page)
        for number, panel in enumerate(config.panels, 1):
            key = f"panel {number}"
            arguments = ["--state-dir", str(state_dir), "--language", config.language]
            arguments += ["--panel", msgspec.json.encode(panel, enc_hook=str).decode()]
            arguments += ["--simulate"] * self._pins.simulated
            yield key, Plan(arguments, partial(_panel, arguments))
        for source in config.sources:
            settings = source, _surroundings(source, config)
            yield f"source {source.name}", Plan(settings, partial(self._source, source), self._downer(source))
        yield from self._output_plans(config, phrasebook)

    def _output_plans(self, config: Config, phrasebook: "Phrasebook | None") -> Iterator[tuple[str, Plan]]:
        pins = self._pins

        def plan(settings: object, module: str, name: str, *more: object) -> Plan:
            return Plan(settings, lambda host: _make(f"outputs.{module}", name, settings, *more, host))

        if remote := tuple(relay for relay in config.relays if relay.pin is None):
            build = partial(_make, "outputs.remote_relays", "RemoteRelays", remote)
            yield "remote relays", Plan(remote, lambda host: build(self._states(), self._wrong_reads, host))
        if watched := tuple(relay for relay in config.relays if relay.readback_pin is not None):
            from appliance.outputs import read_back

            failures = JsonFile(config.system.state_dir / read_back.FILE, read_back.Failures)
            yield "read-back", plan(watched, "read_back", "ReadBack", pins, self._is_on, failures)
        if (voice := config.voice) and phrasebook:
            speak = partial(_make, "outputs.voice.speaker", "Speaker", voice, phrasebook)
            yield "voice", Plan((voice.volume, voice.device, voice.microphone, phrasebook), speak)
            if voice.microphone:
                listen = partial(_make, "service.sound_check", "SoundCheck", voice, self._core)
                yield "sound check", Plan((voice.microphone, voice.check_at), listen)
        if config.lamps:
            yield "lamps", plan(config.lamps, "lamps", "StatusLamps", pins)
        for tower in config.towers:
            yield f"tower {tower.name}", plan(tower, "tower", "TowerKeeper")
        if config.buttons:
            yield "buttons", plan(config.buttons, "buttons", "FrontButtons", pins)
        if switch := config.seismic_switch:
            sense = partial(
                _make, "outputs.seismic_switch", "SwitchInput", switch, pins, self._core.sense_shaking
            )
            yield "seismic switch", Plan(switch, lambda host: sense())
        if (pin := config.system.heartbeat_pin) is not None:
            yield "heartbeat", Plan(pin, lambda host: _make("outputs.lamps", "Heartbeat", pin, pins))
        if config.modbus:
            yield "modbus", plan(config.modbus, "modbus_server", "build")
        if config.mqtt:
            roll = JsonFile(config.system.state_dir / ROLL_FILE, Roll)
            yield "mqtt", plan(config.mqtt, "mqtt", "Broker", roll, self._joined)
        for number, receiver in config.receivers:
            post = partial(_make, "outputs.webhook", "Poster", receiver, number)
            yield f"{receiver.table} {number}", Plan((receiver, config.internet), post)
        if config.heartbeat:
            call = partial(_make, "outputs.heartbeat_url", "Caller", config.heartbeat)
            yield "heartbeat URL", Plan((config.heartbeat, config.internet), call)

    def _source(self, source: Source, host: Host) -> Part:
        return build_source(source, self._core.links[source.name], host.config)

    def _downer(self, source: Source) -> Any:
        return lambda cause: self._core.links[source.name].down(cause)


def _surroundings(source: Source, config: Config) -> object:
    """The other settings whose change starts a source again."""
    if isinstance(source, InternetFeed):
        # So that a volcano which is added has its level fetched.
        return config.internet, "volcano" in source.products and config.volcanoes_for(source)
    return isinstance(source, MqttSource) and config.mqtt


def _successions(before: Config, after: Config) -> Iterator[tuple[str, str]]:
    """The new and old part of each receiver of messages that has moved, or is the one that was edited."""
    old, new = ({f"{each.table} {number}": each for number, each in c.receivers} for c in (before, after))
    for key, receiver in list(new.items()):
        if same := next((was for was in old if old[was] == receiver), None):
            del old[same], new[key]
            yield key, same
    for table in {each.table for each in new.values()}:
        come, gone = ([key for key, each in side.items() if each.table == table] for side in (new, old))
        if len(come) == len(gone) == 1:
            yield come[0], gone[0]


def _panel(arguments: list[str], host: Host) -> Part:
    return Child("appliance.outputs.panel", *arguments, awaited=False)


def _remote_coils(config: Config) -> set[object]:
    return {(r.modbus, r.unit, r.coil, r.port, r.channel) for r in config.relays if r.pin is None}
