"""The first start: from no configuration to a whole one, on a phone."""
