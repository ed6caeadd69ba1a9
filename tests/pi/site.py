"""The site on the emulated Pi: a latch and a follower of each polarity, fail-safe and not."""

from itertools import product
from typing import NamedTuple

from tests.support.reports import SITE

PORT = 24000
TEST, SILENCE, RESET = BUTTONS = 19, 20, 21
READY, ALERT, FAULT = 12, 13, 16
HEARTBEAT = 26


class Relay(NamedTuple):
    mode: str
    active_high: bool
    fail_safe: bool
    pin: int

    @property
    def name(self):
        return f"{self.mode}-{'high' if self.active_high else 'low'}{'-fail-safe' * self.fail_safe}"


# Each is on a pin whose pull at power-on leaves its coil without current, as `hansho check` asks.
_PINS = {True: iter((17, 18, 22, 23)), False: iter((4, 5, 6, 7))}
RELAYS = [
    Relay(mode, high, fail_safe, next(_PINS[high]))
    for mode, high, fail_safe in product(("latch", "follow"), (True, False), (False, True))
]
LATCHES = [relay for relay in RELAYS if relay.mode == "latch"]
SIREN = Relay("siren", True, False, 27)


def settings(*more):
    """Without `more`, the first release reads them too."""
    relays = (
        f'[[relay]]\nname = "{relay.name}"\nmode = "{relay.mode}"\npin = {relay.pin}\n'
        f"active_high = {relay.active_high}\nfail_safe = {relay.fail_safe}\n".lower()
        for relay in RELAYS
    )
    when = 'when = { intensity = "5-", tsunami = "warning" }\nhold = 5\n'
    return "\n".join(
        (
            SITE,
            f'[[source]]\ntype = "jma-socket"\nlisten = "127.0.0.1:{PORT}"\n',
            *(relay + when for relay in relays),
            f'[[relay]]\nname = "siren"\nmode = "siren"\npin = {SIREN.pin}\n{when}',
            "[display]\nhold = 5\n",
            f"[buttons]\ntest = {TEST}\nsilence = {SILENCE}\nreset = {RESET}\n",
            f"[lamps]\nready = {READY}\nalert = {ALERT}\nfault = {FAULT}\n",
            f"[system]\nheartbeat_pin = {HEARTBEAT}\n",
            *more,
        )
    ).encode()
