"""English speech: Piper with the LJSpeech voice."""

from functools import cache

import numpy as np
from huggingface_hub import hf_hub_download
from piper import PiperVoice, SynthesisConfig

from audio.mastering import Samples
from audio.scripts import Script

_MODEL = "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
# Without noise the same script always gives the same clip, so a clip that was checked stays checked.
_STEADY = SynthesisConfig(noise_scale=0, noise_w_scale=0, length_scale=1.05)
_BETWEEN_SENTENCES = 0.15


@cache
def _voice() -> PiperVoice:
    return PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", _MODEL + end) for end in ("", ".json")))


def speak(script: Script) -> tuple[Samples, int]:
    """The samples and their rate."""
    rate = _voice().config.sample_rate
    sentences = [
        np.pad(sentence.audio_float_array, (0, round(_BETWEEN_SENTENCES * rate)))
        for sentence in _voice().synthesize(script.spoken, _STEADY)
    ]
    return np.concatenate(sentences).astype(np.float64), rate
