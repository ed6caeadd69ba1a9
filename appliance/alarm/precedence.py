"""Rule 22 on screens: which danger has the screen, for the wall and the panels alike."""

from datetime import datetime

import msgspec

from appliance.alarm.known.shaking import LONGEST_SHAKING
from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    ShakingAlert,
    Situation,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.reports import Grade

Shown = EewAlert | ShakingAlert | TsunamiAlert | ObservedAlert | VolcanoAlert | AdvisoryAlert
_EVACUATION_LEVEL = 4


class Precedence(msgspec.Struct, frozen=True):
    # One, or two that share the screen equally.
    foremost: tuple[Shown, ...]
    # What else people must act on, gravest first.
    behind: tuple[Shown, ...]
    # What may last for days and asks nobody to move.
    notices: tuple[Shown, ...]


def precedence(situation: Situation, now: datetime) -> Precedence:
    eew = situation.eew if situation.eew and not situation.eew.cancelled else None
    tsunami, volcano = situation.tsunami, situation.volcano
    flee = bool(tsunami and tsunami.grade >= Grade.WARNING)
    # A real eruption must not be shown under the word "drill".
    erupting = bool(volcano and volcano.level >= _EVACUATION_LEVEL and not situation.drill)
    # Shaking on site ranks with an EEW warning, which says more and so leads.
    warned = bool(eew and eew.warning)
    shaking, past = situation.shaking, None
    if flee and shaking and (now - shaking.since).total_seconds() >= LONGEST_SHAKING:
        shaking, past = None, shaking
    grave, lesser = (eew, shaking) if warned else (shaking, eew)
    first = (grave, tsunami, lesser, past) if flee else (grave, lesser, tsunami)
    dangers: tuple[Shown, ...] = tuple(
        filter(None, (*first, volcano if erupting else None, situation.observed))
    )
    # Beside any other danger, "cancelled" would be read as lifting that one.
    if situation.eew and not dangers:
        dangers = (situation.eew,)
    sharing = 2 if flee and grave else 1
    notices: tuple[Shown, ...] = tuple(filter(None, (None if erupting else volcano, situation.advisory)))
    return Precedence(dangers[:sharing], dangers[sharing:], notices)
