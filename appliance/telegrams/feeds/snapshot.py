"""A hub's snapshot of the tsunami: every coast's grade as a type 30 telegram, and the bulletins behind it."""

from datetime import MAXYEAR, MINYEAR, timedelta
from typing import Annotated

import msgspec

from appliance import telegrams
from appliance.reports import Tsunami
from appliance.reports.bulletin import REST_OF_THE_MINUTE, Bulletin, Instant, Snapshot
from appliance.telegrams import limits
from appliance.telegrams.errors import DecodeError

TYPE = "tsunami-snapshot"
# Twice what a hub keeps.
_MOST_BULLETINS = 128
# A box saves all of it at each change.
_MOST_BYTES = 2_000_000


class _Message(msgspec.Struct, tag=TYPE, omit_defaults=True):
    telegram: bytes
    # When the hub last vouched for it.
    time: Instant | None = None
    bulletins: Annotated[tuple[Bulletin, ...], msgspec.Meta(max_length=_MOST_BULLETINS)] = ()

    def check(self) -> None:
        """What is let in is stored, so it must be something that later bulletins can be compared with."""
        times = [self.time]
        for each in self.bulletins:
            if not timedelta() <= each.issued_by - each.issued <= REST_OF_THE_MINUTE:
                raise ValueError("`issued_by` must be within a minute after `issued`")
            if any(least > most for least, most in each.grades.values()):
                raise ValueError("a coast's least grade is above its most")
            times += [each.issued, *(area.arrival for area in each.details.values())]
            times += [time for wave in each.waves for time in (wave.first_wave, wave.highest_at)]
        for time in filter(None, times):
            if time.tzinfo is None or not MINYEAR < time.year < MAXYEAR:
                raise ValueError(f"{time} has no timezone, or is out of range")


class _Head(msgspec.Struct):
    type: str


def is_one(data: bytes) -> bool:
    """By its type alone. `read` may still refuse it."""
    try:
        return len(data) <= limits.MESSAGE_BYTES and msgspec.json.decode(data, type=_Head).type == TYPE
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return False


def wrap(telegram: bytes, time: Instant | None = None, bulletins: tuple[Bulletin, ...] = ()) -> bytes:
    return msgspec.json.encode(_Message(telegram, time, bulletins))


def read(value: object) -> Snapshot:
    if len(data := msgspec.json.encode(value)) > _MOST_BYTES:
        raise limits.past_limit(f"{TYPE} のバイト数", f"the {TYPE}'s size in bytes", _MOST_BYTES)
    try:
        message = msgspec.json.decode(data, type=_Message)
        message.check()
    except (msgspec.DecodeError, ValueError) as error:
        raise DecodeError(f"{TYPE} を読めません（{error}）", f"{TYPE} cannot be read ({error})") from None
    reports = telegrams.decode(message.telegram)
    if len(reports) != 1 or type(state := reports[0]) is not Tsunami:
        raise DecodeError(f"{TYPE}: 津波の電文ではありません", f"{TYPE}: it holds no tsunami bulletin")
    snapshot = Snapshot(**msgspec.structs.asdict(state), bulletins=message.bulletins)
    return msgspec.structs.replace(snapshot, issued=message.time or state.issued)
