"""From saved bytes to the alarm's memory, whichever release wrote them."""

from datetime import datetime
from typing import Any

import msgspec

from appliance.alarm.known.levels import STAGES, Step
from appliance.alarm.known.quakes import Earthquake
from appliance.alarm.memory import Done, Memory
from appliance.alarm.rules import ACKNOWLEDGED, SOUNDED, Record
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, Strength
from appliance.config import Config
from appliance.reports import Grade, TsunamiArea, WaveObservation
from appliance.reports.bulletin import (
    CLEAR,
    NO_WARNING,
    REST_OF_THE_MINUTE,
    UNKNOWN,
    Bulletin,
    Kind,
    bounds_of,
)

# Above any height, so that the one in force is not taken for a rise. The next review puts it right.
_ANY_HEIGHT = 999
# With grades, "cleared" was a summary of older bulletins.
_KINDS: dict[str, Kind] = {"restoration": "retraction", "cleared": "snapshot"}


def recall(saved: bytes | None, config: Config) -> Memory:
    """Raises ValueError if it is not a memory."""
    if not saved:
        return Memory()
    try:
        fields = msgspec.json.decode(saved, type=dict[str, Any])
        return (
            msgspec.json.decode(saved, type=Memory) if "format" in fields else _from_format_1(fields, config)
        )
    except (msgspec.DecodeError, LookupError, TypeError) as error:
        raise ValueError(repr(error)) from None


def _from_format_1(old: dict[str, Any], config: Config) -> Memory:
    """Format 1 kept what each output had acted on. That becomes done, so that nothing rings again."""
    memory = Memory(boot=old.get("boot", ""))
    memory.done = {name: Done(getattr(trigger, "mode", name)) for name, trigger in config.triggers.items()}
    for name in memory.done.keys() & old.get("latched", ()):
        memory.done[name].latched = memory.done[name].mode == "latch"

    def acted(output: str, episode: str, strength: Strength, silenced: bool = False) -> None:
        if done := memory.done.get(output):
            # Format 1 let a latch be reset under a standing alert. Such a one stays off.
            quiet = not done.latched if done.mode == "latch" else silenced
            done.records[episode] = Record(strength, ACKNOWLEDGED if quiet else SOUNDED, strength)

    for hazard, key in (("eew", "forecasts"), ("observed", "observations")):
        for track in old.get(key, ()):
            name, quake = _quake(memory, track, hazard)
            for output, hold in track["holds"].items():
                if trigger := config.triggers.get(output):
                    acted(
                        output, f"{hazard} {name}", _hold(quake, hazard, hold, hold["until"] - trigger.hold)
                    )
    _ledger(memory, old.get("tsunami", ()))
    for output, grade in old.get("tsunami_acted", {}).items():
        acted(output, "tsunami", (Grade(grade).rank, _ANY_HEIGHT, 0), old.get("tsunami_silenced", False))
    for code, level in old.get("volcanoes", {}).items():
        memory.levels[f"volcano {code}"] = [Step(_time(level["issued"]), level["level"], level["before"])]
        for output in old.get("volcano_acted", ()):
            acted(output, f"volcano {code}", (level["level"],))
    for subject, fields in old.get("advisories", {}).items():
        advisory = msgspec.convert(fields, AdvisoryAlert)
        memory.levels[f"advisory {subject}"] = [Step(advisory.issued, STAGES.index(advisory.stage))]
    return memory


def _quake(memory: Memory, track: dict[str, Any], hazard: str) -> tuple[str, Earthquake]:
    name = next(
        (n for n, each in memory.quakes.items() if track["event"] and each.event == track["event"]), ""
    )
    name = name or track["event"] or f"{track['subject']}+"
    quake = memory.quakes.setdefault(
        name, Earthquake(track["event"], track["origin"] and _time(track["origin"]))
    )
    ended = track["cancelled"] and _time(track["cancelled"])
    if hazard == "eew":
        quake.epicentres, quake.latest, quake.cancelled = (
            set(track["epicentres"]),
            _time(track["latest"]),
            ended,
        )
    else:
        quake.withdrawn, quake.observed_by_id = ended, bool(track["event"])
    return name, quake


def _hold(quake: Earthquake, hazard: str, hold: dict[str, Any], start: float) -> Strength:
    if hazard == "observed":
        quake.observed, quake.observed_at = msgspec.convert(hold["peak"], ObservedAlert), start
        return (quake.observed.intensity.rank,)
    peak = msgspec.convert(hold["peak"], EewAlert)
    # A weaker report may have renewed another output's hold. Of equal peaks, the longest hold is kept.
    quake.forecasts.append((peak, start))
    quake.reports |= dict.fromkeys(hold["reports"], peak.strength)
    return peak.strength


def _ledger(memory: Memory, entries: list[dict[str, Any]]) -> None:
    ledger, latest = memory.tsunami, dict[int, Grade | None]()
    for entry in entries:
        time, kind, satellite = _time(entry["order"]), entry["kind"], entry.get("warnings_only", False)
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
            issued_by=time + REST_OF_THE_MINUTE * (satellite and not time.second),
            # The form was not kept either, so any two may be copies.
            form=f"format-1 {len(ledger.bulletins):02}",
            grades=grades,
            whole=not entry.get("partial"),
            details=msgspec.convert(entry.get("details", {}), dict[int, TsunamiArea], str_keys=True),
            waves=msgspec.convert(entry.get("waves", ()), tuple[WaveObservation, ...]),
        )
        ledger.bulletins.append(bulletin.lowering_only() if entry.get("lowers_only") else bulletin)


def _time(text: str) -> datetime:
    return msgspec.convert(text, datetime)
