"""The path from a message to the pins. The pin moves first; wording, logging and saving follow."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING

from appliance.alarm.announcement import Announcement
from appliance.alarm.decision import Command, Decision, Say, Switch, Why
from appliance.alarm.machine import Alarm
from appliance.alarm.moment import EEW_AGE, Moment
from appliance.alarm.reasons import explain_decision
from appliance.alarm.situation import Situation
from appliance.language import Text
from appliance.protocol.events import Event, Heard, SituationChanged, Verdict
from appliance.protocol.parts import Coil
from appliance.protocol.speech import Speech
from appliance.reports import Eew, Report
from appliance.reports.wording import span_label
from appliance.service.backlog import Backlog
from appliance.service.clock import Clock
from appliance.service.links import Line
from appliance.service.narration import events_of
from appliance.sources.recent import Recent
from appliance.telegrams import DecodeError
from appliance.telegrams.steps import Steps

if TYPE_CHECKING:
    from appliance.outputs.voice.script import Phrasebook
    from appliance.outputs.voice.speaker import Speaker


# Seconds for which a report that was dropped as old stays a fault.
_LATENESS_SHOWN = 3600.0


class Engine:
    def __init__(
        self,
        alarm: Alarm,
        clock: Clock,
        publish: Callable[[Event], None],
        save: Callable[[bytes], None],
        set_fault: Callable[[str, Text | None], None],
    ) -> None:
        self.alarm = alarm
        self.situation = Situation()
        self.coils: dict[str, Coil] = {}
        self.phrasebook: Phrasebook | None = None
        # Those that are not the site's, which are read after the pins have moved.
        self.other_regions: frozenset[str] = frozenset()
        self.speaker: Speaker | None = None
        # The last thing that the speaker was told, and when.
        self._said: tuple[Announcement | None, float] = None, 0.0
        self._clock, self._publish, self._save, self._set_fault = clock, publish, save, set_fault
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self.backlog = Backlog()
        self._seen = Recent(512)
        # Until when it is a fault that a report for the site was dropped as old (rule 12), and the words.
        self.late: tuple[float, Text] | None = None
        self._saved = b""
        self._closed = False

    def receive(self, line: Line, data: bytes, pushed: bool = True) -> None:
        route = self._route(line, data, pushed, self._clock.now())
        if line.decoder.is_bulky(data):
            self.backlog.add(route, line.decoder.is_urgent(data))
        else:
            for _ in route:
                pass

    def act(self, change: Callable[[Moment], object] | None = None) -> None:
        """Makes a change to the alarm, if any, and does whatever is then due."""
        self.backlog.finish_records()
        now = self._clock.now()
        if change:
            change(now)
        self._follow_up(self._drive(now), now)

    def lateness(self) -> Text | None:
        return self.late[1] if self.late and self._clock.now().monotonic < self.late[0] else None

    def close(self) -> None:
        self.backlog.clear()
        self._closed = True
        self.coils = {}
        if self._timer:
            self._timer.cancel()

    def _route(self, line: Line, data: bytes, pushed: bool, arrived: Moment) -> Steps[None]:
        """Every message goes this way. It pauses only while it is being decoded."""
        try:
            decoder, calendar = line.decoder, self._clock.calendar(arrived)
            reports, whole = yield from decoder.steps(data, arrived.monotonic, calendar, self.other_regions)
            now = self._clock.now()
            decisions = [self.alarm.hear(report, now, pushed=pushed, local=line.local) for report in reports]
            commands = self._drive(now)
        except Exception as error:
            self._failed(line, data, pushed, error)
            return
        skipped = decoder.skipped[0].text if decoder.skipped else None

        def record() -> None:
            try:
                heard = zip([whole()] if whole else reports, decisions, strict=True)
                verdicts = tuple(self._verdict(line, *each, pushed, now) for each in heard)
                self._publish(
                    Heard(
                        time=now.wall,
                        source=line.name,
                        data=data,
                        pushed=pushed,
                        verdicts=verdicts,
                        error=skipped,
                    )
                )
                # In a storm most messages are other feeds' copies.
                if commands or any(each.episodes or each.finding is not Why.DUPLICATE for each in decisions):
                    self._follow_up(commands, now)
                elif not self._closed:
                    # Even a copy can find that the speech must give way at its sentence's end.
                    self._set_timer(now)
            except Exception as error:
                self._failed(line, data, pushed, error)

        self.backlog.record(record)

    def speech(self) -> Speech | None:
        return self.phrasebook.speech(*self._said, self._loop.time()) if self.phrasebook else None

    @property
    def is_speaking(self) -> bool:
        speech = self.speech()
        return bool(speech and speech.cues)

    def _drive(self, now: Moment) -> list[Command]:
        commands = []
        for command in self.alarm.commands(now):
            if isinstance(command, Switch):
                if coil := self.coils.get(command.output):
                    coil(command.on)
            elif isinstance(command, Say):
                self._said = command.announcement, now.monotonic
                if self.speaker:
                    self.speaker.play(command.announcement)
            commands.append(command)
        return commands

    def _follow_up(self, commands: list[Command], now: Moment) -> None:
        if self._closed:
            return
        self._set_timer(now)
        before, self.situation = self.situation, self.alarm.situation(now)
        # Queued before the log's lines, so that whoever reads of a latch can count on its being saved soon.
        if (memory := self.alarm.memory.encode()) != self._saved:
            self._saved = memory
            self._save(memory)
        if self.situation != before:
            self._publish(SituationChanged(time=now.wall, before=before, after=self.situation))
        for event in events_of(commands, now.wall, self.phrasebook):
            self._publish(event)

    def _set_timer(self, now: Moment) -> None:
        deadline = self.alarm.deadline(now)
        if self._timer and self._timer.when() != deadline:
            self._timer.cancel()
            self._timer = None
        if deadline is not None and self._timer is None:
            self._timer = self._loop.call_at(deadline, self._on_deadline)

    def _on_deadline(self) -> None:
        self._timer = None
        self.act()

    def _verdict(self, line: Line, report: Report, decision: Decision, pushed: bool, now: Moment) -> Verdict:
        delay = (now.wall - report.issued).total_seconds()
        first = self._seen.add(_identity(report))
        reason, stale = explain_decision(decision), decision.finding is Why.STALE
        line.reports += 1
        line.first += first
        if pushed and not line.local:
            line.delay = round(delay, 3)
            if self._clock.witness(report, now):
                self._set_fault("clock", self._clock.review())
            if stale and decision.cause and now.age(report.issued, pushed) > EEW_AGE:
                age = span_label(delay)
                late = Text(
                    f"{line.name} の電文が {age.ja}前のものだったため動作しませんでした。"
                    "回線と時計を確認してください",
                    f"a report from {line.name} was {age.en} old and was not acted on; "
                    "check the line and the clock",
                )
                self.late = now.monotonic + _LATENESS_SHOWN, late
                self._set_fault("late", late)
        return Verdict(
            report=report, rang=decision.rang, reason=reason, delay=delay, first=first, stale=stale
        )

    def _failed(self, line: Line, data: bytes, pushed: bool, error: Exception) -> None:
        if isinstance(error, DecodeError):
            cause = error.text
        else:
            # A slip in the box itself must be seen, and must not cost the link that brought the message.
            cause = Text(f"電文の処理に失敗しました（{error!r}）", f"failed to act on a telegram ({error!r})")
            self._set_fault("alarm", cause)
            # Whatever did go on must still get its timer.
            self._loop.call_soon(self.act)
        wall = self._clock.now().wall
        self._publish(Heard(time=wall, source=line.name, data=data, pushed=pushed, error=cause))


def _identity(report: Report) -> tuple[object, ...]:
    """The same from every feed that relays it."""
    if isinstance(report, Eew) and report.event:
        return report.event, report.series, report.serial, report.cancelled, report.status
    return type(report), report.issued, report.cancelled, report.status
