"""What the live sources cannot tell of, in words: a fault or a caution for each hazard (rule 21)."""

from collections.abc import Collection

from appliance.alarm.coverage import Reach, shortfalls
from appliance.alarm.rules import CONDITIONS
from appliance.config import Config
from appliance.config.sources import Product
from appliance.language import COMMA, Text

HAZARDS = {
    "eew": Text("緊急地震速報", "earthquake early warnings"),
    "tsunami": Text("津波警報", "tsunami warnings"),
    "observed": Text("震度情報", "observed intensities"),
    "volcano": Text("噴火警報", "volcanic warnings"),
}
_MISSED_BELOW = {
    "intensity": Text("警報にならない震度4の予報", "forecasts of intensity 4 short of a warning"),
    "tsunami": Text("津波注意報", "tsunami advisories"),
}
_CONDITIONS = {
    "intensity": Text("地域の予想震度", "the region's intensity"),
    "eew_warning": Text("緊急地震速報（警報）", "earthquake warnings"),
    "long_period": Text("長周期地震動階級", "long-period classes"),
}


def deafness(config: Config, live: Collection[Product], hazard: str) -> tuple[Text | None, Text | None]:
    """The fault, for outputs that nothing can move; and the caution, for those that only some things can."""
    outputs = shortfalls(config, live, hazard)
    deaf = {
        name: conditions for name, conditions in outputs.items() if set(conditions.values()) == {"not at all"}
    }
    caution = _lacks({name: conditions for name, conditions in outputs.items() if name not in deaf})
    products = {
        p for c in CONDITIONS.values() if c.hazard == hazard for p in (c.product, c.lesser and c.lesser[0])
    }
    if deaf and products.isdisjoint(live):
        return Text(
            f"{HAZARDS[hazard].ja}を受信できません", f"no live source for {HAZARDS[hazard].en}"
        ), caution
    return _lacks(deaf), caution


def _lacks(outputs: dict[str, dict[str, Reach]]) -> Text | None:
    names: dict[Text, list[str]] = {}
    for name, conditions in outputs.items():
        for key, reach in conditions.items():
            if reach != "wholly":
                names.setdefault((_MISSED_BELOW if reach == "in part" else _CONDITIONS)[key], []).append(name)
    sentences = [
        Text(f"{what.ja}を受信できません（{who.ja}）", f"no live source for {what.en} ({who.en})")
        for what, listed in names.items()
        for who in [COMMA.join(map(Text.same, listed))]
    ]
    return Text("。", "; ").join(sentences) if sentences else None
