"""A computed room between the speaker and a microphone. As a program it prints the manual's figures."""

import os
import threading
import time
from contextlib import suppress
from functools import cache

import numpy as np

from appliance.outputs.voice import listener, mixing, tune, wav
from appliance.outputs.voice.library import built_in_clips
from tests.support.cards import pactl

# The tune's RMS level at the microphone, of 32,768.
LEVEL = 300
NOISES = ("white", "pink", "speech", "whine", "music")


def clip(name):
    return np.frombuffer(mixing.read_built_in(name), np.int16).astype(float)


def _unit(samples):
    return samples / np.sqrt(np.mean(samples**2))


@cache
def _sentences():
    return [clip(name) for name, each in built_in_clips().items() if len(each.text) > 8]


def noise(kind, frames, rng):
    """With an RMS level of 1."""
    white, times = rng.standard_normal(frames), np.arange(frames) / wav.RATE
    if kind == "pink":
        hertz = np.fft.rfftfreq(frames, 1 / wav.RATE)
        return _unit(np.fft.irfft(np.fft.rfft(white) * (hertz >= 50) / np.sqrt(hertz + 1), frames))
    if kind == "speech":
        said = [_sentences()[number] for number in rng.integers(len(_sentences()), size=(30))]
        return _unit(sum(np.resize(np.concatenate(said[voice::3]), frames) for voice in range(3)))
    if kind == "whine":
        return _unit(white + sum(np.sin(2 * np.pi * hertz * times) for hertz in rng.uniform(100, 3000, 12)))
    if kind == "music":
        # Three parts at the tune's own pace, on the nearest notes of concert pitch, with overtones.
        scale = np.outer((0.25, 0.5, 1), tune.NOTES).ravel() / 2 ** (1 / 24)
        parts = rng.choice(scale, (3, 100))[:, (times / tune.NOTE_SECONDS).astype(int)]
        return _unit(sum(np.sin(2 * np.pi * n * part * times) / n for part in parts for n in (1, 2, 3)))
    return white


def echoes(seconds, rng):
    """A response that falls by 60 dB in that time, with four times as much echo as direct sound."""
    times = np.arange(round(seconds * wav.RATE)) / wav.RATE
    tail = rng.standard_normal(len(times)) * 1000 ** (-times / seconds)
    response = 2 * tail / np.linalg.norm(tail)
    response[0] = 1
    return response / np.linalg.norm(response)


def _convolve(samples, response):
    size = len(samples) + len(response) - 1
    padded = 1 << size.bit_length()
    return np.fft.irfft(np.fft.rfft(samples, padded) * np.fft.rfft(response, padded))[:size]


def _as_bytes(samples):
    return np.clip(samples.round(), -32768, 32767).astype(np.int16).tobytes()


def capture(played, kind, louder_db, seed, echo=1.5):
    """What the listener would keep, with the noise that much louder than the tune is."""
    rng, frames = np.random.default_rng(seed), round(listener.KEPT_SECONDS * wav.RATE)
    heard = noise(kind, frames, rng) * LEVEL * 10 ** (louder_db / 20)
    if played is not None:
        # Two cards' crystals differ.
        drifted = np.interp(
            np.arange(0, len(played), 1 + rng.uniform(-2e-4, 2e-4)), range(len(played)), played
        )
        start = rng.integers(wav.RATE, 3 * wav.RATE)
        sound = _convolve(_unit(drifted) * LEVEL, echoes(echo, rng))[: frames - start]
        heard[start : start + len(sound)] += sound
    return _as_bytes(heard)


class Room:
    """Carries what the sound server's speaker plays to a source of that server, `room`, as it is played."""

    def __init__(self, sound, folder):
        self._sound, self._pipe = sound, folder / "air"
        # Whether the speaker sounds.
        self.powered = lambda: True
        self._over = False
        self._thread = threading.Thread(target=self._carry)

    def __enter__(self):
        # Or the recording of the speaker would follow the default to the new source.
        pactl("set-default-source", "speaker.monitor")
        sample = f"rate={wav.RATE}", "channels=1", "format=s16le"
        pactl("load-module", "module-pipe-source", "source_name=room", f"file={self._pipe}", *sample)
        self._air = os.open(self._pipe, os.O_RDWR | os.O_NONBLOCK)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._over = True
        self._thread.join()
        os.close(self._air)

    def _carry(self):
        rng, size = np.random.default_rng(1), wav.RATE // 10
        response = echoes(1.0, rng) * LEVEL / np.sqrt(np.mean(clip(tune.CLIP) ** 2))
        # As loud as the tune.
        din = LEVEL * _unit(noise("pink", 100 * size, rng) + noise("speech", 100 * size, rng))
        ringing, at = np.zeros(size + len(response) - 1), len(self._sound.captured) // 2
        while not self._over:
            if len(self._sound.captured) < 2 * (at + size):
                time.sleep(0.02)
                continue
            played = np.frombuffer(self._sound.captured[2 * at : 2 * (at + size)], np.int16)
            if played.any() and self.powered():
                ringing += _convolve(played, response)
            try:
                os.write(self._air, _as_bytes(ringing[:size] + din.take(range(at, at + size), mode="wrap")))
            except BlockingIOError:
                # The server takes nothing while nobody listens.
                with suppress(BlockingIOError):
                    os.read(self._air, 1 << 16)
            ringing, at = np.concatenate([ringing[size:], np.zeros(size)]), at + size


if __name__ == "__main__":
    ROOMS, LOUDER = 40, (0, 5, 10)
    print(f"heard in {ROOMS} rooms, with noise louder by", LOUDER, "dB; and with no speaker")
    for kind in NOISES:
        cases = [*((clip(tune.CLIP), louder) for louder in LOUDER), (None, 0)]
        counts = [
            sum(tune.margin(capture(played, kind, louder, seed)) >= 0 for seed in range(ROOMS))
            for played, louder in cases
        ]
        print(kind, *counts, flush=True)
