"""What an operator can ask of the running box. On the control socket each is one line of JSON."""

from datetime import datetime

import msgspec

from appliance.config.drill import Scenario
from appliance.config.values import Pin
from appliance.language import Text
from appliance.protocol.speech import Speech
from appliance.protocol.status import BoxStatus, Repeat
from appliance.reports import Grade, Intensity


class Request(msgspec.Struct, frozen=True, kw_only=True, tag_field="command"):
    # Who asks, for the history.
    by: str = ""


class GetStatus(Request, frozen=True, kw_only=True, tag="status"):
    pass


class Watch(Request, frozen=True, kw_only=True, tag="watch"):
    """A reply with the status now, at each change, and at least once a second."""


class StartDrill(Request, frozen=True, kw_only=True, tag="drill"):
    """What is None comes from `[drill]`."""

    scenario: Scenario | None = None
    intensity: Intensity | None = None
    grade: Grade | None = None
    at: datetime | None = None
    repeat: Repeat | None = None
    # Also ask every box on the broker.
    everywhere: bool = False


class StopDrill(Request, frozen=True, kw_only=True, tag="stop_drill"):
    """Ends the running drill. If there is none, it calls off the next that is planned."""

    # Or does nothing then: a second tap on a button must not cost next month's drill.
    keep_plans: bool = False
    # Also on every box that joined a drill for all. At the box that started one, this goes without saying.
    everywhere: bool = False


class CancelDrill(Request, frozen=True, kw_only=True, tag="cancel_drill"):
    id: int
    # A repeating drill goes on after that.
    only_next: bool = False


class Silence(Request, frozen=True, kw_only=True, tag="silence"):
    # Also on every box that allows it.
    everywhere: bool = False


class ForgetBox(Request, frozen=True, kw_only=True, tag="forget_box"):
    """It has been taken away, and the hub is to stop watching for it."""

    id: str


class Reset(Request, frozen=True, kw_only=True, tag="reset"):
    # None is every latch.
    relay: str | None = None
    # Release it although its condition still holds (rule 18).
    force: bool = False


class ClearTsunami(Request, frozen=True, kw_only=True, tag="clear_tsunami"):
    pass


class AcceptSoundCard(Request, frozen=True, kw_only=True, tag="accept_sound_card"):
    """The card that has taken another's place is the right one."""


class SelfTest(Request, frozen=True, kw_only=True, tag="selftest"):
    """Lamps, panel and a quiet chime. No relay moves but the amplifier's, for a sound check."""


class ExerciseRelay(Request, frozen=True, kw_only=True, tag="exercise"):
    relay: str
    seconds: float = 2


class SendTestMessage(Request, frozen=True, kw_only=True, tag="test_message"):
    # Such as "line:1". None is every one.
    receiver: str | None = None


class Reload(Request, frozen=True, kw_only=True, tag="reload"):
    """Reads the file again. If it is bad, the old settings stay and the reply says why."""

    # The file is from a backup, which is never applied during an alert.
    restoring: bool = False


class HoldButton(Request, frozen=True, kw_only=True, tag="hold_button"):
    """Silence has been held down, which shows that someone is at the box."""


class AskPresence(Request, frozen=True, kw_only=True, tag="presence"):
    # The box says its code aloud.
    say: bool = False


class TryOut(Request, frozen=True, kw_only=True, tag="try_out"):
    """Only of a box that is not set up: a coil gets current for a moment, a test is said, or both."""

    pin: Pin | None = None
    sound: bool = False


class ReportFault(Request, frozen=True, kw_only=True, tag="fault"):
    """From the panel or page process. None clears the fault."""

    key: str
    text: Text | None


AnyRequest = (
    GetStatus
    | Watch
    | StartDrill
    | StopDrill
    | CancelDrill
    | Silence
    | ForgetBox
    | Reset
    | ClearTsunami
    | AcceptSoundCard
    | SelfTest
    | ExerciseRelay
    | SendTestMessage
    | Reload
    | ReportFault
    | HoldButton
    | AskPresence
    | TryOut
)


class Presence(msgspec.Struct, frozen=True):
    code: str | None
    # When Silence was last held down, on the monotonic clock.
    held: float | None


class Reply(msgspec.Struct, frozen=True, kw_only=True):
    ok: bool = True
    message: Text | None = None
    status: BoxStatus | None = None
    # To a watcher, if the box has a voice.
    speech: Speech | None = None
    presence: Presence | None = None
