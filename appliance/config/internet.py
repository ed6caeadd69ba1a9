"""`[internet]`: the way out for feeds and webhooks. No message here repeats a proxy's password."""

import base64
import os
import re
import ssl
import unicodedata
from contextlib import suppress
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated
from urllib.parse import unquote, urlsplit

import msgspec

from appliance.config.values import Address, Parse, Section, admits, plain
from appliance.language import Problem, Text, of_system

_PEM = re.compile("-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.DOTALL)
_DER = (b"\x30\x81", b"\x30\x82")
_LARGEST_BUNDLE = 4 << 20


class Proxy(msgspec.Struct, frozen=True):
    address: Address
    # The user and password, as the header has them.
    login: str | None = None

    def __repr__(self) -> str:
        return str(self.address)

    @property
    def headers(self) -> dict[str, str]:
        return {"Proxy-Authorization": self.login} if self.login else {}


def parse_proxy(value: object) -> Proxy:
    # The password is taken as it stands, since people do not escape its punctuation.
    found = re.fullmatch(r"(?:([A-Za-z0-9]+)://)?(?:(.*)@)?([^@]*)", str(value).strip(), re.DOTALL)
    assert found
    scheme, user, place = found.groups()
    place = unicodedata.normalize("NFKC", place).lower().removeprefix("http://").rstrip("/")
    where = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|((?:[a-z0-9_-]{1,63}\.?)++))(?::([0-9]{1,5}))?", place)
    if (scheme or "http").lower() != "http" or not where or not 0 < int(where[3] or 80) < 65536:
        raise Problem(
            'HTTP プロキシを "http://proxy.example.jp:8080" か '
            '"http://名前:パスワード@proxy.example.jp:8080" '
            "のように書いてください。SOCKS、https://、自動構成（PAC）には対応していません",
            'write an HTTP proxy as "http://proxy.example.jp:8080" or '
            '"http://name:password@proxy.example.jp:8080"; '
            "SOCKS, https:// and automatic configuration (PAC) are not supported",
        )
    login = (
        user and "Basic " + base64.b64encode(unquote(user if ":" in user else f"{user}:").encode()).decode()
    )
    return Proxy(Address(where[1] or where[2], int(where[3] or 80)), login or None)


class Internet(Section, frozen=True):
    # Each of these two takes the place of the usual variables.
    proxy: Annotated[Proxy, Parse(parse_proxy)] | None = None
    no_proxy: tuple[Annotated[str, Parse(plain)], ...] = ()
    # Authorities to trust as well as the system's, such as that of a firewall which opens TLS.
    ca_file: Path | None = None

    def proxy_for(self, url: str) -> Proxy | None:
        parts = urlsplit(url)
        if self._is_direct(parts.hostname or "", parts.port):
            return None
        scheme = "https" if parts.scheme in ("https", "wss") else "http"
        for written in () if self.proxy else (_variable(f"{scheme}_proxy"), _variable("all_proxy")):
            with suppress(Problem):
                return parse_proxy(written)
        return self.proxy

    def tls(self) -> ssl.SSLContext:
        """It always verifies. This takes some milliseconds, so not on the loop."""
        context = ssl.create_default_context()
        if self.ca_file:
            trust(context, self.ca_file, "internet.ca_file")
        return context

    def cautions(self) -> list[Text]:
        if self.ca_file:
            self.tls()
        cautions = []
        for name in () if self.proxy else ("https_proxy", "http_proxy", "all_proxy"):
            try:
                _ = _variable(name) and parse_proxy(_variable(name))
            except Problem as problem:
                ignored = Text(f"環境変数 {name} は使いません: ", f"the variable {name} is ignored: ")
                cautions.append(ignored + problem.text)
        return cautions

    def _is_direct(self, host: str, port: int | None) -> bool:
        for name in re.split(r"[\s,;]+", ",".join(self.no_proxy) or _variable("no_proxy").lower()):
            domain = name.lstrip("*.")
            if name == "*" or (domain and (f".{host}".endswith(f".{domain}") or domain == f"{host}:{port}")):
                return True
            with suppress(ValueError):
                if admits((ip_network(name, strict=False),), host):
                    return True
        return False


def trust(context: ssl.SSLContext, path: Path, key: str) -> None:
    """Takes PEM as any editor saves it, and the binary form that Windows exports."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BUNDLE)
        certificates = _PEM.findall(data.replace(b"\0", b"").decode("ascii", errors="ignore"))
        if certificates or data.startswith(_DER):
            pem = "\n".join(re.split(r"\s*[\r\n]\s*", "\n".join(certificates)))
            context.load_verify_locations(cadata=pem or data)
        else:
            # OpenSSL knows other kinds, such as its own "TRUSTED CERTIFICATE".
            context.load_verify_locations(path)
    except (OSError, ValueError) as error:
        why = Text("PEM でも DER でもありません", "neither PEM nor DER")
        if not isinstance(error, ssl.SSLError | ValueError):
            why = of_system(error.strerror)
        raise Problem(
            f"{key}: {path} を証明書として読めません（{why.ja}）",
            f"{key}: cannot read a certificate from {path} ({why.en})",
        ) from None


def _variable(name: str) -> str:
    return os.environ.get(name) or os.environ.get(name.upper(), "")
