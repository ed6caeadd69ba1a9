"""`[[relay]]`, `[lamps]`, `[buttons]` and `[seismic_switch]`."""

from typing import Annotated, Literal

import msgspec

from appliance.config.triggers import NEVER, RepeatSeconds, Trigger, When
from appliance.config.values import Endpoint, Pin, Seconds, Section
from appliance.language import Problem

Mode = Literal["follow", "pulse", "latch", "siren", "fault", "pa"]
ContactForm = Literal["normally-open", "normally-closed"]
# These name the box's own outputs in the log.
RESERVED_NAMES = ("system", "voice", "display")


class Relay(Trigger, frozen=True, kw_only=True):
    name: Annotated[str, msgspec.Meta(min_length=1, max_length=64)]
    mode: Mode = "follow"
    when: When = NEVER
    drills: bool = False
    pulse: Seconds = 1
    repeat: RepeatSeconds = 120
    active_high: bool = True
    fail_safe: bool = False

    # The coil is on a pin, on a remote Modbus module, or on a USB serial relay board.
    pin: Pin | None = None
    modbus: Endpoint | None = None
    unit: Annotated[int, msgspec.Meta(ge=0, le=255)] = 1
    coil: Annotated[int, msgspec.Meta(ge=0, le=65535)] = 0
    port: str | None = None
    channel: Annotated[int, msgspec.Meta(ge=1, le=32)] = 1

    # Where a PLC reads it on the box's own server. None is its place in the file.
    modbus_input: Annotated[int, msgspec.Meta(ge=0, le=65535)] | None = None

    # An auxiliary contact between this pin and ground, and the seconds that it may take to follow.
    readback_pin: Pin | None = None
    readback_contact: ContactForm = "normally-open"
    readback_time: Annotated[float, msgspec.Meta(ge=0.05, le=60)] | None = None

    def __post_init__(self) -> None:
        if self.name.lower() in RESERVED_NAMES or not self.name.isprintable():
            raise Problem(
                f"{self.name!r} はリレーの名前に使えません", f"{self.name!r} cannot be a relay's name"
            )
        if sum(place is not None for place in (self.pin, self.modbus, self.port)) != 1:
            raise Problem(
                "pin、modbus、port のどれか一つを書いてください", "give exactly one of pin, modbus and port"
            )
        if self.mode in ("fault", "pa"):
            if self.when != NEVER:
                raise Problem(
                    f"{self.mode} モードに when は書けません", f"a {self.mode} relay takes no `when`"
                )
        elif self.when == NEVER:
            raise Problem(
                'when がないため動作しません。例: when = { intensity = "5-", eew_warning = true }',
                "with no `when` it would never move; "
                'for example, when = { intensity = "5-", eew_warning = true }',
            )

    @property
    def wired_to(self) -> str:
        if self.modbus:
            return f"{self.modbus} unit {self.unit} coil {self.coil}"
        return f"{self.port} channel {self.channel}" if self.pin is None else f"GPIO{self.pin}"

    @property
    def time_to_move(self) -> float:
        """A remote coil must be reached first."""
        return self.readback_time or (3.0 if self.pin is None else 0.5)

    def level(self, on: bool) -> bool:
        """The pin's level, or the remote coil's value, for a logical state (rule 19)."""
        return (on != self.fail_safe) == self.active_high

    @property
    def unpowered_level(self) -> bool:
        """The level at which the coil has no current."""
        return not self.active_high

    def parked_level(self, on: bool) -> bool:
        """Where a stopped box leaves a remote coil: no current, except that a latch holds (rule 18)."""
        return self.level(True) if on and self.mode == "latch" else self.unpowered_level


class Lamps(Section, frozen=True):
    ready: Pin | None = None
    alert: Pin | None = None
    fault: Pin | None = None
    active_high: bool = True


class Buttons(Section, frozen=True):
    """Each connects its pin to ground when pressed."""

    test: Pin | None = None
    silence: Pin | None = None
    reset: Pin | None = None
    long_press: Annotated[float, msgspec.Meta(ge=0.2, le=10)] = 3


class SeismicSwitch(Section, frozen=True):
    """Its dry contact lies between the pin and ground."""

    pin: Pin
    contact: ContactForm = "normally-open"
    debounce: Annotated[float, msgspec.Meta(ge=0.02, le=2)] = 0.05
    # Seconds after which a switch that has not come to rest is a fault, and no longer an earthquake.
    stuck: Annotated[float, msgspec.Meta(ge=10, le=3600)] = 300

    @property
    def wired_to(self) -> str:
        return f"GPIO{self.pin} {self.contact}"
