"""A tsunami retraction together with the state that it brings back.

JMA's retraction names no coast, and only makes sense to a box that heard the two bulletins before it.
Handing those over one by one would sound the withdrawn warning, so a source that is catching up wraps
the retraction and the bulletin that stands again in this one message.
"""

import base64

import msgspec
from msgspec.structs import replace

from appliance import telegrams
from appliance.reports import Tsunami
from appliance.telegrams.errors import DecodeError
from appliance.telegrams.feeds.fields import Fields

TYPE = "tsunami-retraction"


def wrap(retraction: bytes, standing: bytes | None) -> bytes:
    return msgspec.json.encode({"type": TYPE, "retraction": retraction, "standing": standing})


def read(message: Fields) -> Tsunami:
    retraction = _bulletin(message, "retraction")
    if "standing" not in message:
        return replace(retraction, cancelled=True, areas=(), partial=False)
    standing = _bulletin(message, "standing")
    return replace(retraction, cancelled=True, areas=standing.areas, partial=standing.partial)


def _bulletin(message: Fields, key: str) -> Tsunami:
    try:
        reports = telegrams.decode(base64.b64decode(message.text(key) or ""))
    except ValueError:
        reports = []
    if len(reports) != 1 or not isinstance(reports[0], Tsunami):
        raise DecodeError(
            f"{TYPE}: {key} が津波の電文ではありません", f"{TYPE}: {key} is not a tsunami bulletin"
        )
    return reports[0]
