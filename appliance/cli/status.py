"""`hansho status`."""

import sys
from collections.abc import Iterator
from pathlib import Path

import click

from appliance.alarm.reasons import explain
from appliance.cli.common import config_option, json_option, language_option
from appliance.cli.japanese import both
from appliance.cli.remote import ask
from appliance.language import COMMA, Language, Text
from appliance.protocol.requests import GetStatus
from appliance.protocol.status import SETUP_FAULT, BoxStatus, Fault, PeerStatus, SourceStatus
from appliance.reports import JST
from appliance.reports.wording import (
    ARRIVAL_STATES,
    STAGES,
    SUBJECTS,
    clock_error_label,
    height_label,
    place_label,
)
from appliance.terminal.event_lines import json_bytes
from appliance.terminal.paint import paint, wants_colour


@click.command(
    help=both(
        "発表中の警報と、動作中の本体の状態を示します。",
        "Show what is in force, and the health of the running box.",
    )
)
@config_option
@json_option
@language_option
def command(config_path: Path, as_json: bool, language: Language) -> None:
    status = ask(config_path, GetStatus()).status
    assert status
    if as_json:
        sys.stdout.buffer.write(json_bytes(status) + b"\n")
        return
    for style, line in _lines(status):
        print(paint(line[language], wants_colour(1), style))


def _lines(status: BoxStatus) -> Iterator[tuple[str, Text]]:
    if any(fault.key == SETUP_FAULT for fault in status.faults):
        yield from (("caution", Text.same("Hansho: ") + fault.text) for fault in status.faults)
        return
    places = Text("、", " / ").join(map(place_label, dict.fromkeys((*status.regions, *status.coasts))))
    simulated = Text("（ピンは模擬）", " (simulated pins)") if status.simulated else Text("", "")
    yield "bold", Text.same(f"{status.name or 'Hansho'}: ") + places + simulated
    yield from _in_force(status)
    yield from (("caution", Text("故障: ", "FAULT: ") + _dated(fault)) for fault in status.faults)
    yield from (("", Text("制限あり: ", "Caution: ") + _dated(caution)) for caution in status.cautions)
    if status.next_drill:
        when = f"{status.next_drill.astimezone(JST):%Y-%m-%d %H:%M}"
        yield "", Text(f"次の訓練: {when}", f"Next drill: {when} JST")
    if status.clock_error is not None:
        yield "", Text("時計: ", "Clock: ") + clock_error_label(status.clock_error)
    if status.sound:
        card = Text.same(status.sound.card) if status.sound.card else Text("なし", "none")
        yield "", Text("サウンドカード: ", "Sound card: ") + card
        if status.sound.microphone:
            yield "", Text("マイク: ", "Microphone: ") + Text.same(status.sound.microphone)
        if status.sound.last_check:
            yield "", Text.same("  ") + status.sound.last_check
    if status.sources:
        yield "bold", Text("受信元", "Sources")
        yield from (("" if source.up else "caution", _source(source)) for source in status.sources)
    if status.relays:
        yield "bold", Text("リレー", "Relays")
    for relay in status.relays:
        name = Text.same(f"  {'●' if relay.on else '○'} {relay.name} ({relay.mode}) ")
        yield (
            ("alarm", name + Text("作動: ", "ON: ") + relay.reason)
            if relay.reason
            else ("", name + Text("待機", "off"))
        )
    if status.peers:
        yield "bold", Text("ほかの装置", "Other boxes")
        yield from (
            ("" if peer.online and not peer.faults else "caution", _peer(peer)) for peer in status.peers
        )


def _in_force(status: BoxStatus) -> Iterator[tuple[str, Text]]:
    situation = status.situation
    if situation.drill:
        yield "good", Text("訓練中", "DRILL in progress")
    if situation.eew and situation.eew.cancelled:
        yield "", Text("緊急地震速報は取り消されました", "The early warning was cancelled")
    elif situation.eew:
        yield "alarm", explain(situation.eew)
    if situation.shaking:
        yield "alarm", explain(situation.shaking)
    if wave := situation.tsunami:
        facts = [explain(wave)]
        if wave.height:
            facts.append(Text("予想 ", "expected height: ") + height_label(wave.height))
        if wave.arrival_state:
            facts.append(ARRIVAL_STATES[wave.arrival_state])
        elif wave.arrival:
            facts.append(Text(f"到達予想 {wave.arrival:%H:%M}", f"arrives {wave.arrival:%H:%M}"))
        if wave.observed and wave.observed.height:
            gauge = wave.observed.name or ""
            facts.append(Text(f"{gauge}の観測 ", f"at {gauge}: ") + height_label(wave.observed.height))
        yield "alarm", COMMA.join(facts)
    yield from (("alarm", explain(alert)) for alert in (situation.observed, situation.volcano) if alert)
    if advisory := situation.advisory:
        yield "caution", SUBJECTS[advisory.subject] + Text.same(": ") + STAGES[advisory.stage]
    if situation.silenced:
        yield "", Text("消音中", "Silenced")
    if not (situation.alert or situation.volcano or situation.drill):
        yield "" if status.faults else "good", Text("受信した警報はありません", "No alert has been heard")


def _dated(fault: Fault) -> Text:
    since = f"{fault.since.astimezone(JST):%m-%d %H:%M}"
    return fault.text + Text(f"（{since} から）", f" (since {since})")


def _source(source: SourceStatus) -> Text:
    facts = [Text("受信中", "up") if source.up else Text("停止: ", "DOWN: ") + (source.cause or Text("", ""))]
    if source.last_heard:
        heard = f"{source.last_heard.astimezone(JST):%m-%d %H:%M:%S}"
        facts.append(Text(f"最終受信 {heard}", f"last heard {heard}"))
    if source.delay is not None:
        facts.append(Text(f"遅れ {source.delay:.1f}秒", f"{source.delay:.1f} s behind JMA"))
    if source.clock_error is not None:
        facts.append(Text(f"時計の差 {source.clock_error:+.1f}秒", f"clock {source.clock_error:+.1f} s"))
    if source.reports:
        facts.append(
            Text(f"最速 {source.first}/{source.reports}", f"first with {source.first} of {source.reports}")
        )
    return Text.same(f"  {source.name}: ") + COMMA.join(facts)


def _peer(peer: PeerStatus) -> Text:
    facts = [Text("接続中", "online") if peer.online else Text("応答なし", "OFFLINE")]
    if peer.online and (peer.drill or peer.alert):
        facts.append(Text("訓練中", "drill") if peer.drill else Text("警報中", "ALERT"))
    if peer.online and peer.faults:
        facts.append(Text(f"故障 {peer.faults}件", f"faults: {peer.faults}"))
    if peer.online and peer.cautions:
        facts.append(Text(f"制限 {peer.cautions}件", f"cautions: {peer.cautions}"))
    if peer.version:
        facts.append(Text.same(peer.version))
    if test := peer.self_test:
        day = f"{test.time:%Y-%m-%d}"
        facts.append(
            Text(f"自己診断 {day} 正常", f"self-test passed {day}")
            if test.passed
            else Text(f"自己診断 {day} 異常", f"self-test FAILED {day}")
        )
    if peer.took_part is not None:
        facts.append(
            Text("前回の訓練に参加", "took part in the last drill")
            if peer.took_part
            else Text("前回の訓練に不参加", "missed the last drill")
        )
    return Text.same(f"  {peer.id} {peer.name}".rstrip() + ": ") + COMMA.join(facts)
