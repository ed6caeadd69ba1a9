"""The planned drills. One starts only if a clock that is believed is seen to pass its time."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from datetime import datetime, timedelta

from msgspec.structs import replace

from appliance.alarm.moment import Moment
from appliance.drills.calendar import content, following, stamp
from appliance.language import Problem, Text
from appliance.protocol.events import Operated
from appliance.protocol.requests import StartDrill
from appliance.protocol.status import PlannedDrill
from appliance.reports import JST
from appliance.service.core import Core
from appliance.store import plans

MOST = 50
_FURTHEST = timedelta(days=36_525)
# After this, nobody is expecting it any more.
_LATE = timedelta(seconds=30)
_OFF = Text("本体が止まっていました", "the box was off")
_DOUBT = Text("時計が確かではありませんでした", "the clock was in doubt")


class Planner:
    def __init__(self, core: Core, start: Callable[[StartDrill], Awaitable[Text]]) -> None:
        self._core, self._start = core, start
        self._plans = plans.Plans()
        self._changing = asyncio.Lock()
        self._began = core.clock.now().monotonic
        # The clock at the last look, if it was believed then.
        self._watched: datetime | None = None
        # Those whose time has come by a doubtful clock, and of which the record has been told.
        self._doubted: set[PlannedDrill] = set()

    @property
    def drills(self) -> tuple[PlannedDrill, ...]:
        """The soonest first."""
        return self._plans.drills

    def load(self) -> None:
        try:
            self._plans = plans.read(self._core.config.system.state_dir)
        except Problem as problem:
            lost = Text("予約した訓練は行われません。", "no planned drill will be held: ")
            self._core.set_caution("drills", lost + problem.text)

    async def run(self) -> None:
        """A task of its own, since a card that hangs must not hold up the box's upkeep."""
        while True:
            await self.look()
            await asyncio.sleep(1)

    async def add(self, request: StartDrill, at: datetime) -> Text:
        at, now = at.replace(tzinfo=at.tzinfo or JST), self._core.clock.now()
        if at <= now.wall:
            raise Problem(f"{at:%Y-%m-%d %H:%M:%S} は過ぎています", f"{at:%Y-%m-%d %H:%M:%S %Z} has passed")
        if at > now.wall + _FURTHEST:
            raise Problem(f"{at.year}年は先すぎます", f"the year {at.year} is too far ahead")
        at = at.astimezone(JST)
        async with self._changing:
            # Asking again for the same time corrects that drill.
            others = [plan for plan in self.drills if (plan.at, plan.repeat) != (at, request.repeat)]
            for twin in (plan for plan in others if plan.at == at):
                raise Problem(
                    f"その時刻には予約 {twin.id} があります", f"drill {twin.id} is planned for that time"
                )
            if len(others) >= MOST:
                raise Problem(f"予約できる訓練は {MOST} 件までです", f"at most {MOST} drills can be planned")
            plan = PlannedDrill(
                id=self._plans.last_id + 1,
                at=at,
                first=at,
                repeat=request.repeat,
                scenario=request.scenario,
                intensity=request.intensity,
                grade=request.grade,
                everywhere=request.everywhere,
                by=request.by,
            )
            await self._keep(replace(self._with([*others, plan]), last_id=plan.id))
        when, what = stamp(at), content(plan)
        words = Text(f"{when.ja} に訓練（{what.ja}）を行います", f"drill planned for {when.en}: {what.en}")
        if not now.trusted:
            words += Text(
                "。ただし今は時計が確かでなく、このままでは始まりません",
                "; but the clock is in doubt, and it will not start while that lasts",
            )
        return words

    async def cancel(self, number: int, *, only_next: bool) -> Text:
        async with self._changing:
            plan = next((plan for plan in self.drills if plan.id == number), None)
            if plan is None:
                known = ", ".join(str(plan.id) for plan in self.drills) or "-"
                raise Problem(
                    f"番号 {number} の予約はありません（予約: {known}）",
                    f"no planned drill has the number {number} (planned: {known})",
                )
            rest = _moved_on(plan, plan.at) if only_next else []
            await self._keep(self._with([*(other for other in self.drills if other is not plan), *rest]))
        when, what = stamp(plan.at), content(plan)
        words = Text(
            f"予定の訓練を取り消しました: {when.ja}（{what.ja}）",
            f"the planned drill is called off: {when.en} ({what.en})",
        )
        return words + _next(rest)

    async def look(self) -> None:
        async with self._changing:
            now = self._core.clock.now()
            watched, self._watched = self._watched, now.wall if now.trusted else None
            due = [plan for plan in self.drills if plan.at <= now.wall]
            if not now.trusted:
                # They stay on the list: by the true time they may be yet to come.
                for plan in due:
                    if plan not in self._doubted and plan.at >= self._booted(now):
                        self._doubted.add(plan)
                        self._record(plan, False, _not_started(plan) + _DOUBT)
                return
            self._doubted.clear()
            if not due:
                return
            moved = [later for plan in due for later in _moved_on(plan, now.wall)]
            self._plans = self._with([*(plan for plan in self.drills if plan not in due), *moved])
            for plan in due:
                if watched and watched < plan.at and now.wall - plan.at < _LATE:
                    await self._hold(plan)
                else:
                    why = _OFF if plan.at < self._booted(now) else _DOUBT
                    self._record(plan, False, _missed(plan) + why + _next(_moved_on(plan, now.wall)))
            try:
                await self._keep(self._plans)
            except Problem as problem:
                self._core.set_caution("drills", problem.text)

    async def _hold(self, plan: PlannedDrill) -> None:
        request = StartDrill(
            by=plan.by,
            scenario=plan.scenario,
            intensity=plan.intensity,
            grade=plan.grade,
            everywhere=plan.everywhere,
        )
        try:
            self._record(plan, True, await self._start(request))
        except Problem as problem:
            self._record(plan, False, _not_started(plan) + problem.text)

    def _booted(self, now: Moment) -> datetime:
        """By the clock as it is now, which may have been set since."""
        return now.wall - timedelta(seconds=now.monotonic - self._began)

    def _with(self, drills: Iterable[PlannedDrill]) -> plans.Plans:
        return replace(self._plans, drills=tuple(sorted(drills, key=lambda plan: (plan.at, plan.id))))

    async def _keep(self, changed: plans.Plans) -> None:
        await asyncio.to_thread(plans.write, self._core.config.system.state_dir, changed)
        self._plans = changed
        self._core.set_caution("drills", None)

    def _record(self, plan: PlannedDrill, ok: bool, reason: Text) -> None:
        self._core.publish(Operated(time=self._core.wall(), action="drill", by=plan.by, ok=ok, reason=reason))


def _moved_on(plan: PlannedDrill, after: datetime) -> list[PlannedDrill]:
    """Nothing, unless it repeats."""
    return [replace(plan, at=following(plan.first, plan.repeat, after))] if plan.repeat else []


def _next(rest: list[PlannedDrill]) -> Text:
    return Text("。次回は ", "; the next is at ") + stamp(rest[0].at) if rest else Text("", "")


def _missed(plan: PlannedDrill) -> Text:
    when = stamp(plan.at)
    return Text(f"{when.ja} の訓練は行われませんでした: ", f"the drill planned for {when.en} was missed: ")


def _not_started(plan: PlannedDrill) -> Text:
    when = stamp(plan.at)
    return Text(f"{when.ja} の訓練を見送りました: ", f"the drill planned for {when.en} did not start: ")
