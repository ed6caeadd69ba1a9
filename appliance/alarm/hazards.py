"""All that is in force in one world: the real one, or a drill's."""

from collections.abc import Mapping

from msgspec.structs import replace

from appliance.alarm.advisories import Advisories
from appliance.alarm.decision import Cause, Decision, End, Finding
from appliance.alarm.eew import Forecasts
from appliance.alarm.memory import Memory
from appliance.alarm.moment import Moment
from appliance.alarm.observed import Observations
from appliance.alarm.situation import Situation
from appliance.alarm.tsunami import Coasts
from appliance.alarm.volcano import Volcanoes
from appliance.config.site import Site
from appliance.config.triggers import Trigger
from appliance.reports import Advisory, Eew, Quake, Report, Tsunami, Volcano
from appliance.reports.places import VOLCANOES, volcano_family


class Hazards:
    def __init__(self, memory: Memory) -> None:
        self.forecasts = Forecasts(memory.forecasts)
        self.observations = Observations(memory.observations, self.forecasts)
        self.coasts = Coasts(memory.tsunami, memory.tsunami_acted)
        self.volcanoes = Volcanoes(memory.volcanoes, memory.volcano_acted)
        self.advisories = Advisories(memory.advisories)
        self._triggers: Mapping[str, Trigger] = {}
        self._regions = self._coasts = self._volcanoes = frozenset[int]()

    def configure(self, site: Site, triggers: Mapping[str, Trigger]) -> list[Decision]:
        """What is already in force acts on an output that it newly meets."""
        self._triggers = triggers
        self._regions = frozenset(region.code for region in site.regions)
        self._coasts = frozenset(coast.code for coast in site.coasts)
        family = (code for volcano in site.volcanoes for code in volcano_family(volcano.code))
        self._volcanoes = frozenset(code for code in family if code in VOLCANOES)
        return [
            self.coasts.review(self._coasts, triggers, End.RECONFIGURED),
            self.volcanoes.review(self._volcanoes, triggers),
        ]

    def hear(self, report: Report, now: Moment, pushed: bool) -> Decision:
        if isinstance(report, Eew):
            return self.forecasts.hear(report, self._regions, self._triggers, now, pushed)
        if isinstance(report, Tsunami):
            return self.coasts.hear(report, self._coasts, self._triggers, now, pushed)
        if isinstance(report, Quake):
            return self.observations.hear(report, self._regions, self._triggers, now, pushed)
        if isinstance(report, Volcano):
            return self.volcanoes.hear(report, self._volcanoes, self._triggers, now, pushed)
        if isinstance(report, Advisory):
            return self.advisories.hear(report, now, pushed)
        return Decision(Finding.INFORMATION)

    def clear_tsunami(self) -> Decision:
        return self.coasts.clear(self._coasts, self._triggers)

    def shaking(self, output: str, monotonic: float) -> Cause | None:
        forecast = self.forecasts.tracks.holder(output, monotonic)
        return forecast or self.observations.tracks.holder(output, monotonic)

    def holder(self, output: str, monotonic: float) -> Cause | None:
        return (
            self.shaking(output, monotonic)
            or (self.coasts.alert if output in self.coasts.acted else None)
            or (self.volcanoes.alert if output in self.volcanoes.acted else None)
        )

    def situation(self, now: Moment) -> Situation:
        """Whatever holds any output is shown, so that nobody sees a machine stop and not why."""
        return Situation(
            eew=self.forecasts.showing(now.monotonic),
            tsunami=self.coasts.alert if self.coasts.acted else None,
            observed=self.observations.showing(now.monotonic),
            volcano=self.volcanoes.alert if self.volcanoes.acted else None,
            advisory=self.advisories.showing(now.wall),
        )

    def deadlines(self, monotonic: float) -> list[float]:
        observed = (hold.until for hold in self.observations.tracks.in_force(monotonic))
        return [*self.forecasts.deadlines(monotonic), *observed]

    def tidy(self, monotonic: float) -> None:
        self.forecasts.tracks.tidy(monotonic)
        self.observations.tracks.tidy(monotonic)

    def remember(self) -> Memory:
        return Memory(
            tsunami=self.coasts.ledger,
            tsunami_acted=self.coasts.acted,
            forecasts=self.forecasts.tracks.worth_saving(),
            observations=self.observations.tracks.worth_saving(),
            volcanoes=self.volcanoes.levels,
            volcano_acted=self.volcanoes.acted,
            advisories=self.advisories.latest,
        )

    def retire(self) -> Memory:
        """What has been heard, with nothing left in force."""
        if self.coasts.alert:
            self.clear_tsunami()
        heard = replace(self.remember(), volcanoes={}, volcano_acted={})
        heard.end_holds()
        return heard
