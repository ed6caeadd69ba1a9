"""How feeds and webhooks reach the internet, directly or through a proxy, and why they cannot."""

import asyncio
import http.client
import os
import re
import socket
import ssl
from typing import Any

import aiohttp

from appliance.config.internet import Internet, Proxy
from appliance.config.values import Address
from appliance.language import Text, of_system

NO_ANSWER = Text("応答がありません", "no answer")
NO_SUCH_NAME = Text("名前を解決できません", "the name does not resolve")


class ProxyRefused(OSError):
    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status


class WayOut:
    def __init__(self, settings: Internet, tls: ssl.SSLContext | None) -> None:
        self.settings, self._tls = settings, tls

    @classmethod
    async def of(cls, settings: Internet) -> "WayOut":
        # aiohttp made a verifying context at import, which serves unless the site has its own authority.
        return cls(settings, await asyncio.to_thread(settings.tls) if settings.ca_file else None)

    def options(self, url: str, headers: dict[str, str]) -> dict[str, Any]:
        """For one of aiohttp's requests."""
        options: dict[str, Any] = {"ssl": self._tls or True, "headers": headers}
        if proxy := self.settings.proxy_for(url):
            options["proxy"] = f"http://{proxy.address}"
            # What goes inside a tunnel is read by the far end, which must not see the proxy's password.
            if url.lower().startswith(("https:", "wss:")):
                options["proxy_headers"] = proxy.headers
            else:
                options["headers"] = headers | proxy.headers
        return options


class Tunnelled(aiohttp.BaseConnector):
    """For a WebSocket without TLS. aiohttp would ask the proxy to fetch it, and proxies drop the upgrade."""

    def __init__(self, proxy: Proxy, seconds: float) -> None:
        super().__init__(force_close=True)
        self._proxy, self._seconds = proxy, seconds

    async def _create_connection(self, req: aiohttp.ClientRequest, traces: Any, timeout: Any) -> Any:
        target = Address(req.url.raw_host or "", req.url.port or 80)
        tunnel = await asyncio.to_thread(open_tunnel, self._proxy, target, self._seconds)
        return (await self._loop.create_connection(self._factory, sock=tunnel))[1]


def open_tunnel(proxy: Proxy, target: Address, seconds: float) -> socket.socket:
    """Blocks."""
    connection = http.client.HTTPConnection(proxy.address.host, proxy.address.port, timeout=seconds)
    connection.set_tunnel(target.host, target.port, proxy.headers)
    try:
        connection.connect()
    except (OSError, http.client.HTTPException) as error:
        connection.close()
        if status := re.match("Tunnel connection failed: ([0-9]+)", str(error)):
            raise ProxyRefused(int(status[1])) from None
        raise error if isinstance(error, OSError) else ConnectionError() from None
    tunnel: socket.socket = connection.sock
    return tunnel


def proxy_refusal(status: int) -> Text:
    if status in (401, 407):
        return Text(
            f"プロキシが名前とパスワードを受け付けません（HTTP {status}）",
            f"the proxy wants a valid name and password (HTTP {status})",
        )
    if status >= 500:
        return Text(
            f"プロキシから先へ接続できません（HTTP {status}）", f"the proxy cannot reach it (HTTP {status})"
        )
    return Text(f"プロキシが接続を許可しません（HTTP {status}）", f"the proxy forbids it (HTTP {status})")


def is_unreached(error: BaseException) -> bool:
    """Whether the far end never heard of the attempt."""
    error = _unwrapped(error)
    if isinstance(error, aiohttp.ClientHttpProxyError | ProxyRefused):
        return error.status >= 500
    if isinstance(error, aiohttp.ClientSSLError):
        return False
    return isinstance(
        error, aiohttp.ClientConnectorError | aiohttp.ConnectionTimeoutError | ConnectionRefusedError
    )


def cause_of(error: BaseException, proxy: Proxy | None) -> Text:
    """aiohttp's own messages quote the URL, secrets and all, so none of them is passed on."""
    error = _unwrapped(error)
    if isinstance(error, aiohttp.ClientHttpProxyError | ProxyRefused):
        return proxy_refusal(error.status)
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        why = getattr(error.certificate_error, "verify_message", "")
        return Text(
            f"証明書を検証できません（{of_system(why).ja}）。時計と [internet] の ca_file を確認してください",
            f"its certificate cannot be verified ({why}); check the clock, and ca_file in [internet]",
        )
    if isinstance(error, aiohttp.ClientSSLError):
        return Text("TLS で接続できません", "TLS failed")
    if isinstance(error, aiohttp.WSServerHandshakeError):
        return Text("WebSocket を開けません", "it did not open a WebSocket")
    way = Text(f"プロキシ {proxy.address}: ", f"proxy {proxy.address}: ") if proxy else Text("", "")
    if isinstance(error, TimeoutError):
        return way + NO_ANSWER
    if isinstance(error, aiohttp.ClientConnectorDNSError | socket.gaierror):
        return way + NO_SUCH_NAME + Text("。ネットワークを確認してください", "; check the network")
    if isinstance(error, aiohttp.ClientConnectorError | ConnectionRefusedError):
        why = os.strerror(error.errno) if error.errno else "unreachable"
        return way + Text(f"接続できません（{of_system(why).ja}）", f"cannot connect ({why})")
    return Text("通信が途中で切れたか、応答を読めません", "the reply broke off or cannot be read")


def _unwrapped(error: BaseException) -> BaseException:
    """aiohttp wraps what a tunnel raises."""
    return (error.__cause__ or error) if type(error) is aiohttp.ClientOSError else error
