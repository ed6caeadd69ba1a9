"""What each step of the set-up asks of the box. Until the last, nothing is configured."""

import asyncio
import os
from pathlib import Path
from typing import get_args

from aiohttp import web

from appliance import backup, check
from appliance.config.values import Address
from appliance.language import Problem, Text
from appliance.protocol.requests import TryOut
from appliance.store.files import replace_file
from appliance.store.password import set_password
from appliance.web.answers import Body, Refusal, answer, outcome, read_body
from appliance.web.backup_api import uploaded
from appliance.web.config_file import Version
from appliance.web.equipment.api import checked, diagnosis
from appliance.web.equipment.controls import controls_of, serial_ports
from appliance.web.equipment.kinds import KINDS
from appliance.web.equipment.uploads import staged
from appliance.web.link import Link
from appliance.web.recovery import NewPassword
from appliance.web.setup.draft import Draft, Kept, Use, compose, relays_of

# A hub's boxes need a broker first, which the Equipment tab adds.
_FEEDS = {
    name.removeprefix("source:"): kind
    for name, kind in KINDS.items()
    if kind.table == "source" and name != "source:mqtt"
}


class _Try(Body, frozen=True):
    use: Use = "office"
    relay: str | None = None
    sound: bool = False


class _Finish(Body, frozen=True):
    draft: Draft
    password: str


class Steps:
    def __init__(self, path: Path, state_dir: Path, page: Address, link: Link) -> None:
        self._path, self._state_dir, self._page, self._link = path, state_dir, page, link
        self._kept = Kept(state_dir)
        # Each of these stages the same folder.
        self._busy = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        steps = {
            "resume": self._resume,
            "keep": self._keep,
            "check-feeds": self._check_feeds,
            "try-out": self._try_out,
            "preview": self._preview,
            "finish": self._finish,
            "password": self._password,
            "restore-preview": self._restore_preview,
            "restore": self._restore,
        }
        return [web.post(f"/setup/{name}", step) for name, step in steps.items()]

    async def _resume(self, _request: web.Request) -> web.Response:
        feeds = {
            name: {
                "title": kind.title,
                "about": kind.about,
                "controls": [each for each in controls_of(kind) if each.usual],
            }
            for name, kind in _FEEDS.items()
        }
        relays = {
            use: [{"name": each.name, "mode": each.mode, "pin": each.pin} for each in relays_of(use)]
            for use in get_args(Use)
        }
        draft = await asyncio.to_thread(self._kept.read)
        return answer({"draft": draft, "feeds": feeds, "relays": relays, "ports": serial_ports()})

    async def _keep(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(self._kept.write, await read_body(request, Draft))
        return outcome(None)

    async def _check_feeds(self, request: web.Request) -> web.Response:
        text, edits = compose(await read_body(request, Draft), self._path, self._page)
        async with self._busy:
            with staged(self._path, *(edit.files for edit in edits)):
                version, _ = await asyncio.to_thread(checked, self._path, text, *edits)
                return answer(await diagnosis(version.config))

    async def _try_out(self, request: web.Request) -> web.Response:
        asked = await read_body(request, _Try)
        pins = {relay.name: relay.pin for relay in relays_of(asked.use)}
        if asked.relay is not None and asked.relay not in pins:
            raise Problem(f"{asked.relay!r} というリレーはありません", f"there is no relay {asked.relay!r}")
        reply = await self._link.ask(TryOut(pin=pins.get(asked.relay or ""), sound=asked.sound))
        return outcome(reply.message, 200 if reply.ok else 409)

    async def _preview(self, request: web.Request) -> web.Response:
        text, edits = compose(await read_body(request, Draft), self._path, self._page)
        async with self._busy:
            with staged(self._path, *(edit.files for edit in edits)):
                version, cautions = await asyncio.to_thread(checked, self._path, text, *edits)
        return answer({"description": check.describe(version.config), "cautions": cautions})

    async def _finish(self, request: web.Request) -> web.Response:
        asked = await read_body(request, _Finish)
        text, edits = compose(asked.draft, self._path, self._page)
        async with self._busy:
            with staged(self._path, *(edit.files for edit in edits)):
                version, _ = await asyncio.to_thread(checked, self._path, text, *edits)
                await asyncio.to_thread(self._commit, version, asked.password)
        return outcome(Text("設定しました", "The box is set up"))

    async def _password(self, request: web.Request) -> web.Response:
        """Before a restore, since a backup need not hold one."""
        await asyncio.to_thread(
            set_password, self._state_dir, (await read_body(request, NewPassword)).password
        )
        return outcome(None)

    async def _restore_preview(self, request: web.Request) -> web.Response:
        async with self._busy, uploaded(request, self._path.parent) as file:
            return answer({"description": await asyncio.to_thread(backup.describe, file)})

    async def _restore(self, request: web.Request) -> web.Response:
        async with self._busy, uploaded(request, self._path.parent) as file:
            restored = await asyncio.to_thread(backup.restore, file, self._path, by="web")
        self._kept.forget()
        return answer(restored)

    def _commit(self, version: Version, password: str) -> None:
        """The configuration comes last and whole, since the box starts as soon as it sees one."""
        if os.path.lexists(self._path):
            raise Refusal(
                409, "この本体には、すでに設定ファイルがあります", "this box has a configuration file already"
            )
        set_password(self._state_dir, password)
        try:
            replace_file(self._path, version.text.encode(), mode=0o640, owner=self._path.parent.stat())
        except OSError as error:
            why = error.strerror
            raise Refusal(
                500, f"設定を書き込めません（{why}）", f"cannot write the settings ({why})"
            ) from None
        self._kept.forget()
