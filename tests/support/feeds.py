"""Loopback stand-ins for the internet feeds, and the bytes of the satellite's receiver."""

import asyncio
import base64
import gzip
import hashlib
import io
import itertools
import json
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from aiohttp import WSMsgType, web

from appliance.sources.internet.retry import Pace
from appliance.telegrams.encode import eew_code
from tests.support.box import free_port

KEY = "AKe.not-a-real-key-0123456789"
QUICK = Pace(first_retry=0.02, longest_retry=0.05, rebuffed=0.05)
IMPATIENT = replace(QUICK, silence=0.3)


class Feed:
    """Not listening until `start`, so that a box can be up before its network."""

    type = ""

    def __init__(self):
        self.port = free_port()
        self.requests = []
        self.sockets = {}
        self.connections = 0
        self.said = []
        # Answers to give instead of the next requests.
        self.refusals = []
        self._runner = None

    def source(self, extra="", scheme="http"):
        return f'[[source]]\ntype = "{self.type}"\nurl = "{scheme}://127.0.0.1:{self.port}"\n{extra}\n'

    async def start(self, tls=None):
        app = web.Application()
        app.router.add_route("*", "/{path:.*}", self._handle)
        self._runner = web.AppRunner(app, shutdown_timeout=0.01, access_log=None)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port, ssl_context=tls).start()
        return self

    async def stop(self):
        self.cut()
        if self._runner:
            runner, self._runner = self._runner, None
            await runner.cleanup()

    def cut(self, last_bytes=b""):
        for request in self.sockets.values():
            if request.transport:
                request.transport.write(last_bytes)
                request.transport.abort()
        self.sockets.clear()

    async def push(self, message):
        for socket in list(self.sockets):
            await socket.send_str(message if isinstance(message, str) else json.dumps(message))

    async def _handle(self, request):
        self.requests.append(f"{request.method} {request.path}")
        return self.refusals.pop(0) if self.refusals else await self.answer(request)

    async def hold(self, request, *greetings, protocols=()):
        socket = web.WebSocketResponse(protocols=protocols)
        await socket.prepare(request)
        self.sockets[socket] = request
        self.connections += 1
        with suppress(ConnectionError):
            for greeting in greetings:
                await socket.send_json(greeting)
            async for message in socket:
                if message.type is WSMsgType.TEXT:
                    self.said.append(message.data)
        self.sockets.pop(socket, None)
        return socket


def stamp(time):
    return f"{time:%Y/%m/%d %H:%M:%S}"


class P2pquake(Feed):
    type = "p2pquake"
    history = ()

    async def answer(self, request):
        if request.path == "/v2/history":
            return web.json_response(
                [item for item in self.history if str(item["code"]) == request.query["codes"]]
            )
        assert request.path == "/v2/ws"
        return await self.hold(request)

    @staticmethod
    def warning(report):
        areas = [
            {"name": area.name, "scaleFrom": 50, "scaleTo": 55, "kindCode": "10"} for area in report.areas
        ]
        return {
            "code": 556,
            "issue": {"time": stamp(report.issued), "eventId": report.event, "serial": "1"},
            "earthquake": {
                "originTime": stamp(report.origin),
                "hypocenter": {"name": report.hypocentre.name},
            },
            "areas": areas,
        }

    @staticmethod
    def tsunami(issued, grade="Warning"):
        areas = [{"name": "石川県能登", "grade": grade}] if grade else []
        return {
            "code": 552,
            "issue": {"time": stamp(issued), "type": "Focus"},
            "cancelled": not grade,
            "areas": areas,
        }


class Wolfx(Feed):
    type = "wolfx"

    async def answer(self, request):
        assert request.path == "/jma_eew"
        return await self.hold(request, {"type": "heartbeat", "ver": 18})

    @staticmethod
    def warning(report):
        return {
            "type": "jma_eew",
            "EventID": report.event,
            "OriginalText": " ".join(eew_code(report).decode().split()),
        }


