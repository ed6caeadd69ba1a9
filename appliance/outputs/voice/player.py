"""The process that holds the clips and feeds the sound card. See speaker.py for why it is one."""

import os
import sys
import threading
import time
from pathlib import Path
from typing import BinaryIO

import msgspec

from appliance.language import Problem, Text
from appliance.outputs.voice import mixing, wav
from appliance.outputs.voice.card import Card
from appliance.outputs.voice.messages import Health, Play, Rejected, Setup, line

REPORT_SECONDS = 2.0
RETRY_SECONDS = 1.0


class Player:
    def __init__(self, setup: Setup, reports: BinaryIO) -> None:
        self._setup = setup
        self._reports = reports
        self._clips: dict[str, bytes] = {}
        self._damage: Text | None = None
        self._lock = threading.Lock()
        self._news = threading.Event()
        self._order = Play([], 0)
        self._samples = b""
        # None until the card first asks for samples.
        self._position: int | None = None

    def load(self) -> None:
        for name in self._setup.clips:
            try:
                self._clips[name] = mixing.read_built_in(name, self._setup.volume)
            except Problem as problem:
                # The rest of the announcement is still worth saying.
                self._clips[name] = b""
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
            order = msgspec.json.decode(data, type=Play)
            samples = mixing.join(order.cues, self._clips)
            with self._lock:
                self._order, self._samples = order, samples
                self._position = None if self._position is None else 0
            self._news.set()

    def take(self, size: int) -> bytes:
        """Up to `size` more bytes of the announcement."""
        with self._lock:
            if self._position is None:
                late = time.monotonic() - self._order.started
                self._position = int(late * wav.RATE) * wav.SAMPLE_BYTES
            block = self._samples[self._position : self._position + size]
            self._position += len(block)
        return block

    def keep_card_open(self) -> None:
        while True:
            try:
                with Card(self._setup.device) as card:
                    while True:
                        self._report(Health(self._damage))
                        card.feed(self.take, self._news, REPORT_SECONDS)
            except Problem as problem:
                self._report(Health(problem.text))
            with self._lock:
                self._position = None
            time.sleep(RETRY_SECONDS)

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
