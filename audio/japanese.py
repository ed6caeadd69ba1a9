"""Japanese speech: Open JTalk with the HTS voice Mei."""

import numpy as np
import pyopenjtalk

from audio.mastering import Samples
from audio.scripts import Script


def reading(script: Script) -> str:
    return str(pyopenjtalk.g2p(script.spoken, kana=True))


def speak(script: Script) -> tuple[Samples, int]:
    """The samples and their rate."""
    if (kana := reading(script)) != script.kana:
        raise SystemExit(f"{script.text} is read {kana}, not {script.kana}: respell it with `say`")
    samples, rate = pyopenjtalk.tts(script.spoken)
    return np.asarray(samples) / 32768, rate
