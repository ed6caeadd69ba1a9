"""What DMDATA can still give after a gap."""

from appliance.config.sources import Dmdata
from appliance.protocol.parts import Inbox
from appliance.sources.internet import archive
from appliance.sources.internet.archive import FOLLOW_UP, WARNING, Archive
from appliance.sources.internet.catch_up import Errand, is_current
from appliance.sources.internet.dmdata_api import Api
from appliance.sources.recent import Recent

# It allows 50 telegrams in five minutes, and the tsunami's may be among them.
_MOST_NEWS = 15


class History:
    def __init__(self, settings: Dmdata, api: Api, inbox: Inbox, volcanoes: frozenset[int]) -> None:
        self._classes, self._api = settings.classifications, api
        self._quakes = "telegram.earthquake" in self._classes
        self._volcanoes = bool(volcanoes) and "telegram.volcano" in self._classes
        self._archive = Archive(api.body, inbox, volcanoes)
        self._fetched = Recent(64)

    def errands(self) -> list[Errand]:
        return [
            errand
            for errand, contracted in (
                (Errand("eew", self._fetch_warnings, (3,)), "eew.forecast" in self._classes),
                (Errand("tsunami", self._fetch_tsunami, (3,)), self._quakes),
                (Errand("observed", self._fetch_news, (3,)), self._quakes or self._volcanoes),
                (Errand("levels", self._fetch_levels), self._quakes or self._volcanoes),
            )
            if contracted
        ]

    async def _fetch_warnings(self) -> None:
        """A quake is listed once its final report is out. Until then the socket brings the next one."""
        for quake in await self._api.ended_warnings():
            if quake not in self._fetched and is_current(quake.issued, quake.cancelled, self._api.now()):
                await self._archive.hand_over(await self._api.last_report(quake))
                self._fetched.add(quake)

    async def _fetch_tsunami(self) -> None:
        warnings = await self._api.telegrams(WARNING, limit=20)
        await self._archive.tsunami(warnings)
        for follow_up in (await self._api.telegrams(FOLLOW_UP, limit=1))[:1] if warnings else ():
            await self._archive.follow_up(follow_up, warnings)

    async def _fetch_news(self) -> None:
        types = archive.OBSERVATIONS * self._quakes + (archive.ERUPTION,) * self._volcanoes
        listed = await self._api.telegrams(*types, limit=50)
        for entry in self._archive.news(listed, self._api.now())[:_MOST_NEWS]:
            await self._archive.hand_over(entry)

    async def _fetch_levels(self) -> None:
        listed = await self._api.telegrams(*archive.ADVISORIES, limit=10) if self._quakes else []
        # Apart, or the commentaries would crowd out the warnings.
        for kind in archive.LEVELS * self._volcanoes:
            listed += await self._api.telegrams(kind, limit=100)
        await self._archive.levels(listed, self._api.now())
