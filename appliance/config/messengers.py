"""`[[webhook]]`, `[[line]]`, `[[ntfy]]` and `[heartbeat]`. No message here repeats a secret or a URL."""

import base64
import re
from typing import Annotated, ClassVar, Literal
from urllib.parse import SplitResult, urlsplit

import msgspec

from appliance.config.feed_access import is_unencrypted
from appliance.config.network import parse_secret
from appliance.config.values import Parse, Section
from appliance.language import Problem, Text

_SECRET_PREFIX = "whsec_"
_SHORTEST_KEY = 16


def _parse_signing_key(value: object) -> bytes:
    secret = parse_secret(value)
    key = secret.encode()
    if secret.startswith(_SECRET_PREFIX):
        try:
            key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX), validate=True)
        except ValueError:
            raise Problem("whsec_ の後は Base64 で書きます", "what follows whsec_ must be Base64") from None
    if len(key) < _SHORTEST_KEY:
        raise Problem(
            f"短すぎます（{_SHORTEST_KEY} バイト以上）", f"is too short: at least {_SHORTEST_KEY} bytes"
        )
    return key


def _parse_url(value: object) -> str:
    url = str(value).strip()
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and (parts.hostname or "").encode("idna")
    except ValueError:
        valid = False
    if valid and not _has_a_port_or_none(parts):
        raise Problem("URL のポート番号は 1 から 65535 です", "the URL's port must be from 1 to 65535")
    if not valid or not re.fullmatch(r"[!-\[\]-~]+", url):
        raise Problem(
            "https:// か http:// で始まる URL を、半角で空白を入れずに書いてください",
            "expected a URL that starts with https:// or http://, in ASCII and with no spaces",
        )
    return url


def _has_a_port_or_none(parts: SplitResult) -> bool:
    try:
        return parts.port != 0
    except ValueError:
        return False


def _parse_token(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[!-~]{1,2048}", value.strip()):
        raise Problem(
            "発行されたトークンを、半角で空白や改行を入れずに書いてください",
            "expected the token as it was issued, in ASCII and with no spaces or line breaks",
        )
    return value.strip()


def _parse_origin(value: object) -> str:
    parts = urlsplit(_parse_url(value))
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"


def _parse_topic_url(value: object) -> str:
    url = str(value).strip().rstrip("/")
    if not re.fullmatch(r"[^/]+//[^/?#@]+(/[^?#]*)?/[\w-]{1,64}", url, re.ASCII):
        raise Problem(
            "https://サーバー/トピック の形で書いてください"
            "（トピックは英数字と - _ の64文字以内）。認証は token に書きます",
            "expected https://server/topic, the topic being up to 64 letters, digits, - and _; "
            "to sign in, give a token",
        )
    return _parse_url(url)


def _parse_recipient(value: object) -> str:
    if not re.fullmatch(r"[UCR][0-9a-f]{32}", recipient := str(value).strip()):
        raise Problem(
            "U、C、R のどれかで始まる33文字の ID が必要です（LINE ID や表示名ではありません）。"
            "空欄にすると、友だち全員に送ります",
            "expected an ID of 33 characters that starts with U, C or R, not a LINE ID or a name; "
            "leave it out to reach every friend of the account",
        )
    return recipient


def _exposed(title: str, url: str) -> list[Text]:
    warning = Text(
        f"http:// の {title} は暗号化されないため、経路上で読まれるおそれがあります",
        f"An http:// {title} URL is not encrypted, so it can be read on the way",
    )
    return [warning] if is_unencrypted(url) else []


Format = Literal["json", "slack", "teams", "discord"]
Occasion = Literal["alert", "drill", "fault", "caution"]
Occasions = Annotated[tuple[Occasion, ...], msgspec.Meta(min_length=1)]
Token = Annotated[str, Parse(_parse_token)]


class Webhook(Section, frozen=True, kw_only=True):
    table: ClassVar[str] = "webhook"
    title: ClassVar[Text] = Text("Webhook", "webhook")

    url: Annotated[str, Parse(_parse_url)]
    format: Format = "json"
    secret: Annotated[bytes, Parse(_parse_signing_key)] | None = None
    events: Occasions = ("alert", "drill", "fault")
    # Each change in an alert, and not only its start and its end.
    updates: bool = True

    def cautions(self) -> list[Text]:
        cautions = []
        if is_unencrypted(self.url):
            cautions.append(
                Text(
                    "http:// の Webhook は暗号化されないため、経路上で読まれるおそれがあります",
                    "An http:// webhook is not encrypted, so it can be read on the way",
                )
            )
        if self.format == "json" and self.secret is None:
            cautions.append(
                Text(
                    "secret のない Webhook には署名が付かず、受信側は偽物と区別できません",
                    "A webhook with no secret is not signed, so its receiver cannot tell it from a forgery",
                )
            )
        return cautions


class Line(Section, frozen=True, kw_only=True):
    """LINE's free plan has few messages, and those spent on drills and faults would be missed in an alert."""

    table: ClassVar[str] = "line"
    title: ClassVar[Text] = Text.same("LINE")

    token: Token
    # A user, group or room. None is every friend of the account.
    to: Annotated[str, Parse(_parse_recipient)] | None = None
    events: Occasions = ("alert",)
    updates: bool = False
    url: Annotated[str, Parse(_parse_origin)] = "https://api.line.me"

    def cautions(self) -> list[Text]:
        return _exposed("LINE", self.url)


class Ntfy(Section, frozen=True, kw_only=True):
    table: ClassVar[str] = "ntfy"
    title: ClassVar[Text] = Text.same("ntfy")

    # The topic's.
    url: Annotated[str, Parse(_parse_topic_url)]
    token: Token | None = None
    events: Occasions = ("alert", "drill", "fault")
    updates: bool = True

    def cautions(self) -> list[Text]:
        return _exposed("ntfy", self.url)


Receiver = Webhook | Line | Ntfy


class Heartbeat(Section, frozen=True, kw_only=True):
    url: Annotated[str, Parse(_parse_url)]
    interval: Annotated[float, msgspec.Meta(ge=15, le=86_400)] = 60

    def cautions(self) -> list[Text]:
        exposed = Text(
            "http:// の死活監視 URL は経路上で読まれ、停止した本体を正常に見せかけられるおそれがあります",
            "An http:// heartbeat URL can be read on the way, and then called for a box that is dead",
        )
        return [exposed] if is_unencrypted(self.url) else []
