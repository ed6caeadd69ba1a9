"""Keeps each part running. One that fails raises a fault, is started again, and stops no other."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from appliance.config import Config
from appliance.language import Problem, Text
from appliance.protocol.backoff import Backoff
from appliance.protocol.events import Event, NoteTopic
from appliance.protocol.parts import Host, Part
from appliance.protocol.requests import Reply, Request
from appliance.protocol.speech import Speech
from appliance.protocol.status import BoxStatus, PeerStatus
from appliance.reports.bulletin import Snapshot

# A part that has run this long after a failure has recovered.
_RECOVERED = 3.0
_CLOSING = 8.0


class PartHost:
    """The box as one part sees it. The faults that a part has raised leave with it."""

    def __init__(self, box: Host) -> None:
        self._box = box
        self._raised: set[str] = set()

    @property
    def config(self) -> Config:
        return self._box.config

    def status(self) -> BoxStatus:
        return self._box.status()

    def speech(self) -> Speech | None:
        return self._box.speech()

    def set_fault(self, key: str, text: Text | None, *, grace: float = 0) -> None:
        (self._raised.add if text else self._raised.discard)(key)
        self._box.set_fault(key, text, grace=grace)

    def tsunami_snapshot(self) -> Snapshot | None:
        return self._box.tsunami_snapshot()

    def set_peers(self, peers: tuple[PeerStatus, ...]) -> None:
        self._box.set_peers(peers)

    def note(self, topic: NoteTopic, text: Text) -> None:
        self._box.note(topic, text)

    async def perform(self, request: Request) -> Reply:
        return await self._box.perform(request)

    def clear_faults(self) -> None:
        for key in list(self._raised):
            self.set_fault(key, None)


@dataclass
class Plan:
    # A part whose settings a reload leaves equal runs on undisturbed.
    settings: object
    build: Callable[[Host], Part]
    on_failure: Callable[[Text], None] | None = None


@dataclass
class _Slot:
    plan: Plan
    host: PartHost
    part: Part | None = None
    task: asyncio.Task[None] | None = None
    opened: asyncio.Event = field(default_factory=asyncio.Event)


class Supervisor:
    def __init__(self, box: Host) -> None:
        self._box = box
        self._slots: dict[str, _Slot] = {}

    def part(self, key: str) -> Part | None:
        return self._slots[key].part if key in self._slots else None

    def outdated(self, plans: Mapping[str, Plan]) -> list[str]:
        return [
            k for k, slot in self._slots.items() if k not in plans or plans[k].settings != slot.plan.settings
        ]

    def start(self, plans: Mapping[str, Plan]) -> None:
        """Builds those that are not running yet, at once."""
        for key, plan in plans.items():
            if key not in self._slots:
                slot = self._slots[key] = _Slot(plan, PartHost(self._box))
                self._build(key, slot)
                slot.task = asyncio.create_task(self._keep(key, slot), name=key)

    async def opened(self) -> None:
        """Until each has opened, or has failed to."""
        for slot in list(self._slots.values()):
            await slot.opened.wait()

    async def stop(self, keys: list[str]) -> None:
        slots = [self._slots.pop(key) for key in keys]
        tasks = [slot.task for slot in slots if slot.task]
        for task in tasks:
            task.cancel()
        if tasks:
            await asyncio.wait(tasks, timeout=_CLOSING)
        for slot in slots:
            slot.opened.set()
            slot.host.clear_faults()

    def notice(self, event: Event) -> None:
        for key, slot in self._slots.items():
            try:
                if slot.part:
                    slot.part.notice(event)
            except Exception as error:
                asyncio.get_running_loop().call_soon(self._fail, key, slot, error)

    def _build(self, key: str, slot: _Slot) -> None:
        try:
            slot.part = slot.plan.build(slot.host)
        except Exception as error:
            self._fail(key, slot, error)

    async def _keep(self, key: str, slot: _Slot) -> None:
        backoff = Backoff(0.5, 30)
        while True:
            if slot.part:
                await self._run(key, slot, slot.part, backoff)
            slot.opened.set()
            await asyncio.sleep(backoff.next())
            if slot.part is None:
                self._build(key, slot)

    async def _run(self, key: str, slot: _Slot, part: Part, backoff: Backoff) -> None:
        def recover() -> None:
            backoff.reset()
            slot.host.set_fault(f"part:{key}", None)

        recovery = None
        try:
            await part.open()
            slot.opened.set()
            recovery = asyncio.get_running_loop().call_later(_RECOVERED, recover)
            await part.run()
            await asyncio.Event().wait()
        except Exception as error:
            self._fail(key, slot, error)
        finally:
            if recovery:
                recovery.cancel()
            with suppress(Exception):
                await part.close()

    def _fail(self, key: str, slot: _Slot, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        cause = error.text if isinstance(error, Problem) else Text.same(f"{type(error).__name__}: {error}")
        slot.host.set_fault(f"part:{key}", Text.same(f"{key}: ") + cause)
        if slot.plan.on_failure:
            slot.plan.on_failure(cause)
