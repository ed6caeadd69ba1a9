"""HTTP and WebSocket requests that are verified, bounded, never redirected, and fail as `LinkError`."""

import asyncio
import re
import time
import zlib
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from datetime import MAXYEAR, UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import NamedTuple, Self

import aiohttp
import msgspec
from yarl import URL

from appliance.alarm.moment import WRITTEN
from appliance.config.internet import Internet
from appliance.language import Text
from appliance.protocol.way_out import Tunnelled, WayOut, cause_of, is_unreached, proxy_refusal
from appliance.sources.retry import LinkError, Pace
from appliance.telegrams.feeds.fields import Fields

# JMA's long feed and its largest telegrams are about 1 MB after a great earthquake.
LARGEST_MESSAGE = 4 << 20
_LONGEST_RETRY_AFTER = 900
_REBUFFS = (HTTPStatus.UNAUTHORIZED, HTTPStatus.PAYMENT_REQUIRED, HTTPStatus.FORBIDDEN)


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes


class Socket:
    """Gives up when the feed has shown no sign of life for `pace.silence`, however much junk it sends."""

    def __init__(self, socket: aiohttp.ClientWebSocketResponse, host: str, pace: Pace) -> None:
        self._socket, self._host, self._silence = socket, host, pace.silence
        self.alive()

    def alive(self) -> None:
        self._deadline = asyncio.get_running_loop().time() + self._silence

    async def send(self, text: str) -> None:
        async with asyncio.timeout_at(self._deadline):
            await self._socket.send_str(text)

    async def receive(self) -> bytes:
        # A burst is read from memory without a pause, and the other sources must have their turn.
        await asyncio.sleep(0)
        try:
            async with asyncio.timeout_at(self._deadline):
                message = await self._socket.receive()
        except TimeoutError:
            raise LinkError(
                f"{self._host} から {self._silence:g} 秒間何も届きません",
                f"{self._host} has been silent for {self._silence:g} s",
            ) from None
        if isinstance(message.data, str) and message.type is aiohttp.WSMsgType.TEXT:
            return message.data.encode()
        if message.type is aiohttp.WSMsgType.BINARY:
            return bytes(message.data)
        if getattr(message.data, "code", None) == aiohttp.WSCloseCode.MESSAGE_TOO_BIG:
            raise _too_large(self._host)
        raise LinkError(f"{self._host} との接続が切れました", f"the connection to {self._host} was lost")


