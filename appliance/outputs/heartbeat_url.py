"""Calls an outside monitor while the box is able to ring, since a box cannot report its own death."""

import asyncio

import aiohttp

from appliance.config import Config
from appliance.config.messengers import Heartbeat
from appliance.language import Text
from appliance.protocol.parts import Host, Part
from appliance.protocol.status import BoxStatus
from appliance.protocol.way_out import WayOut, cause_of, proxy_refusal

FAULT = "heartbeat"
# Seconds. Healthchecks may drop calls beyond five a minute.
RETRY = 15.0
# Seconds beyond `fault_grace` by which a box that began deaf or mute has its fault.
SETTLING = 5.0
# Faults with which every output still rings, by key or by its part before the colon.
# Any other stops the calls, so a new kind of fault errs towards telling someone.
_HARMLESS = {
    *(FAULT, "webhook", "line", "ntfy", "box", "twin"),
    *("clock", "store", "button", "microphone", "voice-clips", "pin:kept", "part:web"),
}
_WITHHELD = Text(
    "故障のため、死活監視の URL の呼び出しを止めました", "a fault has stopped the heartbeat URL's calls"
)
_RESUMED = Text("死活監視の URL の呼び出しを再開します", "the heartbeat URL's calls begin again")


def can_ring(status: BoxStatus, config: Config) -> bool:
    # A hub rings through its broker. A box that hears through one has a source's fault as well.
    harmless = _HARMLESS if config.mqtt and config.mqtt.republish else _HARMLESS | {"mqtt"}
    return all({fault.key, fault.key.partition(":")[0]} & harmless for fault in status.faults)


class Caller(Part):
    """It runs on the loop that moves the relays, so it stops when they would."""

    def __init__(self, settings: Heartbeat, host: Host) -> None:
        self._settings, self._host = settings, host

    async def run(self) -> None:
        host = self._host
        way_out = await WayOut.of(host.config.internet)
        # Or a box that restarts every minute, and never hears a feed, would look well.
        await asyncio.sleep(host.config.system.fault_grace + SETTLING)
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=10)) as session:
            was_able = True
            while True:
                if (able := can_ring(host.status(), host.config)) != was_able:
                    host.note("message", _RESUMED if able else _WITHHELD)
                was_able, called = able, able and await self._call(session, way_out)
                await asyncio.sleep(self._settings.interval if called else RETRY)

    async def _call(self, session: aiohttp.ClientSession, way_out: WayOut) -> bool:
        url, config = self._settings.url, self._host.config
        try:
            async with session.get(url, allow_redirects=False, **way_out.options(url, {})) as reply:
                cause = _refusal(reply.status, await reply.content.read(64))
        except (aiohttp.ClientError, TimeoutError) as error:
            cause = cause_of(error, config.internet.proxy_for(url))
        trouble = cause and Text(
            f"死活監視の URL を呼び出せません（{cause.ja}）",
            f"the heartbeat URL cannot be called ({cause.en})",
        )
        self._host.set_fault(FAULT, trouble, grace=config.system.fault_grace)
        return cause is None


def _refusal(status: int, body: bytes) -> Text | None:
    # Healthchecks answers 200 even for a check that it does not have.
    if status == 404 or body.startswith(b"OK (not found)"):
        return Text("監視サービスにこの URL の登録がありません", "the monitor does not know this URL")
    if status == 407:
        return proxy_refusal(status)
    return Text.same(f"HTTP {status}") if status >= 300 else None
