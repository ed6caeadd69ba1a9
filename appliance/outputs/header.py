"""The real pins behind `gpio.py`. gpiozero's own would switch the pull off, and claim an output low."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import lgpio
from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin
from gpiozero.pins.local import LocalPiPin

from appliance.language import Problem, Text

# The header is gpiochip0 or gpiochip4, depending on the model and the kernel. By its label, its driver.
_PI_5 = "pinctrl-rp1"
_DRIVERS = {_PI_5: "pinctrl_rp1", "pinctrl-bcm2711": "pinctrl_bcm2835", "pinctrl-bcm2835": "pinctrl_bcm2835"}
MODULES = Path("/sys/module")
_KEPT = Text(
    "本体が異常終了してもリレーが切れません。sudo hansho-install の後に再起動してください（strict_gpiod）",
    "a crash would leave the relays as they are: run sudo hansho-install and reboot, for strict_gpiod",
)


class KernelPin(LGPIOPin):  # type: ignore[misc]
    rests_high = True

    def __init__(self, factory: Any, info: Any) -> None:
        # LGPIOPin's own would claim it as an input with no pull.
        LocalPiPin.__init__(self, factory, info)
        self._pwm = self._bounce = self._callback = None

    def output_with_state(self, state: bool) -> None:
        pull = lgpio.SET_PULL_UP if self.rests_high else lgpio.SET_PULL_DOWN
        lgpio.gpio_claim_output(self.factory._handle, self._number, int(state), pull)

    def close(self) -> None:
        if self.factory._handle is not None:
            # It may never have been claimed.
            with suppress(lgpio.error):
                lgpio.gpio_free(self.factory._handle, self._number)

    def _set_state(self, value: bool) -> None:
        lgpio.gpio_write(self.factory._handle, self._number, int(value))


class RegisterPin(KernelPin):
    """Read and written by RPi.GPIO, behind the kernel's back. The kernel still lends it, and so frees it."""

    def output_with_state(self, state: bool) -> None:
        if lgpio.gpio_get_mode(self.factory._handle, self._number) & self.GPIO_IS_KERNEL:
            raise OSError("GPIO busy")
        registers = self.factory.registers
        # First, since it switches the pull off.
        registers.setup(self._number, registers.OUT, initial=int(state))
        super().output_with_state(state)

    def _set_function(self, value: str) -> None:
        """Only a button comes here."""
        super()._set_function(value)
        registers = self.factory.registers
        registers.setup(self._number, registers.IN, pull_up_down=registers.PUD_UP)

    def _get_state(self) -> bool:
        return bool(self.factory.registers.input(self._number))

    def _set_state(self, value: bool) -> None:
        self.factory.registers.output(self._number, int(value))


def open_header(chips: list[int], *, through_registers: bool) -> tuple[Any, Text | None]:
    """gpiozero's pin factory, and why a dead process would leave its pins driven."""
    chip, label = _find(chips)
    registers = _rpi_gpio(label) if through_registers else None
    factory = LGPIOFactory(chip=chip)
    factory.pin_class, factory.registers = RegisterPin if registers else KernelPin, registers
    with suppress(OSError):
        # Raspberry Pi's kernels do so unless config.txt says otherwise.
        if (MODULES / _DRIVERS[label] / "parameters/persist_gpio_outputs").read_text().strip() == "Y":
            return factory, _KEPT
    return factory, None


def _find(chips: list[int]) -> tuple[int, str]:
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
        if label in _DRIVERS:
            return chip, label
    raise LookupError(f"no chip is a Raspberry Pi's header{refusal}")


def _rpi_gpio(label: str) -> Any:
    """None where the name belongs to rpi-lgpio, which would only hand each call on to lgpio."""
    try:
        from RPi import GPIO
    except (ImportError, RuntimeError) as error:
        if label != _PI_5:
            raise Problem(
                f"RPi.GPIO を使えません（{error}）。sudo hansho-install で導入できます",
                f"cannot use RPi.GPIO ({error}); sudo hansho-install sets it up",
            ) from None
    else:
        if hasattr(GPIO, "lgpio"):
            return None
    if label == _PI_5:
        raise Problem(
            'RPi.GPIO は Raspberry Pi 5 のピン（RP1）を動かせません。[system] gpio = "lgpio" にしてください',
            'RPi.GPIO cannot reach a Raspberry Pi 5\'s pins, which are on RP1: set [system] gpio = "lgpio"',
        )
    GPIO.setwarnings(False)
    GPIO.setmode(GPIO.BCM)
    return GPIO
