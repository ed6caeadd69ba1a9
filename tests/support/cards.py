"""Sound cards for a machine with none: the kernel's files are staged, and PulseAudio plays each card.

PortAudio and ALSA's mixer are real. As a program this is the player, on such a machine.
"""

import subprocess
import sys
from pathlib import Path

from appliance.outputs.voice import hardware, player, portaudio

# Driver, name, streams and USB socket.
JACK = "bcm2835_headpho", "bcm2835 Headphones", "p", None
HDMI = "vc4-hdmi", "vc4-hdmi-0", "p", None
DONGLE = "USB-Audio", "USB Audio Device", "pc", "1-1.2"
TWIN = "USB-Audio", "USB Audio Device", "pc", "1-1.3"
DAC = "USB-Audio", "UACDemoV1.0", "p", "1-1.4"
MICROPHONE = "USB-Audio", "USB PnP Sound Device", "c", "1-1.1"
STUDIO_MICROPHONE = "USB-Audio", "Yeti Stereo Microphone", "pc", "1-1.1"

_MIXERS = """
ctl.!hw {
    @args [ CARD ]
    @args.CARD.type string
    type pulse
    sink { @func concat strings [ "card" $CARD ] }
}
"""


def stage(root, *cards):
    """Numbered in this order. What changes is seen all at once."""
    version = root.with_name(f"{root.name}-{len(list(root.parent.glob(f'{root.name}-*')))}")
    sound, listing = version / "sys/class/sound", ""
    sound.mkdir(parents=True)
    for number, (driver, name, streams, socket) in enumerate(cards):
        listing += f"{number:2} [{name[:15]:15}]: {driver} - {name}\n{'':22}{name} - at length\n"
        (sound / f"card{number}").mkdir()
        (sound / f"card{number}/device").symlink_to(f"../../../devices/{socket or 'soc'}:1.0")
        for stream in streams:
            (sound / f"pcmC{number}D0{stream}").mkdir()
    (version / "proc/asound").mkdir(parents=True)
    (version / "proc/asound/cards").write_text(listing or "--- no soundcards ---\n")
    (version / "link").symlink_to(version)
    (version / "link").replace(root)


def pactl(*arguments):
    return subprocess.run(["pactl", *arguments], capture_output=True, check=True, text=True).stdout


def add_cards():
    """To the running sound server. Card 1 is the one that is wired to the speaker."""
    pactl("load-module", "module-null-sink", "sink_name=card0", "rate=16000", "channels=1", "norewinds=1")
    pactl("load-module", "module-remap-sink", "sink_name=card1", "master=speaker")
    outputs = "".join(f"pcm.card{number} {{ type pulse device card{number} }}\n" for number in (0, 1))
    (Path.home() / ".asoundrc").write_text("pcm.!default { type pulse device card0 }\n" + outputs + _MIXERS)


def _play_on(root):
    sounddevice, listed = portaudio.load(), portaudio.devices
    stream, opened = sounddevice.RawOutputStream, []

    def devices(sounddevice, way):
        real = listed(sounddevice, way)
        return {
            f"{card.name.partition(' (')[0]}: - (plughw:{card.number},0)": real[f"card{card.number}"]
            for card in hardware.cards()
            if card.plays
        }

    def open_stream(device, **settings):
        opened.append(int(sounddevice.query_devices(device)["name"] == "card1"))
        return stream(device=device, **settings)

    hardware.ROOT, hardware.held = root, lambda: (opened[-1], 0)
    portaudio.devices, sounddevice.RawOutputStream = devices, open_stream


if __name__ == "__main__":
    from appliance.outputs.voice import upkeep

    player.REPORT_SECONDS = upkeep.LOOK_SECONDS = 0.1
    _play_on(Path(sys.argv[1]))
    player.main()
