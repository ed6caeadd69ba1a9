"""The sources that are not internet services. The box's own code tries each, with no alarm behind it."""

import asyncio
from datetime import UTC, datetime
from functools import partial

from appliance.check.feeds import path
from appliance.check.feeds.findings import Failed, Notebook
from appliance.check.feeds.measures import note_clock, note_delay, read_latest
from appliance.check.feeds.running import RunningBox
from appliance.config import Config
from appliance.config.sources import JmaSocket, MqttSource, Product, Source
from appliance.language import Problem, Text
from appliance.protocol.parts import Part
from appliance.protocol.waiting import comes
from appliance.sources import build_source, qzss

# Seconds to wait for a sign of life: a distributor's retry, a hub's beat, or QZSS at each rate.
PATIENCE = {"jma-socket": 12.0, "serial": 1.0, "mqtt": 8.0, "qzss": 25.0}
# And then for a telegram or the time.
_LINGER = 1.5
_PORT = Text(
    "port の名前（ls /dev/serial/by-id）と、利用者が dialout グループにいることを確認してください。",
    "Check the name in port (ls /dev/serial/by-id), and that the user is in the group dialout. ",
)
_REMEDIES = {
    "jma-socket": Text(
        "アドレスとポートを配信元と確認してください。待ち受けなら allow とファイアウォールも確認してください",
        "Check the address and port with the distributor and, if the box listens, `allow` and the firewall",
    ),
    "serial": _PORT + Text("配線と baud も確認してください", "Check the cable and baud too"),
    "qzss": _PORT
    + Text(
        "ほかのプログラム（gpsd など）が使っていないことも確認してください",
        "See too that no other program, such as gpsd, has it",
    ),
    "mqtt": Text(
        "[mqtt] の id、password、prefix と、親機の republish、親機の hansho status を確認してください",
        "Check id, password and prefix in [mqtt], the hub's republish, and `hansho status` at the hub",
    ),
}
_FOR_THE_RECEIVER = {
    qzss.NO_RECEIVER: Text(
        "電源と、受信機の TX から本体の RX への配線を確認してください。"
        "Pi の UART なら config.txt に enable_uart=1 が必要です",
        "Check its power, and the wire from its TX to the box's RX. "
        "The Pi's own UART needs enable_uart=1 in config.txt",
    ),
    qzss.NOISE: Text(
        "baud を消せば 9600・38400・115200 を試します。それ以外の速度なら baud に書いてください",
        "With no baud the box tries 9600, 38400 and 115200. If it runs at another rate, set baud",
    ),
    qzss.REFUSED: Text(
        "型番を確認してください。M8 以前は使えません。F9 ならファームウェアを更新してください",
        "Check its model: an M8 or older will not do. For an F9, update its firmware",
    ),
    qzss.NO_SKY: Text(
        "アンテナを屋外か南向きの窓際に置いてください。電源投入の直後なら、1分待ってやり直してください",
        "Put the antenna outdoors or at a south window. "
        "If it has just been switched on, try again in a minute",
    ),
}


def _remedy(source: Source, cause: Text) -> Text:
    known = (remedy for trouble, remedy in _FOR_THE_RECEIVER.items() if trouble.en in cause.en)
    return next(known, _REMEDIES[source.type])


class _Probe:
    """An inbox that only remembers."""

    def __init__(self) -> None:
        self.is_up, self.settled = False, asyncio.Event()
        self.cause = self.remark = Text("", "")
        self.latest: bytes | None = None
        self.clock_error: float | None = None

    def deliver(self, data: bytes, *, pushed: bool = True) -> None:
        self.latest = data

    def up(self) -> None:
        self.is_up = True
        self.settled.set()

    def down(self, cause: Text) -> None:
        self.cause = cause
        if cause == qzss.REFUSED:
            self.settled.set()

    def tell_time(self, now: datetime) -> None:
        self.clock_error = (datetime.now(UTC) - now).total_seconds()

    def note(self, text: Text) -> None:
        self.remark = Text("。", "; ") + text

    def caution(self, topic: str, text: Text | None) -> None:
        """Only internet services have any."""

    def carries(self, products: frozenset[Product]) -> None:
        """A hub that carries nothing is down."""


async def diagnose(book: Notebook, source: Source, config: Config, box: RunningBox | None) -> None:
    if isinstance(source, MqttSource) and config.mqtt:
        await path.follow(book, config.mqtt.broker, None, config.mqtt.tls(), "[mqtt]")
    # A distributor may take one call at a time.
    elif isinstance(source, JmaSocket) and source.connect and not box:
        await path.follow(book, source.connect, None, None, "[[source]]")
    if box:
        box.note_link(book, source.name, partial(_remedy, source))
        if running := box.sources.get(source.name):
            note_delay(book, running)
            note_clock(book, running.clock_error)
        return
    book.begin("link")
    probe = await _try(source, config)
    if probe.is_up:
        open_only = Text("ポートを開けました", "the port is open") if source.type == "serial" else None
        book.note("ok", open_only or Text("受信できました", "it is receiving"))
    elif isinstance(source, JmaSocket):
        waited = f"{PATIENCE[source.type]:g}"
        still = Text(f"{waited} 秒待ちました: ", f"after {waited} s: ") + probe.cause + probe.remark
        book.note("warning", still, _REMEDIES[source.type])
    else:
        raise Failed(probe.cause + probe.remark, _remedy(source, probe.cause))
    book.begin("latest")
    if probe.latest:
        read_latest(book, probe.latest)
    else:
        book.note(
            "skipped",
            Text(
                "この間に地震や津波の電文は届きませんでした",
                "no earthquake or tsunami telegram came meanwhile",
            ),
        )
    note_delay(book, None)
    note_clock(book, probe.clock_error)


async def _try(source: Source, config: Config) -> _Probe:
    probe = _Probe()
    part = _part_for(source, probe, config)
    try:
        await part.open()
        # A port that will not open says so at once.
        if source.type in ("serial", "qzss") and probe.cause.en:
            return probe
        async with asyncio.TaskGroup() as group:
            running = group.create_task(part.run())
            if await comes(probe.settled, PATIENCE[source.type]):
                await asyncio.sleep(_LINGER)
            running.cancel()
    except Problem as problem:
        raise Failed(problem.text, _REMEDIES[source.type]) from None
    finally:
        await part.close()
    return probe


def _part_for(source: Source, probe: _Probe, config: Config) -> Part:
    if not (isinstance(source, MqttSource) and config.mqtt):
        return build_source(source, probe, config)
    from appliance.sources.mqtt import Subscriber

    return Subscriber(probe, config.mqtt)
