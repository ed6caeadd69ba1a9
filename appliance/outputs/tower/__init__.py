"""Keeps a Patlite network tower showing the box's state. See docs/towers.md."""

import asyncio
from contextlib import suppress

from msgspec.structs import replace

from appliance.config.towers import COLOURS, STATES, Tower
from appliance.language import Problem, Text
from appliance.outputs.tower.pns import Pns
from appliance.protocol.events import Event, FaultChanged, Operated, SituationChanged
from appliance.protocol.parts import Host, Part
from appliance.protocol.status import BoxStatus
from appliance.protocol.waiting import comes
from appliance.reports import Grade

# In seconds.
REFRESH = 1.0
FAULT_GRACE = 5.0


def state_of(status: BoxStatus) -> str:
    situation = status.situation
    eew, tsunami = situation.eew, situation.tsunami
    holding = {
        "drill": situation.drill,
        # Rule 22.
        "tsunami": tsunami and tsunami.grade >= Grade.WARNING,
        "warning": eew and eew.warning and not eew.cancelled,
        "earthquake": replace(situation, tsunami=None).alert,
        "advisory": tsunami,
        "volcano": situation.volcano,
        "fault": status.faults,
    }
    return next((state for state, holds in holding.items() if holds), "normal")


def look_of(tower: Tower, status: BoxStatus) -> set[str]:
    situation = status.situation
    look = set(getattr(tower, state_of(status)))
    if status.self_test:
        # Only those in use, since the tower may have no others.
        return {word for state in STATES for word in getattr(tower, state) if word in COLOURS}
    return look if situation.alert and not situation.silenced else look - {"buzzer"}


class TowerKeeper(Part):
    def __init__(self, settings: Tower, host: Host) -> None:
        self._settings, self._host = settings, host
        self._pns = Pns(settings.address, settings.series)
        self._changed = asyncio.Event()

    def notice(self, event: Event) -> None:
        if isinstance(event, SituationChanged | FaultChanged | Operated):
            self._changed.set()

    async def run(self) -> None:
        shown, name = None, self._settings.name
        while True:
            self._changed.clear()
            look, trouble = look_of(self._settings, self._host.status()), None
            try:
                # Writing what it already shows could restart its flashing and its buzzer's pattern.
                if look != shown or not await self._pns.shows(look):
                    await self._write(look)
                shown = look
            except Problem as problem:
                shown = None
                trouble = Text(f"信号灯 {name}: ", f"tower {name}: ") + problem.text
            self._host.set_fault(f"tower:{name}", trouble, grace=FAULT_GRACE)
            await comes(self._changed, REFRESH)

    async def close(self) -> None:
        """A stopped box leaves neither "normal" nor a buzzer, and puts out no warning."""
        state = state_of(self._host.status())
        look = getattr(self._settings, "fault" if state in ("normal", "drill") else state)
        with suppress(Problem):
            await self._pns.show(set(look) - {"buzzer"})

    async def _write(self, look: set[str]) -> None:
        await self._pns.show(look)
        if not await self._pns.shows(look):
            raise Problem(
                "指示どおりに表示していません。ほかの機器が操作していないか確認してください",
                "it does not show what it was told to; see whether something else controls it",
            )
