"""Which hazards a configuration needs to hear of, and which sources can tell of them (rule 21)."""

from collections.abc import Collection

from appliance.config import Config
from appliance.config.sources import Product
from appliance.language import Text

HAZARDS: dict[str, tuple[Product, Text]] = {
    "eew": ("eew_warning", Text("緊急地震速報", "earthquake early warnings")),
    "tsunami": ("tsunami_warning", Text("津波警報", "tsunami warnings")),
    "observed": ("observed", Text("震度情報", "observed intensities")),
    "volcano": ("volcano", Text("噴火警報", "volcanic warnings")),
}


def needed(config: Config) -> list[str]:
    site, whens = config.site, [trigger.when for trigger in config.triggers.values()]
    wanted = {
        "eew": site.regions and any(when.wants_eew for when in whens),
        "tsunami": site.coasts and any(when.tsunami for when in whens),
        "observed": site.regions and any(when.observed_intensity for when in whens),
        "volcano": site.volcanoes and any(when.volcano_level for when in whens),
    }
    return [hazard for hazard in HAZARDS if wanted[hazard]]


def deafness(config: Config, heard: Collection[Product]) -> dict[str, Text | None]:
    """For every hazard, its fault or None."""
    wanted = needed(config)
    return {
        hazard: Text(f"{name.ja}を受信できません", f"no live source for {name.en}")
        if hazard in wanted and product not in heard
        else None
        for hazard, (product, name) in HAZARDS.items()
    }
