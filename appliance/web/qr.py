"""The page's own address as a QR code, for the sheet that hangs beside the box."""

import io

import segno
from aiohttp import web


async def address_as_qr(request: web.Request) -> web.Response:
    picture = io.BytesIO()
    segno.make_qr(f"{request.url.origin()}/operator").save(picture, kind="svg", omitsize=True, light="#fff")
    return web.Response(body=picture.getvalue(), content_type="image/svg+xml")
