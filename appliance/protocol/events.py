"""What happens in the box, in order. The log, the history and the network outputs all follow these."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

import msgspec

from appliance.alarm.situation import Situation
from appliance.language import Text
from appliance.reports import Report

Action = Literal[
    "drill", "silence", "reset", "clear_tsunami", "selftest", "test_output", "reload", "forget_box"
]
NoteTopic = Literal["ready", "stopped", "source", "check", "peers", "message"]


class Event(msgspec.Struct, frozen=True, kw_only=True):
    time: datetime


class Verdict(msgspec.Struct, frozen=True, kw_only=True):
    report: Report
    # It met some output's condition. Either way `reason` says why.
    rang: bool
    reason: Text
    # Seconds behind JMA's issue time.
    delay: float
    # No other source had brought it yet.
    first: bool
    # Too old to act on (rule 12).
    stale: bool = False


class Heard(Event, frozen=True, kw_only=True):
    """Bytes from a source. With no verdicts and no error, it is a part that waits for the rest."""

    # A source's name, or "drill".
    source: str
    data: bytes
    pushed: bool = True
    verdicts: tuple[Verdict, ...] = ()
    error: Text | None = None


class Switched(Event, frozen=True, kw_only=True):
    output: str
    on: bool
    reason: Text
    drill: bool = False
    # A siren's rhythm or repeat, which says nothing new.
    repeat: bool = False


class SpokenSentence(msgspec.Struct, frozen=True):
    text: str
    # In seconds from the announcement's first sound.
    start: float
    end: float


class Spoke(Event, frozen=True, kw_only=True):
    # As planned. Later speech, or Silence, cuts off what is left.
    sentences: tuple[SpokenSentence, ...]
    drill: bool = False
    repeat: bool = False

    @property
    def text(self) -> str:
        return _in_a_row(sentence.text for sentence in self.sentences)

    @property
    def gist(self) -> str:
        """Each sentence once, however often it is repeated."""
        return _in_a_row(dict.fromkeys(sentence.text for sentence in self.sentences))


class Hushed(Event, frozen=True, kw_only=True):
    """Speech was cut off, and none follows."""


def _in_a_row(sentences: Iterable[str]) -> str:
    """Japanese sentences follow each other with no space."""
    text = ""
    for sentence in sentences:
        text += (
            sentence if not text or (text.endswith("。") and not sentence[0].isascii()) else f" {sentence}"
        )
    return text


class SituationChanged(Event, frozen=True, kw_only=True):
    before: Situation
    after: Situation


class DrillChanged(Event, frozen=True, kw_only=True):
    running: bool
    # The scenario and who started it, or why it ended.
    reason: Text


class Operated(Event, frozen=True, kw_only=True):
    action: Action
    # "button", "web", "mqtt" or a login name.
    by: str
    ok: bool
    reason: Text


class FaultChanged(Event, frozen=True, kw_only=True):
    key: str
    active: bool
    text: Text


class CautionChanged(Event, frozen=True, kw_only=True):
    key: str
    active: bool
    text: Text


class Noted(Event, frozen=True, kw_only=True):
    """The box started or stopped, a link came or went, the daily check ran."""

    topic: NoteTopic
    text: Text
    # Of the seismic switch's trip: it met some output's condition.
    rang: bool | None = None
