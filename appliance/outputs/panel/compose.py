"""Which screen a status calls for."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from appliance.alarm.precedence import precedence
from appliance.alarm.situation import EewAlert, Situation, TsunamiAlert
from appliance.language import Text
from appliance.outputs.panel import hazards
from appliance.outputs.panel.screen import Label, Screen
from appliance.protocol.status import BoxStatus
from appliance.reports.wording import STILL_IN_FORCE

GREEN, AMBER = "#00C853", "#FF8C00"
# With the box gone nothing can end an earthquake alert, so the panel does, after the default hold.
_LOST_QUAKE_HOLD = timedelta(seconds=60)
_LONGEST_FAULT, _MOST_FAULTS = 120, 5

_DRILL = Label(("訓練",), ("DRILL",), GREEN, "filled")
_THIS_IS_A_DRILL = Text("これは訓練です", "This is a drill")
_FAULT_MARK = Label(("異常", "!"), ("FAULT", "!"), AMBER, "filled")
# A caution may stand for years, so it only replaces "LINK OK", and nothing scrolls.
_LIMITED = Label(("受信中 制限あり", "制限あり", "制限", "△"), ("LIMITED", "LTD"), "#64B4FF", optional=True)
_USE_BROADCASTS = Text("テレビやラジオで確認してください", "Check TV or radio")
_SELF_TEST = Screen(
    (Label(("点検中",), ("SELF-TEST", "TEST"), hazards.BLUE, "boxed"),),
    # Named colours show a dead or swapped channel.
    tuple(
        Label((ja,), (en,), colour, "filled", optional=True)
        for ja, en, colour in (
            ("赤", "R", "#FF0000"),
            ("緑", "G", "#00FF00"),
            ("青", "B", "#0000FF"),
            ("白", "W", "#FFFFFF"),
        )
    ),
    (Text("表示の点検です", "This is only a test"),),
)


def compose(status: BoxStatus, now: datetime) -> Screen:
    situation = status.situation
    screen = _in_force(status, now)
    if situation.drill:
        if screen and situation.tsunami:
            # With another danger beside it too, 訓練 would be set too small to read.
            screen = replace(screen, tags=())
        screen = (
            replace(screen, drill=_DRILL, details=(*screen.details, _THIS_IS_A_DRILL))
            if screen
            else Screen((_DRILL,), details=(_THIS_IS_A_DRILL,))
        )
    elif status.self_test and not situation.alert:
        screen = _SELF_TEST

    faults = tuple(_shortened(fault.text) for fault in status.faults[:_MOST_FAULTS])
    if screen is None:
        if faults:
            return Screen((Label(("装置異常", "異常"), ("FAULT",), AMBER, "boxed"),), details=faults)
        return _idle(status, now)
    if not faults:
        return screen
    # The causes would push what to do off the panel for too long, so people who must act get two words.
    causes = (Text("装置に異常あり", "The box has a fault"),) if situation.alert else faults
    return replace(screen, tags=(*screen.tags, _FAULT_MARK), details=screen.details + causes)


def compose_lost(last: BoxStatus | None, now: datetime) -> Screen:
    """The box does not answer. What was in force stays up, marked as old: only JMA can lift it."""
    situation = last.situation if last and not last.situation.drill else Situation()
    if last and now - last.time > _LOST_QUAKE_HOLD:
        situation = replace(situation, eew=None, shaking=None, observed=None)
    screen = _in_force(replace(last, situation=situation, countdown=False), now) if last else None
    if last is None or screen is None:
        return Screen(
            (Label(("停止中",), ("OFFLINE",), AMBER, "boxed", Text("停止", "OFF")),),
            details=(
                Text("受信不能", "Cannot warn you"),
                Text("本体が応答しません", "The box does not answer"),
                _USE_BROADCASTS,
            ),
        )
    time = hazards.clock(last.time)
    stale = Text(f"本体停止 {time}時点の情報です", f"The box has stopped: this is as of {time}")
    # Not 停止 or OFF, which beside a warning would say that the warning is off.
    return replace(
        screen, tags=(*screen.tags, _FAULT_MARK), details=(*screen.details, stale, _USE_BROADCASTS)
    )


def _in_force(status: BoxStatus, now: datetime) -> Screen | None:
    """What is foremost has the head. Every instruction scrolls before the site's own, and facts come last."""
    ranked = precedence(status.situation, status.time)
    # A real notice is not shown under 訓練, nor does it hold up what people must do.
    notices = () if status.situation.drill or status.situation.alert else ranked.notices
    alerts = (*ranked.foremost, *ranked.behind)
    screens = [hazards.screen_of(alert, now - status.ahead) for alert in (*alerts, *notices)]
    if not screens:
        return None
    screen, first = screens[0], (*alerts, *notices)[0]
    if isinstance(first, EewAlert) and first.cancelled:
        standing = (STILL_IN_FORCE + Text.same(" ").join(each.details) for each in screens[1:])
        return replace(screen, details=(*screen.details, *standing))

    moving = [
        each
        for alert, each in zip(alerts, screens, strict=False)
        if isinstance(alert, EewAlert | TsunamiAlert)
    ]
    instructions = [each.details[0] for each in moving]
    own = [Text.same(words) for alert in alerts if (words := status.own_instruction(alert))]
    # The site's own words may take long to pass, so the standard ones follow each of them again.
    details = [*instructions, *(part for words in own for part in (words, *instructions))]
    details += [detail for each in screens for detail in each.details if detail not in instructions]
    screen = replace(screen, details=tuple(details))
    key_words = tuple(hazards.shortened(each.head[0]) for each in moving)
    if len(ranked.foremost) > 1:
        return replace(screen, head=key_words, shared=True)
    # Only under the earthquake's own head, or it would be read as the time until the tsunami.
    countdown = hazards.countdown(status.countdown_to(first), now) if isinstance(first, EewAlert) else ()
    return replace(screen, tags=(*screen.tags, *countdown, *key_words[1:]))


def _idle(status: BoxStatus, now: datetime) -> Screen:
    up, total = sum(source.up for source in status.sources), len(status.sources)
    if not up:
        link = Label(("未接続",), ("NO LINK",), AMBER, "filled", Text("不通", "DOWN"))
    elif up < total:
        link = Label(
            (f"受信 {up}/{total}", f"{up}/{total}"),
            (f"LINK {up}/{total}", f"{up}/{total}"),
            hazards.YELLOW,
            optional=True,
        )
    elif status.cautions:
        link = _LIMITED
    else:
        link = Label(("受信中", "OK"), ("LINK OK", "OK"), GREEN, optional=True)
    time = (hazards.clock(now),)
    # Where only one of them fits, a dead link matters more than the time.
    return Screen((Label(time, time, "#B4B4B4", optional=not up),), (link,))


def _shortened(text: Text) -> Text:
    def cut(words: str) -> str:
        return words if len(words) <= _LONGEST_FAULT else words[:_LONGEST_FAULT] + "..."

    return Text(cut(text.ja), cut(text.en))
