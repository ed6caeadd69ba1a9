"""How far each region's outline lies from the coasts round it."""

from functools import cache

from appliance.reports.places.tables import COASTS, Place, rows_of

# Wide enough for a site on a tidal river, or one that follows the next coast too.
FAR_KM = 50


@cache
def _distances() -> dict[int, dict[Place, int]]:
    return {
        int(region): {COASTS[int(code)]: int(km) for code, km in (each.split(":") for each in coasts)}
        for region, *coasts in rows_of("shores")
    }


def coasts_round(region: Place) -> list[Place]:
    """Nearest first: those that are not far, or else the nearest of all."""
    return list(_distances()[region.code])


def far_apart(region: Place, coast: Place) -> bool:
    return _distances()[region.code].get(coast, FAR_KM + 1) > FAR_KM
