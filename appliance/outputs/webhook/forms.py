"""A message as each service wants it. Whatever a site name or a telegram holds stays plain text."""

import base64
import hmac
import html
import re
import time
from typing import NamedTuple

import msgspec

from appliance.config.messengers import Format, Line, Ntfy, Receiver
from appliance.language import Language
from appliance.outputs.webhook.news import News
from appliance.reports import JST

# Discord takes 2,000 characters, and escaping can double them. ntfy takes 4,096 bytes.
_LONGEST = 950
_NTFY_PRIORITIES = {"alert": 5, "fault": 4}


class Post(NamedTuple):
    url: str
    headers: dict[str, str]
    body: bytes


def post_of(news: News, receiver: Receiver, site: str, language: Language) -> Post:
    # With its time, since a retry may bring it late.
    line = f"{site or 'Hansho'} {news.time.astimezone(JST):%m/%d %H:%M:%S} {news.text[language]}"[:_LONGEST]
    headers = {"Content-Type": "application/json"}
    if isinstance(receiver, Line):
        headers |= bearer(receiver.token) | {"X-Line-Retry-Key": str(news.id)}
        way, to = ("push", {"to": receiver.to}) if receiver.to else ("broadcast", {})
        body = msgspec.json.encode({**to, "messages": [{"type": "text", "text": line}]})
        return Post(f"{receiver.url}/v2/bot/message/{way}", headers, body)
    if isinstance(receiver, Ntfy):
        # JSON goes to the server's root, and keeps Japanese out of the headers.
        server, _, topic = receiver.url.rpartition("/")
        priority = _NTFY_PRIORITIES.get(news.occasion, 3) if news.active else 3
        body = msgspec.json.encode({"topic": topic, "message": line, "priority": priority})
        return Post(f"{server}/", headers | bearer(receiver.token), body)
    body = _webhook_body(news, receiver.format, site, line)
    if receiver.secret:
        headers |= _signature(receiver.secret, f"msg_{news.id.hex}", int(time.time()), body)
    return Post(receiver.url, headers, body)


def bearer(token: str | None) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"} if token else {}


def _webhook_body(news: News, form: Format, site: str, line: str) -> bytes:
    body: dict[str, object]
    if form == "slack":
        body = {"text": html.escape(line, quote=False), "mrkdwn": False}
    elif form == "discord":
        body = {"content": re.sub(r"([\\*_~`|<>#\[\]@-])", r"\\\1", line), "allowed_mentions": {"parse": []}}
    elif form == "teams":
        # A TextRun is the one element that Teams does not read as Markdown.
        block = {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": line}]}
        card = {"type": "AdaptiveCard", "version": "1.4", "body": [block]}
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
        body = {"type": "message", "attachments": [attachment]}
    else:
        body = {
            "type": news.occasion,
            "time": news.time,
            "site": site,
            "active": news.active,
            "text": news.text,
            "situation": news.situation,
        }
    return msgspec.json.encode(body)


def _signature(key: bytes, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    """By the Standard Webhooks scheme, for which most languages have a verifier."""
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
    }
