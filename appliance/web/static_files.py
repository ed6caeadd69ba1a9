"""The pages' own files."""

from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

STATIC = Path(__file__).with_name("static")
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".tsv": "text/plain",
}


def serving(file: Path, status: int = 200) -> Handler:
    """From memory, so that the wall still loads when the SD card has failed."""
    body = file.read_bytes()

    async def serve(_request: web.Request) -> web.Response:
        return web.Response(body=body, status=status, content_type=TYPES[file.suffix], charset="utf-8")

    return serve
