"""When a repeating drill falls next, and how to say so. Days are counted in JST."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count

from appliance.drills.scenarios import NAMES
from appliance.language import COMMA, Text
from appliance.protocol.status import PlannedDrill, Repeat
from appliance.reports import JST

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKS = (
    *(Text("第1", "first"), Text("第2", "second"), Text("第3", "third"), Text("第4", "fourth")),
    Text("最終", "last"),
)


def following(first: datetime, repeat: Repeat, after: datetime) -> datetime:
    """Always counted from `first`, so that the 31st comes back after a shorter month."""
    first = first.astimezone(JST)
    if repeat in ("daily", "weekly"):
        step = timedelta(days=1 if repeat == "daily" else 7)
        return first + step * max(0, (after - first) // step + 1)
    return next(time for time in _by_months(first, repeat) if time > after)


def _by_months(first: datetime, repeat: Repeat) -> Iterator[datetime]:
    for months in count(first.month - 1, 12 if repeat == "yearly" else 1):
        year, month = first.year + months // 12, months % 12 + 1
        opening_weekday, length = monthrange(year, month)
        if repeat == "monthly-weekday":
            days = range(1 + (first.weekday() - opening_weekday) % 7, length + 1, 7)
            day = days[min((first.day - 1) // 7, len(days) - 1)]
        else:
            day = min(first.day, length)
        yield first.replace(year, month, day)


def stamp(time: datetime) -> Text:
    when = f"{time.astimezone(JST):%Y-%m-%d %H:%M:%S}"
    return Text(when, f"{when} JST")


def content(plan: PlannedDrill) -> Text:
    """All but its time."""
    facts = [NAMES[plan.scenario] if plan.scenario else Text("設定どおりの内容", "as in the settings")]
    if plan.intensity and plan.scenario not in ("tsunami", "site"):
        facts.append(Text("震度", "intensity ") + plan.intensity.label)
    if plan.grade and plan.scenario not in ("earthquake", "cancelled", "site"):
        facts.append(plan.grade.label)
    if plan.everywhere:
        facts.append(Text("全端末で一斉", "on every box"))
    if plan.repeat:
        facts.append(_rhythm(plan.first.astimezone(JST), plan.repeat))
    return COMMA.join(facts)


def _rhythm(first: datetime, repeat: Repeat) -> Text:
    weekday = Text("月火水木金土日"[first.weekday()] + "曜日", _WEEKDAYS[first.weekday()])
    match repeat:
        case "daily":
            return Text("毎日", "every day")
        case "weekly":
            return Text("毎週", "every ") + weekday
        case "monthly":
            words = Text(f"毎月{first.day}日", f"on day {first.day} of every month")
            return words + Text("（ない月は末日）", " (or its last)") if first.day > 28 else words
        case "monthly-weekday":
            week = _WEEKS[(first.day - 1) // 7]
            return Text(f"毎月{week.ja}{weekday.ja}", f"on the {week.en} {weekday.en} of every month")
        case "yearly":
            return Text(f"毎年{first.month}月{first.day}日", f"every {first.day} {_MONTHS[first.month - 1]}")
