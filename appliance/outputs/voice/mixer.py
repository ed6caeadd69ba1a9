"""A card's own volume and mute, through ALSA's simple mixer.

PortAudio has no mixer and has already loaded this library. pyalsaaudio has no wheels, and running amixer
every few seconds would cost more than all else that an idle box does.
"""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_char_p, c_int, c_long, c_void_p
from functools import cache

from appliance.language import Problem, Text

_CHANNELS = range(32)
_OUTPUT = re.compile(r"(Master|PCM|Speaker|Headphone|Line ?Out|Front|Digital|HDMI)$", re.IGNORECASE)
# A USB card may name its output anything. These would send one of its inputs to the amplifier.
_INPUT = re.compile(
    r"\b(Mic|Microphone|Line(?! ?Out)|In|Input|Capture|Sidetone|Monitor|Loopback|Aux|CD|Beep)\b",
    re.IGNORECASE,
)
# In hundredths of a decibel. A scale that does not go this low says nothing true about 0 dB.
_A_REAL_SCALE = -2000
# The share of its range by which a card may round a level down.
_ROUNDING = 0.02


def put_right(mixer: str, *, usb: bool) -> Text | None:
    """Unmutes the outputs and raises them to full level. Returns what it found wrong, mended or not."""
    wrong = None
    with _controls(mixer) as controls:
        for control in controls:
            name = _alsa().snd_mixer_selem_get_name(control).decode(errors="replace").strip()
            if is_output(name, usb=usb):
                if _turn_up(control):
                    wrong = Text(f"{name} の音量が下がっています", f"{name} is turned down")
                if _unmute(control):
                    wrong = Text(f"{name} がミュートされています", f"{name} is muted")
    return wrong


def is_output(control: str, *, usb: bool) -> bool:
    return not _INPUT.search(control) if usb else bool(_OUTPUT.match(control))


def _turn_up(control: c_void_p) -> bool:
    alsa, least, most = _alsa(), c_long(), c_long()
    if not alsa.snd_mixer_selem_has_playback_volume(control):
        return False
    alsa.snd_mixer_selem_get_playback_volume_range(control, byref(least), byref(most))
    full, level, low = c_long(_full_level(control, most.value)), c_long(), False
    for channel in _channels(control):
        alsa.snd_mixer_selem_get_playback_volume(control, channel, byref(level))
        if level.value < full.value:
            low |= level.value < full.value - _ROUNDING * (most.value - least.value)
            alsa.snd_mixer_selem_set_playback_volume(control, channel, full)
    return low


def _full_level(control: c_void_p, most: int) -> int:
    """0 dB on a card that can go higher, where it would clip."""
    alsa, lowest, highest, level = _alsa(), c_long(), c_long(), c_long(most)
    scaled = alsa.snd_mixer_selem_get_playback_dB_range(control, byref(lowest), byref(highest)) == 0
    if scaled and lowest.value <= _A_REAL_SCALE and highest.value > 0:
        alsa.snd_mixer_selem_ask_playback_dB_vol(control, c_long(0), -1, byref(level))
    return level.value


def _unmute(control: c_void_p) -> bool:
    alsa, on = _alsa(), c_int()
    if alsa.snd_mixer_selem_has_playback_switch(control):
        for channel in _channels(control):
            alsa.snd_mixer_selem_get_playback_switch(control, channel, byref(on))
            if not on.value:
                alsa.snd_mixer_selem_set_playback_switch_all(control, 1)
                return True
    return False


def _channels(control: c_void_p) -> list[int]:
    return [each for each in _CHANNELS if _alsa().snd_mixer_selem_has_playback_channel(control, each)]


@contextmanager
def _controls(name: str) -> Iterator[list[c_void_p]]:
    alsa, mixer = _alsa(), c_void_p()
    _must(alsa.snd_mixer_open(byref(mixer), 0))
    try:
        _must(alsa.snd_mixer_attach(mixer, name.encode()))
        _must(alsa.snd_mixer_selem_register(mixer, None, None))
        _must(alsa.snd_mixer_load(mixer))
        controls, address = [], alsa.snd_mixer_first_elem(mixer)
        while address:
            controls.append(c_void_p(address))
            address = alsa.snd_mixer_elem_next(controls[-1])
        yield controls
    finally:
        alsa.snd_mixer_close(mixer)


def _must(status: int) -> None:
    if status < 0:
        cause = _alsa().snd_strerror(status).decode(errors="replace")
        raise Problem(f"ミキサーを読めません（{cause}）", f"its mixer cannot be read ({cause})")


@cache
def _alsa() -> ctypes.CDLL:
    alsa = ctypes.CDLL("libasound.so.2")
    alsa.snd_mixer_first_elem.restype = alsa.snd_mixer_elem_next.restype = c_void_p
    alsa.snd_mixer_selem_get_name.restype = alsa.snd_strerror.restype = c_char_p
    return alsa
