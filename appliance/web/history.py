"""`GET /api/history`."""

import asyncio
from datetime import datetime
from pathlib import Path
from typing import Annotated

import msgspec
from aiohttp import web

from appliance.language import Problem, Text
from appliance.reports import JST
from appliance.store import history
from appliance.web.answers import Body, Refusal, answer

_SEE_CHECK = Text("原因は本体の hansho check で確認できます", "`hansho check` on the box gives the cause")


class _Query(Body, frozen=True):
    since: datetime | None = None
    until: datetime | None = None
    kind: tuple[str, ...] = ()
    event: str | None = None
    rang: bool = False
    limit: Annotated[int, msgspec.Meta(ge=1, le=1000)] = 100


class HistoryApi:
    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        # Reading is open to all, and must not be able to take the alarm's processor or memory.
        self._one_at_a_time = asyncio.Lock()

    async def read(self, request: web.Request) -> web.Response:
        query = _parse(request)
        async with self._one_at_a_time:
            return answer({"entries": await asyncio.to_thread(self._entries, query)})

    def _entries(self, query: _Query) -> list[dict[str, object]]:
        try:
            found = history.entries(
                self._state_dir,
                since=_jst_unless_zoned(query.since),
                until=_jst_unless_zoned(query.until),
                kinds=set(query.kind),
                event=query.event,
                rang=query.rang,
                limit=query.limit,
            )
            return [_public(entry) for entry in found]
        except Problem as problem:
            raise Refusal(500, problem.text.ja, problem.text.en) from None


def _parse(request: web.Request) -> _Query:
    given: dict[str, object] = {**request.query, "kind": request.query.getall("kind", [])}
    for bound in {"since", "until"} & given.keys():
        # An unescaped + in a query arrives as a space.
        day, _, clock = request.query[bound].partition("T")
        given[bound] = f"{day}T{clock.replace(' ', '+') or '00:00:00'}"
    try:
        query = msgspec.convert(given, _Query, strict=False)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise Problem(f"検索条件が正しくありません（{error}）", f"bad query: {error}") from None
    if not set(query.kind) <= set(history.KINDS):
        known = ", ".join(history.KINDS)
        raise Problem(f"kind に使えるのは {known} です", f"`kind` must be one of {known}")
    return query


def _jst_unless_zoned(time: datetime | None) -> datetime | None:
    return time and time.replace(tzinfo=time.tzinfo or JST)


def _public(entry: history.Entry) -> dict[str, object]:
    fields = msgspec.structs.asdict(entry)
    # A paid feed's telegrams are not for passing on, and a complaint about the file may quote a secret.
    del fields["data"]
    if (entry.kind, entry.name, entry.on) == ("operator", "reload", False):
        fields["reason"] = _SEE_CHECK
    return fields
