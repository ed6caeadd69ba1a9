"""What an operator asks for, from the buttons, the commands, the page or another box. All on the record."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

from appliance.alarm.reasons import explain
from appliance.drills import scenarios
from appliance.language import COMMA, Problem, Text
from appliance.protocol import requests
from appliance.protocol.campus import Campus
from appliance.protocol.events import Action, Operated
from appliance.protocol.requests import Reply, Request, StartDrill
from appliance.service.core import Core
from appliance.service.daily_check import daily_check
from appliance.service.planner import Planner

_SELF_TEST_SECONDS = 4.0
_LONGEST_EXERCISE = 30.0
_ACTIONS: dict[type[Request], Action] = {
    requests.StartDrill: "drill",
    requests.StopDrill: "drill",
    requests.CancelDrill: "drill",
    requests.Silence: "silence",
    requests.ForgetBox: "forget_box",
    requests.Reset: "reset",
    requests.ClearTsunami: "clear_tsunami",
    requests.AcceptSoundCard: "reset",
    requests.SelfTest: "selftest",
    requests.ExerciseRelay: "test_output",
    requests.SendTestMessage: "test_output",
    requests.Reload: "reload",
}


class _PartlyDone(Problem):
    """Whoever asked is told of a refusal, but the record must not say that nothing moved."""


_STARTERS = {"web": "管理画面", "button": "本体のボタン"}


class Desk:
    def __init__(
        self,
        core: Core,
        reload: Callable[[], Awaitable[None]],
        campus: Callable[[], Campus | None],
        accept_sound_card: Callable[[], Awaitable[str]],
        send_test_message: Callable[[str | None], Awaitable[Text]],
    ) -> None:
        self._core, self._engine, self._alarm = core, core.engine, core.engine.alarm
        self._reload, self._campus = reload, campus
        self._accept_sound_card = accept_sound_card
        self._send_test_message = send_test_message
        self.planner = Planner(core, self._start_drill)
        self._self_test_until = 0.0

    @property
    def self_testing(self) -> bool:
        return self._core.clock.now().monotonic < self._self_test_until and not self._engine.situation.alert

    async def perform(self, request: Request) -> Reply:
        if isinstance(request, requests.ReportFault):
            self._core.set_fault(request.key, request.text)
        action = _ACTIONS.get(type(request))
        if action is None:
            return Reply()
        try:
            ok, done, message = True, True, await self._do(request)
        except Problem as problem:
            ok, done, message = False, isinstance(problem, _PartlyDone), problem.text
        self._core.publish(
            Operated(time=self._core.wall(), action=action, by=request.by, ok=done, reason=message)
        )
        return Reply(ok=ok, message=message)

    async def _do(self, request: Request) -> Text:
        match request:
            case requests.StartDrill():
                return await self._start_drill(request)
            case requests.StopDrill():
                return await self._stop_drill(request)
            case requests.CancelDrill():
                return await self.planner.cancel(request.id, only_next=request.only_next)
            case requests.Silence(everywhere=True):
                return await self._and_everywhere(self._silence(), lambda campus: campus.silence())
            case requests.Silence():
                return self._silence()
            case requests.ForgetBox():
                return self._others().forget(request.id)
            case requests.Reset():
                return self._reset(request)
            case requests.ClearTsunami():
                return self._clear_tsunami()
            case requests.AcceptSoundCard():
                card = await self._accept_sound_card()
                return Text(f"サウンドカード「{card}」を承認しました", f"accepted the sound card '{card}'")
            case requests.SelfTest():
                return self._self_test()
            case requests.ExerciseRelay():
                return self._exercise(request)
            case requests.SendTestMessage():
                self._refuse_during_alert()
                return await self._send_test_message(request.receiver)
            case requests.Reload(restoring=True):
                if self._alarm.busy(self._core.clock.now()) or self._alarm.drilling:
                    raise Problem("警報中や訓練中は復元できません", "no restore during an alert or a drill")
                await self._reload()
                return Text("バックアップから設定を復元しました", "the settings are restored from a backup")
        await self._reload()
        return Text("設定を読み込みました", "the settings are applied")

    async def _start_drill(self, request: StartDrill) -> Text:
        config = self._core.config
        steps = await asyncio.to_thread(scenarios.steps_for, request, config)
        name = scenarios.NAMES[request.scenario or config.drill.scenario]
        if request.everywhere and config.mqtt is None:
            raise Problem("一斉訓練には [mqtt] が必要です", "a drill on every box needs an [mqtt] section")
        if request.at:
            return await self.planner.add(request, request.at)
        if request.repeat:
            raise Problem("繰り返すには最初の日時が必要です", "a drill that repeats needs its first time")
        started = name + Text(f" ({_STARTERS.get(request.by, request.by)})", f" ({request.by})")
        # Or the record would show broadcasts that nobody could hear.
        if faults := [fault.text for fault in self._core.status().faults]:
            started += Text("。開始時の故障: ", "; faults at its start: ") + COMMA.join(faults)
        start = partial(self._core.drills.start, steps, config.site, started)
        if request.everywhere and not (self._alarm.drilling or self._alarm.busy(self._core.clock.now())):
            await self._others().start_drill(request, start)
        else:
            start()
        return Text(f"訓練（{name.ja}）を始めました", f"drill started: {name.en}")

    async def _stop_drill(self, request: requests.StopDrill) -> Text:
        campus = self._campus()
        if request.everywhere or (campus and campus.leads_drill):
            here = await self._stop_drill_here(keep_plans=True)
            return await self._and_everywhere(here, lambda campus: campus.stop_drill())
        if campus and campus.others_in_drill and not request.keep_plans:
            return await self._stop_drill_here(keep_plans=True) + Text(
                "。ほかの端末は一斉訓練を続けています。止めるには一斉中止（--everywhere）を使ってください",
                "; other boxes are still in a drill for all, until it is stopped everywhere",
            )
        return await self._stop_drill_here(request.keep_plans)

    async def _stop_drill_here(self, keep_plans: bool) -> Text:
        if self._alarm.drilling:
            self._engine.act(
                lambda now: self._alarm.end_drill(now, Text("操作者が中止", "stopped by an operator"))
            )
            return Text("訓練を中止しました", "the drill is stopped")
        if self.planner.drills and not keep_plans:
            return await self.planner.cancel(self.planner.drills[0].id, only_next=True)
        return Text("訓練は行われていません", "no drill was running")

    async def _and_everywhere(self, here: Text, call: Callable[[Campus], Awaitable[Text]]) -> Text:
        """This box comes first, and never waits for the broker."""
        try:
            return here + Text("。", "; ") + await call(self._others())
        except Problem as problem:
            words = here + Text("。ただし、", ", but ") + problem.text
            raise _PartlyDone(words.ja, words.en) from None

    def _others(self) -> Campus:
        if campus := self._campus():
            return campus
        raise Problem(
            "ほかの端末を扱うには [mqtt] が動いている必要があります",
            "the other boxes are out of reach with no [mqtt] running",
        )

    def _silence(self) -> Text:
        self._engine.act(self._alarm.silence)
        done = Text("音声とサイレンを止めました", "sound and sirens are silenced")
        if self._alarm.sounds_on(self._core.clock.now()):
            done += Text(
                "。まだ鳴っていない警報は、このあと鳴ります", "; an alert that had not yet sounded follows"
            )
        return done

    def _reset(self, request: requests.Reset) -> Text:
        name, latches = request.relay, [r.name for r in self._core.config.relays if r.mode == "latch"]
        if name is not None and name not in latches:
            known = ", ".join(latches) or "-"
            raise Problem(
                f"{name!r} という latch リレーはありません（{known}）",
                f"no latch is named {name!r} (latches: {known})",
            )
        holders = self._alarm.reset(self._core.clock.now(), name, request.force)
        self._engine.act()
        self._core.review_overrides()
        if name is None:
            # Whoever resets has looked at the box, and little else would clear these.
            self._engine.late = None
            for key in ("state:lost", "alarm", "late"):
                self._core.set_fault(key, None)
        released = ", ".join(relay for relay, holder in holders.items() if holder is None)
        sentences = [Text(f"{released} を復帰しました", f"released {released}")] if released else []
        held = {relay: explain(holder) for relay, holder in holders.items() if holder}
        for relay, why in held.items():
            sentences.append(
                Text(
                    f"{relay} を強制的に復帰しました（継続中: {why.ja}）",
                    f"forced {relay} off despite {why.en}",
                )
                if request.force
                else Text(
                    f"{relay} は復帰できません（継続中: {why.ja}）",
                    f"{relay} cannot be reset while this is in force: {why.en}",
                )
            )
        words = Text("。", "; ").join(sentences or [Text("保持中のリレーはありません", "no latch was set")])
        if held and not request.force:
            raise (_PartlyDone if released else Problem)(words.ja, words.en)
        return words

    def _clear_tsunami(self) -> Text:
        if not self._alarm.clear_tsunami(self._core.clock.now()):
            return Text("発表中の津波警報等はありません", "no tsunami grade was in force")
        self._engine.act()
        done = Text(
            "津波警報等を解除しました。気象庁の次の発表で再び作動します",
            "the tsunami grade is cleared; JMA's next bulletin can raise it again",
        )
        if (mqtt := self._core.config.mqtt) and mqtt.republish:
            done += Text(
                "。ほかの端末は、それぞれで解除してください", "; each other box must be cleared for itself"
            )
        return done

    def _self_test(self) -> Text:
        self._refuse_during_alert()
        trouble = daily_check(self._alarm, self._core.config, self._core.clock.now())
        self._core.set_fault("check", trouble)
        self._self_test_until = self._core.clock.now().monotonic + _SELF_TEST_SECONDS
        self._engine.act(self._alarm.self_test)
        if trouble:
            raise Problem(trouble.ja, trouble.en)
        done = Text(
            "試験電文は正常に処理されました。ランプ、パネル、チャイムを確認してください",
            "a test telegram got through; watch the lamps and the panel, and listen for the chime",
        )
        if (voice := self._core.config.voice) and voice.microphone:
            done += Text(
                "。続いて放送設備から試験音を流します", "; a test sound follows through the amplifier"
            )
        return done

    def _exercise(self, request: requests.ExerciseRelay) -> Text:
        self._refuse_during_alert()
        name, seconds = request.relay, min(max(request.seconds, 0.1), _LONGEST_EXERCISE)
        if all(relay.name != name for relay in self._core.config.relays):
            raise Problem(f"{name!r} というリレーはありません", f"no relay is named {name!r}")
        self._engine.act(lambda now: self._alarm.exercise(name, seconds, now))
        return Text(f"{name} を {seconds:g} 秒間作動させます", f"{name} is on for {seconds:g} s")

    def _refuse_during_alert(self) -> None:
        if self._alarm.busy(self._core.clock.now()) or self._alarm.drilling:
            raise Problem("警報中や訓練中は試験できません", "no test during an alert or a drill")
