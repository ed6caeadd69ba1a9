"""The operator's buttons, as `POST /api/<name>`."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from msgspec.structs import asdict

from appliance.config.drill import Scenario
from appliance.config.triggers import parse_forecast_intensity
from appliance.config.values import parse_grade
from appliance.protocol import requests
from appliance.protocol.status import Repeat
from appliance.reports import JST
from appliance.web.answers import Body, outcome, read_body
from appliance.web.link import Link


class _Drill(Body, frozen=True):
    scenario: Scenario | None = None
    intensity: str | int | None = None
    grade: str | None = None
    at: datetime | None = None
    repeat: Repeat | None = None
    everywhere: bool = False


class _Reach(Body, frozen=True):
    everywhere: bool = False


class _Box(Body, frozen=True):
    id: str


class _Cancel(Body, frozen=True):
    id: int
    only_next: bool = False


class _Reset(Body, frozen=True):
    relay: str | None = None
    force: bool = False


class _Relay(Body, frozen=True):
    relay: str


class _Receiver(Body, frozen=True):
    receiver: str


def _start_drill(
    intensity: str | int | None, grade: str | None, at: datetime | None, **rest: Any
) -> requests.StartDrill:
    return requests.StartDrill(
        intensity=None if intensity is None else parse_forecast_intensity(intensity),
        grade=None if grade is None else parse_grade(grade),
        at=at and at.replace(tzinfo=at.tzinfo or JST),
        **rest,
    )


def routes(link: Link) -> list[web.RouteDef]:
    def handler(make: Callable[..., requests.Request], kind: type[Body] = Body) -> Handler:
        async def handle(request: web.Request) -> web.Response:
            reply = await link.ask(make(by="web", **asdict(await read_body(request, kind))))
            return outcome(reply.message, 200 if reply.ok else 409)

        return handle

    return [
        web.post("/api/drill", handler(_start_drill, _Drill)),
        web.post("/api/stop-drill", handler(requests.StopDrill, _Reach)),
        web.post("/page/stop-drill", handler(partial(requests.StopDrill, keep_plans=True), _Reach)),
        web.post("/api/cancel-drill", handler(requests.CancelDrill, _Cancel)),
        web.post("/api/silence", handler(requests.Silence, _Reach)),
        web.post("/api/forget-box", handler(requests.ForgetBox, _Box)),
        web.post("/api/reset", handler(requests.Reset, _Reset)),
        web.post("/api/clear-tsunami", handler(requests.ClearTsunami)),
        web.post("/api/accept-sound-card", handler(requests.AcceptSoundCard)),
        web.post("/api/selftest", handler(requests.SelfTest)),
        web.post("/page/test-message", handler(requests.SendTestMessage, _Receiver)),
        web.post("/page/try-relay", handler(requests.ExerciseRelay, _Relay)),
    ]
