"""The Pi's pins: the one seam between the box and the hardware.

A pin that the box does not hold is an input, and its pull keeps the coil without current. The box sets that
pull as it claims the pin, and the kernel frees the pin when the process ends, however it ends. Nothing else
parks a pin.
"""

import os
import tempfile
import warnings
from pathlib import Path
from typing import Any, Literal

from gpiozero import InputDevice, OutputDevice

from appliance.language import Problem, Text

_MOCK_HISTORY = 1000


class Pins:
    def __init__(self, factory: Any, *, simulated: bool, trouble: Text | None = None) -> None:
        self.factory = factory
        self.simulated = simulated
        # Why a coil would keep its current if the process died.
        self.trouble = trouble

    def output(self, number: int, level: bool, *, rests_high: bool) -> Any:
        """Claims the pin at `level`, without passing through the other one (rule 19)."""
        self.factory.pin(number).rests_high = rests_high
        return OutputDevice(number, initial_value=level, pin_factory=self.factory)

    def button(self, number: int) -> Any:
        return InputDevice(number, pull_up=True, pin_factory=self.factory)

    def tidy(self) -> None:
        """A mock pin would remember every change for ever."""
        if self.simulated:
            for pin in self.factory.pins.values():
                del pin.states[:-_MOCK_HISTORY]


def simulated_pins() -> Pins:
    from gpiozero.pins.mock import MockFactory, MockPin

    class SimulatedPin(MockPin):  # type: ignore[misc]
        rests_high = True

        def close(self) -> None:
            self._function = "input"
            self._change_state(self.rests_high)

    return Pins(MockFactory(pin_class=SimulatedPin), simulated=True)


def real_pins(backend: Literal["lgpio", "rpi-gpio"]) -> Pins:
    try:
        if not (chips := header_candidates()):
            raise LookupError("there is no /dev/gpiochip*")
        # Importing lgpio makes a pipe in this folder, and fails if it cannot.
        if "LG_WD" not in os.environ:
            os.environ["LG_WD"] = tempfile.mkdtemp(prefix="hansho-")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from appliance.outputs import header

            factory, trouble = header.open_header(chips, through_registers=backend == "rpi-gpio")
    except Problem:
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise Problem(
            f"GPIO を使えません（{backend}: {cause}）。"
            "Raspberry Pi 以外で試すには --simulate を付けてください",
            f"no GPIO here ({backend}: {cause}); to try the box off a Raspberry Pi, add --simulate",
        ) from None
    return Pins(factory, simulated=False, trouble=trouble)


def header_candidates() -> list[int]:
    return sorted(int(path.name.removeprefix("gpiochip")) for path in Path("/dev").glob("gpiochip[0-9]*"))
