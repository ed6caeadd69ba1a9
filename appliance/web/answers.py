"""JSON in and out. Every refusal has one shape, with its message in both languages."""

from collections.abc import Mapping
from typing import TypeVar

import msgspec
from aiohttp import web

from appliance.language import Problem, Text

T = TypeVar("T")


class Refusal(Problem):
    """A problem with an HTTP status of its own. Any other `Problem` is a 400."""

    def __init__(self, status: int, ja: str, en: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(ja, en)
        self.status = status
        self.headers = headers


class Body(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A misspelt field is refused: `{"rely": "press"}` must not reset every relay."""


def answer(value: object, status: int = 200, headers: Mapping[str, str] | None = None) -> web.Response:
    return web.Response(
        body=msgspec.json.encode(value),
        status=status,
        headers=headers,
        content_type="application/json",
        charset="utf-8",
    )


def outcome(
    message: Text | None, status: int = 200, headers: Mapping[str, str] | None = None
) -> web.Response:
    return answer({"ok": status == 200, "message": message}, status, headers)


async def read_body(request: web.Request, kind: type[T]) -> T:
    try:
        return msgspec.json.decode((await request.read()).strip() or b"{}", type=kind)
    except (msgspec.DecodeError, web.RequestPayloadError, UnicodeError, RecursionError) as error:
        raise Problem(f"要求の内容が正しくありません（{error}）", f"bad request body: {error}") from None
