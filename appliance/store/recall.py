"""From saved bytes to the alarm's memory, whichever release wrote them."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import msgspec
from msgspec.structs import replace

from appliance.alarm.announcement import untimed
from appliance.alarm.known.levels import STAGES, Step
from appliance.alarm.known.quakes import Earthquake
from appliance.alarm.known.tsunami import Ledger
from appliance.alarm.machine import Alarm
from appliance.alarm.memory import Done, Memory
from appliance.alarm.moment import Moment
from appliance.alarm.rules import ACKNOWLEDGED, SOUNDED, Record, meets
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, Strength
from appliance.config import Config
from appliance.config.triggers import Trigger
from appliance.language import Problem
from appliance.reports import JST, Grade, TsunamiArea, WaveObservation
from appliance.reports.bulletin import (
    CLEAR,
    NO_WARNING,
    REST_OF_THE_MINUTE,
    UNKNOWN,
    Bulletin,
    Instant,
    Kind,
    bounds_of,
)
from appliance.store import history

# Above any height, so that the one in force is not taken for a rise. The next review puts it right.
_ANY_HEIGHT = 999
# With grades, "cleared" was a summary of older bulletins.
_KINDS: dict[str, Kind] = {"restoration": "retraction", "cleared": "snapshot"}
# Within these, format 1 took two origins for one quake's, and two bulletins for copies.
_SAME_ORIGIN, _COPIES = timedelta(seconds=75), timedelta(seconds=90)
_SECOND = timedelta(seconds=1)
_RECENT_ENTRIES = 200


def recall(saved: bytes | None, config: Config) -> Memory:
    """Raises ValueError if it is not a memory."""
    if saved is None:
        return Memory()
    try:
        fields = msgspec.json.decode(saved, type=dict[str, Any])
        if fields.get("format") == Memory().format:
            memory = msgspec.json.decode(saved, type=Memory)
        elif "format" not in fields and "latched" in fields:
            memory = _from_format_1(fields, config)
        else:
            raise ValueError("an unknown format")
        _rehearse(memory, config)
    except Exception as error:
        # Whatever it holds, a box that starts with a fault is better than one that never starts.
        raise ValueError(repr(error)) from None
    return memory


def _rehearse(memory: Memory, config: Config) -> None:
    """Types do not show that a memory makes sense, so a copy is put to work."""
    now = Moment(0.0, datetime.now(JST))
    alarm = Alarm(config, untimed, now, msgspec.json.decode(memory.encode(), type=Memory))
    list(alarm.commands(now))
    alarm.situation(now)


def _from_format_1(old: dict[str, Any], config: Config) -> Memory:
    """Format 1 kept what each output had acted on. That becomes done, so that nothing rings again."""
    memory, silenced = Memory(boot=old.get("boot", "")), old.get("tsunami_silenced", False)
    memory.done = {name: Done(getattr(trigger, "mode", name)) for name, trigger in config.triggers.items()}
    for name in memory.done.keys() & old["latched"]:
        memory.done[name].latched = memory.done[name].mode == "latch"

    def acted(output: str, episode: str, strength: Strength, silenced: bool) -> None:
        if done := memory.done.get(output):
            # Format 1 let a latch be reset under a standing alert. Such a one stays off.
            quiet = not done.latched if done.mode == "latch" else silenced
            done.records[episode] = Record(strength, ACKNOWLEDGED if quiet else SOUNDED, strength)

    silence = _last_silence(config) if old.get("forecasts") or old.get("observations") else None
    for hazard, key in (("eew", "forecasts"), ("observed", "observations")):
        for track in old.get(key, ()):
            name, quake = _quake(memory, track, hazard)
            holds = {output: hold for output, hold in track["holds"].items() if output in config.triggers}
            # A history that could not be written may end in the silence of some earlier day.
            hushed = bool(silence and silence >= _time(track["origin"] or track["latest"]))
            for output, strength in (_forecasts if hazard == "eew" else _observed)(quake, holds, config):
                acted(output, f"{hazard} {name}", strength, hushed)
    _ledger(memory, old.get("tsunami", []))
    grades = {output: Grade(grade) for output, grade in old.get("tsunami_acted", {}).items()}
    _uphold(memory.tsunami, max(grades.values(), default=Grade.NONE), config)
    for output, grade in grades.items():
        acted(output, "tsunami", (grade.rank, _ANY_HEIGHT, 0), silenced)
    for code, level in old.get("volcanoes", {}).items():
        memory.levels[f"volcano {code}"] = [Step(_time(level["issued"]), level["level"], level["before"])]
        for output in old.get("volcano_acted", ()):
            acted(output, f"volcano {code}", (level["level"],), silenced)
    for subject, fields in old.get("advisories", {}).items():
        advisory = msgspec.convert(fields, AdvisoryAlert)
        memory.levels[f"advisory {subject}"] = [Step(advisory.issued, STAGES.index(advisory.stage))]
    return memory


def _last_silence(config: Config) -> datetime | None:
    """None if anything has sounded since. Format 1 kept a quake's silence only in the history."""
    sounders, last = {"voice", *(relay.name for relay in config.relays if relay.mode == "siren")}, None
    try:
        for entry in history.entries(
            config.system.state_dir, kinds=("operator", "output", "voice"), limit=_RECENT_ENTRIES
        ):
            if entry.on and entry.kind == "operator":
                last = entry.time if entry.name == "silence" else last
            elif entry.on and entry.name in sounders:
                last = None
    except Problem:
        return None
    return last


