"""What `hansho check` says of a configuration."""

from appliance.check.description import describe
from appliance.check.warnings import cautions

__all__ = ["cautions", "describe"]
