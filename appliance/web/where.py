"""`GET /page/where?text=…`: the region and coasts of an address or a postcode."""

import asyncio

from aiohttp import web

from appliance.addresses import Match, look_up
from appliance.reports.places import Place
from appliance.web.answers import answer


async def where(request: web.Request) -> web.Response:
    # The first search reads the tables, and the wall must not wait for that.
    found = await asyncio.to_thread(look_up, request.query.get("text", ""))
    return answer({"matches": [_match(match) for match in found.matches], "message": found.message})


def _match(match: Match) -> dict[str, object]:
    def coast(place: Place) -> dict[str, object]:
        return {"code": place.code, "name": place.label, "certain": place in match.shores}

    return {
        "understood": match.understood,
        "regions": [{"code": match.region.code, "name": match.region.label}],
        "coasts": [coast(place) for place in match.shores + match.near],
        "other_coasts": [coast(place) for place in match.other_coasts],
    }
