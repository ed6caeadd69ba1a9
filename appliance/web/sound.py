"""The box's clips and plans, for a wall that has speakers of its own."""

import asyncio
import zlib
from contextlib import suppress
from pathlib import Path

import msgspec
from aiohttp import web

from appliance.language import Problem
from appliance.outputs.voice import mixing, wav
from appliance.outputs.voice.library import built_in_clips, serves
from appliance.protocol.speech import ClipSet, Speech
from appliance.web.answers import Refusal
from appliance.web.link import Link

_PIECE = 1 << 16


def for_the_page(speech: Speech) -> dict[str, object]:
    """Without the files' paths, which are no business of a browser."""
    return msgspec.structs.asdict(speech) | {"clips": _edition(speech.clips)}


class Clips:
    """All in one answer, fetched before any alert, so that a warning waits for no download."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._packing = asyncio.Lock()
        self._packed: tuple[ClipSet, bytes] | None = None

    async def serve(self, request: web.Request) -> web.StreamResponse:
        await self._link.status()
        if (speech := self._link.speech) is None:
            raise Refusal(404, "設定に [voice] がありません", "there is no [voice] in the settings")
        async with self._packing:
            if self._packed is None or self._packed[0] != speech.clips:
                self._packed = speech.clips, await asyncio.to_thread(_pack, speech.clips)
            body = memoryview(self._packed[1])
        response = web.StreamResponse(headers={"Content-Type": "application/octet-stream"})
        response.content_length = len(body)
        await response.prepare(request)
        # In pieces, or each slow browser would hold a copy of the whole.
        for start in range(0, len(body), _PIECE):
            await response.write(body[start : start + _PIECE])
        return response


def _edition(clips: ClipSet) -> int:
    return zlib.crc32(msgspec.json.encode(clips))


def _pack(clips: ClipSet) -> bytes:
    """A line of JSON with each clip's frames, padded to an even length, and then their 16-bit samples."""
    samples = {}
    for name in built_in_clips():
        # What cannot be read is already a fault of the box, and the rest is still worth saying.
        with suppress(Problem):
            if serves(name, clips.languages):
                samples[name] = mixing.read_built_in(name)
    for name, path, _ in clips.own:
        with suppress(Problem):
            samples[name] = mixing.read_replacement(Path(path))
    frames = {name: len(data) // wav.SAMPLE_BYTES for name, data in samples.items()}
    index = msgspec.json.encode({"edition": _edition(clips), "rate": wav.RATE, "frames": frames})
    return b"".join((index, b" " * (1 - len(index) % 2), b"\n", *samples.values()))
