"""In sentences: whom a box tells, and what it does for and with the site's other boxes."""

from collections.abc import Iterator

from appliance.config import Config
from appliance.config.messengers import Occasion, Receiver
from appliance.config.network import Mqtt
from appliance.language import COMMA, Text

_OCCASIONS: dict[Occasion, Text] = {
    "alert": Text("警報", "alerts"),
    "drill": Text("訓練", "drills"),
    "fault": Text("故障", "faults"),
    "caution": Text("制限", "cautions"),
}


def describe(config: Config) -> Iterator[Text]:
    """It names no URL, since anyone who can see the page may read this."""
    for number, receiver in config.receivers:
        yield _receiver(number, receiver)
    if (pin := config.system.heartbeat_pin) is not None:
        yield Text(
            f"GPIO{pin} は、本体が動いている間、ウォッチドッグリレー用に 1 Hz の信号を出します。",
            f"GPIO{pin} gives a 1 Hz wave for a watchdog relay while the box runs.",
        )
    if config.heartbeat:
        every = f"{config.heartbeat.interval:g}"
        yield Text(
            f"死活監視の URL を、警報を出せる間だけ{every}秒ごとに呼び出します。",
            f"The heartbeat URL is called every {every} s, only while the box is able to ring.",
        )
    if config.mqtt:
        yield _campus(config.mqtt, config.drill.remote)


def _receiver(number: int, receiver: Receiver) -> Text:
    title, what = receiver.title, COMMA.join(_OCCASIONS[each] for each in receiver.events)
    sentence = Text(
        f"{title.ja} {number} に、{what.ja}を通知します。", f"Messages to {title.en} {number}: {what.en}."
    )
    if "alert" in receiver.events and not receiver.updates:
        sentence += Text("警報は、始まりと終わりだけです。", " Of an alert, only its start and end.")
    return sentence


def _campus(mqtt: Mqtt, joins_drills: bool) -> Text:
    sentence = Text(f"MQTT での id は {mqtt.id} です。", f"On the broker this box is {mqtt.id}.")
    if passed_on := ", ".join(mqtt.republish):
        sentence += Text(
            f"親機として {passed_on} の電文を配信します。", f" As a hub, it passes on {passed_on}."
        )
    if mqtt.watches and mqtt.lists:
        named = ", ".join(mqtt.boxes)
        sentence += Text(
            f"{named and f'{named} と、'}接続したことのある端末を監視します。",
            f" It watches {named and f'{named} and '}every box that it has seen.",
        )
    sentence += (
        Text("親機からの一斉訓練に参加します。", " It joins a hub's drill.")
        if joins_drills
        else Text("親機からの一斉訓練には参加しません。", " It does not join a hub's drill.")
    )
    return sentence + (
        Text("親機から音を止められます。", " A hub can silence it.")
        if mqtt.remote_silence
        else Text("親機からは音を止められません。", " No hub can silence it.")
    )
