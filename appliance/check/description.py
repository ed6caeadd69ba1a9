"""A configuration in sentences: what will trigger what."""

from collections.abc import Iterator

from appliance.alarm.modes import RHYTHMS
from appliance.check import outside
from appliance.config import Config
from appliance.config.pins import Relay
from appliance.config.sources import Qzss
from appliance.config.triggers import Trigger, When
from appliance.config.voice import Voice
from appliance.language import COMMA, Text
from appliance.reports import Grade
from appliance.reports.places import prefecture_of

_NOTHING = Text("", "")
_LANGUAGES = {
    "ja": Text("日本語", "Japanese"),
    "easy-ja": Text("やさしい日本語", "easy Japanese"),
    "en": Text("英語", "English"),
}


def describe(config: Config) -> list[Text]:
    lines = []
    for title, places in (
        (Text("地震の対象地域: ", "Earthquake regions: "), config.site.regions),
        (Text("津波の対象沿岸: ", "Tsunami coasts: "), config.site.coasts),
        (Text("対象の火山: ", "Volcanoes: "), config.site.volcanoes),
    ):
        if places:
            names = (Text(f"{p.name}（{p.code}）", f"{p.english} ({p.name}, {p.code})") for p in places)
            lines.append(title + COMMA.join(names))
    if not config.site.coasts:
        lines.append(
            Text(
                "津波の沿岸がないため、以下の津波の条件では鳴りません。",
                "There is no tsunami coast, so no tsunami rings anything below.",
            )
        )
    if config.sources:
        lines.append(Text("受信元: ", "Sources: ") + COMMA.join(Text.same(s.name) for s in config.sources))
    if config.site.regions and any(isinstance(source, Qzss) for source in config.sources):
        lines.append(_by_prefecture(config))
    if switch := config.seismic_switch:
        does = Text("閉じる", "closes") if switch.contact == "normally-open" else Text("開く", "opens")
        lines.append(
            Text(
                f"感震器（GPIO{switch.pin}）は、接点が{switch.debounce:g}秒間{does.ja}と作動し、"
                f"{switch.stuck:g}秒たっても戻らなければ故障とします。",
                f"The seismic switch (GPIO{switch.pin}) trips when its contact {does.en} for "
                f"{switch.debounce:g} s, and is a fault if it is not at rest after {switch.stuck:g} s.",
            )
        )
    lines += [_relay(relay) for relay in config.relays]
    if config.modbus:
        lines += _modbus_map(config)
    if config.voice:
        lines.append(_voice(config.voice))
    for after, own in (
        (Text("緊急地震速報", "an early warning"), config.instructions.earthquake),
        (Text("津波警報", "a tsunami warning"), config.instructions.tsunami),
    ):
        if own:
            line = Text(
                f"{after.ja}では、標準の指示に続けて「{own.text}」を表示します。",
                f'With {after.en}, "{own.text}" is shown after the standard instruction.',
            )
            if own.sound and config.voice:
                line += Text(f"放送は録音 {own.sound.name} です。", f" Its recording is {own.sound.name}.")
            lines.append(line)
    shown = _conditions(config.display.when)
    lines.append(
        Text(
            f"画面とパネルは、{shown.ja}とき、またはほかの出力が作動したときに表示します。",
            f"The page and panels show an alert when {shown.en}, and whenever another output is triggered.",
        )
    )
    lines += [
        Text(
            f"信号灯 {tower.name}（{tower.address}）は、画面と同じ警報と、本体の故障を示します。",
            f"The tower {tower.name} ({tower.address}) shows the same alerts as the page, and any fault.",
        )
        for tower in config.towers
    ]
    return [*lines, *outside.describe(config)]


def _modbus_map(config: Config) -> Iterator[Text]:
    inputs = config.modbus_inputs
    for relay in sorted(config.relays, key=lambda relay: inputs[relay.name]):
        how = (
            Text(
                "（ファイルでの順番。modbus_input で固定できます）",
                " (its place in the file; modbus_input fixes it)",
            )
            if relay.modbus_input is None
            else Text("（固定）", " (fixed)")
        )
        yield Text("Modbus の入力 ", "Modbus input ") + Text.same(f"{inputs[relay.name]}: {relay.name}") + how


def _by_prefecture(config: Config) -> Text:
    wholes = dict.fromkeys(prefecture_of(region.code).label for region in config.site.regions)
    names = COMMA.join(wholes)
    return Text(
        "みちびき（QZSS）の緊急地震速報は府県単位です。"
        f"{names.ja}のどこかに警報が出ると、この地域が対象外でも "
        "eew_warning で作動します。地域の予想震度は届きません。",
        f"QZSS warns by prefecture, not by region: a warning for any part of {names.en} meets eew_warning, "
        "even if this region is not warned. It gives no intensity for the region.",
    )


def _conditions(when: When) -> Text:
    parts = []
    if when.intensity:
        label = when.intensity.label
        parts.append(Text(f"予想震度が{label.ja}以上の", f"intensity {label.en} or more is forecast"))
    if when.eew_warning:
        parts.append(
            Text("緊急地震速報（警報）が出た", "JMA issues an earthquake warning that covers the site")
        )
    if level := when.long_period:
        parts.append(
            Text(f"長周期地震動階級{level}以上が予想された", f"long-period class {level} or more is forecast")
        )
    if when.observed_intensity:
        label = when.observed_intensity.label
        parts.append(
            Text(
                f"速報なしに震度{label.ja}以上を観測した",
                f"intensity {label.en} or more is observed with no early warning",
            )
        )
    if when.shaking:
        parts.append(Text("感震器が揺れを感知した", "the seismic switch trips"))
    if when.tsunami:
        label, more = when.tsunami.label, when.tsunami is not Grade.MAJOR
        parts.append(
            Text(f"{label.ja}{'以上' * more}が出た", f"a {label.en}{' or worse' * more} is in force")
        )
    if level := when.volcano_level:
        parts.append(Text(f"噴火警戒レベルが{level}以上の", f"a volcano is at alert level {level} or more"))
    return Text("とき、", ", or ").join(parts) if parts else Text("（条件なし）の", "(no condition)")


