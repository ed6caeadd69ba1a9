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
from appliance.reports.places import VOLCANOES
from appliance.sources.internet.archive import FOLLOW_UP, WARNING, Entry
from appliance.sources.internet.catch_up import Allowance
from appliance.sources.internet.client import Client, garbled, peek
from appliance.sources.retry import LinkError
from appliance.telegrams.feeds.fields import Fields

API = "https://api.dmdata.jp/v2"
BODIES = "https://data.api.dmdata.jp"
_FORECAST = "VXSE45"

ALL_IN_USE = Text(
    "契約の同時接続数を使い切っています。"
    "ほかの装置を connections = 1 にする、使っていないプログラムを止める、"
    "1台を親機にする、接続数を追加する、のどれかで解消します",
    "all of the contract's connections are in use: set connections = 1 on each box, stop another program, "
    "let one box be a hub for the rest, or buy another connection",
)
_REFUSALS: dict[int | None, Text] = {
    401: Text("API キーが正しくありません", "the API key is not valid"),
    402: Text(
        "契約していない区分が classifications にあります", "`classifications` names one with no contract"
    ),
    403: Text(
        "API キーに必要な権限がないか、この IP アドレスが許可されていません",
        "the API key lacks a scope, or this address is barred",
    ),
    409: ALL_IN_USE,
}


class Ticket(NamedTuple):
    socket_id: str | None
    # The path and query, which hold the secret.
    target: str


class EndedWarning(NamedTuple):
    event: str
    issued: datetime
    cancelled: bool


class Urgency(NamedTuple):
    """What a request leaves of each allowance for those that are more urgent."""

    requests: int
    bodies: int


SOCKET, EEW, TSUNAMI, OTHER = Urgency(0, 0), Urgency(1, 0), Urgency(5, 4), Urgency(7, 8)


class Api:
    """`spacing` is the seconds a request: DMDATA allows ten at once, but not a steady two a second."""

    def __init__(self, client: Client, key_file: Path | None, spacing: float) -> None:
        self._client, self._key_file = client, key_file
        self._requests = Allowance(10, spacing)
        # It allows 50 telegrams in five minutes.
        self._bodies = Allowance(30, 15)
        self.now = client.now

    async def ticket(self, classifications: Iterable[str], app_name: str) -> Ticket:
        # Tests are asked for because the hourly line check is one. Each is marked, and so is each drill.
        settings = {
            "classifications": list(classifications),
            "test": "including",
            "appName": app_name,
            "formatMode": "raw",
        }
        reply = peek(await self._call("POST", f"{API}/socket", SOCKET, settings))
        ticket = reply.text("ticket")
        try:
            url = urlsplit(reply["websocket"].text("url") or "")
        except ValueError:
            raise garbled("DMDATA") from None
        if not (url.query or ticket):
            raise garbled("DMDATA")
        path = url.path if url.path.startswith("/") else "/v2/websocket"
        return Ticket(reply["websocket"].text("id"), f"{path}?{url.query or urlencode({'ticket': ticket})}")

    async def open_sockets(self) -> dict[str, str | None]:
        """The account's, by ID, each with the name of its program."""
        items = await self._items(f"{API}/socket?status=open", SOCKET)
        still_open = (item for item in items if item.text("status") != "closed")
        return {socket_id: item.text("appName") for item in still_open if (socket_id := item.text("id"))}

    async def contract(self) -> tuple[set[str], int]:
        """Its classes, and how many connections they give."""
        plans = [item for item in await self._items(f"{API}/contract", OTHER) if item.flag("isValid")]
        classes = {plan.text("classification") or "" for plan in plans}
        return classes, sum(plan.whole("connectionCounts") or 0 for plan in plans)

    async def close_socket(self, socket_id: str) -> bool:
        """Whether it was still there."""
        try:
            await self._call("DELETE", f"{API}/socket/{quote(socket_id, safe='')}", SOCKET)
        except LinkError as error:
            if error.status != HTTPStatus.NOT_FOUND:
                raise
            return False
        return True

    async def telegrams(self, *types: str, limit: int) -> list[Entry]:
        """Newest first. Early warnings are never among them."""
        url = f"{API}/telegram?type={','.join(types)}&limit={limit}&xmlReport=true"
        return [
            Entry(_body_path(name), kind, received or self.now(), _about(item, kind))
            for item in await self._items(url, _urgency(types[0]))
            for received in [item.time("receivedTime") or item["head"].time("time")]
            if (name := item.text("id"))
            and (kind := item["head"].text("type") or types[0]) in types
            and not item["head"].flag("test")
        ]

    async def ended_warnings(self) -> list[EndedWarning]:
        """The last few quakes whose final early warning is out, newest first."""
        try:
            items = await self._items(f"{API}/gd/eew?limit=5", EEW)
        except LinkError as error:
            if error.status == HTTPStatus.FORBIDDEN:
                error.text += Text("。権限 gd.eew が必要です", "; this needs the scope gd.eew")
            raise
        return [
            EndedWarning(event, issued, item.flag("isCanceled"))
            for item in items
            if (event := item.text("eventId")) and (issued := item.time("dateTime"))
        ]

    async def last_report(self, quake: EndedWarning) -> Entry:
        """The list has DMDATA's own conversions, each of which names JMA's original."""
        reports = await self._items(f"{API}/gd/eew/{quote(quake.event, safe='')}", EEW)
        for telegram in reports[0].each("telegrams") if reports else ():
            if original := telegram.text("originalId"):
                return Entry(_body_path(original), _FORECAST, quake.issued)
        raise garbled("DMDATA")

    async def body(self, entry: Entry) -> bytes:
        urgency = _urgency(entry.type)
        await self._bodies.take(leaving=urgency.bodies)
        return await self._call("GET", BODIES + entry.path, urgency)

    async def _items(self, url: str, urgency: Urgency) -> list[Fields]:
        reply = peek(await self._call("GET", url, urgency))
        if "items" not in reply:
            raise garbled("DMDATA")
        return reply.each("items")

    async def _call(self, method: str, url: str, urgency: Urgency, json: object = None) -> bytes:
        await self._requests.take(leaving=urgency.requests)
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


def _body_path(telegram_id: str) -> str:
    return f"/v1/{quote(telegram_id, safe='')}"


def _urgency(kind: str) -> Urgency:
    return {_FORECAST: EEW, WARNING: TSUNAMI, FOLLOW_UP: TSUNAMI}.get(kind, OTHER)


def _about(item: Fields, kind: str) -> str | None:
    event = item["xmlReport"]["head"].text("eventId")
    if not (event and kind.startswith("VFVO")):
        return event
    # A volcano's is its code, after the time if it is an eruption. The monthly summary has none of theirs.
    code = event.rpartition("_")[2]
    return code if code in map(str, VOLCANOES) else None
