"""Who may change things. There are no cookies, so a browser never sends credentials by itself."""

import asyncio
import base64
import math
import secrets
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from aiohttp import web

from appliance.language import Problem
from appliance.store.password import PasswordHash, read_hash
from appliance.web.answers import Refusal, answer, outcome

TOKEN_SECONDS = 15 * 60
_TOKEN_PREFIX = "hansho-token-"
_MOST_REMEMBERED = 256
# Wrong passwords allowed in a minute.
TRIES_EACH, TRIES_IN_ALL = 5, 20
_MINUTE = 60


class Attempts:
    """Limits guessing. A guesser with many addresses cannot shut out one that has logged in before."""

    def __init__(self) -> None:
        self._failures: deque[tuple[float, str]] = deque()
        self._trusted: deque[str] = deque(maxlen=_MOST_REMEMBERED)

    def wait(self, address: str, now: float) -> int:
        """Seconds until `address` may try, 0 if it may now."""
        while self._failures and self._failures[0][0] + _MINUTE <= now:
            self._failures.popleft()
        own = [when for when, who in self._failures if who == address]
        if len(own) >= TRIES_EACH:
            return math.ceil(own[0] + _MINUTE - now)
        if len(self._failures) >= TRIES_IN_ALL and address not in self._trusted:
            return math.ceil(self._failures[-TRIES_IN_ALL][0] + _MINUTE - now)
        return 0

    def refuse_if_too_many(self, address: str, now: float) -> None:
        if seconds := self.wait(address, now):
            raise Refusal(
                429,
                f"誤りが続いています。{seconds}秒後にやり直してください",
                f"too many wrong tries: try again in {seconds} s",
                {"Retry-After": str(seconds)},
            )

    def record(self, address: str, now: float, *, right: bool) -> None:
        if not right:
            self._failures.append((now, address))
        elif address not in self._trusted:
            self._trusted.append(address)


class Access:
    def __init__(self, state_dir: Path, clock: Callable[[], float] = time.monotonic) -> None:
        self._state_dir = state_dir
        self._clock = clock
        self._attempts = Attempts()
        # One hash at a time bounds the memory, and keeps a burst of guesses from outrunning the count.
        self._hashing = asyncio.Lock()
        self._stored: PasswordHash | None = None
        self._token_ends: dict[str, float] = {}

    async def admit(self, request: web.Request) -> None:
        stored = await self._current_hash()
        secret = secret_of(request)
        if not secret:
            raise unauthorised("パスワードが必要です", "the password is needed")
        if secret.startswith(_TOKEN_PREFIX):
            if self._token_ends.get(secret, -math.inf) <= self._clock():
                raise unauthorised("もう一度パスワードを入力してください", "enter the password again")
            self._token_ends[secret] = self._clock() + TOKEN_SECONDS
            return
        address = request.remote or ""
        async with self._hashing:
            self._attempts.refuse_if_too_many(address, self._clock())
            right = await asyncio.to_thread(stored.matches, secret)
            self._attempts.record(address, self._clock(), right=right)
        if not right:
            raise unauthorised("パスワードが違います", "wrong password")

    async def _current_hash(self) -> PasswordHash:
        try:
            stored = await asyncio.to_thread(read_hash, self._state_dir)
        except Problem as problem:
            raise Refusal(403, problem.text.ja, problem.text.en) from None
        if stored != self._stored:
            self._stored = stored
            self._token_ends.clear()
        if stored is None:
            raise Refusal(
                403,
                "パスワードが未設定のため操作できません。「パスワードを忘れたとき」から設定できます",
                "no password is set, so nothing can be changed: use Forgotten password or `hansho password`",
            )
        return stored

    async def log_in(self, _request: web.Request) -> web.Response:
        if len(self._token_ends) >= _MOST_REMEMBERED:
            del self._token_ends[min(self._token_ends, key=self._token_ends.__getitem__)]
        token = _TOKEN_PREFIX + secrets.token_urlsafe(32)
        self._token_ends[token] = self._clock() + TOKEN_SECONDS
        return answer({"token": token})

    async def log_out(self, request: web.Request) -> web.Response:
        self._token_ends.pop(secret_of(request), None)
        return outcome(None)


def unauthorised(ja: str, en: str) -> Refusal:
    # Offering Basic would make a browser ask for the password itself, and then keep it.
    return Refusal(401, ja, en, {"WWW-Authenticate": 'Bearer realm="hansho"'})


def secret_of(request: web.Request) -> str:
    scheme, _, value = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value.strip()
    if scheme.lower() != "basic":
        return ""
    try:
        return base64.b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""
