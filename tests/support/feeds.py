"""Loopback stand-ins for the internet feeds, each with the habits and limits that its documents give."""

import asyncio
import base64
import gzip
import hashlib
import io
import itertools
import json
import time
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

from aiohttp import WSCloseCode, WSMsgType, web

from appliance.reports import JST
from appliance.reports.places import VOLCANOES
from appliance.sources.retry import Pace
from appliance.telegrams.encode import eew_code, eew_xml
from tests.support.box import free_port

KEY = "AKe.not-a-real-key-0123456789"
QUICK = Pace(first_retry=0.02, longest_retry=0.05, rebuffed=0.05, history_lag=0.02)
IMPATIENT = replace(QUICK, silence=0.3)


class Feed:
    """Not listening until `start`, so that a box can be up before its network."""

    type = ""
    # By the start of a path: at most so many requests in so many seconds.
    limits = ()

    def __init__(self):
        self.port = free_port()
        self.requests = []
        self.sockets = {}
        self.connections = 0
        self.said = []
        # Answers to give instead of the next requests.
        self.refusals = []
        self._runner = None
        # Seconds by which its clock is ahead of this machine's.
        self.clock_error = 0
        # Paths whose answer waits for the event, or is this status.
        self.stalls, self.failures = {}, {}
        self.asked, self.over_the_limit, self.proxy_passwords = [], 0, 0

    def now(self):
        return datetime.now(JST) + timedelta(seconds=self.clock_error)

    def source(self, extra="", scheme="http"):
        return f'[[source]]\ntype = "{self.type}"\nurl = "{scheme}://127.0.0.1:{self.port}"\n{extra}\n'

    async def start(self, tls=None):
        app = web.Application()
        app.router.add_route("*", "/{path:.*}", self._handle)
        app.on_response_prepare.append(self._date)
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
        self.asked.append((time.monotonic(), request.path_qs))
        self.proxy_passwords += "Proxy-Authorization" in request.headers
        for start, most, seconds in self.limits:
            recent = [
                at for at, path in self.asked if path.startswith(start) and time.monotonic() - at < seconds
            ]
            if request.path.startswith(start) and len(recent) > most:
                self.over_the_limit += 1
                return web.Response(status=429)
        for part, event in list(self.stalls.items()):
            if part in request.path_qs:
                await event.wait()
        for part, status in self.failures.items():
            if part in request.path_qs:
                return web.Response(status=status)
        return self.refusals.pop(0) if self.refusals else await self.answer(request)

    def times_asked(self, part):
        return sum(part in path for _, path in self.asked)

    async def _date(self, request, response):
        response.headers["Date"] = format_datetime(self.now().astimezone(UTC), usegmt=True)

    async def reply_to(self, socket, text):
        """On a socket."""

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
                    await self.reply_to(socket, message.data)
        self.sockets.pop(socket, None)
        return socket


def stamp(time):
    return f"{time:%Y/%m/%d %H:%M:%S}"


