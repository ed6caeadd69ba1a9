"""What a hub keeps on the broker for a box that was away (rule 15). The tsunami has its snapshot instead."""

from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import msgspec

from appliance.alarm.known.levels import ADVISORY_SHOWN
from appliance.alarm.moment import OBSERVED_AGE
from appliance.config.network import Mqtt
from appliance.protocol.broker import Kept
from appliance.protocol.events import Heard
from appliance.reports import Advisory, Eew, Quake, Report, Status, Volcano

if TYPE_CHECKING:
    import aiomqtt

_EEW_KEPT = timedelta(seconds=60)
_MOST_QUAKE_REPORTS = 16
# A retraction needs what it takes back, and what then stands.
_MOST_STEPS = 3


class _Entry(NamedTuple):
    report: Report
    kept: Kept


class CatchUp:
    def __init__(self, settings: Mqtt) -> None:
        self._topic = f"{settings.prefix}/telegram/{settings.id}/recent"
        # By subject, newest first. These two are always sent, to replace what an earlier run left.
        self._subjects: dict[str, list[_Entry]] = {"eew": [], "observed": []}
        self._unsent: set[str] = set()

    def has_eew(self, now: datetime) -> bool:
        return any(entry.kept.until > now for entry in self._subjects["eew"])

    def hear(self, heard: Heard, messages: tuple[bytes, ...]) -> None:
        """A source that is not passed on has no `messages`. Its cancel still ends what is kept."""
        for verdict in heard.verdicts:
            report = verdict.report
            if verdict.stale or report.status in (Status.DRILL, Status.TEST):
                continue
            if not (messages or report.cancelled):
                continue
            kept = partial(Kept, messages, issued=report.issued, cancels=report.cancelled)
            if isinstance(report, Eew):
                self._keep_quake("eew", report, kept(heard.time + _EEW_KEPT), heard.time)
            elif isinstance(report, Quake) and report.of_intensity and (report.areas or report.cancelled):
                self._keep_quake("observed", report, kept(heard.time + OBSERVED_AGE), heard.time)
            for subject in _standing_subjects(report) if messages else ():
                entries = self._subjects.get(subject, [])
                others = [e for e in entries if _moment(e.report) != _moment(report)]
                entry = _Entry(report, kept(heard.time + ADVISORY_SHOWN))
                self._set(subject, [entry, *others], _MOST_STEPS)

    def reconnected(self) -> None:
        self._unsent = set(self._subjects)

    async def publish(self, client: "aiomqtt.Client") -> None:
        """Before each sign of life, which is when a box reads it."""
        while self._unsent:
            subject = self._unsent.pop()
            kept = msgspec.json.encode([entry.kept for entry in self._subjects[subject]])
            await client.publish(f"{self._topic}/{subject}", kept, retain=True)

    def _keep_quake(self, subject: str, report: Eew | Quake, kept: Kept, now: datetime) -> None:
        """Of each quake, the newest report of each kind. A cancel stays, for a box that heard the start."""
        entries = [entry for entry in self._subjects[subject] if entry.kept.until > now]
        quake = _quake(report)
        if quake is None and report.cancelled and not kept.messages:
            # Another feed's last quake need not be this one's.
            return
        if quake is None and report.cancelled:
            # It takes back the last one heard, which for a box that was away would be another quake's.
            last = _quake(entries[0].report) if entries else None
            self._set(subject, [e for e in entries if _quake(e.report) != last], _MOST_QUAKE_REPORTS)
            return
        rivals = [
            entry
            for entry in entries
            if _quake(entry.report) == quake
            and (report.cancelled or entry.report.cancelled or _kind(entry.report) == _kind(report))
        ]
        if all(_moment(entry.report) <= _moment(report) for entry in rivals):
            others = [entry for entry in entries if entry not in rivals]
            self._set(subject, [_Entry(report, kept), *others], _MOST_QUAKE_REPORTS)

    def _set(self, subject: str, entries: list[_Entry], most: int) -> None:
        self._subjects[subject] = sorted(entries, key=lambda e: _moment(e.report), reverse=True)[:most]
        self._unsent.add(subject)


def _standing_subjects(report: Report) -> list[str]:
    if isinstance(report, Volcano):
        kind = "eruption" if report.telegram == "VFVO56" else "volcano"
        stated = (each for each in report.volcanoes if each.level or report.cancelled or kind == "eruption")
        return [f"{kind}-{each.code}" for each in stated if each.code]
    if isinstance(report, Advisory) and report.stage != "commentary":
        return [f"advisory-{report.subject}"]
    return []


def _moment(report: Report) -> tuple[datetime, bool, int]:
    return report.issued, report.cancelled, getattr(report, "serial", None) or 0


def _quake(report: Report) -> object:
    return getattr(report, "event", None) or getattr(report, "origin", None)


def _kind(report: Report) -> object:
    return report.telegram, getattr(report, "series", None)
