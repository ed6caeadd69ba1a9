"""DMDATA.JP: one WebSocket, or one to each of its two regions."""

import asyncio
import hashlib
import platform
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from pathlib import Path

import msgspec

from appliance.config import Config
from appliance.config.sources import DMDATA_PRODUCTS, Dmdata
from appliance.language import Text
from appliance.protocol.parts import Inbox, Part
from appliance.sources.internet.catch_up import CatchUp
from appliance.sources.internet.client import Client, Socket, peek
from appliance.sources.internet.dmdata_api import ALL_IN_USE, Api, Ticket
from appliance.sources.internet.dmdata_history import History
from appliance.sources.recent import Recent
from appliance.sources.retry import LinkError, Pace, persist, together
from appliance.telegrams.feeds.fields import Fields

REGIONS, EITHER = ("tokyo", "osaka"), "any"
PROTOCOL = "dmdata.v2"
PACE = Pace(silence=120)
SPACING = 0.55
# JMA's line test, VXSE42, comes each hour with the forecasts.
LINE_CHECK = 3900.0

_ERRORS: dict[int | None, Text] = {
    4404: Text("チケットが無効です", "the ticket was not valid"),
    4409: ALL_IN_USE,
    4503: Text("サーバーが再起動します", "the server is restarting"),
    4807: Text("契約が終了しました", "the subscription has ended"),
    4808: Text("利用者の操作で切断されました", "closed at the account's request"),
    4891: Text("ping への応答が間に合いませんでした", "a ping was not answered in time"),
}
_NO_LINE_TEST = Text(
    "接続していますが、毎時のテスト電文（VXSE42）が届きません",
    "connected, but JMA's hourly line test (VXSE42) has not come",
)


@dataclass
class _Lane:
    """The connection to one region."""

    region: str
    # The last socket that it was given, which keeps its slot for a while if it dies without a close.
    socket_id: str | None = None
    started: bool = False
    # Why it could not bring every alert, though it is connected.
    lack: Text | None = None
    line_proved: float = 0
    line_overdue: bool = False
    noted: Text | None = None

    @property
    def sound(self) -> bool:
        return self.started and not self.lack and not self.line_overdue


