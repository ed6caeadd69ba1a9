"""The process that holds the clips and feeds the sound card. See speaker.py for why it is one."""

import os
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import msgspec

from appliance.language import Problem, Text
from appliance.outputs.voice import hardware, mixing
from appliance.outputs.voice.card import Card
from appliance.outputs.voice.hardware import Hardware
from appliance.outputs.voice.library import built_in_clips
from appliance.outputs.voice.messages import Health, Known, Play, Rejected, Setup, line
from appliance.outputs.voice.playback import Playback
from appliance.outputs.voice.upkeep import Upkeep

REPORT_SECONDS = 2.0
RETRY_SECONDS = 1.0


class Player:
    def __init__(self, setup: Setup, reports: BinaryIO) -> None:
        self._setup = setup
        self._known_card = setup.known_card
        self._reports = reports
        self._clips: dict[str, bytes] = {}
        self._damage: Text | None = None
        self._news = threading.Event()
        self._wanted = Playback(Play([], 0), {})

    def load(self) -> None:
        built_in = built_in_clips()
        for name, path in self._setup.clips.items():
            # The site's own instructions have no built-in clip, and are empty until they are converted.
            self._clips[name] = b""
            if path and name not in built_in:
                continue
            try:
                self._clips[name] = mixing.read_built_in(name, self._setup.volume)
            except Problem as problem:
                # The rest of the announcement is still worth saying.
                self._damage = Text(f"内蔵の音声 {name}.wav: ", f"built-in clip {name}.wav: ") + problem.text

    def load_replacements(self) -> None:
        """Converting can take a Pi many seconds, so the card is opened meanwhile, with the built-in clips."""
        for name, path in self._setup.clips.items():
            if path:
                try:
                    self._clips[name] = mixing.read_replacement(Path(path), self._setup.volume)
                except Problem as problem:
                    self._report(Rejected(name, problem.text))

    def obey(self, orders: BinaryIO) -> None:
        for data in orders:
            order = msgspec.json.decode(data, type=Play | Known)
            if isinstance(order, Known):
                self._known_card = order.card
                continue
            if (wait := self._wanted.gives_way(order.started) - time.monotonic()) > 0:
                time.sleep(wait)
            self._wanted = Playback(order, self._clips)
            self._news.set()

    def keep_card_open(self) -> None:
        while True:
            # A card that was working is opened again at once: there may be an announcement waiting.
            retry = time.monotonic() + RETRY_SECONDS
            try:
                present = hardware.cards()
                with (
                    Card(self._setup.device, self._prefer(present)) as card,
                    Upkeep(card.hardware, present, self._prefer, self._setup.keeps_level) as upkeep,
                ):
                    self._feed(card, upkeep)
            except Problem as problem:
                self._report(Health(problem.text))
            time.sleep(max(0, retry - time.monotonic()))

    def _prefer(self, present: Sequence[Hardware]) -> Hardware | None:
        return hardware.preferred(present, self._setup.device, self._setup.microphone, self._known_card)

    def _feed(self, card: Card, upkeep: Upkeep) -> None:
        """Until the card fails or gives way to a better.

        Only this thread changes plans, so no flush can take a new one's start.
        """
        playing, report, said = self._wanted, 0.0, time.monotonic()
        playing.rewind()
        while True:
            self._news.clear()
            if news := playing is not self._wanted:
                card.flush()
                playing = self._wanted
            rest, now = card.fill(playing.take), time.monotonic()
            if news:
                upkeep.look_now()
            if news or not playing.over:
                said = now
            # Only the card that the amplifier is known to be on is worth breaking off a sentence for.
            if (better := upkeep.better) and (better.name == self._known_card or now > said + RETRY_SECONDS):
                return
            if card.plays and now >= report:
                usb, present = (
                    bool(card.hardware and card.hardware.usb),
                    tuple(c.name for c in upkeep.present),
                )
                self._report(Health(self._damage, card.name, usb, upkeep.trouble, present))
                report = now + REPORT_SECONDS
            self._news.wait(rest)

    def _report(self, report: Health | Rejected) -> None:
        self._reports.write(line(report))


def main() -> None:
    orders = sys.stdin.buffer
    # Libraries below PortAudio may print, and must not do so among the reports.
    reports = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    # Half a player is worse than none: the speaker notices an exit, and starts another.
    threading.excepthook = lambda _: os._exit(1)
    sys.setswitchinterval(0.001)
    player = Player(msgspec.json.decode(orders.readline(), type=Setup), reports)
    player.load()
    for work in (player.keep_card_open, player.load_replacements):
        threading.Thread(target=work, daemon=True).start()
    try:
        player.obey(orders)
    finally:
        # An orderly exit would wait for PortAudio, which may be stuck.
        os._exit(0)


if __name__ == "__main__":
    main()
