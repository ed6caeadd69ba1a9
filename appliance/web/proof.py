"""Proof that a browser's user is at the box. It opens the first set-up, and replaces a forgotten password."""

import hmac
import re
import secrets
import time
from typing import Annotated

import msgspec
from aiohttp import web

from appliance.config.values import plain
from appliance.protocol.requests import AskPresence
from appliance.web.access import Attempts, secret_of, unauthorised
from appliance.web.answers import Body, Refusal, answer, read_body
from appliance.web.link import Link

# A browser that waits for the button asks every second, and is forgotten after this long without asking.
_WAITING = 5.0
_MOST_WAITING = 64
_SAYINGS_APART = 10.0


class _Claim(Body, frozen=True):
    # The browser's own random name.
    waiter: Annotated[str, msgspec.Meta(min_length=16, max_length=64)]
    code: str | None = None
    say: bool = False


class Proof:
    def __init__(self, link: Link, seconds: float) -> None:
        """A proof is good for `seconds`, and until someone else gives one."""
        self._link, self._seconds = link, seconds
        self._attempts = Attempts()
        # Each with when it began to wait, and when it last asked.
        self._waiters: dict[str, tuple[float, float]] = {}
        # Those that have yet to be told that a press counted for nobody.
        self._clashed: set[str] = set()
        self._token, self._token_until = "", 0.0
        self._next_saying = 0.0

    async def claim(self, request: web.Request) -> web.Response:
        claim, now = await read_body(request, _Claim), time.monotonic()
        if claim.say:
            if now < self._next_saying:
                raise Refusal(429, "少し待ってから、もう一度押してください", "wait a moment, then try again")
            self._next_saying = now + _SAYINGS_APART
        reply = await self._link.ask(AskPresence(say=claim.say))
        if reply.presence is None:
            assert reply.message
            raise Refusal(409, reply.message.ja, reply.message.en)
        if claim.code is not None:
            self._check_code(claim.code, reply.presence.code, request.remote or "")
        elif not self._waited_for(reply.presence.held, claim.waiter):
            return answer({"token": None})
        self._waiters.clear()
        self._token, self._token_until = secrets.token_urlsafe(32), now + self._seconds
        return answer({"token": self._token})

    async def admit(self, request: web.Request) -> None:
        given = secret_of(request).encode(errors="replace")
        if not (time.monotonic() < self._token_until and hmac.compare_digest(given, self._token.encode())):
            raise unauthorised("本体の前にいることを確認してください", "first show that you are at the box")

    def spend(self) -> None:
        self._token_until = 0.0

    def _check_code(self, typed: str, code: str | None, address: str) -> None:
        self._attempts.refuse_if_too_many(address, time.monotonic())
        digits = re.sub(r"[\s-]", "", plain(typed)).encode(errors="replace")
        right = code is not None and hmac.compare_digest(digits, code.encode())
        self._attempts.record(address, time.monotonic(), right=right)
        if not right:
            raise Refusal(403, "確認コードが違います", "wrong code")

    def _waited_for(self, held: float | None, waiter: str) -> bool:
        now = time.monotonic()
        self._waiters = {name: times for name, times in self._waiters.items() if now - times[1] < _WAITING}
        if waiter in self._waiters or len(self._waiters) < _MOST_WAITING:
            self._waiters[waiter] = self._waiters.get(waiter, (now, now))[0], now
        before_it = [name for name, (since, _) in self._waiters.items() if held is not None and since < held]
        if waiter in before_it and len(before_it) > 1:
            # The box cannot tell whose hand it was, so that press counts for nobody.
            self._waiters, self._clashed = dict.fromkeys(self._waiters, (now, now)), set(before_it)
        if waiter in self._clashed:
            self._clashed.remove(waiter)
            raise Refusal(
                409,
                "ほかの端末もボタンを待っています。ほかの画面を閉じるか、確認コードを使ってください",
                "another device is waiting for the button too: close its page, or use the code",
            )
        return before_it == [waiter]
