"""Every route, in one place."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from aiohttp import web

from appliance.config.web import Web
from appliance.language import missing_extra
from appliance.web import commands, recovery
from appliance.web.access import Access
from appliance.web.answers import answer, outcome
from appliance.web.atlas import Atlas
from appliance.web.backup_api import BackupApi
from appliance.web.config_file import ConfigFile
from appliance.web.equipment.api import EquipmentApi
from appliance.web.guard import add_headers, guard
from appliance.web.history import HistoryApi
from appliance.web.link import Link
from appliance.web.live import Live
from appliance.web.qr import address_as_qr
from appliance.web.settings_api import SettingsApi, place_tables
from appliance.web.sound import Clips
from appliance.web.static_files import STATIC, TYPES, serving
from appliance.web.wall_map import WallMap
from appliance.web.where import where

_PAGES = {"wall.html": "/", "operator.html": "/operator", "sheet.html": "/sheet"}


def build_app(config_path: Path, state_dir: Path, settings: Web) -> web.Application:
    link = Link(state_dir)
    wall_map = WallMap(link, Atlas(state_dir))
    live = Live(link, wall_map)
    history_api = HistoryApi(state_dir, link)
    access = Access(state_dir)
    file = ConfigFile(config_path, link)
    backup_api = BackupApi(file)
    settings_api = SettingsApi(file)

    async def status(_request: web.Request) -> web.Response:
        return answer(await link.status())

    async def metrics(_request: web.Request) -> web.Response:
        try:
            from appliance.web.metrics import CONTENT_TYPE, exposition
        except ImportError:
            return outcome(missing_extra("web").text, 501)
        return web.Response(body=exposition(await link.present()), headers={"Content-Type": CONTENT_TYPE})

    async def following(_app: web.Application) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(each.follow()) for each in (link, wall_map)]
        yield
        for task in tasks:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    app = web.Application(middlewares=[guard(settings, access.admit)], client_max_size=1 << 16)
    app.cleanup_ctx.append(following)
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(live.close)
    app.add_routes(
        [
            web.get("/api/status", status),
            web.get("/api/history", history_api.read),
            web.get("/api/settings", settings_api.read),
            web.post("/api/settings", settings_api.save),
            web.post("/api/settings/preview", settings_api.preview),
            web.post("/api/backup", backup_api.download),
            web.post("/api/restore", backup_api.restore),
            *commands.routes(link),
            web.get("/metrics", metrics),
            # For the page alone, and free to change with it.
            web.get("/page/live", live.serve),
            *EquipmentApi(file, link).routes(),
            web.get("/page/clips", Clips(link).serve),
            web.get("/page/maps", history_api.maps),
            web.get("/page/places", place_tables),
            web.get("/page/where", where),
            web.post("/page/restore-preview", backup_api.preview),
            web.get("/page/address.svg", address_as_qr),
            *recovery.routes(state_dir, link),
            web.post("/page/login", access.log_in),
            web.post("/page/logout", access.log_out),
            *(
                web.get(_PAGES.get(file.name, f"/page/{file.name}"), serving(file))
                for file in STATIC.iterdir()
                if file.suffix in TYPES
            ),
        ]
    )
    return app
