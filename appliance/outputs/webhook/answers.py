"""What each service's answers mean, and which are worth another try."""

from typing import NamedTuple

import msgspec

from appliance.config.messengers import Line, Ntfy, Receiver, Webhook
from appliance.language import Text
from appliance.protocol.way_out import proxy_refusal

_WORTH_RETRYING = (408, 425, 429)
_LONGEST_WAIT = 600
_MONTH_IS_SPENT = Text("今月の送信数の上限に達しました", "this month's messages are used up")
_DAY_IS_SPENT = Text("今日の送信数の上限に達しました", "today's messages are used up")


class Answer(NamedTuple):
    status: int
    retry_after: str
    body: bytes


class Failure(NamedTuple):
    cause: Text
    # Another try may succeed, though not within `wait` seconds.
    passing: bool = False
    wait: float = 0


class _Quota(msgspec.Struct):
    # None on a plan with no limit.
    value: int | None = None


class _Usage(msgspec.Struct, rename="camel"):
    total_usage: int


def failure_of(receiver: Receiver, answer: Answer | Failure) -> Failure | None:
    if isinstance(answer, Failure):
        return answer
    status, is_line = answer.status, isinstance(receiver, Line)
    # LINE took an earlier try with the same retry key, and its answer was lost.
    if status < 300 or (is_line and status == 409):
        return None
    if status == 407:
        return Failure(proxy_refusal(status), passing=True)
    if status == 429 and is_line and b"monthly limit" in answer.body:
        return Failure(_MONTH_IS_SPENT)
    if status == 429 and isinstance(receiver, Ntfy) and b"42908" in answer.body:
        return Failure(_DAY_IS_SPENT)
    cause = Text.same(f"HTTP {status}")
    if status in (401, 403) and not isinstance(receiver, Webhook):
        cause += Text("。token と、その権限を確認してください", "; check the token, and what it may do")
    elif status == 400 and isinstance(receiver, Line) and receiver.to:
        cause += Text("。送り先の to を確認してください", "; check the recipient in `to`")
    # LINE asks that no 4xx be tried again.
    passing = status >= 500 or (status in _WORTH_RETRYING and not is_line)
    wait = min(float(answer.retry_after), _LONGEST_WAIT) if answer.retry_after.isdecimal() else 0
    return Failure(cause, passing, wait)


def account_failure(line: Line, quota: Answer | Failure, usage: Answer | Failure) -> Failure | None:
    if failure := failure_of(line, quota) or failure_of(line, usage):
        return failure
    assert isinstance(quota, Answer) and isinstance(usage, Answer)
    try:
        limit = msgspec.json.decode(quota.body, type=_Quota).value
        used = msgspec.json.decode(usage.body, type=_Usage).total_usage
    except (msgspec.DecodeError, UnicodeError):
        return Failure(Text("応答を読めません", "the reply cannot be read"), passing=True)
    return Failure(_MONTH_IS_SPENT) if limit is not None and used >= limit else None
