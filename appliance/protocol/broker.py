"""The campus broker: its topics and messages, and a connection that is kept up. See docs/campus.md."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from datetime import datetime

import msgspec

from appliance.config.drill import Scenario
from appliance.config.network import Mqtt
from appliance.config.sources import Product
from appliance.language import Text, missing_extra
from appliance.protocol.backoff import Backoff
from appliance.reports import Grade, Intensity
from appliance.reports.bulletin import Instant

try:
    import aiomqtt
except ImportError:
    raise missing_extra("mqtt") from None

# Seconds between a hub's signs of life.
HUB_BEAT = 5.0
# A hub that sends its bulletins too puts office 00 in its tsunami telegram, which is then for older boxes.
FOR_OLDER_BOXES = b"30 00 "
_KEEPALIVE = 15


class Hearing(msgspec.Struct, frozen=True):
    """What a hub's own live sources can tell of."""

    products: tuple[str, ...]
    # Its warnings give no region's intensity. The first release's hubs do not say, and most do give it.
    by_prefecture: bool = False
    # By its sources' clocks, if any tells the time.
    time: Instant | None = None

    def known(self, among: frozenset[Product]) -> frozenset[Product]:
        implied = ("warned_intensity",) * ("eew_warning" in self.products and not self.by_prefecture)
        return frozenset(product for product in among if product in self.products + implied)


class BoxState(msgspec.Struct, frozen=True, kw_only=True):
    online: bool
    name: str = ""
    time: datetime | None = None
    # A real alert. `eew`, `intensity` and `tsunami` are never a drill's.
    alert: bool = False
    drill: bool = False
    eew: bool = False
    intensity: Intensity | None = None
    tsunami: Grade = Grade.NONE
    faults: int = 0
    cautions: int = 0


class DrillCall(msgspec.Struct, frozen=True):
    scenario: Scenario | None = None
    intensity: Intensity | None = None
    grade: Grade | None = None


def payload_of(message: aiomqtt.Message) -> bytes:
    return message.payload if isinstance(message.payload, bytes) else b""


async def stay_connected(
    settings: Mqtt,
    role: str,
    work: Callable[[aiomqtt.Client], Awaitable[None]],
    lost: Callable[[Text], None],
    will: aiomqtt.Will | None = None,
) -> None:
    backoff, tls = Backoff(0.5, 10), settings.tls()
    while True:
        try:
            async with aiomqtt.Client(
                settings.broker.host,
                settings.broker.port,
                username=settings.id,
                password=settings.password,
                identifier=f"{settings.prefix}-{settings.id}-{role}",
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
            cause = errors.exceptions[0]
            lost(
                Text(
                    f"ブローカー {settings.broker} に接続できません（{cause}）",
                    f"no broker at {settings.broker} ({cause})",
                )
            )
        if (task := asyncio.current_task()) and task.cancelling():
            # The error of a hang-up can take the place of the cancellation that caused it.
            raise asyncio.CancelledError
        await asyncio.sleep(backoff.next())
