"""`[web]`."""

from appliance.config.values import Address, Endpoint, Section


class Web(Section, frozen=True):
    listen: Endpoint = Address("127.0.0.1", 8080)
