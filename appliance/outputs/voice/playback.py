"""One plan on its way to the card: which samples come next, and how far behind the plan they are heard."""

from bisect import bisect
from collections.abc import Mapping
from itertools import accumulate

from appliance.outputs.voice import mixing, tune, wav
from appliance.outputs.voice.messages import Play

# Up to this late, every word is still said. Any later, it joins in where the plan now is.
LATEST_SECONDS = 1.0
# Neither the alarm's timer nor the reckoning of when a sample is heard is truer than this.
LEEWAY_SECONDS = 0.025
_BYTES_A_SECOND = wav.RATE * wav.SAMPLE_BYTES


class Playback:
    def __init__(self, order: Play, clips: Mapping[str, bytes]) -> None:
        self._order = order
        # A site's file that is converted meanwhile must not move what is under way.
        self._clips = {clip: clips[clip] for clip, _ in order.cues}
        sizes = (len(self._clips[clip]) + pause * wav.SAMPLE_BYTES for clip, pause in order.cues)
        self._starts = list(accumulate(sizes, initial=0))
        self.rewind()

    def rewind(self) -> None:
        """For a card that is newly open: what the last one was given may never have been heard."""
        self._position, self._late = 0, 0.0
        # One cue at a time, so that a long plan starts as soon as a short one.
        self._joined = (-1, b"")

    @property
    def over(self) -> bool:
        return self._position >= self._starts[-1]

    def take(self, size: int, heard: float) -> bytes:
        """Up to `size` more bytes, of which the first will be heard at that time."""
        if self.over:
            return b""
        due = self._planned(heard)
        if due - self._position > LATEST_SECONDS * _BYTES_A_SECOND:
            self._position = due
        self._late = (due - self._position) / _BYTES_A_SECOND
        block = b""
        while len(block) < size and not self.over:
            index = bisect(self._starts, self._position) - 1
            if self._joined[0] != index:
                self._joined = index, mixing.join([self._order.cues[index]], self._clips)
            offset = self._position - self._starts[index]
            piece = self._joined[1][offset : offset + size - len(block)]
            block += piece
            self._position += len(piece)
        return block

    def gives_way(self, moment: float) -> float:
        """When a plan made at that moment may take over.

        In the middle of a clip it is cutting in, and need not wait. Between two it is following on, and
        counts on the last one having been heard to its end. Nothing waits for the sound check.
        """
        cues, position = self._order.cues, self._planned(moment + LEEWAY_SECONDS)
        index = min(bisect(self._starts, self._planned(moment)), len(cues)) - 1
        if index < 0 or cues[index].clip == tune.CLIP:
            return moment
        if position < (end := self._starts[index] + len(self._clips[cues[index].clip])):
            return moment
        return max(moment, self._order.started + end / _BYTES_A_SECOND + self._late + LEEWAY_SECONDS)

    def _planned(self, moment: float) -> int:
        return round((moment - self._order.started) * wav.RATE) * wav.SAMPLE_BYTES
