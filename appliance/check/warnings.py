"""What to beware of in a configuration."""

from collections.abc import Iterator

import msgspec

from appliance.alarm import coverage
from appliance.config import Config, uart
from appliance.config.pins import Relay
from appliance.config.triggers import Trigger
from appliance.drills import scenarios
from appliance.language import Text
from appliance.protocol.requests import StartDrill
from appliance.reports.places.search import listing
from appliance.reports.places.shores import FAR_KM, coasts_round, far_apart

_IN_PART = {
    "intensity": Text(
        "この受信元は警報しか伝えないため、予報だけの震度4では作動しません",
        "these sources carry only warnings, so a mere forecast of intensity 4 is not heard",
    ),
    "tsunami": Text(
        "この受信元は津波注意報を伝えません（警報以上で作動します）",
        "these sources carry tsunami warnings but not advisories",
    ),
}


def cautions(config: Config) -> list[Text]:
    """Raises `Problem` for what cannot work at all."""
    found = [*_far_coasts(config), *_unmeetable(config), *_seismic_switch(config), *_wiring(config)]
    for section in (
        *config.sources,
        config.internet,
        *config.panels,
        config.web,
        config.modbus,
        config.mqtt,
        *(receiver for _, receiver in config.receivers),
        config.heartbeat,
    ):
        if section:
            found += section.cautions()
    for port, _ in config.port_uses():
        found += uart.cautions(port)
    if config.mqtt:
        config.mqtt.check_republish(config.sources)
    if config.voice:
        from appliance.outputs.voice import script

        found += script.cautions(config.voice, config.instructions)
    found += _unspoken(config)
    if config.drill.file:
        scenarios.steps_for(StartDrill(scenario="site"), config)
    if config.buttons and config.buttons.test is not None:
        scenarios.steps_for(StartDrill(), config)
    return found


def _far_coasts(config: Config) -> Iterator[Text]:
    """One of the two is likely a slip, and the box would then be silent for the real place."""
    regions = config.site.regions
    for coast in config.site.coasts:
        if regions and all(far_apart(region, coast) for region in regions):
            here, nearest = listing(regions), listing(dict.fromkeys(coasts_round(r)[0] for r in regions))
            yield Text(
                f"津波予報区「{coast.name}」は、地域「{here.ja}」から{FAR_KM}km以上離れています。"
                f"どちらかが間違っていないか確かめてください（最も近い津波予報区: {nearest.ja}）",
                f"The coast {listing([coast]).en} is far from the region {here.en}, over {FAR_KM} km apart; "
                f"check that both are the site's (the nearest coast is {nearest.en})",
            )


def _unspoken(config: Config) -> Iterator[Text]:
    for hazard, own in msgspec.structs.asdict(config.instructions).items():
        if own and own.sound and not config.voice:
            yield Text(
                f"[instruction.{hazard}] sound: [voice] がないため、放送されません",
                f"[instruction.{hazard}] sound: there is no [voice], so it is never played",
            )


def _unmeetable(config: Config) -> Iterator[Text]:
    if not config.sources:
        yield Text(
            "[[source]] がないため、何も受信しません", "There is no [[source]], so the box hears nothing"
        )
    site, products = config.site, {product for source in config.sources for product in source.products}
    for name, trigger in config.triggers.items():
        # The defaults name every hazard, whether or not the site has it.
        chosen = trigger.when != Trigger().when
        if name == "display" and not chosen and len(config.triggers) > 1:
            continue
        for key, hazard, reach in coverage.reach(trigger.when, products):
            if not getattr(site, places := coverage.PLACES[hazard]):
                if chosen:
                    yield Text(
                        f"{name}: [site] に {places} がないため、{key} では作動しません",
                        f"{name}: {key} can never be met, since [site] has no {places}",
                    )
            elif reach == "in part":
                yield Text.same(f"{name}: ") + _IN_PART[key]
            elif reach == "not at all" and config.sources:
                yield Text(
                    f"{name}: {key} を伝える受信元がないため、この条件では作動しません",
                    f"{name}: no configured source can meet {key}",
                )


def _seismic_switch(config: Config) -> Iterator[Text]:
    users = [name for name, trigger in config.triggers.items() if trigger.when.shaking]
    if config.seismic_switch is None:
        for name in users:
            yield Text(
                f"{name}: [seismic_switch] がないため、その条件では作動しません",
                f"{name}: shaking can never be met, since there is no [seismic_switch]",
            )
    elif not users:
        yield Text(
            "[seismic_switch]: これを条件（shaking = true）にした出力がないため、何も作動しません",
            "[seismic_switch]: it moves nothing, since it is no output's condition (shaking = true)",
        )
    elif config.voice and "voice" not in users:
        yield Text(
            "voice: 音声の条件に感震器（shaking = true）がないため、作動しても放送しません",
            "voice: it says nothing for the seismic switch, which is not its condition (shaking = true)",
        )


def _wiring(config: Config) -> Iterator[Text]:
    for relay in config.relays:
        if relay.mode == "pa" and not relay.drills and config.voice and config.voice.drills:
            yield Text(
                f"{relay.name}: drills = true でないため、訓練の音声は放送設備に流れません",
                f"{relay.name}: without drills = true, a drill's speech does not reach the public address",
            )
        yield from _unguarded(relay, config)
        yield from _unwatched(relay)
        # GPIO 0 to 8 are pulled up at power-on, and the rest down.
        if relay.pin is not None and (relay.pin <= 8) != relay.unpowered_level:
            yield Text(
                f"{relay.name}: GPIO{relay.pin} は電源投入直後にコイルが通電する側です。"
                "外付けのプル抵抗を付けてください",
                f"{relay.name}: at power-on GPIO{relay.pin} rests at the level that energises this coil; "
                "fit an external pull resistor",
            )


def _unwatched(relay: Relay) -> Iterator[Text]:
    name = Text.same(f"{relay.name}: ")
    if relay.readback_pin is None:
        if relay.readback_time or relay.readback_contact != "normally-open":
            yield name + Text(
                "readback_pin がないため、接点は監視されません",
                "with no readback_pin, its contact is not watched",
            )
    elif relay.mode == "pulse" and relay.pulse <= relay.time_to_move:
        yield name + Text(
            "pulse が readback_time 以下のため、接点が動かなくても故障になりません",
            "its pulse is no longer than readback_time, so a contact that does not move is no fault",
        )


def _unguarded(relay: Relay, config: Config) -> Iterator[Text]:
    """What no program can make safe, and wiring can."""
    name = Text.same(f"{relay.name}: ")
    if relay.pin is not None and relay.mode == "latch" and not relay.fail_safe:
        yield name + Text(
            "保持中でも、再起動や停電の間は切れます。機械を止めるなら fail_safe = true の配線にしてください",
            "even when set, this latch lets go during a restart or a power cut; "
            "if it stops a machine, wire it for fail_safe = true",
        )
    if relay.fail_safe and config.system.heartbeat_pin is None:
        ja, en = (
            ("固まる", "freezes") if relay.pin is not None else ("固まるか停電する", "freezes or loses power")
        )
        yield name + Text(
            f"本体が{ja}と、通電したままになります。heartbeat_pin の監視リレーを直列に入れてください",
            f"it keeps its current if the Pi {en}; put a watchdog relay on [system] heartbeat_pin in series",
        )
