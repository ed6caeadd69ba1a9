"""A new password for someone who has forgotten it and is at the box."""

import asyncio
from pathlib import Path

from aiohttp import web

from appliance.language import Text
from appliance.store.password import set_password
from appliance.web.answers import Body, outcome, read_body
from appliance.web.guard import without_password
from appliance.web.link import Link
from appliance.web.proof import Proof

_SECONDS_TO_CHOOSE = 300


class NewPassword(Body, frozen=True):
    password: str


def routes(state_dir: Path, link: Link) -> list[web.RouteDef]:
    proof = Proof(link, _SECONDS_TO_CHOOSE)

    async def replace(request: web.Request) -> web.Response:
        await proof.admit(request)
        await asyncio.to_thread(set_password, state_dir, (await read_body(request, NewPassword)).password)
        proof.spend()
        return outcome(Text("パスワードを変更しました", "The password is changed"))

    return [without_password("/page/proof", proof.claim), without_password("/page/new-password", replace)]
