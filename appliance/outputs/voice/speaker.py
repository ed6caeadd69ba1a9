"""The voice as the service sees it.

PortAudio runs in a process of its own. It can hang or abort when a card is pulled out, feeding it needs
the interpreter's lock many times a second, and it writes to stderr: none of that may reach the relays.
"""

import asyncio
import contextlib
import sys
import time
from asyncio.subprocess import DEVNULL, PIPE, Process

import msgspec

from appliance.alarm.announcement import Announcement
from appliance.config.voice import Voice
from appliance.language import Text
from appliance.outputs.voice.messages import Health, Play, Rejected, Setup, line
from appliance.outputs.voice.script import Phrasebook
from appliance.protocol.parts import Host, Part

CARD_FAULT = "voice"
CLIPS_FAULT = "voice-clips"
GRACE_SECONDS = 2.0
# A player that says nothing for this long is stuck in the driver. Its first word waits for the clips to load.
STUCK_SECONDS = 10.0
STARTING_SECONDS = 30.0
RESTART_SECONDS = 1.0

_PLAYER_STOPPED = Text("音声の再生プロセスが止まりました", "the sound player stopped")
_PLAYER_STUCK = Text("音声の再生プロセスが応答しません", "the sound player does not answer")


class Speaker(Part):
    def __init__(self, voice: Voice, phrasebook: Phrasebook, host: Host) -> None:
        self._voice = voice
        self._phrasebook = phrasebook
        self._host = host
        self._playing = Play([], 0)
        self._player: Process | None = None

    def play(self, announcement: Announcement | None) -> None:
        """Replaces whatever is playing, and returns at once. None stops the sound."""
        self._playing = Play([], 0)
        if announcement:
            self._playing = Play(self._phrasebook.plan(announcement).cues, time.monotonic())
        self._send(self._playing)

    async def run(self) -> None:
        self._report_clips()
        while True:
            trouble = await self._run_player()
            self._host.set_fault(CARD_FAULT, trouble, grace=GRACE_SECONDS)
            await asyncio.sleep(RESTART_SECONDS)

    async def _run_player(self) -> Text:
        """Returns why the player ended."""
        # Its own session keeps a terminal's Ctrl-C from it. It leaves when its standard input closes.
        player = self._player = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "appliance.outputs.voice.player"),
            stdin=PIPE,
            stdout=PIPE,
            stderr=DEVNULL,
            start_new_session=True,
        )
        try:
            self._send(Setup(self._voice.device, self._voice.volume, self._phrasebook.needed()))
            self._send(self._playing)
            assert player.stdout
            await self._listen(player.stdout)
        except TimeoutError:
            return _PLAYER_STUCK
        finally:
            self._player = None
            with contextlib.suppress(ProcessLookupError):
                player.kill()
            await player.communicate()
        return _PLAYER_STOPPED

    async def _listen(self, reports: asyncio.StreamReader) -> None:
        patience = STARTING_SECONDS
        while data := await asyncio.wait_for(reports.readline(), patience):
            report = msgspec.json.decode(data, type=Health | Rejected)
            if isinstance(report, Health):
                self._host.set_fault(CARD_FAULT, report.trouble, grace=GRACE_SECONDS)
                patience = STUCK_SECONDS
            else:
                self._phrasebook.reject(report.clip, report.cause)
                self._report_clips()

    def _report_clips(self) -> None:
        complaints = self._phrasebook.library.complaints
        self._host.set_fault(CLIPS_FAULT, complaints[0] if complaints else None)

    def _send(self, message: Setup | Play) -> None:
        if self._player and self._player.stdin and not self._player.stdin.is_closing():
            self._player.stdin.write(line(message))
