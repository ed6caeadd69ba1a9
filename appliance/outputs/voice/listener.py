"""The process that holds the microphone for one sound check.

What it hears stays in its memory, and goes with it. Only a `Listening`, a `Deaf` or a `Margin` comes out.
"""

import os
import select
import sys
from collections import deque
from collections.abc import Callable, Sequence
from typing import BinaryIO

import msgspec

from appliance.language import Problem
from appliance.outputs.voice import hardware, portaudio, tune, wav
from appliance.outputs.voice.hardware import Hardware
from appliance.outputs.voice.messages import Deaf, Listen, Listening, Margin, line

_READ_SECONDS = 0.1
_BUFFER_SECONDS = 0.5
# The tune ends within the last few seconds, however long the amplifier took to wake.
KEPT_SECONDS = 6.0


def choose(inputs: Sequence[str], present: Sequence[Hardware], order: Listen) -> tuple[str, str]:
    """PortAudio's name for the microphone, and the one to show."""
    cards = {name: portaudio.card_of(name, present) for name in inputs}
    # A USB card's output leaks into its own input, which would pass with the amplifier dead.
    usable = [name for name, card in cards.items() if not (card and card.usb and card.name == order.card)]
    if matches := portaudio.matching(usable, order.microphone, present):
        name = min(matches, key=lambda name: bool((card := cards[name]) and card.plays))
        return name, card.name if (card := cards[name]) else name
    wanted, others = order.microphone, usable or ["-"]
    if portaudio.matching(inputs, wanted, present):
        raise Problem(
            f"マイク「{wanted}」が見つかりません。放送に使うカードの入力は使えません",
            f"no microphone is named '{wanted}' but the input of the card that speaks, which cannot be used",
        )
    raise Problem(
        f"マイク「{wanted}」が見つかりません。あるのは {'、'.join(others)} です",
        f"no microphone is named '{wanted}'; there are: {', '.join(others)}",
    )


def _capture(order: Listen, orders: BinaryIO, report: Callable[[Listening], object]) -> bytes:
    """Until `orders` closes."""
    sounddevice = portaudio.load()
    inputs = portaudio.devices(sounddevice, "input")
    name, shown = choose(list(inputs), hardware.cards(), order)
    kept: deque[bytes] = deque(maxlen=round(KEPT_SECONDS / _READ_SECONDS))
    try:
        with sounddevice.RawInputStream(
            device=inputs[name], samplerate=wav.RATE, channels=1, dtype="int16", latency=_BUFFER_SECONDS
        ) as stream:
            while not select.select([orders], [], [], 0)[0]:
                kept.append(bytes(stream.read(round(_READ_SECONDS * wav.RATE))[0]))
                if len(kept) == round(tune.QUIET_SECONDS / _READ_SECONDS):
                    report(Listening(shown))
    except sounddevice.PortAudioError as error:
        raise Problem(
            f"マイク「{shown}」を使えません（{error}）", f"the microphone '{shown}' cannot be used ({error})"
        ) from error
    return b"".join(kept)


def main() -> None:
    orders = sys.stdin.buffer
    # Libraries below PortAudio may print, and must not do so among the reports.
    reports = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    # The player must never wait for it.
    os.nice(5)
    order = msgspec.json.decode(orders.readline(), type=Listen)
    try:
        capture = _capture(order, orders, lambda report: reports.write(line(report)))
        margin = tune.margin(capture)
        reports.write(line(Margin(round(margin) if margin >= 0 else None, silent=not capture.strip(b"\0"))))
    except Problem as problem:
        reports.write(line(Deaf(problem.text)))
    os._exit(0)


if __name__ == "__main__":
    main()
