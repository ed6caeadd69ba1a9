"""The internet services. Each is asked as the box would ask it, but for its latest message of any age."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from http import HTTPStatus

from appliance.check.feeds import path
from appliance.check.feeds.findings import Notebook
from appliance.check.feeds.measures import lag_of, note_clock, note_delay, read_latest
from appliance.check.feeds.running import RunningBox
from appliance.config import Config
from appliance.config.sources import InternetFeed
from appliance.config.values import Address
from appliance.language import Text
from appliance.sources import jma_atom, p2pquake, wolfx
from appliance.sources.internet.archive import Entry, newest_first
from appliance.sources.internet.atom import read_entries
from appliance.sources.internet.client import Client, peek, place
from appliance.sources.retry import LinkError, Pace
from appliance.telegrams.feeds.p2pquake import EEW, QUAKE, TSUNAMI

_PACE = Pace(request=1.5 * path.PATIENCE, silence=path.PATIENCE)
_WOLFX_LATEST = "https://api.wolfx.jp/jma_eew.json"
OPENS = Text("WebSocket を開けました", "a WebSocket opens")
NOTHING_LISTED = Text("最近の電文はありません", "it lists no recent telegram")
_INTERFERED = Text(
    "Web フィルターかネットワークのログイン画面が割り込んでいるか、配信元の障害のようです。"
    "管理者にこのホストと WebSocket の許可を頼み、配信元の障害情報も確認してください",
    "A web filter or a sign-in page is probably in the way, or the service is failing. "
    "Ask the network's manager to allow this host and WebSockets, and see the service's status page",
)
_FOR_THE_BOX = Text(
    "上の原因に従ってください。ほかの手順が正常なら、サービスからはシェルのプロキシ変数やキーが見えていないのかもしれません",
    "Go by that cause. "
    "If the other steps pass, the service may lack a proxy variable or a key that this shell has",
)
_FAILING = Text(
    "配信元の障害のようです。障害情報を確認し、しばらくしてやり直してください。本体は自動で再試行します",
    "The service is probably failing. See its status page, and try again later; the box retries by itself",
)
_TOO_OFTEN = Text(
    "同じ IP アドレスからの接続や要求が多すぎます。1分待ってやり直し、台数が多ければ1台を親機にしてください",
    "Too many connections or requests come from this address. Try again in a minute; "
    "with many boxes, use a hub",
)


class Service:
    # Those of the box's own requests.
    urls: tuple[str, ...] = ()

    def __init__(self, book: Notebook, source: InternetFeed, config: Config, box: RunningBox | None) -> None:
        self.book, self.source, self._internet, self.box = book, source, config.internet, box
        self.client = Client(source.url, config.internet, _PACE, self._told)
        self.lag: float | None = None
        self._clock_error: float | None = None
        self._round_trips: list[float] = []

    async def diagnose(self) -> None:
        tls = await asyncio.to_thread(self._internet.tls)
        for origin in dict.fromkeys(place(url, self.source.url).origin() for url in self.urls):
            proxy, secure = self._internet.proxy_for(str(origin)), origin.scheme in ("https", "wss")
            await path.follow(
                self.book, Address(origin.raw_host or "", origin.port or 0), proxy, tls if secure else None
            )
        async with self.client:
            self.book.begin("login")
            if await self._unless_cut_off(self.log_in):
                if self.box:
                    self.box.note_link(self.book, self.source.name, lambda cause: _FOR_THE_BOX)
                else:
                    self.book.begin("link")
                    await self._unless_cut_off(self.open_link)
                self.book.begin("latest")
                await self._unless_cut_off(self.fetch_latest)
        running = self.box.sources.get(self.source.name) if self.box else None
        note_delay(self.book, running, min(self._round_trips, default=None), self.lag)
        note_clock(self.book, self._clock_error)

    async def log_in(self) -> None:
        self.book.note("skipped", Text("この受信元には不要です", "this service needs none"))

    async def open_link(self) -> None:
        raise NotImplementedError

    async def fetch_latest(self) -> None:
        raise NotImplementedError

    def remedy_for(self, error: LinkError) -> Text:
        if error.status == HTTPStatus.TOO_MANY_REQUESTS:
            return _TOO_OFTEN
        return _FAILING if (error.status or 0) >= HTTPStatus.INTERNAL_SERVER_ERROR else _INTERFERED

    @contextmanager
    def timed(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self._round_trips.append(time.monotonic() - began)

    async def _unless_cut_off(self, step: Callable[[], Awaitable[None]]) -> bool:
        try:
            await step()
        except LinkError as error:
            self.book.note("failed", error.text, self.remedy_for(error))
            return False
        return True

    def _told(self, now: datetime) -> None:
        self._clock_error = (datetime.now(UTC) - now).total_seconds()


class P2pquake(Service):
    urls = (p2pquake.ARCHIVE,)

    async def open_link(self) -> None:
        async with self.client.connect(p2pquake.SOCKET):
            self.book.note("ok", OPENS)

    async def fetch_latest(self) -> None:
        found = False
        for code in (EEW, TSUNAMI, QUAKE):
            with self.timed():
                items = await p2pquake.items_at(self.client, p2pquake.HISTORY.format(code=code, limit=1))
            if code == TSUNAMI and not items:
                items = await p2pquake.items_at(self.client, p2pquake.ARCHIVE)
            for item in items[:1]:
                found, self.lag = True, lag_of(read_latest(self.book, item.data), item.received)
        if not found:
            self.book.note("skipped", NOTHING_LISTED)


class Wolfx(Service):
    urls = (wolfx.SOCKET,)

    async def open_link(self) -> None:
        async with self.client.connect(wolfx.SOCKET) as socket:
            self.book.note("ok", OPENS)
            self.book.begin("latest")
            with self.timed():
                await socket.send(wolfx.QUERY)
                while (message := peek(data := await socket.receive())).text("type") not in ("jma_eew", None):
                    if told := wolfx.time_of(message):
                        self.client.take_time(told)
            read_latest(self.book, data)

    async def fetch_latest(self) -> None:
        """Only where the socket is the running box's."""
        if not self.box:
            return
        try:
            with self.timed():
                read_latest(self.book, (await self.client.request("GET", _WOLFX_LATEST)).body)
        except LinkError as error:
            self.book.note(
                "skipped",
                error.text + Text("。本体はこの経路を使いません", "; the box does not use this route"),
            )


class JmaAtom(Service):
    urls = (jma_atom.SHORT_FEED,)

    async def open_link(self) -> None:
        count = len(await self._entries(jma_atom.SHORT_FEED))
        self.book.note("ok", Text(f"フィードに {count} 件あります", f"entries in the feed: {count}"))

    async def fetch_latest(self) -> None:
        # The box needs both after a gap.
        entries = await self._entries(jma_atom.SHORT_FEED) + await self._entries(jma_atom.LONG_FEED)
        for entry in newest_first(entries, *jma_atom.WANTED)[:1]:
            with self.timed():
                read_latest(self.book, (await self.client.request("GET", jma_atom.HOST + entry.path)).body)
            return
        self.book.note("skipped", NOTHING_LISTED)

    async def _entries(self, url: str) -> list[Entry]:
        with self.timed():
            reply = await self.client.request("GET", url)
        return await read_entries(reply.body, self.client.now())


FREE_SERVICES = {"p2pquake": P2pquake, "wolfx": Wolfx, "jma-atom": JmaAtom}
