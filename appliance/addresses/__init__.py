"""From an address or a postcode to JMA's region and coast. The alarm process never imports this."""

from appliance.addresses.matches import Answer, Match, look_up

__all__ = ["Answer", "Match", "look_up"]
