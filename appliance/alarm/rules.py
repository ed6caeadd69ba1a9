"""When the box rings. The numbers are those of docs/alarm-rules.md, which gives the reasons.

    reports ──▶ known ──▶ needed ──▶ done ──▶ commands

KNOWN (`known/`) is what JMA has said of each *episode*: one quake's early warning, its observed intensity,
the tsunami, one volcano's level. Copies, the order of arrival and poor feeds all end there. One spell of
shaking at the site's own switch is an episode too, which holds an output as a quake does.

NEEDED is a function of what is known and the configuration. An episode needs an output while it meets one
of the output's `CONDITIONS`: a quake for `hold` seconds, a grade or a level for as long as it stands. A need
has a strength, and it *rises* when any part of that is higher than it was. A new report, a reload and a
restart all come to one thing: the needs are worked out again.

DONE is one `Record` for each episode and output, and is saved. A rise makes it OWED, and from there it moves
only by `TRANSITIONS`. Each output is one step over its needs and records (`modes.py`, `voice.py`):

    follow   on while anything needs it
    pulse    one pulse for what is OWED; for a quake, only the first time
    latch    set by any need that is not ACKNOWLEDGED, and then on until it is reset
    siren    steady for a quake or a volcano; for a tsunami, a round when OWED or REPEATING
    voice    says the most urgent of all that is OWED, SOUNDING or REPEATING; `speech.py` decides when

A drill is a second instance of all three (`lane.py`), which a real need ends (`machine.py`).
"""

from collections.abc import Callable
from enum import StrEnum
from math import inf
from typing import Any, Literal, NamedTuple, cast

import msgspec
from msgspec.structs import replace

from appliance.alarm.decision import Cause, Why
from appliance.alarm.known import Known, levels
from appliance.alarm.known.quakes import Earthquake
from appliance.alarm.situation import EewAlert, ShakingAlert, Strength, metres, rises
from appliance.config.sources import Product
from appliance.config.triggers import Trigger
from appliance.config.voice import Voice
from appliance.reports import Grade, Intensity
from appliance.reports.notice import Subject

# Seconds for which an advisory or an eruption flash is news.
_NEWS = 600.0
# JMA's forecasts err by about this many steps of intensity.
_FORECAST_ERROR = 1


class Condition(NamedTuple):
    hazard: str
    # The field of the hazard's alert that must reach the value in `when`.
    field: str
    # What a source must carry to tell of it (rule 21); or else this, which misses all below some value.
    product: Product
    lesser: tuple[Product, Intensity | Grade] | None = None


CONDITIONS = {
    "intensity": Condition("eew", "intensity", "eew_forecast", ("warned_intensity", Intensity.FIVE_LOWER)),
    "eew_warning": Condition("eew", "warning", "eew_warning"),
    "long_period": Condition("eew", "long_period", "long_period"),
    "observed_intensity": Condition("observed", "intensity", "observed"),
    "tsunami": Condition("tsunami", "grade", "tsunami_advisory", ("tsunami_warning", Grade.WARNING)),
    "volcano_level": Condition("volcano", "level", "volcano"),
}


class Phase(StrEnum):
    OWED = "owed"
    SOUNDING = "sounding"
    SOUNDED = "sounded"
    REPEATING = "repeating"
    # Silenced, given way, or for a latch, reset by force. Only a rise leads out of it.
    ACKNOWLEDGED = "acknowledged"


OWED, SOUNDING, SOUNDED, REPEATING, ACKNOWLEDGED = Phase
Event = Literal[
    "begin", "finish", "repeat", "resume", "mute", "silence", "force", "restart", "retell", "give_way"
]
TRANSITIONS: dict[Event, dict[Phase, Phase]] = {
    "begin": {OWED: SOUNDING},
    # Also when the hazard falls, which cuts off what was said of the higher one (rule 17).
    "finish": {SOUNDING: SOUNDED, REPEATING: SOUNDED},
    "repeat": {SOUNDED: REPEATING},
    # Rule 9: the shaking is due later than was thought.
    "resume": {SOUNDED: SOUNDING},
    # Quiet hours.
    "mute": {OWED: SOUNDED},
    # Rule 20: nothing is silenced unheard, and what a restart cut short is said again.
    "silence": {SOUNDING: ACKNOWLEDGED, SOUNDED: ACKNOWLEDGED, REPEATING: ACKNOWLEDGED},
    "restart": {SOUNDING: OWED},
    "retell": {SOUNDED: OWED, REPEATING: OWED},
    # Rule 23: a tripped switch leaves the siren to a tsunami, and does not take it back.
    "give_way": {SOUNDED: ACKNOWLEDGED},
    # Rule 18.
    "force": dict.fromkeys(Phase, ACKNOWLEDGED),
}


class Record(msgspec.Struct, omit_defaults=True, eq=False):
    strength: Strength = ()
    phase: Phase = OWED
    # The strength at which it last began to sound. Empty if it never has.
    told: Strength = ()
    # On the monotonic clock: when it rose, when its present sound began, and when to repeat it.
    rose: float = 0.0
    began: float | None = None
    again: float | None = None
    # How often the voice has said its instruction in every language.
    rounds: int = 0
    # Of a tsunami warning: how often an early warning's has been said while it waited.
    waited: int = 0

    def go(self, event: Event) -> None:
        self.phase = TRANSITIONS[event].get(self.phase, self.phase)

    def risen(self, need: "Need", monotonic: float) -> "Record":
        """Rule 9: a quake's rise carries on with the speech that is under way."""
        carries_on = isinstance(need.cause, EewAlert) and self.phase in (OWED, SOUNDING)
        return Record(need.strength, OWED, self.told, monotonic, rounds=self.rounds * carries_on)

    def begin(self, monotonic: float) -> None:
        self.go("begin")
        self.told, self.began = self.strength, monotonic


