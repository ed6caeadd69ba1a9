"""What a configuration would have done. The box's own alarm, on a clock that follows the telegrams."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from appliance.alarm.decision import Say
from appliance.alarm.machine import Alarm
from appliance.alarm.moment import Moment
from appliance.alarm.reasons import explain_decision
from appliance.config import Config
from appliance.protocol.events import Event, Heard, Verdict
from appliance.reports import Report
from appliance.service.narration import events_of, phrasebook_for, timing_of

if TYPE_CHECKING:
    from appliance.outputs.voice.recording import Recording

# Between telegrams further apart than this, repeats are left out: years of them would tell nothing.
_REPEATS_SHOWN = 86_400.0


class Replay:
    def __init__(self, config: Config, recording: "Recording | None" = None) -> None:
        self._config, self._recording = config, recording
        self._phrasebook = recording.phrasebook if recording else phrasebook_for(config)
        if self._phrasebook and not recording:
            self._phrasebook.read_own()
        # Why any of the site's own sounds is left out, as the box would leave it out.
        self.complaints = self._phrasebook.library.complaints if self._phrasebook else []
        self._alarm: Alarm | None = None
        self._start = datetime.min  # noqa: DTZ901
        self._seconds = 0.0

    def hear(self, report: Report, source: str, arrived: datetime | None = None) -> Iterator[Event]:
        arrived = arrived or report.issued
        if self._alarm is None:
            self._start = arrived
            self._alarm = Alarm(self._config, timing_of(self._phrasebook), self._now)
        target, since = (arrived - self._start).total_seconds(), self._seconds
        while (deadline := self._next(self._alarm, since)) is not None and deadline <= target:
            yield from self._act(self._alarm, deadline)
        self._seconds = max(self._seconds, target)
        now = self._now
        decision = self._alarm.hear(report, now)
        delay = (now.wall - report.issued).total_seconds()
        reason = explain_decision(decision)
        verdict = Verdict(report=report, rang=decision.rang, reason=reason, delay=delay, first=True)
        yield Heard(time=now.wall, source=source, data=b"", verdicts=(verdict,))
        yield from self._act(self._alarm, self._seconds)

    def finish(self) -> Iterator[Event]:
        """Runs on until only repeats remain."""
        while self._alarm and self._alarm.deadline(self._now, repeats=False) is not None:
            yield from self._act(self._alarm, self._alarm.deadline(self._now) or 0)

    @property
    def _now(self) -> Moment:
        return Moment(self._seconds, self._start + timedelta(seconds=self._seconds))

    def _next(self, alarm: Alarm, since: float) -> float | None:
        sounding = any(switch.repeat for switch in alarm.on.values())
        return alarm.deadline(self._now, repeats=sounding or self._seconds - since < _REPEATS_SHOWN)

    def _act(self, alarm: Alarm, seconds: float) -> Iterator[Event]:
        self._seconds = seconds
        commands = list(alarm.commands(self._now))
        for command in commands:
            if self._recording and isinstance(command, Say):
                self._recording.play(command.announcement, seconds)
        return events_of(commands, self._now.wall, self._phrasebook)
