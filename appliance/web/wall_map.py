"""The map of what has the wall. It is made apart from the status, which never waits for it."""

import asyncio
from contextlib import suppress

from appliance.alarm.precedence import precedence
from appliance.alarm.situation import EewAlert, ObservedAlert, TsunamiAlert
from appliance.language import Problem
from appliance.protocol.status import BoxStatus
from appliance.reports.places import COASTS
from appliance.web.atlas import Atlas, Mapped
from appliance.web.link import Link
from appliance.web.maps import Map


def mapped(status: BoxStatus) -> Mapped | None:
    """None where two warnings share the wall, since their instructions need all of it."""
    match precedence(status.situation, status.time).foremost:
        case (EewAlert(cancelled=False) | TsunamiAlert() | ObservedAlert() as alert,):
            return alert
    return None


class WallMap:
    def __init__(self, link: Link, atlas: Atlas) -> None:
        self._link, self._atlas = link, atlas
        self._subject: object = None
        self._map: Map | None = None

    async def follow(self) -> None:
        while True:
            await self._link.news.wait()
            drawn, status = None, self._link.last
            if status and (alert := mapped(status)):
                # A history that cannot be read is a fault of its own, and costs the wall only its map.
                with suppress(Problem):
                    drawn = await asyncio.to_thread(
                        self._atlas.of_alert, alert, status.situation.drill, status.time
                    )
            self._subject, self._map = status and _subject(status), drawn

    def beside(self, status: BoxStatus) -> Map | None:
        """Never another quake's, nor one that gives the site's coast another grade than the words do."""
        alert, drawn = mapped(status), self._map
        if drawn is None or self._subject != _subject(status):
            return None
        if isinstance(alert, TsunamiAlert):
            graded = (shade.codes for shade in drawn.coasts if shade.colour == alert.grade.colour)
            if alert.coast not in (COASTS[code].name for code in next(graded, ())):
                return None
        return drawn.with_site(status)


def _subject(status: BoxStatus) -> object:
    alert = mapped(status)
    return type(alert), getattr(alert, "event", None), getattr(alert, "origin", None), status.situation.drill
