"""The box's own drills: drill telegrams, sent through the real decoder and alarm."""

import asyncio
from datetime import datetime, timedelta

from appliance.config.drill import Step
from appliance.config.site import Site
from appliance.drills import scenarios
from appliance.language import Problem, Text
from appliance.reports import Grade, Status
from appliance.service.clock import Clock
from appliance.service.engine import Engine
from appliance.service.links import Line

_SECOND = timedelta(seconds=1)


class Drills:
    def __init__(self, engine: Engine, clock: Clock) -> None:
        self._engine, self._clock = engine, clock
        self._task: asyncio.Task[None] | None = None

    def start(self, steps: tuple[Step, ...], site: Site, reason: Text) -> None:
        alarm, now = self._engine.alarm, self._clock.now()
        if alarm.busy(now):
            raise Problem("本物の警報中は訓練できません", "no drill during a real alert")
        if alarm.drilling:
            raise Problem("すでに訓練中です", "a drill is already running")
        opening = alarm.start_drill(reason, now)
        self._task = asyncio.create_task(self._play(steps, site, now.monotonic + opening))
        self._engine.act()

    def ended(self) -> None:
        """The alarm has ended it: a real alert came, or an operator said so."""
        if self._task and self._task is not asyncio.current_task():
            self._task.cancel()
        self._task = None

    async def _play(self, steps: tuple[Step, ...], site: Site, start: float) -> None:
        from appliance.telegrams.encode import eew_code, tsunami_code

        loop, line = asyncio.get_running_loop(), Line("drill", local=True)
        origin: datetime | None = None
        issued = self._clock.now().wall - _SECOND
        for serial, step in enumerate(steps, 1):
            await asyncio.sleep(start + step.at - loop.time())
            # Telegrams are dated to the second, and each must be newer than the last.
            issued = max(self._clock.now().wall, issued + _SECOND)
            if step.send == "end":
                break
            if step.send == "earthquake":
                origin = origin or issued
                data = eew_code(
                    scenarios.earthquake(site, step.intensity, origin, issued, Status.DRILL, serial)
                )
            elif step.send == "cancel":
                data, origin = eew_code(scenarios.cancel(origin or issued, issued, Status.DRILL)), None
            else:
                grade = step.grade if step.send == "tsunami" else Grade.NONE
                data = tsunami_code(scenarios.tsunami(site, grade, issued, Status.DRILL))
            self._engine.receive(line, data)
        else:
            # A script with no `end` runs until its earthquake is over.
            while self._engine.situation.eew:
                await asyncio.sleep(0.25)
        while self._engine.alarm.drill_is_speaking:
            await asyncio.sleep(0.25)
        self._engine.act(self._engine.alarm.end_drill)
