"""The messages by which Home Assistant finds the box's sensors."""

from collections.abc import Iterator

import msgspec

from appliance import VERSION
from appliance.config.network import Mqtt

# Component, key in the state, name, device class.
_SENSORS = (
    ("binary_sensor", "alert", "Alert", "safety"),
    ("binary_sensor", "eew", "Earthquake early warning", "safety"),
    ("binary_sensor", "drill", "Drill", None),
    ("binary_sensor", "faults", "Fault", "problem"),
    # Not a "problem", or whatever watches that class would take it for a fault.
    ("binary_sensor", "cautions", "Caution", None),
    ("sensor", "intensity", "Forecast intensity", None),
    ("sensor", "tsunami", "Tsunami grade", None),
)


def discovery(settings: Mqtt, site_name: str, state_topic: str) -> Iterator[tuple[str, bytes]]:
    device = f"{settings.prefix}_{settings.id}"
    for component, key, name, device_class in _SENSORS:
        value = (
            f"'ON' if value_json.{key} else 'OFF'" if component == "binary_sensor" else f"value_json.{key}"
        )
        config = {
            "name": name,
            "unique_id": f"{device}_{key}",
            "state_topic": state_topic,
            "value_template": f"{{{{ {value} }}}}",
            "availability_topic": state_topic,
            "availability_template": "{{ 'online' if value_json.online else 'offline' }}",
            "device": {
                "identifiers": [device],
                "name": site_name or settings.id,
                "model": "Hansho",
                "sw_version": VERSION,
            },
            **({"device_class": device_class} if device_class else {}),
        }
        yield (
            f"homeassistant/{component}/{settings.id}/{settings.prefix}_{key}/config",
            msgspec.json.encode(config),
        )
