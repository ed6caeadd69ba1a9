"""`GET /api/history`, and the maps of an event in it."""

import asyncio
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, TypeVar

import msgspec
from aiohttp import web

from appliance.language import Problem, Text
from appliance.reports import JST
from appliance.store import history
from appliance.web.answers import Body, Refusal, answer
from appliance.web.atlas import Atlas
from appliance.web.link import Link

_SEE_CHECK = Text("原因は本体の hansho check で確認できます", "`hansho check` on the box gives the cause")


class _Query(Body, frozen=True):
    since: datetime | None = None
    until: datetime | None = None
    kind: tuple[str, ...] = ()
    event: str | None = None
    rang: bool = False
    limit: Annotated[int, msgspec.Meta(ge=1, le=1000)] = 100


class _MapQuery(_Query, frozen=True):
    drill: bool = False


Q = TypeVar("Q", bound=_Query)


class HistoryApi:
    def __init__(self, state_dir: Path, link: Link) -> None:
        self._state_dir, self._link = state_dir, link
        # Reading is open to all, and must not be able to take the alarm's processor or memory.
        self._one_at_a_time = asyncio.Lock()

    async def read(self, request: web.Request) -> web.Response:
        query = _parse(request, _Query)
        async with self._one_at_a_time:
            entries = await asyncio.to_thread(lambda: [_public(each) for each in self._entries(query)])
            return answer({"entries": entries})

    async def maps(self, request: web.Request) -> web.Response:
        """Of the reports that the same query would list."""
        query, status = _parse(request, _MapQuery), self._link.last
        entries = (each for each in self._entries(query) if each.drill == query.drill)
        async with self._one_at_a_time:
            maps = await asyncio.to_thread(lambda: Atlas(self._state_dir).of_event(list(entries)))
        return answer({"maps": [each.with_site(status) if status else each for each in maps]})

    def _entries(self, query: _Query) -> Iterator[history.Entry]:
        try:
            yield from history.entries(
                self._state_dir,
                since=_jst_unless_zoned(query.since),
                until=_jst_unless_zoned(query.until),
                kinds=set(query.kind),
                event=query.event,
                rang=query.rang,
                limit=query.limit,
            )
        except Problem as problem:
            raise Refusal(500, problem.text.ja, problem.text.en) from None


def _parse(request: web.Request, kind: type[Q]) -> Q:
    given: dict[str, object] = {**request.query, "kind": request.query.getall("kind", [])}
    for bound in {"since", "until"} & given.keys():
        # An unescaped + in a query arrives as a space.
        day, _, clock = request.query[bound].partition("T")
        given[bound] = f"{day}T{clock.replace(' ', '+') or '00:00:00'}"
    try:
        query = msgspec.convert(given, kind, strict=False)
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
