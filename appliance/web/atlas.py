"""Maps, from the telegrams in the history. So the alarm's process does nothing for them."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from threading import Lock
from typing import TypeVar

from appliance.alarm.moment import BULLETIN_AGE, OBSERVED_AGE
from appliance.alarm.situation import EewAlert, ObservedAlert, TsunamiAlert
from appliance.reports import Eew, Quake, Report, Status, Tsunami
from appliance.store import history
from appliance.store.history import Entry
from appliance.telegrams import DecodeError, Decoder, limits
from appliance.web import maps
from appliance.web.maps import Map

Mapped = EewAlert | TsunamiAlert | ObservedAlert
_KINDS = {EewAlert: "eew", TsunamiAlert: "tsunami", ObservedAlert: "quake"}
R = TypeVar("R", Eew, Quake, Tsunami)
# The newest entries of one kind that the wall's map is made from.
_RECENT = 250


class Atlas:
    """Every method reads the disk, so call it in a thread."""

    def __init__(self, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._decoded: dict[tuple[datetime, int], list[Report]] = {}
        self._decoding = Lock()
        # The wall's last map, and what it was made from.
        self._last: tuple[object, Map | None] = None, None

    def of_event(self, entries: Sequence[Entry]) -> list[Map]:
        drawn = (
            maps.of_shaking(self._reports(Eew, entries)),
            maps.of_shaking(self._reports(Quake, entries)),
            maps.of_tsunami_at_its_height(self._reports(Tsunami, entries)),
        )
        return [each for each in drawn if each]

    def of_alert(self, alert: Mapped, drill: bool, now: datetime) -> Map | None:
        kinds = [_KINDS[type(alert)]]
        # A tsunami warning stands for hours, in which this is asked every second.
        source = alert, drill, list(history.entries(self._state_dir, kinds=kinds, limit=1))
        if source != self._last[0]:
            recent = history.entries(self._state_dir, kinds=kinds, limit=_RECENT)
            self._last = source, self._draw(alert, [each for each in recent if each.drill == drill], now)
        return self._last[1]

    def _draw(self, alert: Mapped, entries: list[Entry], now: datetime) -> Map | None:
        if isinstance(alert, TsunamiAlert):
            entries = [each for each in entries if each.time > alert.issued - BULLETIN_AGE]
            return maps.of_tsunami_in_force(
                [(each.time, report) for each in entries for report in self._reports(Tsunami, [each])]
            )
        event = alert.event if isinstance(alert, EewAlert) else None
        if event is None:
            lately = (each for each in reversed(entries) if each.rang and now - each.time < OBSERVED_AGE)
            cause = next((each for each in lately if self._may_have_raised(each, alert)), None)
            if cause is None:
                return None
            event, entries = cause.event, entries if cause.event else [cause]
        entries = [each for each in entries if each.event == event]
        if isinstance(alert, EewAlert):
            return maps.of_shaking(self._reports(Eew, entries))
        return maps.of_shaking(self._reports(Quake, entries))

    def _may_have_raised(self, entry: Entry, alert: EewAlert | ObservedAlert) -> bool:
        if isinstance(alert, ObservedAlert):
            return any(report.origin == alert.origin for report in self._reports(Quake, [entry]))
        names = (report.hypocentre and report.hypocentre.name for report in self._reports(Eew, [entry]))
        return entry.event is None and (alert.epicentre is None or alert.epicentre in names)

    def _reports(self, kind: type[R], entries: Iterable[Entry]) -> list[R]:
        """A message may hold several reports, each with an entry of its own."""
        return [
            report
            for entry in entries
            if entry.kind == kind.__struct_config__.tag
            for report in self._decode(entry)
            if isinstance(report, kind)
            and report.event == entry.event
            and report.status is not Status.TEST
            and (entry.drill or report.status is Status.LIVE)
        ]

    def _decode(self, entry: Entry) -> list[Report]:
        key = entry.time, hash(entry.data)
        with self._decoding:
            if key not in self._decoded:
                if len(self._decoded) > 2 * _RECENT:
                    del self._decoded[next(iter(self._decoded))]
                self._decoded[key] = self._joined(entry)
            return self._decoded[key]

    def _joined(self, entry: Entry) -> list[Report]:
        """The entry of a split telegram holds only the part that completed it."""
        decoder = Decoder()

        def feed(each: Entry) -> list[Report]:
            with suppress(DecodeError):
                return decoder.feed(each.data or b"", 0, entry.time - timedelta(seconds=entry.delay or 0))
            return []

        reports = feed(entry)
        if not reports and decoder.waiting():
            since = entry.time - timedelta(seconds=limits.WAITING_SECONDS)
            until = entry.time + timedelta.resolution
            parts = list(history.entries(self._state_dir, kinds=["part"], since=since, until=until))
            for part in reversed(parts):
                if part.source == entry.source and (reports := feed(part)):
                    break
        return reports
