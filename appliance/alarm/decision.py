"""What one report comes to, and what the outputs are then told."""

from enum import Enum

import msgspec

from appliance.alarm.announcement import Announcement
from appliance.alarm.situation import (
    AdvisoryAlert,
    EewAlert,
    ObservedAlert,
    ShakingAlert,
    TsunamiAlert,
    VolcanoAlert,
)
from appliance.language import Text

Cause = EewAlert | ShakingAlert | TsunamiAlert | ObservedAlert | VolcanoAlert | AdvisoryAlert


class Why(Enum):
    """Every reason that is not a hazard."""

    value: Text

    # What a report comes to
    MET = Text("条件に達しました", "a condition is met")
    ELSEWHERE = Text("この地域は対象外", "it does not concern this site")
    BELOW = Text("どの出力の条件にも達していません", "below every output's threshold")
    UNCONFIRMED = Text(
        "unconfirmed = true の出力の条件に達していません", "no output with unconfirmed = true is met"
    )
    DUPLICATE = Text("受信済みの内容", "already heard")
    STALE = Text("古い情報のため動作しません", "too old to act on")
    AFTER_CANCEL = Text("取消より前の発表", "issued before its cancel")
    UNCHANGED = Text("この地域に変化なし", "nothing changes here")
    SUPERSEDED = Text("より新しい発表を受信済み", "a newer bulletin stands")
    FORETOLD = Text("緊急地震速報で動作済み", "the early warning has already acted")
    INFORMATION = Text("お知らせのみ", "for information only")
    SHOWN = Text("表示します", "shown")
    TEST = Text("試験電文: 回線は正常", "a test telegram: the line works")
    DRILLS_OFF = Text(
        "訓練報には参加しない設定です（[drill] jma）", "this box takes no part in JMA's drills ([drill] jma)"
    )
    DRILL_DURING_ALERT = Text("本物の警報中のため訓練は無視", "a drill is ignored during a real alert")
    # Why a hazard asks less of an output
    CANCELLED = Text("緊急地震速報の取消", "the early warning was cancelled")
    WITHDRAWN = Text("震度情報の取消", "the observed intensity was withdrawn")
    DOWNGRADED = Text("津波警報等の引き下げ", "the tsunami grade was lowered")
    LIFTED = Text("津波警報等の解除", "the tsunami grade was lifted")
    RETRACTED = Text("津波警報等の取消", "the tsunami bulletin was retracted")
    LOWERED = Text("噴火警戒レベルの引き下げ", "the volcano's level was lowered")
    CLEARED = Text("操作者が津波警報等を解除", "an operator cleared the tsunami grade")
    RECONFIGURED = Text("設定の変更", "the settings changed")
    # Why else a relay is off
    HELD = Text("保持時間の終了", "its hold time is over")
    PULSED = Text("パルスの終了", "the pulse is over")
    RHYTHM = Text("吹鳴の休止", "the siren pauses")
    SILENCED = Text("消音", "silenced")
    RESET = Text("操作者が復帰", "reset by an operator")
    FORCED = Text("危険の継続中に操作者が強制復帰", "forced off by an operator, with the danger in force")
    DRILL_OVER = Text("訓練の終了", "the drill is over")
    SPOKEN = Text("放送の終了", "the announcement is over")
    RECOVERED = Text("故障の復旧", "the fault has cleared")
    EXERCISED = Text("出力試験の終了", "the output's test is over")
    # Why else it is on
    FAULT = Text("故障中", "the box has a fault")
    SPEAKING = Text("放送中", "an announcement is being made")
    EXERCISE = Text("出力の試験", "the output is being tested")
    LATCHED = Text("再起動の前から保持", "latched before the restart")


class Decision(msgspec.Struct):
    finding: Why
    # What the report says of the site.
    cause: Cause | None = None
    # The episodes of which more is now known, and why any of them would ask less than before.
    episodes: tuple[str, ...] = ()
    fall: Why = Why.HELD
    # The outputs whose conditions it met.
    outputs: list[str] = []

    @property
    def rang(self) -> bool:
        return bool(self.outputs)


class Switch(msgspec.Struct, frozen=True, gc=False):
    output: str
    on: bool
    why: Cause | Why
    drill: bool = False
    # A siren's rhythm or repeat, which says nothing new.
    repeat: bool = False


class Say(msgspec.Struct, frozen=True, gc=False):
    """Replaces whatever is being said. None stops the sound."""

    announcement: Announcement | None
    repeat: bool = False


class DrillChange(msgspec.Struct, frozen=True):
    running: bool
    reason: Text


Command = Switch | Say | DrillChange
