"""The Test, Silence and Reset buttons.

They are polled. lgpio's edge detection wakes a thread 1,000 times a second, and RPi.GPIO's does not work on
kernel 6.6 and later.
"""

import asyncio
import time
from typing import Any, Literal

from appliance.config.pins import Buttons
from appliance.language import Text
from appliance.outputs.gpio import Pins
from appliance.protocol.parts import Host, Part
from appliance.protocol.requests import HoldButton, Request, Reset, SelfTest, Silence, StartDrill, StopDrill

DEBOUNCE = 0.03
STUCK = 30.0
# With the debounce, a press of a tenth of a second is never missed.
POLL = 0.06

Gesture = Literal["press", "short", "long"]


class Contact:
    """Turns one button's levels into gestures, each at most once a press."""

    def __init__(self, closed: bool, monotonic: float, long_press: float) -> None:
        self._long_press = long_press
        self._level = self._pressed = closed
        self._since = self._pressed_at = monotonic
        # A button that is down at the start was not pressed by anyone.
        self._spent = closed

    def sample(self, closed: bool, monotonic: float) -> Gesture | None:
        if closed != self._level:
            self._level, self._since = closed, monotonic
        if self._level != self._pressed:
            if monotonic - self._since < DEBOUNCE:
                return None
            self._pressed, self._pressed_at = self._level, self._since
            spent, self._spent = self._spent, False
            return "press" if self._pressed else None if spent else "short"
        if self._pressed and not self._spent and monotonic - self._pressed_at >= self._long_press:
            self._spent = True
            return "long"
        return None

    def stuck(self, monotonic: float) -> bool:
        return self._pressed and monotonic - self._pressed_at >= STUCK

    @property
    def at_rest(self) -> bool:
        return not (self._level or self._pressed)

    @property
    def unsettled(self) -> bool:
        return self._level != self._pressed or (self._pressed and not self._spent)


class FrontButtons(Part):
    def __init__(self, settings: Buttons, pins: Pins, host: Host) -> None:
        self._settings, self._pins, self._host = settings, pins, host
        self._buttons: dict[str, tuple[Any, Contact]] = {}

    async def open(self) -> None:
        for name in ("test", "silence", "reset"):
            if (pin := getattr(self._settings, name)) is not None:
                button = self._pins.button(pin)
                contact = Contact(button.is_active, time.monotonic(), self._settings.long_press)
                self._buttons[name] = button, contact

    async def run(self) -> None:
        stuck: set[str] = set()
        while True:
            for name, (button, contact) in self._buttons.items():
                monotonic = time.monotonic()
                if request := self._request(name, contact.sample(button.is_active, monotonic)):
                    await self._host.perform(request)
                if contact.stuck(monotonic) != (name in stuck):
                    stuck ^= {name}
                    trouble = Text(f"{name} ボタンが押されたままです", f"the {name} button is stuck")
                    self._host.set_fault(f"button:{name}", trouble if name in stuck else None)
            contacts = [contact for _, contact in self._buttons.values()]
            if all(contact.at_rest for contact in contacts):
                await self._until_any_closes()
            else:
                await asyncio.sleep(DEBOUNCE / 2 if any(each.unsettled for each in contacts) else POLL)

    async def _until_any_closes(self) -> None:
        """This is nearly all of a box's life, so each look is a bare timer that reads the pins."""
        loop, pins = asyncio.get_running_loop(), [button.pin for button, _ in self._buttons.values()]
        closed = loop.create_future()

        def look() -> None:
            if closed.done():
                return
            try:
                # Each is pulled up, so high is open.
                if all(pin.state for pin in pins):
                    loop.call_later(POLL, look)
                else:
                    closed.set_result(None)
            except Exception as error:
                closed.set_exception(error)

        loop.call_later(POLL, look)
        await closed

    async def close(self) -> None:
        while self._buttons:
            self._buttons.popitem()[1][0].close()

    def _request(self, name: str, gesture: Gesture | None) -> Request | None:
        match name, gesture:
            case "test", "short":
                return SelfTest(by="button")
            case "test", "long":
                return StartDrill(by="button")
            case "silence", "press":
                return Silence(by="button")
            case "silence", "long":
                return HoldButton(by="button")
            case "reset", "press":
                return StopDrill(by="button") if self._host.status().situation.drill else Reset(by="button")
        return None
