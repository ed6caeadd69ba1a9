"""The path from a message to the pins. The pin moves first; wording, logging and saving follow."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from appliance.alarm.decision import Decision, Finding, Say, Switch
from appliance.alarm.machine import Alarm, Command
from appliance.alarm.moment import Moment
from appliance.alarm.reasons import explain_decision
from appliance.alarm.situation import Situation
from appliance.language import Text
from appliance.protocol.events import Event, Heard, SituationChanged, Verdict
from appliance.protocol.parts import Coil
from appliance.reports import Eew, Report
from appliance.service.backlog import Backlog
from appliance.service.clock import Clock
from appliance.service.links import Line
from appliance.service.narration import events_of
from appliance.sources.recent import Recent
from appliance.telegrams import DecodeError
from appliance.telegrams.steps import Steps, finish

if TYPE_CHECKING:
    from appliance.outputs.voice.script import Phrasebook
    from appliance.outputs.voice.speaker import Speaker


class Surroundings(Protocol):
    def publish(self, event: Event) -> None: ...

    def save(self, memory: bytes) -> None: ...

    def set_fault(self, key: str, text: Text | None, *, grace: float = 0) -> None: ...


class Engine:
    def __init__(self, alarm: Alarm, clock: Clock, box: Surroundings) -> None:
        self.alarm = alarm
        self.situation = Situation()
        self.coils: dict[str, Coil] = {}
        self.phrasebook: Phrasebook | None = None
        self.speaker: Speaker | None = None
        self._clock, self._box = clock, box
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self.backlog = Backlog()
        self._seen = Recent(512)
        self._saved = b""
        self._closed = False

    def receive(self, line: Line, data: bytes, pushed: bool = True) -> None:
        route = self._route(line, data, pushed, self._clock.now())
        if line.decoder.is_bulky(data):
            self.backlog.add(route, line.decoder.is_urgent(data))
        else:
            finish(route)

    def act(self, change: Callable[[Moment], object] | None = None) -> None:
        """Makes a change to the alarm, if any, and does whatever is then due."""
        now = self._clock.now()
        if change:
            change(now)
        self._follow_up(self._drive(now), now)

    def close(self) -> None:
        self._closed = True
        self.backlog.clear()
        self.coils = {}
        if self._timer:
            self._timer.cancel()

    def _route(self, line: Line, data: bytes, pushed: bool, arrived: Moment) -> Steps[None]:
        """Every message goes this way. It pauses only while it is being decoded."""
        try:
            reports = yield from line.decoder.steps(data, arrived.monotonic, arrived.wall)
            now = self._clock.now()
            decisions = [self.alarm.hear(report, now, pushed=pushed, local=line.local) for report in reports]
            commands = self._drive(now)
            self._record(line, data, pushed, reports, decisions, commands, now)
        except Exception as error:
            self._failed(line, data, pushed, error)

    def _record(
        self,
        line: Line,
        data: bytes,
        pushed: bool,
        reports: list[Report],
        decisions: list[Decision],
        commands: list[Command],
        now: Moment,
    ) -> None:
        verdicts = tuple(
            self._verdict(line, report, decision, pushed, now)
            for report, decision in zip(reports, decisions, strict=True)
        )
        skipped = line.decoder.skipped[0].text if line.decoder.skipped else None
        self._box.publish(
            Heard(time=now.wall, source=line.name, data=data, pushed=pushed, verdicts=verdicts, error=skipped)
        )
        # In a storm most messages are other feeds' copies.
        if commands or any(decision.finding is not Finding.DUPLICATE for decision in decisions):
            self._follow_up(commands, now)

    def _drive(self, now: Moment) -> list[Command]:
        commands = []
        for command in self.alarm.commands(now):
            if isinstance(command, Switch):
                if coil := self.coils.get(command.output):
                    coil(command.on)
            elif isinstance(command, Say) and self.speaker:
                if command.announcement:
                    self.speaker.play(command.announcement)
                else:
                    self.speaker.stop()
            commands.append(command)
        return commands

    def _follow_up(self, commands: list[Command], now: Moment) -> None:
        if self._closed:
            return
        deadline = self.alarm.deadline(now)
        if self._timer and self._timer.when() != deadline:
            self._timer.cancel()
            self._timer = None
        if deadline is not None and self._timer is None:
            self._timer = self._loop.call_at(deadline, self._on_deadline)
        before, self.situation = self.situation, self.alarm.situation(now)
        # Queued before the log's lines, so that whoever reads of a latch can count on its being saved soon.
        if (memory := self.alarm.remember().encode()) != self._saved:
            self._saved = memory
            self._box.save(memory)
        if self.situation != before:
            self._box.publish(SituationChanged(time=now.wall, before=before, after=self.situation))
        for event in events_of(commands, now.wall, self.phrasebook):
            self._box.publish(event)

    def _on_deadline(self) -> None:
        self._timer = None
        self.act()

    def _verdict(self, line: Line, report: Report, decision: Decision, pushed: bool, now: Moment) -> Verdict:
        delay = (now.wall - report.issued).total_seconds()
        first = self._seen.add(_identity(report))
        line.reports += 1
        line.first += first
        if pushed and not line.local:
            line.delay = round(delay, 3)
            self._clock.witness(delay, doubted := now.contradicts(report))
            if doubted:
                self._box.set_fault("clock", self._clock.review())
        reason, stale = explain_decision(decision), decision.finding is Finding.STALE
        return Verdict(
            report=report, rang=decision.rang, reason=reason, delay=delay, first=first, stale=stale
        )

    def _failed(self, line: Line, data: bytes, pushed: bool, error: Exception) -> None:
        if isinstance(error, DecodeError):
            cause = error.text
        else:
            # A slip in the box itself must be seen, and must not cost the link that brought the message.
            cause = Text(f"電文の処理に失敗しました（{error!r}）", f"failed to act on a telegram ({error!r})")
            self._box.set_fault("alarm", cause)
            # Whatever did go on must still get its timer.
            self._loop.call_soon(self.act)
        wall = self._clock.now().wall
        self._box.publish(Heard(time=wall, source=line.name, data=data, pushed=pushed, error=cause))


def _identity(report: Report) -> tuple[object, ...]:
    """The same from every feed that relays it."""
    if isinstance(report, Eew) and report.event:
        return report.event, report.series, report.serial, report.cancelled, report.status
    return type(report), report.issued, report.cancelled, report.status
