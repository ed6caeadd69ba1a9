"""Has Whisper transcribe the clips, or a whole replay, and prints what it hears differently.

A smoke test, not a judge. Needs torch and transformers as well as requirements.txt. Japanese is compared by
its reading, since Whisper may choose other kanji for the right sounds.
"""

import argparse
import difflib
import json
import random
import re
import unicodedata
import wave
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyopenjtalk
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from appliance.outputs.voice import mixing, wav
from appliance.outputs.voice.library import built_in_clips
from appliance.outputs.voice.script import WITHIN_SENTENCE
from audio import scripts
from audio.timeline import finished_sentences

MODEL = "openai/whisper-small"
# Whisper takes as long over one word as over 30 s, so sentences are heard several at a time.
_BATCH_BYTES = 18 * wav.RATE * wav.SAMPLE_BYTES
_GAP = bytes(wav.RATE // 2 * wav.SAMPLE_BYTES)
_CLIPS = built_in_clips()

# The clips that make one sentence.
_Sentence = list[str]
# A sentence's words and its sound.
_Spoken = tuple[str, bytes]


def _sentences(language: str) -> Iterator[_Sentence]:
    """Every whole sentence, then enough heights and times to use every part of one."""
    yield from ([name] for name in scripts.load("scripts.toml") if language in name.split("-")[:2])
    parts = [["wave-is", f"whole-{whole}", f"tenths-{(whole + 3) % 10}"] for whole in range(10)]
    parts += [["height-is", "at-least", "whole-2", "tenths-5"], ["wave-is", "ten-metres"]]
    parts += [["code-is", *(f"digit-{digit}" for digit in code)] for code in ("40729", "83516")]
    for minute in range(60):
        # Out of order, or Whisper would count along instead of listening.
        hour, minute = minute * 5 % 24, minute * 37 % 60
        if language == "en":
            parts.append(
                ["arrival-is", f"hour-{hour % 12 + 1}", f"minute-{minute}", "am" if hour < 12 else "pm"]
            )
        else:
            parts.append(["arrival-is", f"hour-{hour}", f"minute-{minute}"])
    yield from ([f"{language}-{part}" for part in sentence] for sentence in parts)
    if language == "ja":
        yield ["easy-ja-wave-is", "ja-whole-1", "ja-tenths-2"]
        yield ["easy-ja-arrival-is", "ja-hour-9", "ja-minute-30"]


def _batches(spoken: list[_Spoken]) -> Iterator[list[_Spoken]]:
    batch: list[_Spoken] = []
    for each in spoken:
        batch.append(each)
        if sum(len(samples) for _, samples in batch) > _BATCH_BYTES:
            yield batch
            batch = []
    if batch:
        yield batch


def _samples(sentence: _Sentence) -> bytes:
    cues = [mixing.Cue(name, wav.RATE // 2 if "digit" in name else WITHIN_SENTENCE) for name in sentence]
    return mixing.join(cues, {name: mixing.read_built_in(name) for name in sentence})


def _sounds(text: str, language: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower()
    if language == "ja":
        text = str(pyopenjtalk.g2p(re.sub(r"(?<=\d)m", "メートル", text), kana=True))
    for word, same in (("meter", "metre"), ("canceled", "cancelled"), ("ヲ", "オ")):
        text = text.replace(word, same)
    return re.sub(r"\W", "", text)


def _missed(texts: list[str], heard: str, language: str) -> list[str]:
    """The texts whose sounds are not all in `heard`, in order and unbroken."""
    said = [_sounds(text, language) for text in texts]
    matcher = difflib.SequenceMatcher(None, "".join(said), _sounds(heard, language), autojunk=False)
    blocks, missed, start = matcher.get_matching_blocks(), [], 0
    for text, sounds in zip(texts, said, strict=True):
        if not any(block.a <= start and start + len(sounds) <= block.a + block.size for block in blocks):
            missed.append(text)
        start += len(sounds)
    return missed


class _Whisper:
    def __init__(self) -> None:
        self._processor = WhisperProcessor.from_pretrained(MODEL)
        self._model = WhisperForConditionalGeneration.from_pretrained(MODEL)

    def hear(self, samples: bytes, language: str) -> str:
        sound = np.frombuffer(samples, np.int16) / 32768
        features = self._processor(sound, sampling_rate=wav.RATE, return_tensors="pt").input_features
        tokens = self._model.generate(features, language=language, max_new_tokens=200)
        return str(self._processor.batch_decode(tokens, skip_special_tokens=True)[0])

    def check(self, spoken: list[_Spoken], language: str) -> None:
        """Several at a time, and then alone each that was missed."""
        wrong = 0
        for batch in _batches(spoken):
            heard = self.hear(_GAP.join(samples for _, samples in batch), language)
            missed = _missed([text for text, _ in batch], heard, language)
            for text, samples in batch:
                if text in missed and _missed([text], alone := self.hear(samples + _GAP, language), language):
                    print(f"{text} -> {alone}", flush=True)
                    wrong += 1
        print(f"{language}: {len(spoken) - wrong} of {len(spoken)} sentences heard exactly", flush=True)


def _clips(pattern: str, language: str) -> list[_Spoken]:
    matching = [each for each in _sentences(language) if any(re.search(pattern, name) for name in each)]
    return [(_text(sentence), _samples(sentence)) for sentence in matching]


def _replayed(sound: Path, lines: Path) -> list[_Spoken]:
    """Each sentence that the lines say was finished, cut from the recording at the times that they give."""
    with wave.open(str(sound)) as file:
        samples = file.readframes(file.getnframes())
    said = [json.loads(line) for line in lines.read_text().splitlines()]
    spoken = []
    for text, start, end in finished_sentences([line for line in said if line["output"] == "voice"]):
        first, last = (round(seconds * wav.RATE) * wav.SAMPLE_BYTES for seconds in (start, end))
        spoken.append((text, samples[first:last]))
    return spoken


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m audio.listen", description=__doc__)
    parser.add_argument(
        "pattern", nargs="?", default="", help="only sentences with a clip whose name matches"
    )
    parser.add_argument(
        "--replay",
        nargs=2,
        type=Path,
        metavar=("WAV", "JSON"),
        help="what `hansho replay --json --sound` wrote",
    )
    arguments, whisper = parser.parse_args(), _Whisper()
    for language in ("ja", "en"):
        if arguments.replay:
            spoken = [
                each for each in _replayed(*arguments.replay) if each[0].isascii() == (language == "en")
            ]
        else:
            spoken = _clips(arguments.pattern, language)
        # Whisper skips a sentence that is much like the one before it.
        random.Random(0).shuffle(spoken)
        whisper.check(spoken, language)


def _text(sentence: _Sentence) -> str:
    return "".join(_CLIPS[name].text for name in sentence)


if __name__ == "__main__":
    main()
