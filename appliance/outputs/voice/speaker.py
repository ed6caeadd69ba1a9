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
from appliance.language import Problem, Text, of_system
from appliance.outputs.voice import known_card
from appliance.outputs.voice.messages import Health, Known, Play, Rejected, Setup, line
from appliance.outputs.voice.script import Phrasebook
from appliance.protocol.parts import Host, Part

CARD_FAULT = "voice"
CLIPS_FAULT = "voice-clips"
LEVEL_FAULT = "voice-level"
CHANGED_FAULT = "voice-card"
PLAYER = (sys.executable, "-P", "-m", "appliance.outputs.voice.player")
GRACE_SECONDS = 2.0
# A player that says nothing for this long is stuck in the driver. Its first word waits for the clips to load.
STUCK_SECONDS = 10.0
STARTING_SECONDS = 30.0
RESTART_SECONDS = 1.0
# At boot a USB card may come later than the box, so no other is taken to be the one until it has lasted.
SETTLING_SECONDS = 60.0

_PLAYER_STOPPED = Text("音声の再生プロセスが止まりました", "the sound player stopped")
_PLAYER_STUCK = Text("音声の再生プロセスが応答しません", "the sound player does not answer")


class Speaker(Part):
    def __init__(self, voice: Voice, phrasebook: Phrasebook, host: Host, *, remembers: bool = True) -> None:
        """A box that is not set up takes any card, and `remembers` none as the right one."""
        self._voice = voice
        self._phrasebook = phrasebook
        self._host = host
        self._playing = Play([], 0)
        self._player: Process | None = None
        self.health = Health(None)
        # Whether it raises the card's mixer. The player is told as it starts.
        self.keeps_level = True
        self._state_dir = host.config.system.state_dir if remembers else None
        self._known_card: str | None = None
        self._settles = 0.0
        self._saving = asyncio.Lock()

    def play(self, announcement: Announcement | None) -> None:
        """Replaces whatever is playing, and returns at once. None stops the sound."""
        self._playing = Play([], 0)
        if announcement:
            self._playing = Play(self._phrasebook.plan(announcement).cues, time.monotonic())
        self._send(self._playing)

    async def accept_card(self) -> str:
        """A person says that the card which is playing is the right one. Returns its name."""
        if (card := self.health.card) is None:
            raise Problem("使えるサウンドカードがありません", "no sound card is playing")
        try:
            await self._remember(card)
        except OSError as error:
            raise Problem(
                f"{known_card.FILE} に書き込めません（{of_system(error.strerror).ja}）",
                f"{known_card.FILE} cannot be written ({error.strerror})",
            ) from error
        return card

    async def run(self) -> None:
        self._report_clips()
        if self._state_dir:
            self._known_card = await asyncio.to_thread(known_card.read, self._state_dir, self._voice.device)
        while True:
            trouble = await self._run_player()
            self._take(Health(trouble))
            await asyncio.sleep(RESTART_SECONDS)

    async def _run_player(self) -> Text:
        """Returns why the player ended."""
        # Its own session keeps a terminal's Ctrl-C from it. It leaves when its standard input closes.
        player = self._player = await asyncio.create_subprocess_exec(
            *PLAYER,
            stdin=PIPE,
            stdout=PIPE,
            stderr=DEVNULL,
            start_new_session=True,
        )
        try:
            voice, clips = self._voice, self._phrasebook.needed()
            self._send(
                Setup(voice.device, voice.volume, clips, voice.microphone, self._known_card, self.keeps_level)
            )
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
                self._take(report)
                if report.card and not self._known_card and (report.usb or time.monotonic() >= self._settles):
                    # The store reports a disk that cannot be written, and this is tried again.
                    with contextlib.suppress(OSError):
                        await self._remember(report.card)
                patience = STUCK_SECONDS
            else:
                self._phrasebook.reject(report.clip, report.cause)
                self._report_clips()

    def _take(self, health: Health) -> None:
        if health.card != self.health.card:
            self._settles = time.monotonic() + SETTLING_SECONDS
        self.health = health
        # A stuck player has been mute for long already, however soon another takes its place.
        grace = 0 if health.trouble == _PLAYER_STUCK else GRACE_SECONDS
        self._host.set_fault(CARD_FAULT, health.trouble, grace=grace)
        self._host.set_fault(LEVEL_FAULT, health.level)
        self._report_change()

    async def _remember(self, card: str) -> None:
        if self._state_dir is None:
            return
        async with self._saving:
            await asyncio.to_thread(known_card.write, self._state_dir, self._voice.device, card)
        self._known_card = card
        self._send(Known(card))
        self._report_change()

    def _report_change(self) -> None:
        card, known = self.health.card, self._known_card
        changed = Text(
            f"サウンドカードが「{known}」から「{card}」に変わりました。元に戻すか、"
            "正しければ管理画面か hansho reset --sound-card で承認してください",
            f"the sound card is now '{card}', not '{known}'; put that back, "
            "or accept the change on the page or with hansho reset --sound-card",
        )
        # While none plays, whatever was so stays so.
        if card:
            self._host.set_fault(
                CHANGED_FAULT, changed if known not in (None, card) else None, grace=GRACE_SECONDS
            )

    def _report_clips(self) -> None:
        complaints = self._phrasebook.library.complaints
        self._host.set_fault(CLIPS_FAULT, complaints[0] if complaints else None)

    def _send(self, message: Setup | Play | Known) -> None:
        if self._player and self._player.stdin and not self._player.stdin.is_closing():
            self._player.stdin.write(line(message))