class Need(msgspec.Struct, frozen=True, gc=False):
    cause: Cause
    strength: Strength
    # On the monotonic clock.
    until: float = inf


def needs(known: Known, episode: str) -> Callable[[Trigger], Need | None]:
    """What the episode asks of an output with a given trigger."""
    hazard, _, name = episode.partition(" ")
    if hazard in ("eew", "observed"):
        quake, asks = known.quakes[name], _forecast if hazard == "eew" else _backstop
        return lambda trigger: asks(quake, trigger)
    if hazard == "shaking":
        # Rule 23. No source carries it, so it is not among the `CONDITIONS`.
        spell = known.shaking.spells[episode]
        felt = ShakingAlert(since=spell.began)
        return lambda trigger: Need(felt, (1,), spell.ends + trigger.hold) if trigger.when.shaking else None
    if hazard == "tsunami":
        # Rules 15 and 17: a higher grade, a higher expected height and a new event are each a rise.
        wave = known.ledger.alert(known.coasts)
        events = known.ledger.new_events
        need = Need(wave, (wave.grade.rank, metres(wave.grade, wave.height), events)) if wave else None
    elif hazard == "volcano":
        volcano = levels.volcano(known.levels, episode) if int(name) in known.volcanoes else None
        need = Need(volcano, (volcano.level,)) if volcano else None
    else:
        return _news(known, episode)
    return lambda trigger: need if need and meets(trigger, hazard, need.cause) else None


def change(
    need: Need | None, record: Record | None, before: Need | None, why: Why, monotonic: float
) -> Literal["rise", "renewal", "fall"] | None:
    """What a need that has been worked out again means for its record."""
    if need is None:
        return "fall" if record else None
    if monotonic >= need.until:
        return None
    if record is None or rises(need.strength, record.strength):
        return "rise"
    if need.until < inf:
        return "renewal" if before is None or need.until > before.until else None
    if need.strength[0] < record.strength[0]:
        # A change of settings has no words of its own, so what it cuts off starts again at the new grade.
        return "rise" if why is Why.RECONFIGURED and record.phase is SOUNDING else "fall"
    return None


def meets(trigger: Trigger, hazard: str, alert: Cause) -> bool:
    """Any one condition is enough (rules 5 and 6)."""
    # Rule 7. One that lists no regions has no values, and all that is known is that it is near.
    if (
        isinstance(alert, EewAlert)
        and alert.unconfirmed
        and not (trigger.unconfirmed and any(alert.strength))
    ):
        return trigger.unconfirmed and trigger.when.wants_eew
    for key, (of, field, _, _) in CONDITIONS.items():
        if of == hazard and (wanted := getattr(trigger.when, key)):
            value: Any = getattr(alert, field)
            if value and value >= wanted:
                return True
    return False


def _forecast(quake: Earthquake, trigger: Trigger) -> Need | None:
    """Rules 9 and 10: at the highest that it has been, until `hold` after the last report that met it."""
    peak, last = None, -inf
    for alert, start in quake.forecasts:
        if meets(trigger, "eew", alert):
            peak, last = _peak(peak, alert) if peak else alert, max(last, start)
    return Need(peak, peak.strength, last + trigger.hold) if peak else None


def _peak(before: EewAlert, alert: EewAlert) -> EewAlert:
    higher = alert if alert.strength[1] >= before.strength[1] else before
    return replace(
        alert,
        event=alert.event or before.event,
        warning=alert.warning or before.warning,
        intensity=higher.intensity,
        or_more=higher.or_more,
        long_period=max(alert.long_period or 0, before.long_period or 0) or None,
        arrival=alert.arrival or before.arrival,
        unconfirmed=alert.unconfirmed and before.unconfirmed,
    )


def _backstop(quake: Earthquake, trigger: Trigger) -> Need | None:
    """An observation rings only the outputs that the quake's early warning did not reach."""
    if quake.observed is None or not meets(trigger, "observed", quake.observed):
        return None
    felt, forecast = quake.observed.intensity.rank, _forecast(quake, trigger)
    # With no ID, shaking far above the forecast may be another quake's.
    if forecast and (quake.observed_by_id or not 0 < forecast.strength[1] < felt - _FORECAST_ERROR):
        return None
    return Need(quake.observed, (felt,), quake.observed_at + trigger.hold)


def _news(known: Known, episode: str) -> Callable[[Trigger], Need | None]:
    """An advisory or an eruption flash moves no relay. Each new one is a rise for the voice (rule 17)."""
    hazard, _, name = episode.partition(" ")
    steps, flash = known.levels.get(episode, []), hazard == "eruption"
    step = levels.standing(steps) if flash else levels.retraction(steps) or levels.standing(steps)
    cause = levels.volcano(known.levels, episode) if flash else levels.news(known.levels, cast(Subject, name))
    need = None
    if step and cause:
        # A retraction can bear the time of what it retracts.
        need = Need(cause, (step.issued.timestamp() + (step.level is None) / 2,), step.heard + _NEWS)
    return lambda trigger: need if isinstance(trigger, Voice) and (flash or trigger.say_advisories) else None
