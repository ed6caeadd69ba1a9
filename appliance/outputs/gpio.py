"""The Pi's pins: the one seam between the box and the hardware."""

import os
import tempfile
import warnings
from pathlib import Path
from typing import Any, Literal

from gpiozero import DigitalInputDevice, OutputDevice

from appliance.language import Problem

# The header is gpiochip0 or gpiochip4, depending on the model and the kernel.
_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_MOCK_HISTORY = 1000


class Pins:
    def __init__(self, factory: Any, *, simulated: bool) -> None:
        self.factory = factory
        self.simulated = simulated

    def output(self, number: int, level: bool) -> Any:
        """Claims the pin at `level`, without passing through the other one (rule 19)."""
        return OutputDevice(number, initial_value=level, pin_factory=self.factory)

    def button(self, number: int) -> Any:
        return DigitalInputDevice(number, pull_up=True, pin_factory=self.factory)

    def tidy(self) -> None:
        """A mock pin would remember every change for ever."""
        if self.simulated:
            for pin in self.factory.pins.values():
                del pin.states[:-_MOCK_HISTORY]


def simulated_pins() -> Pins:
    from gpiozero.pins.mock import MockFactory

    return Pins(MockFactory(), simulated=True)


def real_pins(backend: Literal["lgpio", "rpi-gpio"]) -> Pins:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return Pins(_lgpio_factory() if backend == "lgpio" else _rpi_gpio_factory(), simulated=False)
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise Problem(
            f"GPIO を使えません（{backend}: {cause}）。"
            "Raspberry Pi 以外で試すには --simulate を付けてください",
            f"no GPIO here ({backend}: {cause}); to try the box off a Raspberry Pi, add --simulate",
        ) from None


def _lgpio_factory() -> Any:
    chips = header_candidates()
    if not chips:
        raise LookupError("there is no /dev/gpiochip*")
    # Importing lgpio makes a pipe in this folder, and fails if it cannot.
    if "LG_WD" not in os.environ:
        os.environ["LG_WD"] = tempfile.mkdtemp(prefix="hansho-")
    import lgpio
    from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin

    class GlitchFreePin(LGPIOPin):  # type: ignore[misc]
        def output_with_state(self, state: bool) -> None:
            # gpiozero claims the pin low and then sets it, which clicks an active-low relay.
            lgpio.gpio_claim_output(self.factory._handle, self._number, int(state))

    factory = LGPIOFactory(chip=_header_chip(lgpio, chips))
    factory.pin_class = GlitchFreePin
    return factory


def header_candidates() -> list[int]:
    return sorted(int(path.name.removeprefix("gpiochip")) for path in Path("/dev").glob("gpiochip[0-9]*"))


def _header_chip(lgpio: Any, chips: list[int]) -> int:
    refusal = ""
    for chip in chips:
        try:
            handle = lgpio.gpiochip_open(chip)
        except lgpio.error as error:
            refusal = f"; gpiochip{chip}: {error}"
            continue
        try:
            label = lgpio.gpio_get_chip_info(handle)[3]
        finally:
            lgpio.gpiochip_close(handle)
        if label in _HEADER_LABELS:
            return chip
    raise LookupError(f"no chip is a Raspberry Pi's header{refusal}")


def _rpi_gpio_factory() -> Any:
    from gpiozero.pins.rpigpio import RPiGPIOFactory

    return RPiGPIOFactory()
