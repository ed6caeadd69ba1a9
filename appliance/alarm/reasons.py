"""Decisions and switches in words, for the log and the history."""

from appliance.alarm.decision import Cause, Decision, Why
from appliance.alarm.situation import AdvisoryAlert, EewAlert, ObservedAlert, TsunamiAlert, VolcanoAlert
from appliance.language import COMMA, Text
from appliance.reports.places import english

_WORDS: dict[Why, Text] = {
    Why.ELSEWHERE: Text("この地域は対象外", "it does not concern this site"),
    Why.BELOW: Text("どの出力の条件にも達していません", "below every output's threshold"),
    Why.UNCONFIRMED: Text(
        "unconfirmed = true の出力の条件に達していません", "no output with unconfirmed = true is met"
    ),
    Why.DUPLICATE: Text("受信済みの内容", "already heard"),
    Why.STALE: Text("古い情報のため動作しません", "too old to act on"),
    Why.AFTER_CANCEL: Text("取消より前の発表", "issued before its cancel"),
    Why.UNCHANGED: Text("この地域に変化なし", "nothing changes here"),
    Why.SUPERSEDED: Text("より新しい発表を受信済み", "a newer bulletin stands"),
    Why.FORETOLD: Text("緊急地震速報で動作済み", "the early warning has already acted"),
    Why.INFORMATION: Text("お知らせのみ", "for information only"),
    Why.SHOWN: Text("表示します", "shown"),
    Why.TEST: Text("試験電文: 回線は正常", "a test telegram: the line works"),
    Why.DRILLS_OFF: Text(
        "訓練報には参加しない設定です（[drill] jma）", "this box takes no part in JMA's drills ([drill] jma)"
    ),
    Why.DRILL_DURING_ALERT: Text("本物の警報中のため訓練は無視", "a drill is ignored during a real alert"),
    Why.CANCELLED: Text("緊急地震速報の取消", "the early warning was cancelled"),
    Why.WITHDRAWN: Text("震度情報の取消", "the observed intensity was withdrawn"),
    Why.DOWNGRADED: Text("津波警報等の引き下げ", "the tsunami grade was lowered"),
    Why.LIFTED: Text("津波警報等の解除", "the tsunami grade was lifted"),
    Why.RETRACTED: Text("津波警報等の取消", "the tsunami bulletin was retracted"),
    Why.LOWERED: Text("噴火警戒レベルの引き下げ", "the volcano's level was lowered"),
    Why.CLEARED: Text("操作者が津波警報等を解除", "an operator cleared the tsunami grade"),
    Why.HELD: Text("保持時間の終了", "its hold time is over"),
    Why.PULSED: Text("パルスの終了", "the pulse is over"),
    Why.RHYTHM: Text("吹鳴の休止", "the siren pauses"),
    Why.SILENCED: Text("消音", "silenced"),
    Why.RESET: Text("操作者が復帰", "reset by an operator"),
    Why.DRILL_OVER: Text("訓練の終了", "the drill is over"),
    Why.SPOKEN: Text("放送の終了", "the announcement is over"),
    Why.RECOVERED: Text("故障の復旧", "the fault has cleared"),
    Why.EXERCISED: Text("出力試験の終了", "the output's test is over"),
    Why.RECONFIGURED: Text("設定の変更", "the settings changed"),
    Why.FAULT: Text("故障中", "the box has a fault"),
    Why.SPEAKING: Text("放送中", "an announcement is being made"),
    Why.EXERCISE: Text("出力の試験", "the output is being tested"),
    Why.LATCHED: Text("再起動の前から保持", "latched before the restart"),
}


def explain(why: Cause | Why) -> Text:
    if isinstance(why, EewAlert):
        return _forecast(why)
    if isinstance(why, TsunamiAlert):
        return Text(f"{why.coast}に{why.grade.label.ja}", f"{why.grade.label.en} for {english(why.coast)}")
    if isinstance(why, ObservedAlert):
        label = why.intensity.label
        return Text(f"震度{label.ja}を観測", f"intensity {label.en} observed")
    if isinstance(why, VolcanoAlert) and not why.level:
        return Text(f"{why.name}が噴火", f"{english(why.name)} has erupted")
    if isinstance(why, VolcanoAlert):
        return Text(
            f"{why.name} 噴火警戒レベル{why.level}", f"{english(why.name)} at alert level {why.level}"
        )
    return _WORDS[Why.SHOWN if isinstance(why, AdvisoryAlert) else why]


def explain_decision(decision: Decision) -> Text:
    """Why it rang, or why it did not."""
    if decision.outputs:
        outcome = Text(" → ", " → ") + COMMA.join(map(Text.same, decision.outputs))
    else:
        outcome = Text(": ", ": ") + _WORDS[decision.finding]
    if decision.cause is None or isinstance(decision.cause, AdvisoryAlert):
        return _WORDS[decision.finding]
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
