"""What could not be heard: the table of conditions, given the sources in place of the evidence (rule 21)."""

from collections.abc import Collection, Iterator
from typing import Literal

from appliance.alarm.rules import CONDITIONS
from appliance.config import Config
from appliance.config.sources import Product
from appliance.config.triggers import When

Reach = Literal["wholly", "in part", "not at all"]
# The list in `[site]` without which a hazard cannot concern the site.
PLACES = {"eew": "regions", "observed": "regions", "tsunami": "coasts", "volcano": "volcanoes"}


def reach(when: When, products: Collection[Product]) -> Iterator[tuple[str, str, Reach]]:
    """Each condition that is set, with its hazard, and how far such sources can meet it."""
    for key, (hazard, _, product, lesser) in CONDITIONS.items():
        if not (wanted := getattr(when, key)):
            continue
        if lesser and product not in products and lesser[0] in products:
            yield key, hazard, "wholly" if wanted >= lesser[1] else "in part"
        else:
            yield key, hazard, "wholly" if product in products else "not at all"


def shortfalls(config: Config, products: Collection[Product], hazard: str) -> dict[str, dict[str, Reach]]:
    """The outputs whose conditions for a hazard cannot all be wholly met, each with those conditions."""
    outputs = {
        name: {key: how for key, of, how in reach(trigger.when, products) if of == hazard}
        for name, trigger in config.triggers.items()
        if getattr(config.site, PLACES[hazard])
    }
    return {name: conditions for name, conditions in outputs.items() if set(conditions.values()) - {"wholly"}}
