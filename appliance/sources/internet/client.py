"""HTTP and WebSocket requests that are verified, bounded, never redirected, and fail as `LinkError`."""

import asyncio
import os
import zlib
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import NamedTuple, Self

import aiohttp
import msgspec
from yarl import URL

from appliance.language import Text
from appliance.sources.internet.retry import LinkError, Pace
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
    """`moved_to` is the source's `url`, which takes the place of every host."""

    def __init__(self, moved_to: str | None, pace: Pace) -> None:
        self._moved_to, self._pace = moved_to, pace

    async def __aenter__(self) -> Self:
        # aiohttp made its verifying TLS context at import, and it resolves names on a thread.
        self._session = aiohttp.ClientSession(
            headers={"User-Agent": "hansho", "Accept-Encoding": "gzip"},
            timeout=aiohttp.ClientTimeout(),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            middlewares=(self._refuse_failures,),
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def request(
        self, method: str, url: str, *, headers: Mapping[str, str] | None = None, json: object = None
    ) -> Reply:
        target = self._place(url)
        host = target.host or ""
        with _explained(host):
            async with (
                asyncio.timeout(self._pace.request),
                self._session.request(method, target, headers=headers, json=json) as response,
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
        target = self._place(url)
        with _explained(target.host or ""):
            async with asyncio.timeout(self._pace.request):
                socket = await self._session.ws_connect(
                    target,
                    protocols=protocols,
                    heartbeat=self._pace.ping,
                    max_msg_size=LARGEST_MESSAGE,
                    # A dead peer never answers a close, and the link must be seen to be down meanwhile.
                    timeout=aiohttp.ClientWSTimeout(ws_close=0.2),
                )
            try:
                yield Socket(socket, target.host or "", self._pace)
            finally:
                await socket.close()

    def _place(self, url: str) -> URL:
        usual = URL(url)
        return URL(self._moved_to + usual.raw_path_qs, encoded=True) if self._moved_to else usual

    async def _refuse_failures(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """Comes before aiohttp would follow a redirect, which could take a secret to another host."""
        response = await send(request)
        status = response.status
        if status < HTTPStatus.MULTIPLE_CHOICES or status == HTTPStatus.NOT_MODIFIED:
            return response
        response.close()
        wait = _retry_after(response.headers)
        if status in _REBUFFS or (status == HTTPStatus.TOO_MANY_REQUESTS and wait is None):
            wait = self._pace.rebuffed
        host = request.url.host
        raise LinkError(
            f"{host} が HTTP {status} を返しました",
            f"{host} answered HTTP {status}",
            status=status,
            wait=wait or 0,
        )


def peek(data: bytes) -> Fields:
    """A JSON object's fields; none if it is anything else."""
    try:
        return Fields(msgspec.json.decode(data))
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return Fields(None)


def server_time(headers: Mapping[str, str]) -> datetime:
    """Better than the box's own clock, which may be days behind after a power cut."""
    return _http_date(headers.get("Date", "")) or datetime.now(UTC)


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
        return min(max((moment - server_time(headers)).total_seconds(), 0), _LONGEST_RETRY_AFTER)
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


@contextmanager
def _explained(host: str) -> Iterator[None]:
    """aiohttp's own messages quote the URL, ticket and all, so none of them is passed on."""
    try:
        yield
    except (aiohttp.ClientError, OSError, aiohttp.http.HttpProcessingError) as error:
        cause = _cause(error)
        raise LinkError(f"{host}: {cause.ja}", f"{host}: {cause.en}") from None


def _cause(error: Exception) -> Text:
    if isinstance(error, TimeoutError):
        return Text("応答がありません", "no answer")
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        why = getattr(error.certificate_error, "verify_message", "")
        return Text(
            f"証明書を検証できません（{why}）。時計とネットワークを確認してください",
            f"its certificate cannot be verified ({why}); check the clock and the network",
        )
    if isinstance(error, aiohttp.ClientSSLError):
        return Text("TLS で接続できません", "TLS failed")
    if isinstance(error, aiohttp.ClientConnectorDNSError):
        return Text(
            "名前を解決できません。ネットワークを確認してください",
            "the name does not resolve; check the network",
        )
    if isinstance(error, aiohttp.ClientConnectorError):
        why = os.strerror(error.errno) if error.errno else "unreachable"
        return Text(f"接続できません（{why}）", f"cannot connect ({why})")
    if isinstance(error, aiohttp.WSServerHandshakeError):
        return Text("WebSocket を開けません", "it did not open a WebSocket")
    return Text("通信が途中で切れたか、応答を読めません", "the reply broke off or cannot be read")
