"""Renders the chimes, and each script that has changed, into the clips that ship with the box."""

import argparse
import json

import soxr

from appliance.outputs.voice import wav
from appliance.outputs.voice.library import BUILT_IN, INDEX
from audio import chimes, english, japanese, mastering, scripts


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m audio.render", description=__doc__)
    parser.add_argument("--all", action="store_true", help="render unchanged scripts too")
    everything = parser.parse_args().all
    before = json.loads(INDEX.read_bytes()) if INDEX.exists() and not everything else {}
    index = {}
    for name, samples in chimes.synthesise().items():
        mastering.save(samples, BUILT_IN / f"{name}.wav")
        index[name] = {"text": "", "frames": len(samples)}
    for name, script in scripts.load().items():
        path = BUILT_IN / f"{name}.wav"
        if not path.exists() or before.get(name, {}).get("spoken") != script.spoken:
            print(name, script.spoken, flush=True)
            samples, rate = (japanese if script.kana else english).speak(script)
            mastering.save(
                mastering.match_level(mastering.trim(soxr.resample(samples, rate, wav.RATE))), path
            )
        index[name] = {"text": script.text, "spoken": script.spoken, "frames": wav.count_frames(path)}
    for path in BUILT_IN.glob("*.wav"):
        if path.stem not in index:
            path.unlink()
    # One line a clip, so that a diff shows which changed.
    lines = (f'"{name}": {json.dumps(clip, ensure_ascii=False)}' for name, clip in index.items())
    INDEX.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    size = sum(path.stat().st_size for path in BUILT_IN.iterdir())
    print(f"{len(index)} clips, {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
