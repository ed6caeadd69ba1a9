"""The seam between the service and its parts. Every call here is made on the event loop's thread."""

from collections.abc import Callable
from datetime import datetime
from typing import Protocol

from appliance.config import Config
from appliance.config.sources import Product
from appliance.language import Text
from appliance.protocol.events import Event, NoteTopic
from appliance.protocol.requests import Reply, Request
from appliance.protocol.speech import Speech
from appliance.protocol.status import BoxStatus, PeerStatus
from appliance.reports.bulletin import Snapshot


class Part:
    """A source or an output. It must never block the loop, which also moves the pins."""

    async def open(self) -> None:
        """Opens local listeners, without waiting for anything remote. The box is ready after this."""

    async def run(self) -> None:
        """Works until cancelled. If this or `open` raises, the box raises a fault and starts it again."""

    async def close(self) -> None:
        """Follows every `open`, even one that raised."""

    def notice(self, event: Event) -> None:
        """Each event, after the pins have moved."""


class Inbox(Protocol):
    """A source's way into the box."""

    def deliver(self, data: bytes, *, pushed: bool = True) -> None:
        """One message as it came, in a form that `appliance.decode` reads. Never raises.

        `pushed` is False for what the source fetched or asked for, which may be of any age (rule 12).
        """

    def up(self) -> None:
        """The link works. Called at each sign of life."""

    def down(self, cause: Text) -> None: ...

    def tell_time(self, now: datetime) -> None:
        """What the other end's own clock says (rule 12)."""

    def caution(self, topic: str, text: Text | None) -> None:
        """What it cannot do although it may be up. None clears it."""

    def carries(self, products: frozenset[Product]) -> None:
        """For a link whose content depends on the other end: what it can tell of just now."""

    def note(self, text: Text) -> None:
        """Something for the log that leaves the link's state alone, such as a refused peer."""


class Host(Protocol):
    """An output's way into the box."""

    @property
    def config(self) -> Config: ...

    def status(self) -> BoxStatus: ...

    def speech(self) -> Speech | None: ...

    def set_fault(self, key: str, text: Text | None, *, grace: float = 0) -> None:
        """Raises a fault once it has lasted `grace` seconds. None clears it."""

    def tsunami_snapshot(self) -> Snapshot | None:
        """The whole country's grades as the box knows them."""

    def set_peers(self, peers: tuple[PeerStatus, ...]) -> None: ...

    def note(self, topic: NoteTopic, text: Text) -> None:
        """For the log and the history."""

    async def perform(self, request: Request) -> Reply: ...


# Sets a relay's logical state. Returns at once, and does not raise.
Coil = Callable[[bool], None]
