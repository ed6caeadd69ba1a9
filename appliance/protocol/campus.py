"""The seam between the service and the site's other boxes. It needs no MQTT library."""

from collections.abc import Callable
from typing import Protocol

import msgspec

from appliance.language import Text
from appliance.protocol.requests import StartDrill
from appliance.protocol.status import PeerStatus

ROLL_FILE = "boxes.json"


class Roll(msgspec.Struct, frozen=True, kw_only=True):
    """What a hub remembers. A stored format: add fields with defaults, rename none."""

    format: int = 1
    boxes: tuple[PeerStatus, ...] = ()
    # The broker still holds their last words, which must not bring them back.
    forgotten: tuple[str, ...] = ()


class JoinedDrill(msgspec.Struct):
    """The last drill for all that this box took part in. It outlasts a reload, as the drill does."""

    call: str = ""
    running: bool = False
    # This box started it.
    leads: bool = False


class Campus(Protocol):
    """What an operator can ask of the other boxes. Each raises `Problem` if it cannot be done."""

    @property
    def leads_drill(self) -> bool:
        """The running drill is one that this box started everywhere."""

    @property
    def others_in_drill(self) -> bool: ...

    async def start_drill(self, request: StartDrill, start_here: Callable[[], None]) -> None: ...

    async def stop_drill(self) -> Text: ...

    async def silence(self) -> Text: ...

    def forget(self, box: str) -> Text: ...
