"""Whether a hub still serves its boxes. With a second hub, none of them would notice that it does not."""

import asyncio

from appliance.config.network import Mqtt
from appliance.language import Text
from appliance.protocol.broker import HUB_SILENCE
from appliance.protocol.parts import Host
from appliance.protocol.waiting import comes


class ServiceCheck:
    def __init__(self, settings: Mqtt, host: Host) -> None:
        self._settings, self._host = settings, host
        # Its own sign of life has come back from the broker.
        self.echo = asyncio.Event()

    def review_feeds(self) -> None:
        up = {source.name for source in self._host.status().sources if source.up}
        names = ", ".join(self._settings.republish)
        deaf = Text(
            f"{names} の受信が止まっているため、この親機はほかの端末に電文を配信できません",
            f"this hub has nothing to pass on, since {names} is down",
        )
        if up:
            self._report("hub:deaf", deaf if up.isdisjoint(self._settings.republish) else None)
        else:
            self._leave("hub:deaf")

    async def await_echoes(self) -> None:
        """While it is connected. A broker drops what its access list forbids without a word."""
        topic = f"{self._settings.prefix}/telegram/{self._settings.id}/#"
        refused = Text(
            f"ブローカーがこの親機の電文を配信しません。アクセスリストで {topic} を許可してください",
            f"the broker does not pass on this hub's telegrams: its access list must allow {topic}",
        )
        try:
            while True:
                self.echo.clear()
                self._report("hub:refused", None if await comes(self.echo, HUB_SILENCE) else refused)
        finally:
            self._leave("hub:refused")

    def _leave(self, key: str) -> None:
        """A graver fault hides whether this one is mended. It does not begin then, and does not end."""
        if all(fault.key != key for fault in self._host.status().faults):
            self._report(key, None)

    def _report(self, key: str, trouble: Text | None) -> None:
        self._host.set_fault(key, trouble, grace=self._host.config.system.fault_grace)
