"""A message as each service wants it. Whatever a site name or a telegram holds stays plain text."""

import base64
import hmac
import html
import re

import msgspec

from appliance.config.messengers import Format
from appliance.language import Language
from appliance.outputs.webhook.news import News
from appliance.reports import JST

# Discord takes 2,000 characters, and escaping can double them.
_LONGEST = 950


def body_of(news: News, form: Format, site: str, language: Language) -> bytes:
    # With its time, since a retry may bring it late.
    line = f"{site or 'Hansho'} {news.time.astimezone(JST):%m/%d %H:%M:%S} {news.text[language]}"[:_LONGEST]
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


def signature_headers(key: bytes, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    """By the Standard Webhooks scheme, for which most languages have a verifier."""
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
    }
