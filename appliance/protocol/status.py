"""The box's state at one moment. Field names are the keys of `hansho status --json` and the API."""

from datetime import datetime, timedelta
from typing import Literal

import msgspec

from appliance.alarm.situation import EewAlert, ShakingAlert, Situation, TsunamiAlert
from appliance.config.drill import Scenario
from appliance.config.pins import Mode
from appliance.config.triggers import ShownLanguage
from appliance.language import Text
from appliance.reports import Grade, Intensity
from appliance.reports.bulletin import Instant

Repeat = Literal["daily", "weekly", "monthly", "monthly-weekday", "yearly"]

SETUP_FAULT = "setup"
# It is the box's and not the sound check's, so that a reload does not clear it for a moment.
UNHEARD_FAULT = "voice-unheard"
NOT_SET_UP = Text("未設定です。警報は鳴りません", "NOT SET UP: no alarm will sound")


class RelayStatus(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    mode: Mode
    # Logical: on is the alarm, whatever the polarity.
    on: bool
    reason: Text | None = None
    # What its auxiliary contact took to move at its last test since the start.
    on_ms: int | None = None
    off_ms: int | None = None


class SourceStatus(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    type: str
    up: bool
    # Why it is down.
    cause: Text | None = None
    last_heard: datetime | None = None
    # Seconds behind JMA's issue time, for the latest report that it pushed.
    delay: float | None = None
    reports: int = 0
    # Reports that it brought before any other source.
    first: int = 0
    # Seconds by which the box's clock is ahead of this source's, if it tells the time.
    clock_error: float | None = None


class SoundStatus(msgspec.Struct, frozen=True, kw_only=True):
    # The card that speaks. None while none can.
    card: str | None = None
    # None if it has none, or has lost it.
    microphone: str | None = None
    # Whether a sound check is under way, and how the last since the start came out.
    checking: bool = False
    last_check: Text | None = None


class Fault(msgspec.Struct, frozen=True, kw_only=True):
    key: str
    text: Text
    since: datetime


class SelfTestResult(msgspec.Struct, frozen=True, kw_only=True):
    time: Instant
    passed: bool


class PeerStatus(msgspec.Struct, frozen=True, kw_only=True):
    """Another box on the same broker. Also a stored format (`campus.Roll`)."""

    id: str
    name: str
    online: bool
    alert: bool = False
    drill: bool = False
    faults: int = 0
    cautions: int = 0
    last_heard: datetime | None = None
    # Empty for the first release, which tells none of what follows but `took_part`.
    version: str = ""
    # Of its first few faults.
    fault_texts: tuple[Text, ...] = ()
    self_test: SelfTestResult | None = None
    # In the last drill for all. None if there has been none since it came.
    took_part: bool | None = None
    remote_silence: bool = False


class PlannedDrill(msgspec.Struct, frozen=True, kw_only=True):
    """Also a stored format (`store/plans.py`). What is None comes from `[drill]` on the day."""

    id: int
    # When it is next due, and the date from which its repeats are counted.
    at: Instant
    first: Instant
    repeat: Repeat | None = None
    scenario: Scenario | None = None
    intensity: Intensity | None = None
    grade: Grade | None = None
    everywhere: bool = False
    by: str = ""


class BoxStatus(msgspec.Struct, frozen=True, kw_only=True):
    time: datetime
    started: datetime
    # Seconds by which `time` is ahead of the sources' own. None until one has shown it.
    clock_error: float | None = None
    version: str = ""
    name: str = ""
    regions: tuple[str, ...] = ()
    coasts: tuple[str, ...] = ()
    simulated: bool = False
    situation: Situation = Situation()
    # The site has opted in to a countdown.
    countdown: bool = False
    # What the screens add to the standard words: more languages, and the site's own instructions.
    languages: tuple[ShownLanguage, ...] = ()
    earthquake_instruction: str | None = None
    tsunami_instruction: str | None = None
    self_test: bool = False
    next_drill: datetime | None = None
    # The soonest first.
    planned_drills: tuple[PlannedDrill, ...] = ()
    # In the order of the configuration.
    relays: tuple[RelayStatus, ...] = ()
    sources: tuple[SourceStatus, ...] = ()
    # None on a box with no voice.
    sound: SoundStatus | None = None
    faults: tuple[Fault, ...] = ()
    # What the box can do only in part (rule 21). A caution moves no fault relay.
    cautions: tuple[Fault, ...] = ()
    peers: tuple[PeerStatus, ...] = ()

    @property
    def ahead(self) -> timedelta:
        """Add it to one of JMA's times to have that moment on the box's clock."""
        return timedelta(seconds=self.clock_error or 0)

    def countdown_to(self, eew: EewAlert) -> datetime | None:
        """On the box's clock. A slow feed looks like a fast clock, which must not add to the time left."""
        return eew.arrival + min(self.ahead, timedelta()) if self.countdown and eew.arrival else None

    def own_instruction(self, alert: object) -> str | None:
        if isinstance(alert, ShakingAlert) or (isinstance(alert, EewAlert) and not alert.cancelled):
            return self.earthquake_instruction
        if isinstance(alert, TsunamiAlert) and alert.grade >= Grade.WARNING:
            return self.tsunami_instruction
        return None
