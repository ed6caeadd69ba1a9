"""Has Whisper transcribe the clips, and prints what it hears differently. A smoke test, not a judge.

Needs torch and transformers as well as requirements.txt. Japanese is compared by its reading, since Whisper
may choose other kanji for the right sounds.
"""

import argparse
import difflib
import random
import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import pyopenjtalk
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from appliance.outputs.voice import mixing, wav
from appliance.outputs.voice.library import built_in_clips
from appliance.outputs.voice.script import WITHIN_SENTENCE
from audio import scripts

MODEL = "openai/whisper-small"
# Whisper takes as long over one word as over 30 s, so sentences are heard several at a time.
_BATCH_FRAMES = 18 * wav.RATE
_GAP_FRAMES = wav.RATE // 2
_CLIPS = built_in_clips()

# The clips that make one sentence.
_Sentence = list[str]


def _sentences(language: str) -> Iterator[_Sentence]:
    """Every whole sentence, then enough heights and times to use every part of one."""
    yield from ([name] for name in scripts.load("scripts.toml") if language in name.split("-")[:2])
    parts = [["wave-is", f"whole-{whole}", f"tenths-{(whole + 3) % 10}"] for whole in range(10)]
    parts += [["height-is", "at-least", "whole-2", "tenths-5"], ["wave-is", "ten-metres"]]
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


def _batches(sentences: list[_Sentence]) -> Iterator[list[_Sentence]]:
    batch: list[_Sentence] = []
    for sentence in sentences:
        batch.append(sentence)
        if sum(_CLIPS[name].frames for each in batch for name in each) > _BATCH_FRAMES:
            yield batch
            batch = []
    if batch:
        yield batch


def _samples(batch: list[_Sentence]) -> bytes:
    cues = [
        mixing.Cue(name, _GAP_FRAMES if name == sentence[-1] else WITHIN_SENTENCE)
        for sentence in batch
        for name in sentence
    ]
    return mixing.join(cues, {cue.clip: mixing.read_built_in(cue.clip) for cue in cues})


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


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m audio.listen", description=__doc__)
    parser.add_argument(
        "pattern", nargs="?", default="", help="only sentences with a clip whose name matches"
    )
    pattern = re.compile(parser.parse_args().pattern)
    processor = WhisperProcessor.from_pretrained(MODEL)
    model = WhisperForConditionalGeneration.from_pretrained(MODEL)

    def listen(batch: list[_Sentence], language: str) -> tuple[str, list[_Sentence]]:
        """What Whisper heard, and the sentences that are not in it."""
        sound = np.frombuffer(_samples(batch), np.int16) / 32768
        features = processor(sound, sampling_rate=wav.RATE, return_tensors="pt").input_features
        tokens = model.generate(features, language=language, max_new_tokens=200)
        heard = processor.batch_decode(tokens, skip_special_tokens=True)[0]
        missed = _missed([_text(sentence) for sentence in batch], heard, language)
        return heard, [sentence for sentence in batch if _text(sentence) in missed]

    for language in ("ja", "en"):
        sentences = [sentence for sentence in _sentences(language) if any(map(pattern.search, sentence))]
        # Whisper skips a sentence that is much like the one before it.
        random.Random(0).shuffle(sentences)
        wrong = 0
        for batch in _batches(sentences):
            for doubtful in listen(batch, language)[1]:
                heard, missed = listen([doubtful], language)
                if missed:
                    print(f"{doubtful[0]}: {_text(doubtful)} -> {heard}", flush=True)
                    wrong += 1
        print(f"{language}: {len(sentences) - wrong} of {len(sentences)} sentences heard exactly", flush=True)


def _text(sentence: _Sentence) -> str:
    return "".join(_CLIPS[name].text for name in sentence)


if __name__ == "__main__":
    main()