class Client:
    def __init__(
        self, moved_to: str | None, internet: Internet, pace: Pace, tell_time: Callable[[datetime], None]
    ) -> None:
        """`moved_to` is the source's `url`, which takes the place of every host."""
        self._moved_to, self._internet, self._pace, self._tell_time = moved_to, internet, pace, tell_time
        # What the service's clock last said, and when on the monotonic one.
        self._told: tuple[datetime, float] | None = None

    async def __aenter__(self) -> Self:
        self._way_out = await WayOut.of(self._internet)
        self._session = self._new_session(None)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    def now(self) -> datetime:
        """By the service's clock, since the box's own may be days behind after a power cut."""
        if self._told is None:
            return datetime.now(UTC)
        return self._told[0] + timedelta(seconds=time.monotonic() - self._told[1])

    def take_time(self, told: datetime) -> None:
        if told >= WRITTEN:
            self._told = told, time.monotonic()
            self._tell_time(told)

    async def request(
        self, method: str, url: str, *, headers: Mapping[str, str] | None = None, json: object = None
    ) -> Reply:
        target = place(url, self._moved_to)
        host, options = target.host or "", self._way_out.options(str(target), dict(headers or {}))
        with self._explained(target):
            async with (
                asyncio.timeout(self._pace.request),
                self._session.request(method, target, json=json, **options) as response,
            ):
                body = bytearray()
                async for piece in response.content.iter_any():
                    body += piece
                    if len(body) > LARGEST_MESSAGE:
                        raise _too_large(host)
        if body and response.headers.get("Content-Encoding", "").lower() == "gzip":
            return Reply(response.status, response.headers, await asyncio.to_thread(_gunzip, body, host))
        return Reply(response.status, response.headers, bytes(body))

    @asynccontextmanager
    async def connect(self, url: str, *protocols: str) -> AsyncIterator[Socket]:
        target = place(url, self._moved_to)
        async with AsyncExitStack() as stack:
            session, options = self._session, self._way_out.options(str(target), {})
            if target.scheme == "http" and (proxy := self._internet.proxy_for(str(target))):
                tunnelled = self._new_session(Tunnelled(proxy, self._pace.request))
                session, options = await stack.enter_async_context(tunnelled), {}
            with self._explained(target):
                async with asyncio.timeout(self._pace.request):
                    socket = await session.ws_connect(
                        target,
                        protocols=protocols,
                        heartbeat=self._pace.ping,
                        max_msg_size=LARGEST_MESSAGE,
                        # A dead peer never answers a close, and the link must be seen to be down meanwhile.
                        timeout=aiohttp.ClientWSTimeout(ws_close=0.2),
                        **options,
                    )
                try:
                    yield Socket(socket, target.host or "", self._pace)
                finally:
                    await socket.close()

    def _new_session(self, connector: aiohttp.BaseConnector | None) -> aiohttp.ClientSession:
        return aiohttp.ClientSession(
            connector=connector,
            headers={"User-Agent": "hansho", "Accept-Encoding": "gzip"},
            # The kernel's own tries at a dead line grow far apart, and would be slow to find it back.
            timeout=aiohttp.ClientTimeout(sock_connect=self._pace.request / 3),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            middlewares=(self._refuse_failures,),
        )

    @contextmanager
    def _explained(self, target: URL) -> Iterator[None]:
        try:
            yield
        except (aiohttp.ClientError, OSError, aiohttp.http.HttpProcessingError) as error:
            cause = Text.same(f"{target.host}: ") + cause_of(error, self._internet.proxy_for(str(target)))
            raise LinkError(cause.ja, cause.en, unreached=is_unreached(error)) from None

    async def _refuse_failures(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """Comes before aiohttp would follow a redirect, which could take a secret to another host."""
        response = await send(request)
        status = response.status
        if status < HTTPStatus.MULTIPLE_CHOICES or status == HTTPStatus.NOT_MODIFIED:
            if told := _server_time(response.headers):
                self.take_time(told)
            return response
        response.close()
        wait = _retry_after(response.headers)
        if status in _REBUFFS or (status == HTTPStatus.TOO_MANY_REQUESTS and wait is None):
            wait = self._pace.rebuffed
        host = request.url.host
        cause = Text(f"{host} が HTTP {status} を返しました", f"{host} answered HTTP {status}")
        if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
            cause = Text.same(f"{host}: ") + proxy_refusal(status)
        raise LinkError(cause.ja, cause.en, status=status, wait=wait or 0)


def peek(data: bytes) -> Fields:
    """A JSON object's fields; none if it is anything else."""
    try:
        return Fields(msgspec.json.decode(data))
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return Fields(None)


def place(url: str, moved_to: str | None) -> URL:
    usual = URL(url)
    return URL(moved_to + usual.raw_path_qs, encoded=True) if moved_to else usual


def _server_time(headers: Mapping[str, str]) -> datetime | None:
    """A cache keeps the date of its copy, and says how old that is."""
    age, date = headers.get("Age", ""), _http_date(headers.get("Date", ""))
    if date is None or date.year == MAXYEAR:
        return None
    return date + timedelta(seconds=int(age) if re.fullmatch("[0-9]{1,7}", age) else 0)


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _retry_after(headers: Mapping[str, str]) -> float | None:
    text = headers.get("Retry-After", "").strip()
    if text.isascii() and text.isdecimal():
        return min(float(text), _LONGEST_RETRY_AFTER)
    if moment := _http_date(text):
        now = _server_time(headers) or datetime.now(UTC)
        return min(max((moment - now).total_seconds(), 0), _LONGEST_RETRY_AFTER)
    return None


def _gunzip(body: bytearray, host: str) -> bytes:
    stream = zlib.decompressobj(wbits=31)
    try:
        data = stream.decompress(body, LARGEST_MESSAGE + 1)
    except zlib.error:
        raise garbled(host) from None
    if len(data) > LARGEST_MESSAGE:
        raise _too_large(host)
    if not stream.eof:
        raise garbled(host)
    return data


def garbled(who: str) -> LinkError:
    return LinkError(f"{who} の応答を読めません", f"the reply from {who} cannot be read")


def _too_large(host: str) -> LinkError:
    size = f"{LARGEST_MESSAGE >> 20} MB"
    return LinkError(
        f"{host} から {size} を超えるデータが届きました", f"{host} sent more than {size} at once"
    )
