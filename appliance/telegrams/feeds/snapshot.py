"""A hub's snapshot of the tsunami: every coast's grade as a type 30 telegram, and the bulletins behind it."""

from typing import Annotated

import msgspec

from appliance import telegrams
from appliance.reports import Tsunami
from appliance.reports.bulletin import Bulletin, Instant, Snapshot
from appliance.telegrams.errors import DecodeError

TYPE = "tsunami-snapshot"


class _Message(msgspec.Struct, tag=TYPE, omit_defaults=True):
    telegram: bytes
    # When the hub last vouched for it.
    time: Instant | None = None
    bulletins: Annotated[tuple[Bulletin, ...], msgspec.Meta(max_length=256)] = ()


def wrap(telegram: bytes, time: Instant | None = None, bulletins: tuple[Bulletin, ...] = ()) -> bytes:
    return msgspec.json.encode(_Message(telegram, time, bulletins))


def read(value: object) -> Snapshot:
    try:
        message = msgspec.json.decode(msgspec.json.encode(value), type=_Message)
    except msgspec.DecodeError as error:
        raise DecodeError(f"{TYPE} を読めません（{error}）", f"{TYPE} cannot be read ({error})") from None
    reports = telegrams.decode(message.telegram)
    if len(reports) != 1 or not isinstance(state := reports[0], Tsunami):
        raise DecodeError(f"{TYPE}: 津波の電文ではありません", f"{TYPE}: it holds no tsunami bulletin")
    snapshot = Snapshot(**msgspec.structs.asdict(state), bulletins=message.bulletins)
    return msgspec.structs.replace(snapshot, issued=message.time or state.issued)
