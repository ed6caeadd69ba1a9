"""The measurements that are made from captured sound, and the target of each."""

import itertools
import random
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import get_args

from appliance.bench import hearing, loads
from appliance.bench.bare_stream import CHIME
from appliance.bench.results import Results, Spread, Track
from appliance.bench.rig import Rig
from appliance.bench.sound_server import SoundServer
from appliance.config.voice import SpokenLanguage
from appliance.outputs.voice import mixing
from appliance.outputs.voice.library import built_in_clips
from appliance.reports import Grade
from appliance.telegrams.encode import eew_code, socket_frame, tsunami_xml

ORDERS = tuple(itertools.permutations(get_args(SpokenLanguage)))
_EEW_LIMITS = {"first": 3, "second": 5, "third": 7}
_TSUNAMI_LIMIT = 4
# An instruction that has not been heard by then counts as this late, and is never left out.
_LISTENING_SECONDS = 20.0
# Each rise comes in the middle of what the last one began.
_RISES_APART = 0.9
_LATENCIES = tuple(2**step / 1000 for step in range(9))
_CLEAN_TRIES = 3
_BUFFER = "from appliance.outputs.voice.card import Card\nwith Card(None) as card: print(card.buffer_seconds)"


class Listener:
    def __init__(self, rig: Rig, sound: SoundServer, results: Results, track: Track) -> None:
        self._rig, self._sound, self._results, self._track = rig, sound, results, track

    def instructions(self, orders: int) -> None:
        """In that many orders of the languages, of which the slowest is judged."""
        quakes, waves = [], []
        for step in self._track("instructions", orders):
            languages = ORDERS[step]
            took = self._until_told(
                languages,
                [eew_code(report) for report in loads.rising_quake()],
                [f"{language}-take-cover" for language in languages],
            )
            quakes.append(took)
            self._results.instruction_seconds[f"eew {' '.join(languages)}"] = took
        # Only the first language has a limit.
        for languages in {order[0]: order for order in ORDERS[:orders]}.values():
            for grade in (Grade.WARNING, Grade.MAJOR):
                bulletins = [tsunami_xml(report) for report in loads.rising_tsunami(grade)]
                took = self._until_told(languages, bulletins, [f"{languages[0]}-evacuate"])
                waves += took
                self._results.instruction_seconds[f"tsunami {grade.name.lower()} {languages[0]}"] = took
        judge, rule = self._results.judge, "from the first sound"
        for (place, limit), times in zip(_EEW_LIMITS.items(), zip(*quakes, strict=True), strict=True):
            judge(f"EEW instruction, {place} language", max(times), limit, "s", rule)
        judge("tsunami instruction", max(waves), _TSUNAMI_LIMIT, "s", rule)

    def _until_told(self, languages: Sequence[str], telegrams: list[bytes], names: list[str]) -> list[float]:
        clips = [mixing.read_built_in(name) for name in names]
        with self._rig.new_box(languages) as line:
            self._sound.await_stream()
            start = len(self._sound.captured)
            for step in range(round(_LISTENING_SECONDS / _RISES_APART)):
                if step < len(telegrams):
                    line.sendall(socket_frame(telegrams[step]))
                time.sleep(_RISES_APART)
                ends = [hearing.seconds_to_the_end_of(clip, self._sound.since(start)) for clip in clips]
                if all(ends):
                    break
        return [end or _LISTENING_SECONDS for end in ends]

    def bare_stream(self, samples: int) -> None:
        """At the lowest latency at which any chime comes out whole, so that noise cannot raise the limit."""
        chime = mixing.read_built_in(CHIME)
        for latency in _LATENCIES:
            with self._rig.bare_stream(latency) as line:
                granted, start = float(line.recv(64)), len(self._sound.captured)
                for _ in range(_CLEAN_TRIES):
                    self._ring(line, chime)
                if chime in self._sound.since(start) or latency == _LATENCIES[-1]:
                    took = [self._ring(line, chime) for _ in self._track("bare stream", samples)]
                    break
        self._results.bare_sound = Spread.of(took)
        self._results.figures["bare_stream_latency_ms"] = round(1000 * granted, 1)

    def _ring(self, line: socket.socket, chime: bytes) -> float:
        time.sleep(random.uniform(0.2, 0.3))
        sent = time.monotonic()
        line.sendall(b"!")
        time.sleep(len(chime) / hearing.BYTES_A_SECOND + 0.2)
        return self._sound.wait_from(sent)

    def first_sound(self, waits: Sequence[float]) -> None:
        results = self._results
        assert results.bare_sound
        results.sound = Spread.of(waits)
        limit = results.bare_sound.p50 + 10
        results.judge("to first sound, p50", results.sound.p50, limit, "ms", "bare stream + 10 ms")
        buffer = subprocess.check_output(
            [sys.executable, "-c", _BUFFER], env=self._rig.environment, stderr=subprocess.DEVNULL
        )
        results.figures["sound_buffer_ms"] = round(1000 * float(buffer), 1)

    def through_the_storm(self, start: int, seconds: int) -> None:
        """The recording from `start` on is of a warning, which nothing in the storm may cut into."""
        for _ in self._track("storm speech", seconds):
            time.sleep(1)
        recording = self._sound.since(start)
        clips = [mixing.read_built_in(name) for name in built_in_clips()]
        judge = self._results.judge
        judge("storm, dropouts", hearing.broken_sentences(clips, recording), 0, "", "every clip whole")
        # A mute box would have no dropouts.
        judge("storm, longest silence", hearing.longest_silence(recording), 1, "s", "speech throughout")
