"""Beside an open card: keeps its mixer right, and watches for a card that should speak in its place.

A USB card can take seconds to answer, so this has a thread of its own.
"""

import threading
from collections.abc import Callable, Sequence
from typing import Self

from appliance.language import Problem, Text
from appliance.outputs.voice import hardware, mixer
from appliance.outputs.voice.hardware import Hardware

LOOK_SECONDS = 2.0
# What is wrong this often in a row either cannot be set or does not stay so.
_TRIES = 3


class Upkeep:
    def __init__(
        self,
        card: Hardware | None,
        present: list[Hardware],
        prefer: Callable[[Sequence[Hardware]], Hardware | None],
        keeps_level: bool,
    ) -> None:
        """With no card it is a sound server that plays, whose volume and routing are its owner's."""
        self._card, self._prefer, self._keeps_level = card, prefer, keeps_level
        self.present = present
        self.better: Hardware | None = None
        self.trouble: Text | None = None
        self._failures = 0
        self._due, self._over = threading.Event(), False
        self._thread = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over = True
        self._due.set()
        self._thread.join()

    def look_now(self) -> None:
        self._due.set()

    def _keep(self) -> None:
        while not self._over:
            if self._card and self._keeps_level:
                self._keep_level(self._card)
            if (present := hardware.cards()) != self.present:
                self.present, best = present, self._prefer(present)
                self.better = best if self._card and best != self._card else None
            self._due.wait(LOOK_SECONDS)
            self._due.clear()

    def _keep_level(self, card: Hardware) -> None:
        try:
            wrong = mixer.put_right(f"hw:{card.number}", usb=card.usb)
        except Problem as problem:
            wrong = problem.text
        self._failures = self._failures + 1 if wrong else 0
        self.trouble = None
        if wrong and self._failures >= _TRIES:
            self.trouble = Text(
                f"サウンドカード「{card.name}」の音量を戻せません: {wrong.ja}",
                f"the level of the sound card '{card.name}' cannot be put right: {wrong.en}",
            )
