import math
import struct
import wave

from appliance.bench.sound_server import SoundServer
from appliance.outputs.voice import mixing

# 5 ms. A busy machine may put gaps into the sound, so clips are looked for piece by piece.
_PIECE = 160


class Speaker(SoundServer):
    def share(self, clip, samples=None):
        """How much of the clip's sound is in the recording, from 0 to 1."""
        samples = samples or mixing.read_built_in(clip)
        pieces = [samples[at : at + _PIECE] for at in range(0, len(samples) - _PIECE, 20 * _PIECE)]
        pieces = [piece for piece in pieces if len(set(piece)) > 30]
        recording = bytes(self.captured)
        return sum(piece in recording for piece in pieces) / len(pieces)

    def heard(self, clip, samples=None):
        return self.share(clip, samples) > 0.7

    @property
    def seconds(self):
        return len(self.captured) / 32_000


def write_tone(path, rate, width, channels, seconds=0.5):
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, width, rate, 0, "NONE", ""))
        for frame in range(int(rate * seconds)):
            value = round(0.5 * 2 ** (8 * width - 1) * math.sin(2 * math.pi * 440 * frame / rate))
            file.writeframesraw(
                (
                    struct.pack("B", value + 128)
                    if width == 1
                    else value.to_bytes(width, "little", signed=True)
                )
                * channels
            )
