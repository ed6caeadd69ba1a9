"""`[modbus]`, `[mqtt]` and `[[webhook]]`."""

from appliance.config.values import Address, Endpoint, Section


class Modbus(Section, frozen=True):
    listen: Endpoint = Address("127.0.0.1", 5020)


class Mqtt(Section, frozen=True):
    broker: Endpoint


class Webhook(Section, frozen=True):
    url: str
