"""The campus broker: its topics and messages, and a connection that is kept up. See docs/campus.md."""

import asyncio
import secrets
import socket
import ssl
from collections.abc import Awaitable, Callable
from typing import Any, Literal

import msgspec

from appliance.config.drill import Scenario
from appliance.config.network import Mqtt
from appliance.config.sources import Product
from appliance.language import Text, missing_extra, of_system
from appliance.protocol.backoff import Backoff
from appliance.protocol.status import SelfTestResult
from appliance.reports import Grade, Intensity
from appliance.reports.bulletin import Instant

try:
    import aiomqtt
except ImportError:
    raise missing_extra("mqtt") from None

# Seconds between a hub's signs of life, and without one after which it is gone.
HUB_BEAT, HUB_SILENCE = 5.0, 20.0
# A hub that sends its bulletins too puts office 00 in its tsunami telegram, which is then for older boxes.
FOR_OLDER_BOXES = b"30 00 "
_KEEPALIVE = 15
# A bad name or password, and "not authorised".
_LOGIN_REFUSED = (134, 135)


class Hearing(msgspec.Struct, frozen=True):
    """What a hub's own live sources can tell of."""

    products: tuple[str, ...]
    # Its warnings give no region's intensity. The first release's hubs do not say, and most do give it.
    by_prefecture: bool = False
    # By its sources' clocks, if any tells the time.
    time: Instant | None = None
    # By its own clock, as are its calls and what it keeps.
    sent: Instant | None = None
    # New each time that it reaches the broker, which is when a box may have missed something.
    connection: str | None = None

    def known(self, among: frozenset[Product]) -> frozenset[Product]:
        implied = ("warned_intensity",) * ("eew_warning" in self.products and not self.by_prefecture)
        return frozenset(product for product in among if product in self.products + implied)


class BoxState(msgspec.Struct, frozen=True, kw_only=True):
    online: bool
    name: str = ""
    time: Instant | None = None
    # A real alert. `eew`, `intensity` and `tsunami` are never a drill's.
    alert: bool = False
    drill: bool = False
    eew: bool = False
    intensity: Intensity | None = None
    tsunami: Grade = Grade.NONE
    faults: int = 0
    cautions: int = 0
    # The first release sends none of the rest.
    version: str = ""
    # New at each start, so that two boxes with one `id` can be told apart.
    instance: str = ""
    twin: bool = False
    # Less a hub's faults about other boxes, and the words of the first few.
    own_faults: int | None = None
    fault_texts: tuple[Text, ...] = ()
    self_test: SelfTestResult | None = None
    remote_drill: bool = False
    remote_silence: bool = False
    # The `id` of the last drill that it joined, whether that still runs, and that of the last Silence obeyed.
    joined: str = ""
    in_drill: bool = False
    obeyed: str = ""


class Call(msgspec.Struct, frozen=True):
    """To every box. The first release takes any call that it can read for a start, and cannot read "stop"."""

    scenario: Scenario | Literal["stop"] | None = None
    intensity: Intensity | None = None
    grade: Grade | None = None
    id: str = ""
    time: Instant | None = None


class Kept(msgspec.Struct, frozen=True):
    """A telegram, in all its parts, that a box which was away should still hear."""

    messages: tuple[bytes, ...]
    until: Instant
    issued: Instant
    cancels: bool = False


def payload_of(message: aiomqtt.Message) -> bytes:
    return message.payload if isinstance(message.payload, bytes) else b""


def _heed_cancellation() -> None:
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


class _Client(aiomqtt.Client):
    """Its waits use `asyncio.wait_for`, which in Python 3.11 loses a cancellation that meets the answer."""

    async def publish(self, *arguments: Any, **options: Any) -> None:
        await super().publish(*arguments, **options)
        _heed_cancellation()

    async def subscribe(self, *arguments: Any, **options: Any) -> Any:
        granted = await super().subscribe(*arguments, **options)
        _heed_cancellation()
        return granted

    async def unsubscribe(self, *arguments: Any, **options: Any) -> None:
        await super().unsubscribe(*arguments, **options)
        _heed_cancellation()


async def stay_connected(
    settings: Mqtt,
    role: str,
    work: Callable[[aiomqtt.Client], Awaitable[None]],
    lost: Callable[[Text], None],
    will: aiomqtt.Will | None = None,
) -> None:
    backoff, tls = Backoff(0.5, 10), settings.tls()
    # A broker hangs up on a client when another comes with its name, and twins must both hear warnings.
    identifier = f"{settings.prefix}-{settings.id}-{role}-{secrets.token_hex(3)}"
    while True:
        try:
            async with _Client(
                settings.broker.host,
                settings.broker.port,
                username=settings.id,
                password=settings.password,
                identifier=identifier,
                # The broker must keep nothing for a box that is away: a late warning is a false one.
                clean_session=True,
                will=will,
                tls_context=tls,
                keepalive=_KEEPALIVE,
                timeout=5,
                max_queued_incoming_messages=2000,
                socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            ) as client:
                backoff.reset()
                await work(client)
        except* (aiomqtt.MqttError, OSError) as errors:
            lost(_in_words(errors.exceptions[0], settings))
        # The error of a hang-up can take the place of the cancellation that caused it.
        _heed_cancellation()
        await asyncio.sleep(backoff.next())


def _in_words(error: BaseException, settings: Mqtt) -> Text:
    broker = settings.broker
    if isinstance(error, aiomqtt.MqttCodeError) and error.rc in _LOGIN_REFUSED:
        return Text(
            f'ブローカー {broker} が、ユーザー名 "{settings.id}"（常に小文字）かパスワードを受け付けません',
            f'the broker {broker} refuses the user "{settings.id}" (always in lower case) or its password',
        )
    # The client keeps only the text of what went wrong.
    if isinstance(cause := error.__context__, ssl.SSLCertVerificationError):
        return Text(
            f"ブローカー {broker} の証明書を検証できません（{of_system(cause.verify_message).ja}）。"
            "ca_file と時計、broker が証明書の名前と同じことを確認してください",
            f"the certificate of the broker {broker} cannot be verified ({cause.verify_message}); "
            "check ca_file, the clock, and that the certificate names `broker`",
        )
    words = Text(f"ブローカー {broker} に接続できません（{error}）", f"no broker at {broker} ({error})")
    if settings.ca_file is None and isinstance(cause, TimeoutError):
        words += Text("。TLS のブローカーには ca_file が必要です", "; one that uses TLS needs ca_file")
    return words