class DmdataSource(Part):
    def __init__(
        self,
        settings: Dmdata,
        inbox: Inbox,
        config: Config,
        pace: Pace = PACE,
        spacing: float = SPACING,
        line_check: float = LINE_CHECK,
    ) -> None:
        self._settings, self._inbox, self._state_dir = settings, inbox, config.system.state_dir
        self._pace, self._line_check = pace, line_check
        self._client = Client(settings.url, config.internet, pace, inbox.tell_time)
        self._api = Api(self._client, settings.key_file, spacing)
        history = History(settings, self._api, inbox, config.volcanoes_for(settings))
        self._catch_up = CatchUp(inbox, pace, *history.errands())
        self._lanes = [_Lane(region) for region in regions_for(settings)]
        self._app_names: dict[str, str] = {}
        self._seen = Recent(512)

    async def run(self) -> None:
        box = await asyncio.to_thread(_identity, self._state_dir, self._settings.name)
        self._app_names = {region: f"hansho-{box}-{region}" for region in (*REGIONS, EITHER)}
        for lane in self._lanes:
            lane.started = False
        async with self._client:
            await together(
                self._catch_up.run(),
                *(
                    persist(partial(self._listen, lane), partial(self._lost, lane), self._pace)
                    for lane in self._lanes
                ),
            )

    async def _listen(self, lane: _Lane) -> None:
        ticket = await self._ticket(lane)
        lane.socket_id = ticket.socket_id
        async with self._client.connect(socket_url(lane.region) + ticket.target, PROTOCOL) as socket:
            asker = asyncio.create_task(self._keep_asking(socket))
            try:
                while True:
                    await self._take(lane, socket, await socket.receive())
            finally:
                lane.started = False
                asker.cancel()

    async def _keep_asking(self, socket: Socket) -> None:
        """How often the server pings is not documented, so silence proves nothing until it has been asked."""
        with suppress(OSError):
            while True:
                await asyncio.sleep(self._pace.silence / 3)
                await socket.send('{"type":"ping"}')

    async def _ticket(self, lane: _Lane) -> Ticket:
        ask = partial(self._api.ticket, self._settings.classifications, self._app_names[lane.region])
        try:
            return await ask()
        except LinkError as error:
            if error.status != HTTPStatus.CONFLICT:
                raise
            if not await self._free_own_socket(lane):
                # With one connection in the contract, the second region is refused for good.
                error.wait = self._pace.rebuffed if any(other.started for other in self._lanes) else 0
                raise
        return await ask()

    async def _free_own_socket(self, lane: _Lane) -> bool:
        """The account may serve other boxes and programs, whose sockets are never touched."""
        in_use = {other.socket_id for other in self._lanes if other is not lane}
        last, lane.socket_id = lane.socket_id, None
        if last and last not in in_use and await self._api.close_socket(last):
            return True
        # One left by a power cut is known only by its name. It may be the other region's, if that
        # has reconnected in this one's slot.
        listed = await self._api.open_sockets()
        ours = {socket_id for socket_id, name in listed.items() if name in self._app_names.values()}
        dead = ours - {other.socket_id for other in self._lanes if other is not lane}
        return any([await self._api.close_socket(socket_id) for socket_id in dead])

    async def _take(self, lane: _Lane, socket: Socket, data: bytes) -> None:
        message = peek(data)
        match message.text("type"):
            case "data":
                if self._seen.add(hash((message.text("id"), message.text("body")))):
                    self._inbox.deliver(data)
                if (
                    message.text("classification") == "eew.forecast"
                    or message["head"].text("type") == "VXSE42"
                ):
                    lane.line_proved, lane.line_overdue = time.monotonic(), False
            case "start":
                lane.lack = lack_in(message, self._settings)
                if told := message.time("time"):
                    self._client.take_time(told)
            case "ping":
                pong = {"type": "pong", "pingId": message.text("pingId")}
                await socket.send(msgspec.json.encode(pong).decode())
            case "error":
                return self._server_error(message)
            case None:
                return self._inbox.deliver(data)
        socket.alive()
        return self._heard(lane)

    def _server_error(self, message: Fields) -> None:
        text = error_in(message)
        if message.flag("close"):
            raise LinkError(text.ja, text.en)
        self._inbox.note(text)

    def _heard(self, lane: _Lane) -> None:
        now = time.monotonic()
        if not lane.started:
            # Even if the other one seems up: it may have died unnoticed.
            self._catch_up.want()
            lane.started, lane.line_proved, lane.noted = True, now, None
        if "eew.forecast" in self._settings.classifications and now - lane.line_proved > self._line_check:
            # A subscription that lapsed and was renewed needs a new socket.
            lane.line_overdue = True
            raise LinkError(_NO_LINE_TEST.ja, _NO_LINE_TEST.en)
        if any(other.sound for other in self._lanes):
            self._inbox.up()
        else:
            self._inbox.down(lane.lack or _NO_LINE_TEST)

    def _lost(self, lane: _Lane, cause: Text) -> None:
        if not any(other.started for other in self._lanes):
            self._inbox.down(cause)
            return
        if not any(other.sound for other in self._lanes):
            self._inbox.down(next(other.lack for other in self._lanes if other.started) or _NO_LINE_TEST)
        if cause != lane.noted:
            lane.noted = cause
            self._inbox.note(
                Text(
                    f"片方の接続（{lane.region}）が使えません: ",
                    f"one of two links ({lane.region}) is down: ",
                )
                + cause
            )


def regions_for(settings: Dmdata) -> tuple[str, ...]:
    return REGIONS if settings.connections == 2 else (EITHER,)


def socket_url(region: str) -> str:
    return f"wss://ws{'' if region == EITHER else f'-{region}'}.api.dmdata.jp"


def lack_in(start: Fields, settings: Dmdata) -> Text | None:
    """Why a socket could not bring every alert."""
    granted = start.words("classifications")
    brought = {
        product for name, products in DMDATA_PRODUCTS.items() if name in granted for product in products
    }
    if not granted or settings.products <= brought:
        return None
    missing = ", ".join(name for name in settings.classifications if name not in granted)
    return Text(
        f"{missing} が配信されません。契約と classifications を確認してください",
        f"{missing} is not being sent; check the contract and `classifications`",
    )


def error_in(message: Fields) -> Text:
    code = message.whole("code")
    text = Text(f"DMDATA のエラー {code}", f"DMDATA error {code}")
    return text + Text(": ", ": ") + why if (why := _ERRORS.get(code)) else text


def _identity(state_dir: Path, source: str) -> str:
    """The same after a restart, and different on another box, even one with a copy of this card."""
    parts = [platform.node().encode(), bytes(state_dir.absolute()), source.encode()]
    for path in ("/etc/machine-id", "/sys/firmware/devicetree/base/serial-number"):
        with suppress(OSError):
            parts.append(Path(path).read_bytes())
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:10]


def build(settings: Dmdata, inbox: Inbox, config: Config) -> Part:
    return DmdataSource(settings, inbox, config)
