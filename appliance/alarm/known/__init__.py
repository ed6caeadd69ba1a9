"""Known: what JMA, or the site's own switch, has said, one file a hazard. Nothing here knows of outputs."""

from collections.abc import Collection

from appliance.alarm.decision import Decision, Why
from appliance.alarm.known import levels
from appliance.alarm.known.quakes import Earthquake, Quakes
from appliance.alarm.known.shaking import Shaking
from appliance.alarm.known.tsunami import Ledger
from appliance.alarm.moment import Moment
from appliance.config import Config
from appliance.reports import Advisory, Eew, Quake, Report, Tsunami, Volcano

KEPT_QUAKES = 64


class Known:
    def __init__(
        self,
        config: Config,
        quakes: dict[str, Earthquake],
        ledger: Ledger,
        steps: levels.Levels,
        shaking: Shaking,
    ):
        self.quakes, self.ledger, self.levels, self.shaking = quakes, ledger, steps, shaking
        site, hold = config.site, min(trigger.hold for trigger in config.triggers.values())
        self._quakes = Quakes(quakes, frozenset(region.code for region in site.regions), hold)
        self.coasts = frozenset(coast.code for coast in site.coasts)
        self.volcanoes = site.volcano_codes

    def hear(self, report: Report, now: Moment, pushed: bool) -> Decision:
        if isinstance(report, Eew):
            return self._quakes.hear_forecast(report, now, pushed)
        if isinstance(report, Tsunami):
            return self.ledger.hear(report, self.coasts, now, pushed)
        if isinstance(report, Quake):
            return self._quakes.hear_observation(report, now, pushed)
        if isinstance(report, Volcano):
            return levels.hear_volcano(self.levels, report, self.volcanoes, now, pushed)
        if isinstance(report, Advisory):
            return levels.hear_advisory(self.levels, report, now, pushed)
        return Decision(Why.INFORMATION)

    def episodes(self) -> list[str]:
        of_quakes = (f"{kind} {name}" for name in self.quakes for kind in _OF_A_QUAKE)
        return ["tsunami", *self.levels, *of_quakes, *self.shaking.spells]

    def forget(self, needed: Collection[str]) -> list[str]:
        """The oldest, so that a report costs no more at the end of a long day. Returns their episodes."""
        self.ledger.tidy()
        forgotten = [episode for episode in list(self.shaking.spells)[:-1] if episode not in needed]
        for episode in forgotten:
            del self.shaking.spells[episode]
        for name in list(self.quakes)[:-KEPT_QUAKES]:
            episodes = [f"{kind} {name}" for kind in _OF_A_QUAKE]
            if not any(episode in needed for episode in episodes):
                del self.quakes[name]
                forgotten += episodes
        return forgotten


_OF_A_QUAKE = ("eew", "observed")
