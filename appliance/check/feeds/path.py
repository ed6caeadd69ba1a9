"""The way to one host, a step at a time: its name, a connection, and TLS."""

import asyncio
import os
import socket
import ssl
from datetime import datetime
from typing import Any

from appliance.check.feeds.findings import Failed, Notebook
from appliance.config.internet import Proxy
from appliance.config.values import Address
from appliance.language import Text, of_system
from appliance.protocol.way_out import NO_ANSWER, NO_SUCH_NAME, ProxyRefused, open_tunnel, proxy_refusal
from appliance.reports import JST

PATIENCE = 8.0
# OpenSSL's reasons.
_NOT_YET_VALID, _EXPIRED, _OTHER_NAME, _OTHER_ADDRESS = 9, 10, 62, 64
_USE_A_PROXY = Text(
    "プロキシが必要なネットワークでは [internet] に proxy を書いてください",
    "If this network needs a proxy, set proxy in [internet]",
)


async def follow(
    book: Notebook,
    target: Address,
    proxy: Proxy | None,
    tls: ssl.SSLContext | None,
    section: str | None = None,
) -> None:
    """`section` holds the settings of a host that is not on the internet."""
    first_hop = proxy.address if proxy else target
    book.begin("lookup")
    addresses = await _look_up(first_hop, "[internet]" if proxy else section)
    who = Text("プロキシ ", "proxy ") if proxy else Text("", "")
    book.note("ok", who + Text.same(f"{first_hop.host} → {', '.join(addresses[:3])}"))
    book.begin("connection")
    with await asyncio.to_thread(_connect, target, proxy, section) as connection:
        through = Text(f"（プロキシ {first_hop} 経由）", f" through the proxy {first_hop}") if proxy else None
        book.note("ok", Text.same(str(target)) + (through or Text("", "")))
        book.begin("tls")
        if tls is None:
            book.note("skipped", Text("この接続は暗号化されません", "this link is not encrypted"))
        else:
            book.note("ok", await asyncio.to_thread(_shake_hands, connection, target, tls, section))


async def _look_up(address: Address, section: str | None) -> list[str]:
    try:
        async with asyncio.timeout(PATIENCE):
            found = await asyncio.get_running_loop().getaddrinfo(address.host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        remedy = Text(
            "回線がつながっていないか、DNS が使えないようです。ケーブルと DNS の設定を確認してください。",
            "The network is probably down, or has no DNS. Check the cable and the DNS settings. ",
        )
        spelling = Text(f"{section} の綴りも確認してください", f"Check the spelling in {section} too")
        detail = Text.same(f"{address.host}: ") + NO_SUCH_NAME
        raise Failed(detail, remedy + (spelling if section else _USE_A_PROXY)) from None
    return list(dict.fromkeys(str(each[4][0]) for each in found))


def _connect(target: Address, proxy: Proxy | None, section: str | None) -> socket.socket:
    try:
        if proxy:
            return open_tunnel(proxy, target, PATIENCE)
        return socket.create_connection((target.host, target.port), PATIENCE)
    except ProxyRefused as refusal:
        raise Failed(
            Text.same(f"{target}: ") + proxy_refusal(refusal.status), _at_the_proxy(refusal, target)
        ) from None
    except OSError as error:
        why = of_system(os.strerror(error.errno)) if error.errno and error.errno > 0 else NO_ANSWER
        if proxy:
            raise Failed(
                Text(f"プロキシ {proxy.address}: ", f"proxy {proxy.address}: ") + why,
                Text(
                    "プロキシのアドレスかポートが違うようです。"
                    "[internet] の proxy か、環境変数 https_proxy を確認してください",
                    "The proxy's address or port is probably wrong. "
                    "Check proxy in [internet], or https_proxy",
                ),
            ) from None
        remedy = Text(
            "ファイアウォールが止めているか、相手が止まっているようです。"
            f"管理者に {target} への接続の許可を頼んでください。",
            "A firewall probably blocks it, or the far end is down. "
            f"Ask the network's manager to allow {target}. ",
        )
        address = Text(f"{section} のアドレスも確認してください", f"Check the address in {section} too")
        raise Failed(
            Text.same(f"{target}: ") + why, remedy + (address if section else _USE_A_PROXY)
        ) from None


def _at_the_proxy(refusal: ProxyRefused, target: Address) -> Text:
    if refusal.status in (401, 407):
        return Text(
            '[internet] の proxy を "http://名前:パスワード@ホスト:ポート" の形で書いてください。'
            "使えるのは Basic 認証だけです",
            'Write proxy in [internet] as "http://name:password@host:port". Only Basic authentication works',
        )
    return Text(
        f"プロキシの管理者に、{target} への接続（CONNECT）の許可と到達の確認を頼んでください",
        f"Ask the proxy's manager to allow CONNECT to {target}, and to see that the proxy can reach it",
    )


def _shake_hands(
    connection: socket.socket, target: Address, tls: ssl.SSLContext, section: str | None
) -> Text:
    try:
        with tls.wrap_socket(connection, server_hostname=target.host) as secure:
            certificate: Any = secure.getpeercert()
            issuer = [value for part in certificate["issuer"] for _, value in part]
            facts = f"{target.host}: {secure.version()}"
            return Text(f"{facts}、発行者 {' / '.join(issuer)}", f"{facts}, issued by {' / '.join(issuer)}")
    except ssl.SSLCertVerificationError as error:
        why = error.verify_message
        detail = Text(
            f"{target.host}: 証明書を検証できません（{of_system(why).ja}）",
            f"{target.host}: its certificate cannot be verified ({why})",
        )
        raise Failed(detail, _for_the_certificate(error.verify_code, section or "[internet]")) from None
    except OSError as error:
        why = getattr(error, "reason", None) or error.strerror or "timed out"
        raise Failed(
            Text(
                f"{target.host}: TLS で接続できません（{of_system(why).ja}）",
                f"{target.host}: TLS failed ({why})",
            ),
            Text(
                "Web フィルターが遮断しているか、このポートが TLS ではないようです。"
                f"管理者に {target.host} の許可を頼んでください",
                "A web filter probably cuts it off, or this port is not TLS. "
                f"Ask the network's manager to allow {target.host}",
            ),
        ) from None


def _for_the_certificate(reason: int, section: str) -> Text:
    if reason in (_NOT_YET_VALID, _EXPIRED):
        now = f"{datetime.now(JST):%Y-%m-%d %H:%M}"
        return Text(
            f"本体の時計（{now}）が違うようです。timedatectl で確認し、NTP を通してください。"
            "合っていれば証明書の期限切れです",
            f"The box's clock ({now} JST) is probably wrong: see timedatectl, and let NTP through. "
            "If it is right, the certificate has run out",
        )
    if reason in (_OTHER_NAME, _OTHER_ADDRESS):
        return Text(
            "別のサーバーが応答しています。ネットワークのログイン画面やフィルター、または設定したアドレスを確認してください",
            "Another server is answering. "
            "Look for a sign-in page or a filter on this network, or a wrong address",
        )
    return Text(
        "ファイアウォールが TLS を検査しているか、独自の認証局のようです。"
        f"管理者から CA 証明書をもらい、{section} の ca_file に指定してください",
        "A firewall probably inspects TLS, or the server has a private authority. "
        f"Get that authority's certificate from the network's manager, and name it as ca_file in {section}",
    )
