"""DMDATA's HTTP API. The key goes to these two hosts and nowhere else, whatever a reply names."""

import asyncio
import base64
from collections.abc import Iterable
from datetime import datetime
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlencode, urlsplit

from appliance.config.feed_access import dmdata_key
from appliance.language import Problem, Text
from appliance.sources.internet.client import Client, garbled, peek
from appliance.sources.internet.retry import LinkError
from appliance.telegrams.feeds.fields import Fields

API = "https://api.dmdata.jp/v2"
BODIES = "https://data.api.dmdata.jp"

_REFUSALS: dict[int | None, Text] = {
    401: Text("API キーが正しくありません", "the API key is not valid"),
    402: Text(
        "契約していない区分が classifications にあります", "`classifications` names one with no contract"
    ),
    403: Text(
        "API キーに必要な権限がないか、この IP アドレスが許可されていません",
        "the API key lacks a scope, or this address is barred",
    ),
    409: Text("同時接続数の上限に達しています", "all of the account's connections are in use"),
}


class Ticket(NamedTuple):
    socket_id: str | None
    # The path and query, which hold the secret.
    target: str


class Listed(NamedTuple):
    path: str
    received: datetime | None


class Api:
    """`spacing` is the seconds between requests: DMDATA asks for fewer than two a second."""

    def __init__(self, client: Client, key_file: Path | None, spacing: float) -> None:
        self._client, self._key_file, self._spacing = client, key_file, spacing
        self._next_turn = 0.0

    async def ticket(self, classifications: Iterable[str], app_name: str) -> Ticket:
        # Tests are asked for because the hourly line check is one. Each is marked, and so is each drill.
        settings = {
            "classifications": list(classifications),
            "test": "including",
            "appName": app_name,
            "formatMode": "raw",
        }
        reply = peek(await self._call("POST", f"{API}/socket", settings))
        ticket = reply.text("ticket")
        try:
            url = urlsplit(reply["websocket"].text("url") or "")
        except ValueError:
            raise garbled("DMDATA") from None
        if not (url.query or ticket):
            raise garbled("DMDATA")
        path = url.path if url.path.startswith("/") else "/v2/websocket"
        return Ticket(reply["websocket"].text("id"), f"{path}?{url.query or urlencode({'ticket': ticket})}")

    async def open_sockets(self, app_names: set[str]) -> list[str]:
        items = await self._items(f"{API}/socket?status=open")
        ours = (
            item for item in items if item.text("appName") in app_names and item.text("status") != "closed"
        )
        return [socket_id for item in ours if (socket_id := item.text("id"))]

    async def close_socket(self, socket_id: str) -> bool:
        """Whether it was still there."""
        try:
            await self._call("DELETE", f"{API}/socket/{quote(socket_id, safe='')}")
        except LinkError as error:
            if error.status != HTTPStatus.NOT_FOUND:
                raise
            return False
        return True

    async def telegrams(self, kind: str, limit: int) -> list[Listed]:
        """Newest first."""
        items = await self._items(f"{API}/telegram?type={kind}&limit={limit}")
        return [
            Listed(f"/v1/{quote(name, safe='')}", item.time("receivedTime") or item["head"].time("time"))
            for item in items
            if (name := item.text("id"))
            and item["head"].text("type") in (kind, None)
            and not item["head"].flag("test")
        ]

    async def body(self, path: str) -> bytes:
        return await self._call("GET", BODIES + path)

    async def _items(self, url: str) -> list[Fields]:
        reply = peek(await self._call("GET", url))
        if "items" not in reply:
            raise garbled("DMDATA")
        return reply.each("items")

    async def _call(self, method: str, url: str, json: object = None) -> bytes:
        now = asyncio.get_running_loop().time()
        turn = max(now, self._next_turn)
        self._next_turn = turn + self._spacing
        await asyncio.sleep(turn - now)
        try:
            # Read each time, so that a key put right needs no restart.
            key = await asyncio.to_thread(dmdata_key, self._key_file)
        except Problem as problem:
            raise LinkError(problem.text.ja, problem.text.en) from None
        headers = {"Authorization": "Basic " + base64.b64encode(f"{key}:".encode()).decode()}
        try:
            return (await self._client.request(method, url, headers=headers, json=json)).body
        except LinkError as error:
            if why := _REFUSALS.get(error.status):
                error.text += Text(f"（{why.ja}）", f" ({why.en})")
            raise