def _relay(relay: Relay) -> Text:
    subject = Text(f"{relay.name}（{relay.wired_to}）は、", f"{relay.name} ({relay.wired_to}) ")
    when = _conditions(relay.when)
    does = {
        "follow": Text(f"{when.ja}ときに作動します。", f"is on when {when.en}.") + _ending(relay),
        "pulse": Text(
            f"{when.ja}ときに、{relay.pulse:g}秒間作動します。",
            f"is on for {relay.pulse:g} s when {when.en}.",
        ),
        "latch": Text(
            f"{when.ja}ときに作動し、復帰（reset）するまで保持します。",
            f"turns on when {when.en}, and stays on until an operator resets it.",
        ),
        "siren": Text(f"{when.ja}ときに鳴ります。", f"sounds when {when.en}.") + _rhythm(relay.when),
        "fault": Text("本体に故障がある間、作動します。", "is on while the box has a fault."),
        "pa": Text("音声の放送中に作動します。", "is on while the voice speaks."),
    }[relay.mode]
    sentence = subject + does
    if relay.fail_safe and relay.modbus:
        sentence += Text(
            "フェイルセーフ: 本体の停止でも作動側になりますが、本体だけの停電では変わりません。",
            " It is fail-safe, so it also trips when the box stops, but not when only the box loses power.",
        )
    elif relay.fail_safe:
        sentence += Text(
            "フェイルセーフ: 本体の停止や停電でも作動側になります。",
            " It is fail-safe, so it also trips when the box stops or loses power.",
        )
    if relay.readback_pin is not None:
        sentence += Text(
            f"補助接点（GPIO{relay.readback_pin}）が{relay.time_to_move:g}秒以内に追従しなければ故障とします。",
            f" It is a fault if its auxiliary contact on GPIO{relay.readback_pin} "
            f"does not follow within {relay.time_to_move:g} s.",
        )
    return sentence if relay.mode == "fault" else sentence + _options(relay)


def _is_for_quakes(when: When) -> bool:
    return bool(when.intensity or when.eew_warning or when.long_period or when.observed_intensity)


def _ending(relay: Relay) -> Text:
    when, hold, sentences = relay.when, f"{relay.hold:g}", _NOTHING
    if _is_for_quakes(when):
        sentences += Text(
            f"地震では、最後の速報（または到達予想時刻）の{hold}秒後に戻ります。",
            f" For a quake it ends {hold} s after the last report or the arrival.",
        )
    if when.shaking:
        sentences += Text(
            f"感震器では、接点が戻った{hold}秒後に戻ります。",
            f" For the switch it ends {hold} s after that comes to rest.",
        )
    if when.tsunami:
        sentences += Text(
            "津波では、引き下げや解除で条件を外れると戻ります。",
            " For a tsunami it ends when the grade falls below that.",
        )
    if when.volcano_level:
        sentences += Text(
            "火山では、レベルが下がると戻ります。", " For a volcano it ends when the level falls below that."
        )
    return sentences


def _rhythm(when: When) -> Text:
    sentences = _NOTHING
    if _is_for_quakes(when) or when.shaking:
        sentences += Text("地震では連続して鳴ります。", " For a quake it is steady.")
    if when.tsunami:
        on, off = RHYTHMS[when.tsunami]
        sentences += Text(
            f"津波では気象庁のパターン（{when.tsunami.label.ja}は{on}秒鳴って{off}秒休み）です。",
            f" For a tsunami it keeps JMA's rhythms ({when.tsunami.label.en}: {on} s on, {off} s off).",
        )
    return sentences


def _voice(voice: Voice) -> Text:
    when, languages = _conditions(voice.when), COMMA.join(_LANGUAGES[name] for name in voice.languages)
    sentence = Text(
        f"音声は、{when.ja}ときに{languages.ja}で放送します。",
        f"The voice speaks {languages.en} when {when.en}.",
    )
    if hours := voice.quiet_hours:
        span = f"{hours.start:%H:%M}-{hours.end:%H:%M}"
        sentence += Text(
            f"{span} は予報と注意報を放送しません。", f" Forecasts and advisories are muted {span}."
        )
    if voice.microphone:
        daily = f"{voice.check_at:%H:%M}" if voice.check_at else ""
        sentence += Text(
            f"自己診断{daily and f'と毎日 {daily} '}に試験音を流し、マイクで確かめます。",
            f" A microphone listens for a test sound at each self-test{daily and f' and daily at {daily}'}.",
        )
    return sentence + _options(voice)


def _options(trigger: Trigger) -> Text:
    drills = (
        Text("訓練でも作動します。", " It takes part in drills.")
        if trigger.drills
        else Text("訓練では作動しません。", " Drills do not move it.")
    )
    single = Text("1観測点だけの速報でも作動します。", " It also acts on a forecast from one station.")
    return drills + (single if trigger.unconfirmed else _NOTHING)
