"""Tells a chat channel or another system of alerts, drills, faults and cautions. See docs/webhooks.md."""

import asyncio
import time
from collections import deque

import aiohttp

from appliance.config.messengers import Webhook
from appliance.language import Text
from appliance.outputs.webhook.forms import body_of, signature_headers
from appliance.outputs.webhook.news import News, news_of
from appliance.protocol.backoff import Backoff
from appliance.protocol.events import Event
from appliance.protocol.parts import Host, Part
from appliance.protocol.way_out import WayOut, cause_of, proxy_refusal

MOST_WAITING = 100
# Seconds for which one message is tried.
PATIENCE = 3600.0
_WORTH_RETRYING = (407, 408, 425, 429)


class Poster(Part):
    def __init__(self, settings: Webhook, number: int, host: Host, retry: float = 1) -> None:
        self._settings, self._number, self._host = settings, number, host
        self._fault = f"webhook:{number}"
        self._backoff = Backoff(retry, 60 * retry)
        # When it is full the oldest goes.
        self._waiting: deque[tuple[float, News]] = deque(maxlen=MOST_WAITING)
        self._wake = asyncio.Event()

    def notice(self, event: Event) -> None:
        news = news_of(event)
        # It would only learn of its own outage when that was over.
        if news and news.occasion in self._settings.events and getattr(event, "key", None) != self._fault:
            self._waiting.append((time.monotonic(), news))
            self._wake.set()

    async def run(self) -> None:
        self._way_out = await WayOut.of(self._host.config.internet)
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=10)) as session:
            while True:
                self._wake.clear()
                while self._waiting:
                    entry = since, news = self._waiting[0]
                    pause = await self._post(session, news) if time.monotonic() - since < PATIENCE else None
                    if pause is not None:
                        await asyncio.sleep(pause)
                    elif self._waiting[0] is entry:
                        self._waiting.popleft()
                await self._wake.wait()

    async def _post(self, session: aiohttp.ClientSession, news: News) -> float | None:
        """Seconds to wait before trying again; None if this message is done with."""
        config, settings = self._host.config, self._settings
        body = body_of(news, settings.format, config.site.name, config.language)
        headers = {"Content-Type": "application/json"}
        if settings.secret:
            headers |= signature_headers(settings.secret, news.id, int(time.time()), body)
        options = self._way_out.options(settings.url, headers)
        try:
            async with session.post(settings.url, data=body, allow_redirects=False, **options) as reply:
                status, retry_after = reply.status, reply.headers.get("Retry-After", "")
        except (aiohttp.ClientError, TimeoutError) as error:
            self._fail(cause_of(error, config.internet.proxy_for(settings.url)))
            return self._backoff.next()
        if status < 300:
            self._backoff.reset()
            self._host.set_fault(self._fault, None)
            return None
        self._fail(proxy_refusal(status) if status == 407 else Text.same(f"HTTP {status}"))
        if status < 500 and status not in _WORTH_RETRYING:
            return None
        return max(self._backoff.next(), min(float(retry_after), 600) if retry_after.isdecimal() else 0)

    def _fail(self, cause: Text) -> None:
        trouble = Text(
            f"Webhook {self._number} に送れません（{cause.ja}）",
            f"webhook {self._number} cannot be reached ({cause.en})",
        )
        self._host.set_fault(self._fault, trouble, grace=self._host.config.system.fault_grace)
