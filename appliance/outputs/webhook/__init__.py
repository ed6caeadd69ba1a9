"""Tells people or another system of alerts, drills, faults and cautions. See docs/webhooks.md."""

import asyncio
from collections.abc import Mapping

import aiohttp

from appliance.config.messengers import Line, Receiver
from appliance.language import Problem, Text
from appliance.outputs.webhook.answers import Answer, Failure, account_failure, failure_of
from appliance.outputs.webhook.forms import bearer, post_of
from appliance.outputs.webhook.news import News, news_of, trial
from appliance.outputs.webhook.outbox import Outbox
from appliance.protocol.backoff import Backoff
from appliance.protocol.events import Event
from appliance.protocol.parts import Host, Part
from appliance.protocol.way_out import WayOut, cause_of

# Seconds between looks at a LINE account that is well.
ACCOUNT_INTERVAL = 3600.0
_LONGEST_ANSWER = 8192
_CLOSED = Text("停止または設定の変更のため", "the box stopped, or its settings changed")


class Poster(Part):
    def __init__(self, settings: Receiver, number: int, host: Host, retry: float = 1) -> None:
        self._settings, self._host, self._retry = settings, host, retry
        self._fault = f"{settings.table}:{number}"
        self.title = settings.title + Text.same(f" {number}")
        self._backoff = Backoff(retry, 60 * retry)
        self._outbox = Outbox(self._note_loss)
        # Set before closing for a reload: what waits goes to the one that takes its place.
        self.handing_over = False
        self._wake = asyncio.Event()
        self._way_out: WayOut | None = None
        # Why the last message did not go, and why by LINE's own account the next would not.
        self._unsent: Failure | None = None
        self._unfit: Failure | None = None

    def notice(self, event: Event) -> None:
        if not (news := news_of(event)) or not self._wants(news):
            return
        # It would only learn of its own outage when that was over.
        if getattr(event, "key", None) != self._fault:
            self._outbox.put(news, backlog=self._unsent is not None)
            self._wake.set()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._deliver())
            if isinstance(self._settings, Line):
                group.create_task(self._watch_account(self._settings))

    async def close(self) -> None:
        for news in () if self.handing_over else list(self._outbox.waiting):
            self._outbox.give_up(news, _CLOSED)

    def take_over(self, before: "Poster") -> None:
        self._outbox.waiting = before._outbox.waiting | self._outbox.waiting
        for news in [each for each in self._outbox.waiting if not self._wants(each)]:
            self._outbox.give_up(news, _CLOSED)
        self._wake.set()

    async def send_test(self) -> Text | None:
        """Once, ahead of the queue. Returns why it failed, which raises no fault: someone is watching."""
        if failure := await self._post(trial(self._host.status().time)):
            return failure.cause
        self._unsent = self._unfit = None
        self._report()
        return None

    def _wants(self, news: News) -> bool:
        return news.occasion in self._settings.events and (self._settings.updates or not news.update)

    async def _deliver(self) -> None:
        while True:
            self._wake.clear()
            while news := self._outbox.next():
                await self._attempt(news)
            await self._wake.wait()

    async def _attempt(self, news: News) -> None:
        failure = self._unsent = await self._post(news)
        self._report()
        if failure is None:
            self._backoff.reset()
            self._outbox.sent(news)
        elif failure.passing:
            await asyncio.sleep(max(self._backoff.next(), failure.wait))
        else:
            self._outbox.give_up(news, failure.cause)

    def _note_loss(self, news: News, cause: Text) -> None:
        lost = Text(f" への通知を断念しました（{cause.ja}）: ", f" was not told ({cause.en}): ")
        self._host.note("message", self.title + lost + news.text)

    async def _watch_account(self, line: Line) -> None:
        """Asking costs no message, and a dead token must not first show in an earthquake."""
        backoff = Backoff(self._retry, 600 * self._retry)
        while True:
            url = f"{line.url}/v2/bot/message/quota"
            quota = await self._ask(url, bearer(line.token))
            usage = await self._ask(f"{url}/consumption", bearer(line.token))
            self._unfit = account_failure(line, quota, usage)
            self._report()
            if self._unfit and self._unfit.passing:
                await asyncio.sleep(backoff.next())
            else:
                backoff.reset()
                await asyncio.sleep(ACCOUNT_INTERVAL)

    async def _post(self, news: News) -> Failure | None:
        config = self._host.config
        post = post_of(news, self._settings, config.site.name, config.language)
        return failure_of(self._settings, await self._ask(*post))

    async def _ask(self, url: str, headers: dict[str, str], body: bytes | None = None) -> Answer | Failure:
        internet = self._host.config.internet
        self._way_out = self._way_out or await WayOut.of(internet)
        options = self._way_out.options(url, headers)
        try:
            async with (
                aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=10)) as session,
                session.request(
                    "POST" if body else "GET", url, data=body, allow_redirects=False, **options
                ) as reply,
            ):
                # A message that was taken must not go twice for want of the rest of the answer.
                said = b"" if body and reply.ok else await _start_of(reply)
                return Answer(reply.status, reply.headers.get("Retry-After", ""), said)
        except (aiohttp.ClientError, TimeoutError) as error:
            return Failure(cause_of(error, internet.proxy_for(url)), passing=True)

    def _report(self) -> None:
        failure = self._unsent or self._unfit
        trouble = _unreached(self.title, failure.cause) if failure else None
        self._host.set_fault(self._fault, trouble, grace=self._host.config.system.fault_grace)


async def send_tests(posters: Mapping[str, Poster], only: str | None) -> Text:
    """To each, or to the one of that name. Raises `Problem` unless all took it."""
    if not posters:
        raise Problem("通知先がありません", "there is no webhook, LINE or ntfy to send to")
    if only is not None and only not in posters:
        known = ", ".join(posters)
        raise Problem(
            f"{only!r} という通知先はありません（{known}）",
            f"no receiver is named {only!r} (there are {known})",
        )
    chosen = [poster for name, poster in posters.items() if only in (None, name)]
    causes = await asyncio.gather(*(poster.send_test() for poster in chosen))
    words = Text("。", "; ").join(
        _unreached(poster.title, cause)
        if cause
        else poster.title + Text(" にテストの通知を送りました", " took the test message")
        for poster, cause in zip(chosen, causes, strict=True)
    )
    if any(causes):
        raise Problem(words.ja, words.en)
    return words


def _unreached(title: Text, cause: Text) -> Text:
    return title + Text(f" に送れません（{cause.ja}）", f" cannot be reached ({cause.en})")


async def _start_of(reply: aiohttp.ClientResponse) -> bytes:
    try:
        return await reply.content.readexactly(_LONGEST_ANSWER)
    except asyncio.IncompleteReadError as whole:
        return whole.partial