class Atom(Feed):
    type = "jma-atom"

    def __init__(self):
        super().__init__()
        self.entries, self.files = [], {}
        self.unchanged = 0

    def publish(self, kind, xml, issued, *, long_feed_only=False, uploaded=True):
        path = f"/developer/xml/data/{issued:%Y%m%d%H%M%S}_{len(self.entries)}_{kind}_010000.xml"
        self.entries.insert(0, (path, issued, long_feed_only))
        if uploaded:
            self.files[path] = xml
        return path

    @property
    def fetched(self):
        return Counter(request for request in self.requests if "/data/" in request)

    async def answer(self, request):
        if "/feed/" not in request.path:
            return (
                web.Response(body=self.files[request.path])
                if request.path in self.files
                else web.Response(status=404)
            )
        version = f'"{len(self.entries)}"'
        if request.headers.get("If-None-Match") == version:
            self.unchanged += 1
            return web.Response(status=304)
        # The links name another host, as JMA's own would.
        entries = "".join(
            f'<entry><updated>{issued.isoformat()}</updated><link href="https://feed.invalid{path}"/></entry>'
            for path, issued, old in self.entries
            if request.path.endswith("_l.xml") or not old
        )
        body = gzip.compress(f'<feed xmlns="http://www.w3.org/2005/Atom">{entries}</feed>'.encode())
        return web.Response(body=body, headers={"ETag": version, "Content-Encoding": "gzip"})


class Dmdata(Feed):
    type = "dmdata"

    def __init__(self, slots=2):
        super().__init__()
        self.slots, self.tickets, self.open = slots, {}, {}
        self.stored, self.deleted = [], []
        self.expired_tickets = 0
        self.granted = None
        self._ids = itertools.count(100)

    async def answer(self, request):
        if request.path == "/v2/websocket":
            return await self._connect(request)
        if request.headers.get("Authorization") != "Basic " + base64.b64encode(f"{KEY}:".encode()).decode():
            return web.json_response({"status": "error"}, status=401)
        match request.method, request.path.split("/")[1:]:
            case "POST", ["v2", "socket"]:
                return self._ticket(await request.json())
            case "GET", ["v2", "socket"]:
                items = [
                    {"id": number, "appName": name, "status": "open"} for number, name in self.open.items()
                ]
                return web.json_response({"items": items})
            case "DELETE", ["v2", "socket", number]:
                self.deleted.append(int(number))
                return web.Response(status=200 if self.open.pop(int(number), None) else 404)
            case "GET", ["v2", "telegram"]:
                listed = [
                    (n, kind) for n, (kind, _) in enumerate(self.stored) if kind == request.query["type"]
                ]
                return web.json_response(
                    {"items": [{"id": str(n), "head": {"type": kind}} for n, kind in listed[::-1]]}
                )
            case "GET", ["v1", number]:
                return web.Response(body=self.stored[int(number)][1])
        raise AssertionError(request.path)

    def _ticket(self, settings):
        if len(self.open) >= self.slots:
            return web.json_response({"status": "error"}, status=409)
        number = next(self._ids)
        self.tickets[f"secret-ticket-{number}"] = number, settings
        url = f"wss://feed.invalid/v2/websocket?ticket=secret-ticket-{number}"
        return web.json_response({"status": "ok", "websocket": {"id": number, "url": url}})

    async def _connect(self, request):
        number, settings = self.tickets.pop(request.query["ticket"])
        assert settings["test"] == "including" and len(settings["appName"]) <= 24
        if self.expired_tickets or len(self.open) >= self.slots:
            error = {"type": "error", "code": 4404 if self.expired_tickets else 4409, "close": True}
            self.expired_tickets = max(0, self.expired_tickets - 1)
            return await self.hold(request, error, protocols=["dmdata.v2"])
        # A socket that is cut keeps its slot, as at the real service.
        self.open[number] = settings["appName"]
        start = {
            "type": "start",
            "socketId": number,
            "classifications": self.granted or settings["classifications"],
        }
        return await self.hold(
            request, start, {"type": "ping", "pingId": f"p{number}"}, protocols=["dmdata.v2"]
        )

    @staticmethod
    def data(xml, kind="VXSE45", compression="gzip", test=False):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("telegram.xml", xml)
        body = gzip.compress(xml) if compression == "gzip" else packed.getvalue()
        return {
            "type": "data",
            "id": hashlib.sha384(xml).hexdigest(),
            "head": {"type": kind, "test": test},
            "format": "xml",
            "compression": compression,
            "encoding": "base64",
            "body": base64.b64encode(body).decode(),
        }


async def settle(feed):
    """Returns once a polling source has been round again."""
    seen = len(feed.requests)
    while len(feed.requests) < seen + 3:
        await asyncio.sleep(0.01)
