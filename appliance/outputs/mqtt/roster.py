"""The site's other boxes: each that was ever seen or is named in `boxes`, until it is forgotten."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from msgspec.structs import replace

from appliance.config.network import Mqtt
from appliance.language import Problem, Text
from appliance.outputs.mqtt.state import MOST_FAULTS, OF_A_BOX, OVERDUE, twins
from appliance.protocol.broker import BoxState
from appliance.protocol.campus import Roll
from appliance.protocol.kept import KeptFile
from appliance.protocol.parts import Host
from appliance.protocol.status import PeerStatus
from appliance.protocol.waiting import comes

_MOST_BOXES = 1000
_LONGEST_TEXT = 200
# Seconds between writes of the roll: at least, and when only a box's coming or going has changed it.
_SAVE_PAUSE, _SAVE_IDLE = 1.0, 600.0
# Seconds after a call in which a drill on a box that cannot name the call is taken to be that one.
_JOINING = 30.0


@dataclass
class Member:
    shown: PeerStatus
    # The last that it said while it was alive.
    state: BoxState | None = None
    overdue_at: float = inf
    # The instance that has met a twin.
    twin: str | None = None

    @property
    def in_drill(self) -> bool:
        state = self.state
        return bool(state and (state.in_drill if state.version else state.drill and self.shown.took_part))

    @property
    def label(self) -> Text:
        box, name = self.shown.id, self.shown.name
        return Text(f"{box}（{name}）", f"{box} ({name})") if name and name != box else Text.same(box)


class Roster:
    def __init__(self, settings: Mqtt, file: KeptFile[Roll], host: Host) -> None:
        self._settings, self._file, self._host = settings, file, host
        self.members: dict[str, Member] = {}
        self._forgotten: list[str] = []
        self._saved: Roll | None = None
        self._connected = False
        self._unsaved, self._news = asyncio.Event(), asyncio.Event()
        # The last drill for all, when it was called, and whether this box is keeping a record of it.
        self._drill, self._called, self._recording = "", -inf, False

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keep_saved())
            while True:
                await asyncio.sleep(1)
                for member in self.members.values():
                    if member.shown.online and time.monotonic() > member.overdue_at:
                        self._show(member, online=False)

    async def load(self) -> None:
        if self._saved is None:
            try:
                self._saved = await asyncio.to_thread(self._file.read)
            except Problem as problem:
                self._saved = Roll()
                lost = Text("監視していた端末の一覧が失われました。", "the list of boxes to watch is lost: ")
                # It stands until a restart, since a dead box may have been on the list.
                self._host.set_fault("store:boxes-lost", lost + problem.text)
            self._forgotten = list(self._saved.forgotten)
            told = [PeerStatus(id=box, name="", online=False) for box in self._settings.boxes]
            self.members = {box.id: Member(box) for box in (*told, *self._saved.boxes)}
            self.members.pop(self._settings.id, None)
        self._list()

    async def close(self) -> None:
        self.end_record()
        self._host.set_peers(())
        await self._save()

    def set_connected(self, connected: bool) -> None:
        """With no broker nothing is known of them, which is one fault and not one for each."""
        if connected and self._connected:
            return
        self._connected = connected
        raised = {fault.key for fault in self._host.status().faults}
        for box, member in self.members.items():
            if connected:
                self._judge(member)
                continue
            member.shown = replace(member.shown, online=False)
            if OF_A_BOX + box not in raised:
                self._host.set_fault(OF_A_BOX + box, None)
        self._list()

    def hear(self, box: str, state: BoxState, retained: bool) -> None:
        now = self._host.status().time
        # The broker may have been away when the box died, and then it sent no will.
        age = max((now - state.time).total_seconds(), 0) if retained and state.time else 0
        alive = state.online and age < OVERDUE
        if box not in self.members:
            if len(self.members) >= _MOST_BOXES or (box in self._forgotten and (retained or not alive)):
                return
            self._forgotten = [other for other in self._forgotten if other != box]
            self.members[box] = Member(PeerStatus(id=box, name=_short(state.name), online=False))
            self._unsaved.set()
        member = self.members[box]
        if member.twin == state.instance or state.twin:
            member.twin = state.instance if state.twin else None
        if not alive:
            # The will of a twin, or of the same box before a power cut, says nothing of the one that lives.
            other = member.shown.online and member.state and member.state.instance != state.instance
            self._show(member, online=bool(other))
            return
        member.state, member.overdue_at = state, time.monotonic() + OVERDUE - age
        self._show(
            member,
            name=_short(state.name),
            online=True,
            alert=state.alert,
            drill=state.drill,
            faults=state.faults if state.own_faults is None else state.own_faults,
            fault_texts=tuple(Text(_short(t.ja), _short(t.en)) for t in state.fault_texts[:MOST_FAULTS]),
            cautions=state.cautions,
            last_heard=state.time if age else now,
            version=_short(state.version),
            self_test=state.self_test or member.shown.self_test,
            remote_silence=state.remote_silence,
        )
        if not member.shown.took_part and self._has_joined(state):
            self._show(member, took_part=True)
            if self._recording:
                self._record(member)

    def forget(self, box: str) -> Text:
        if box not in self.members:
            raise Problem(f"{box!r} という端末は一覧にありません", f"no box on the list has the id {box!r}")
        if box in self._settings.boxes:
            raise Problem(
                f"{box} は [mqtt] の boxes にあります。先にそこから外してください",
                f"{box} is named in [mqtt] boxes: take it out there first",
            )
        if self.members[box].shown.online:
            raise Problem(
                f"{box} は動作中です。先に取り外してください", f"{box} is still online: take it away first"
            )
        self.drop(box)
        return Text(f"{box} を一覧から外しました", f"{box} is forgotten")

    def drop(self, box: str) -> None:
        if box not in self._settings.boxes and box in self.members:
            del self.members[box]
            self._forgotten = [*self._forgotten, box][-_MOST_BOXES:]
            self._host.set_fault(OF_A_BOX + box, None)
            self._unsaved.set()
            self._list()

    async def wait_for(self, done: Callable[[Member], bool], seconds: float) -> None:
        """Until that holds of each box that is online, or the time is up."""
        until = time.monotonic() + seconds
        while not all(done(member) for member in self.members.values() if member.shown.online):
            self._news.clear()
            if not await comes(self._news, until - time.monotonic()):
                return

    def drill_called(self, drill: str) -> None:
        self.end_record()
        self._drill, self._called = drill, time.monotonic()
        for member in self.members.values():
            member.shown = replace(member.shown, took_part=False)
        self._unsaved.set()
        self._list()

    def begin_record(self) -> None:
        self._recording = True
        for member in self.members.values():
            if member.shown.took_part:
                self._record(member)

    def end_record(self, drill: str | None = None) -> None:
        if self._recording and drill in (None, self._drill):
            self._recording = False
            for member in self.members.values():
                if not member.shown.took_part:
                    self._record(member)

    def _has_joined(self, state: BoxState) -> bool:
        if self._drill and state.version:
            return state.joined == self._drill
        return state.drill and time.monotonic() - self._called < _JOINING

    def _record(self, member: Member) -> None:
        state = member.state
        if member.shown.took_part:
            outcome = Text("訓練に参加", "took part in the drill")
        elif not (state and member.shown.online):
            outcome = Text("訓練に不参加（応答なし）", "missed the drill (offline)")
        elif state.version and not state.remote_drill:
            outcome = Text("訓練に不参加（一斉訓練を許可していません）", "missed the drill (not set to join)")
        else:
            outcome = Text("訓練に不参加", "missed the drill")
        self._host.note("peers", member.label + Text.same(": ") + outcome)

    def _show(self, member: Member, **changes: object) -> None:
        before, member.shown = member.shown, replace(member.shown, **changes)
        if _lasting(before) != _lasting(member.shown):
            self._unsaved.set()
        self._judge(member)
        self._list()

    def _judge(self, member: Member) -> None:
        if not (self._connected and self._settings.watches):
            return
        shown, trouble = member.shown, None
        if not shown.online:
            trouble = Text(
                "応答がありません。電源とネットワークを確認してください",
                "does not answer; check its power and its network",
            )
        elif member.twin is not None:
            trouble = twins(shown.id)
        elif shown.fault_texts:
            trouble = Text("。", "; ").join(shown.fault_texts)
        elif shown.faults:
            trouble = Text(f"故障が {shown.faults} 件あります", f"has faults ({shown.faults})")
        self._host.set_fault(
            OF_A_BOX + shown.id,
            trouble and member.label + Text.same(": ") + trouble,
            grace=self._host.config.system.fault_grace,
        )

    def _list(self) -> None:
        self._host.set_peers(tuple(self.members[box].shown for box in sorted(self.members)))
        self._news.set()

    async def _keep_saved(self) -> None:
        while True:
            await comes(self._unsaved, _SAVE_IDLE)
            self._unsaved.clear()
            await self._save()
            await asyncio.sleep(_SAVE_PAUSE)

    async def _save(self) -> None:
        boxes = [member.shown for _, member in sorted(self.members.items())]
        roll = Roll(
            boxes=tuple(
                replace(_lasting(box), last_heard=None if box.online else box.last_heard)
                for box in boxes
                # A slip in `boxes` goes when it is mended.
                if box.last_heard or box.version or box.name or box.id not in self._settings.boxes
            ),
            forgotten=tuple(self._forgotten),
        )
        if self._saved is None or roll == self._saved:
            return
        try:
            await asyncio.to_thread(self._file.write, roll)
        except Problem as problem:
            self._host.set_fault("store:boxes", problem.text)
        else:
            self._host.set_fault("store:boxes", None)
            self._saved = roll


def _lasting(box: PeerStatus) -> PeerStatus:
    return PeerStatus(
        id=box.id,
        name=box.name,
        online=False,
        version=box.version,
        self_test=box.self_test,
        took_part=box.took_part,
    )


def _short(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text[:_LONGEST_TEXT])