class P2pquake(Feed):
    type = "p2pquake"
    limits = (("/v2/history", 60, 60), ("/v2/jma/", 10, 60))

    def __init__(self):
        super().__init__()
        # Newest first. What is in `lagging` reaches the history only after the next request for its code.
        self.history, self.lagging = [], []

    async def answer(self, request):
        query = request.query
        if request.path == "/v2/ws":
            return await self.hold(request) if len(self.sockets) < 2 else web.Response(status=429)
        if request.path == "/v2/jma/tsunami":
            items = [item for item in self.history if item["code"] == 552]
        elif query.keys() - {"codes", "limit", "offset"} or not query["codes"].isdecimal():
            return web.Response(status=400)
        else:
            code, week_ago = int(query["codes"]), stamp(self.now() - timedelta(days=7))
            items = [
                item for item in self.history if item["code"] == code and item["issue"]["time"] > week_ago
            ]
            self.history[:0] = [item for item in self.lagging if item["code"] == code]
            self.lagging = [item for item in self.lagging if item["code"] != code]
        return web.json_response(items[int(query.get("offset", 0)) :][: int(query.get("limit", 10))])

    @staticmethod
    def cancel(report):
        return {
            "code": 556,
            "cancelled": True,
            "issue": {"time": stamp(report.issued), "eventId": report.event},
        }

    @staticmethod
    def stations(issued, scale=60, station="輪島市鳳至町"):
        return {
            "code": 551,
            "issue": {"time": stamp(issued), "type": "DetailScale"},
            "earthquake": {"time": stamp(issued - timedelta(minutes=1))},
            "points": [{"addr": station, "isArea": False, "scale": scale}],
        }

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

    # The answer to a query, however old.
    latest = None

    async def answer(self, request):
        if request.path == "/jma_eew.json":
            return web.json_response({key: value for key, value in self.latest.items() if key != "type"})
        assert request.path == "/jma_eew"
        return await self.hold(
            request, {"type": "heartbeat", "timestamp": int(self.now().timestamp() * 1000)}
        )

    async def reply_to(self, socket, text):
        if text == "ping":
            await socket.send_json({"type": "pong", "timestamp": str(int(self.now().timestamp() * 1000))})
        elif text == "query_jmaeew" and self.latest:
            await socket.send_json(self.latest)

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
        self._long_feed = []

    def publish(self, kind, xml, issued, *, about=None, uploaded=True, renew=True):
        """The short feed has it for ten minutes, and the long one once that has been renewed."""
        path = f"/developer/xml/data/{issued:%Y%m%d%H%M%S}_{len(self.entries)}_{kind}_010000.xml"
        content = (
            f"【火山名　{VOLCANOES[about].name}　噴火警報】" if kind.startswith("VFVO") and about else ""
        )
        self.entries.insert(0, (path, issued, content))
        if uploaded:
            self.files[path] = xml
        if renew:
            self.renew()
        return path

    def renew(self):
        self._long_feed = list(self.entries)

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
        recent = [entry for entry in self.entries if self.now() - entry[1] <= timedelta(minutes=10)]
        listed = self._long_feed if request.path.endswith("_l.xml") else recent
        version = f'"{len(listed)}"'
        if request.headers.get("If-None-Match") == version:
            self.unchanged += 1
            return web.Response(status=304)
        # The links name another host, as JMA's own would.
        entries = "".join(
            f'<entry><updated>{issued.isoformat()}</updated><link href="https://feed.invalid{path}"/>'
            f"<content>{content}</content></entry>"
            for path, issued, content in listed
        )
        body = gzip.compress(f'<feed xmlns="http://www.w3.org/2005/Atom">{entries}</feed>'.encode())
        return web.Response(body=body, headers={"ETag": version, "Content-Encoding": "gzip"})


class Dmdata(Feed):
    type = "dmdata"

    limits = (("/v1/", 50, 300),)

    def __init__(self, slots=4):
        """Each class of the contract gives one connection."""
        super().__init__()
        self.slots, self.tickets, self.open = slots, {}, {}
        self.classes = ["eew.warning", "eew.forecast", "telegram.earthquake", "telegram.volcano"]
        # The quakes whose final early warning is out, newest first.
        self._ended = []
        self.stored, self.deleted = [], []
        self.expired_tickets = 0
        self.granted = None
        self._ids = itertools.count(100)

    def publish(self, kind, xml, issued, *, about=None):
        self.stored.append((kind, xml, issued, about))

    def end_warnings(self, report):
        self._ended.insert(0, (report, len(self.stored)))
        self.publish("VXSE45", eew_xml(report), report.issued)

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
                return web.json_response({"items": self._listed(request.query)})
            case "GET", ["v2", "contract"]:
                plans = [
                    {"classification": name, "isValid": True, "connectionCounts": 1} for name in self.classes
                ]
                return web.json_response({"items": plans})
            case "GET", ["v2", "gd", "eew", *event]:
                items = [
                    {
                        "eventId": report.event,
                        "dateTime": report.issued.isoformat(),
                        "isCanceled": report.cancelled,
                    }
                    | ({"telegrams": [{"id": "json", "originalId": str(number)}]} if event else {})
                    for report, number in self._ended
                    if event in ([], [report.event])
                ]
                return web.json_response({"items": items})
            case "GET", ["v1", number]:
                return web.Response(body=self.stored[int(number)][1])
        raise AssertionError(request.path)

    def _listed(self, query):
        types = set(query["type"].split(","))
        assert len(types) <= 5 and int(query["limit"]) <= 100
        return [
            {"id": str(number), "head": {"type": kind}, "receivedTime": issued.isoformat()}
            | {"xmlReport": {"head": {"eventId": about and str(about)}}}
            for number, (kind, _, issued, about) in list(enumerate(self.stored))[::-1]
            if kind in types - {"VXSE45"}
        ][: int(query["limit"])]

    def _ticket(self, settings):
        if not set(settings["classifications"]) <= set(self.classes):
            return web.json_response({"status": "error"}, status=402)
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
        ping = {"type": "ping", "pingId": f"p{number}"}
        socket = await self.hold(request, start, ping, protocols=["dmdata.v2"])
        if socket.close_code == WSCloseCode.OK and self._runner:
            self.open.pop(number, None)
        return socket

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
