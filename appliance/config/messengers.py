"""Who is told: `[[webhook]]` and `[heartbeat]`. No message here repeats a secret or a URL."""

import base64
import re
from typing import Annotated, Literal
from urllib.parse import urlsplit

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
        valid = (
            parts.scheme in ("http", "https") and parts.port != 0 and (parts.hostname or "").encode("idna")
        )
    except ValueError:
        valid = False
    if not valid or not re.fullmatch(r"[!-\[\]-~]+", url):
        raise Problem(
            "https:// か http:// で始まる URL を、半角で空白を入れずに書いてください",
            "expected a URL that starts with https:// or http://, in ASCII and with no spaces",
        )
    return url


Format = Literal["json", "slack", "teams", "discord"]
Occasion = Literal["alert", "drill", "fault", "caution"]


class Webhook(Section, frozen=True, kw_only=True):
    url: Annotated[str, Parse(_parse_url)]
    format: Format = "json"
    secret: Annotated[bytes, Parse(_parse_signing_key)] | None = None
    events: Annotated[tuple[Occasion, ...], msgspec.Meta(min_length=1)] = ("alert", "drill", "fault")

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


class Heartbeat(Section, frozen=True, kw_only=True):
    url: Annotated[str, Parse(_parse_url)]
    interval: Annotated[float, msgspec.Meta(ge=15, le=86_400)] = 60

    def cautions(self) -> list[Text]:
        exposed = Text(
            "http:// の死活監視 URL は経路上で読まれ、停止した本体を正常に見せかけられるおそれがあります",
            "An http:// heartbeat URL can be read on the way, and then called for a box that is dead",
        )
        return [exposed] if is_unencrypted(self.url) else []