def _quake(memory: Memory, track: dict[str, Any], hazard: str) -> tuple[str, Earthquake]:
    event, origin = track["event"], track["origin"] and _time(track["origin"])

    def foretells(quake: Earthquake) -> bool:
        if event and quake.event:
            return bool(event == quake.event)
        near = origin and quake.origin and abs(origin - quake.origin) <= _SAME_ORIGIN
        return bool(near and quake.forecasts and not quake.observed)

    foretold = [name for name, quake in memory.quakes.items() if hazard == "observed" and foretells(quake)]
    name = foretold[-1] if foretold else event or f"{track['subject']}+"
    while not foretold and name in memory.quakes:
        name += "+"
    quake = memory.quakes.setdefault(name, Earthquake(event, origin))
    ended = track["cancelled"] and _time(track["cancelled"])
    if hazard == "eew":
        quake.epicentres, quake.latest = set(track["epicentres"]), _time(track["latest"])
        quake.cancelled = ended
    else:
        quake.event, quake.withdrawn = quake.event or event, ended
        quake.observed_by_id = bool(event or foretold)
    return name, quake


def _observed(quake: Earthquake, holds: dict[str, Any], config: Config) -> Iterator[tuple[str, Strength]]:
    for output, hold in holds.items():
        peak = msgspec.convert(hold["peak"], ObservedAlert)
        if quake.observed is None or peak.intensity > quake.observed.intensity:
            quake.observed, quake.observed_at = peak, hold["until"] - config.triggers[output].hold
        yield output, (peak.intensity.rank,)


def _forecasts(quake: Earthquake, holds: dict[str, Any], config: Config) -> Iterator[tuple[str, Strength]]:
    """Format 1 kept each output's peak and end, not the reports. These forecasts give the same ends."""
    alerts, triggers = [], config.triggers
    starts = {output: hold["until"] - triggers[output].hold for output, hold in holds.items()}
    for output, hold in holds.items():
        peak = msgspec.convert(hold["peak"], EewAlert)
        quake.reports |= dict.fromkeys(hold["reports"], peak.strength)
        alerts += [(alert, starts[output]) for alert in (*_just_enough(peak, triggers[output]), peak)]
    for alert, start in alerts:
        start = min([start, *(starts[output] for output in holds if meets(triggers[output], "eew", alert))])
        if (alert, start) not in quake.forecasts:
            quake.forecasts.append((alert, start))
    for output in holds:
        if met := [alert.strength for alert, _ in alerts if meets(triggers[output], "eew", alert)]:
            yield output, tuple(map(max, zip(*met, strict=True)))


def _just_enough(peak: EewAlert, trigger: Trigger) -> Iterator[EewAlert]:
    """The weakest reports that could have renewed this output's hold, and so not every other's."""
    when, bare = trigger.when, replace(peak, warning=False, intensity=None, long_period=None)
    if when.eew_warning and peak.warning:
        yield replace(bare, warning=True)
    if when.intensity and peak.intensity and peak.intensity >= when.intensity:
        yield replace(bare, intensity=when.intensity)
    if when.long_period and peak.long_period and peak.long_period >= when.long_period:
        yield replace(bare, long_period=when.long_period)


def _ledger(memory: Memory, entries: list[dict[str, Any]]) -> None:
    ledger, latest = memory.tsunami, dict[int, Grade | None]()
    for index, entry in enumerate(entries):
        time, kind, satellite = _time(entry["order"]), entry["kind"], entry.get("warnings_only", False)
        later = [(_time(each["order"]), each["kind"]) for each in entries[index + 1 :]]
        if kind == "restoration" and any(what == "retraction" and at - time > _COPIES for at, what in later):
            # Format 1 let this be retracted in its turn.
            kind = "bulletin"
        # Format 1 had settled the order within QZSS's minute, and a warning that it ended stays ended.
        end = time + REST_OF_THE_MINUTE * (satellite and not time.second)
        end = min([end, *(max(time, at - _SECOND) for at, _ in later if at > time)])
        said = msgspec.convert(entry.get("grades", {}), dict[int, Grade | None], str_keys=True)
        if kind == "cleared" and not said:
            ledger.cleared, latest = time, {}
            continue
        grades = {coast: UNKNOWN if grade is None else bounds_of(grade) for coast, grade in said.items()}
        for coast in said if satellite else ():
            # It was not kept whether QZSS had said "nothing in force", so the reading of that time stands.
            if grades[coast] == CLEAR and latest.get(coast) is Grade.ADVISORY:
                grades[coast], said[coast] = NO_WARNING, Grade.ADVISORY
        latest = latest | said if entry.get("partial") else said
        bulletin = Bulletin(
            kind=_KINDS.get(kind, kind),
            issued=time,
            issued_by=end,
            # The form was not kept either, so any two may be copies.
            form=f"format-1 {len(ledger.bulletins):02}",
            grades=grades,
            whole=not entry.get("partial"),
            details=msgspec.convert(entry.get("details", {}), dict[int, TsunamiArea], str_keys=True),
            waves=msgspec.convert(entry.get("waves", ()), tuple[WaveObservation, ...]),
        )
        ledger.bulletins.append(bulletin.lowering_only() if entry.get("lowers_only") else bulletin)


def _uphold(ledger: Ledger, grade: Grade, config: Config) -> None:
    """Format 1 read a run of retractions differently. The grade that it had come to is never lowered."""
    site, bounds = frozenset(coast.code for coast in config.site.coasts), bounds_of(grade)
    alert = ledger.alert(site)
    if grade > (alert.grade if alert else Grade.NONE):
        stated = [c for each in ledger.bulletins for c in each.details if each.bounds(c) == bounds]
        if stated:
            last = ledger.bulletins[-1].issued_by
            ledger.bulletins.append(
                Bulletin(
                    kind="snapshot", issued=last, issued_by=last, form="format-1", grades={stated[-1]: bounds}
                )
            )


def _time(text: str) -> datetime:
    return msgspec.convert(text, Instant)
