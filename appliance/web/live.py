"""The status, pushed to each browser over a WebSocket."""

import asyncio
from contextlib import suppress
from datetime import datetime

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from appliance.config.values import LOOPBACK, admits
from appliance.reports import JST
from appliance.web.answers import Refusal
from appliance.web.link import Link, wait_briefly
from appliance.web.sound import for_the_page
from appliance.web.wall import screen_for
from appliance.web.wall_map import WallMap

MOST_VIEWERS = 200
_KEPT_PLACES = 10
_STALLED_SECONDS = 10


def has_room(viewers: int, address: str | None) -> bool:
    """Some places are kept for the box's own HDMI screen, however many phones are open."""
    return viewers < MOST_VIEWERS + (_KEPT_PLACES if address and admits(LOOPBACK, address) else 0)


class Live:
    def __init__(self, link: Link, wall_map: WallMap) -> None:
        self._link, self._wall_map = link, wall_map
        self._viewers: set[web.WebSocketResponse] = set()
        self._encoded: tuple[asyncio.Event, bytes] | None = None

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if not has_room(len(self._viewers), request.remote):
            raise Refusal(503, "開いている画面が多すぎます", "too many pages are open")
        socket = web.WebSocketResponse(timeout=1, heartbeat=30, compress=False, max_msg_size=1024)
        await socket.prepare(request)
        self._viewers.add(socket)
        pushing = asyncio.create_task(self._push(socket, request))
        try:
            async for _ in socket:
                pass
        finally:
            pushing.cancel()
            self._viewers.discard(socket)
        return socket

    async def _push(self, socket: web.WebSocketResponse, request: web.Request) -> None:
        """Only ever the newest status, so a slow browser holds up nobody and builds no queue."""
        try:
            with suppress(ConnectionError, TimeoutError):
                while True:
                    news = self._link.news
                    async with asyncio.timeout(_STALLED_SECONDS):
                        await socket.send_frame(self._frame(), WSMsgType.TEXT)
                    await wait_briefly(news)
        finally:
            if request.transport and not socket.closed:
                request.transport.abort()

    def _frame(self) -> bytes:
        link = self._link
        if self._encoded is None or self._encoded[0] is not link.news:
            frame: dict[str, object] = {"connected": link.connected, "status": link.last}
            if status := link.last:
                # The box's clock is this machine's, and runs on while the box is lost.
                frame["screen"] = screen_for(status, status.time if link.connected else datetime.now(JST))
                frame["map"] = self._wall_map.beside(status)
            if link.speech:
                frame["speech"] = for_the_page(link.speech)
            self._encoded = link.news, msgspec.json.encode(frame)
        return self._encoded[1]

    async def close(self, _app: web.Application) -> None:
        await asyncio.gather(
            *(socket.close(code=WSCloseCode.GOING_AWAY, drain=False) for socket in self._viewers)
        )
