"""Every route of a box that has no configuration. None of them exists on a box that has one."""

from math import inf
from pathlib import Path

from aiohttp import web

from appliance.config.web import Web
from appliance.protocol.requests import GetStatus
from appliance.protocol.status import NOT_SET_UP
from appliance.web.answers import answer, outcome
from appliance.web.guard import add_headers, guard, without_password
from appliance.web.link import Link
from appliance.web.proof import Proof
from appliance.web.setup.steps import Steps
from appliance.web.static_files import STATIC, TYPES, serving
from appliance.web.where import where

_OWN = Path(__file__).with_name("static")


def build_app(config_path: Path, state_dir: Path, settings: Web) -> web.Application:
    link = Link(state_dir)
    proof = Proof(link, inf)
    steps = Steps(config_path, state_dir, settings.listen, link)

    async def status(_request: web.Request) -> web.Response:
        return answer((await link.ask(GetStatus())).status)

    async def not_set_up(_request: web.Request) -> web.Response:
        return outcome(NOT_SET_UP, 503)

    # With 503, a monitor that only asks whether the page loads does not take this for a working box.
    notice = serving(_OWN / "notice.html", 503)
    app = web.Application(middlewares=[guard(settings, proof.admit)], client_max_size=1 << 16)
    app.on_response_prepare.append(add_headers)
    app.add_routes(
        [
            web.get("/", notice),
            web.get("/operator", notice),
            web.get("/api/status", status),
            web.get("/metrics", not_set_up),
            web.get("/page/where", where),
            without_password("/page/proof", proof.claim),
            *steps.routes(),
            *(
                web.get(f"/page/{file.name}", serving(file))
                for file in (*STATIC.iterdir(), *_OWN.iterdir())
                if file.suffix in TYPES and file.suffix != ".html"
            ),
        ]
    )
    return app
