"""How someone shows that they are at the box: by holding its Silence button, or by its code."""

import secrets
import time

from appliance.alarm.announcement import Announcement, Topic
from appliance.protocol.requests import Presence

CODE_DIGITS = 8


class Witness:
    def __init__(self) -> None:
        self._code: str | None = None
        self._code_until = 0.0
        self._held: float | None = None

    def button_held(self) -> None:
        self._held = time.monotonic()

    def code(self, seconds: float) -> str:
        """The one that is in force, or a new one. It is then good for this long."""
        self._code = self.presence().code or f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}}"
        self._code_until = time.monotonic() + seconds
        return self._code

    def spoken(self, seconds: float) -> Announcement:
        return Announcement(Topic.CODE, code=self.code(seconds))

    def presence(self) -> Presence:
        return Presence(self._code if time.monotonic() < self._code_until else None, self._held)
