"""Decisions and switches in words, for the log and the history."""

from appliance.alarm.decision import Cause, Decision, Why
from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    ShakingAlert,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.language import COMMA, Text
from appliance.reports.places import english

_OWN_OUTPUTS = {"voice": Text("音声", "voice"), "display": Text("表示", "display")}


def explain(why: Cause | Why) -> Text:
    if isinstance(why, EewAlert):
        return _forecast(why)
    if isinstance(why, ShakingAlert):
        return Text("感震器が揺れを感知", "the seismic switch detected shaking")
    if isinstance(why, TsunamiAlert):
        return Text(f"{why.coast}に{why.grade.label.ja}", f"{why.grade.label.en} for {english(why.coast)}")
    if isinstance(why, ObservedAlert):
        label = why.intensity.label
        if why.or_more:
            return Text(f"震度{label.ja}以上と推定（未入電）", f"intensity {label.en} or more presumed")
        return Text(f"震度{label.ja}を観測", f"intensity {label.en} observed")
    if isinstance(why, VolcanoAlert) and not why.level:
        return Text(f"{why.name}が噴火", f"{english(why.name)} has erupted")
    if isinstance(why, VolcanoAlert):
        return Text(
            f"{why.name} 噴火警戒レベル{why.level}", f"{english(why.name)} at alert level {why.level}"
        )
    return (Why.SHOWN if isinstance(why, AdvisoryAlert) else why).value


def explain_decision(decision: Decision) -> Text:
    """Why it rang, or why it did not."""
    if decision.outputs:
        outcome = Text(" → ", " → ") + COMMA.join(
            _OWN_OUTPUTS.get(name, Text.same(name)) for name in decision.outputs
        )
    else:
        outcome = Text(": ", ": ") + decision.finding.value
    if decision.cause is None or isinstance(decision.cause, AdvisoryAlert):
        return decision.finding.value
    return explain(decision.cause) + outcome


def _forecast(alert: EewAlert) -> Text:
    parts = [
        Text("緊急地震速報（警報）", "EEW warning")
        if alert.warning
        else Text("緊急地震速報（予報）", "EEW forecast")
    ]
    if alert.intensity:
        more = Text("以上", " or more") if alert.or_more else Text("", "")
        parts.append(Text("予想震度", "intensity ") + alert.intensity.label + more)
    if alert.long_period:
        parts.append(Text(f"長周期地震動階級{alert.long_period}", f"long-period class {alert.long_period}"))
    if alert.unconfirmed:
        parts.append(Text("1観測点のみ", "from one station only"))
    return COMMA.join(parts)
